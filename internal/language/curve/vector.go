package curve

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// operands has a vector for each argument of an operation, with an element for each row.
type operands [mostArguments][]float64

// vectorOperation is an [operation] on many rows, in two halves, since the slopes are often not wanted.
// The first may leave work for the second in the vectors of the slopes.
type vectorOperation struct {
	values, slopes func(value []float64, x, d *operands)
}

// vectorForms has the operations that need not go row by row.
var vectorForms = map[string]*vectorOperation{
	"+": {func(value []float64, x, _ *operands) { vec.Add(value, x[0], x[1]) }, constantSlopes(1, 1)},
	"-": {func(value []float64, x, _ *operands) { vec.Sub(value, x[0], x[1]) }, constantSlopes(1, -1)},
	"*": {func(value []float64, x, _ *operands) { vec.Mul(value, x[0], x[1]) }, productSlopes},
	"/": {func(value []float64, x, _ *operands) { vec.Div(value, x[0], x[1]) }, quotientSlopes},
	"^": {powerValues, powerSlopes},

	"negative": {func(value []float64, x, _ *operands) { vec.Affine(value, -1, x[0], 0) }, constantSlopes(-1)},
	"I":        {func(value []float64, x, _ *operands) { copy(value, x[0]) }, constantSlopes(1)},
	"exp": {
		func(value []float64, x, _ *operands) { vec.Exp(value, x[0]) },
		func(value []float64, _, d *operands) { copy(d[0], value) },
	},
	"log": {
		func(value []float64, x, _ *operands) { vec.Log(value, x[0]) },
		func(_ []float64, x, d *operands) { divide(d[0], 1, x[0]) },
	},
	"sqrt": {
		func(value []float64, x, _ *operands) { vec.Sqrt(value, x[0]) },
		func(value []float64, _, d *operands) { divide(d[0], 0.5, value) },
	},
	"hinge": {hingeValues, hingeSlopes},

	"logistic": {logisticValues, logisticSlopes},
	"bolus":    {bolusValues, bolusSlopes},
	"oral":     {oralValues, oralSlopes},
}

func constantSlopes(slopes ...float64) func([]float64, *operands, *operands) {
	return func(_ []float64, _, d *operands) {
		for a, slope := range slopes {
			vec.Fill(d[a], slope)
		}
	}
}

// divide sets dst to a number over x, which is another vector.
func divide(dst []float64, number float64, x []float64) {
	vec.Fill(dst, number)
	vec.Div(dst, dst, x)
}

func productSlopes(_ []float64, x, d *operands) {
	copy(d[0], x[1])
	copy(d[1], x[0])
}

func quotientSlopes(value []float64, x, d *operands) {
	divide(d[0], 1, x[1])
	vec.Affine(d[1], -1, value, 0)
	vec.Mul(d[1], d[1], d[0])
}

// powerValues goes by way of the base's log, and mends the rows in which that fails.
func powerValues(value []float64, x, d *operands) {
	logBase := d[1]
	vec.Log(logBase, x[0])
	vec.Mul(value, logBase, x[1])
	vec.Exp(value, value)
	for row, power := range value {
		if math.IsNaN(power) {
			value[row] = math.Pow(x[0][row], x[1][row])
		}
	}
}

func powerSlopes(value []float64, x, d *operands) {
	for row, power := range value {
		base, exponent := x[0][row], x[1][row]
		if power == 0 || base == 0 {
			d[0][row] = exponent * math.Pow(base, exponent-1)
		} else {
			d[0][row] = exponent * power / base
		}
		if power == 0 {
			d[1][row] = 0
		}
	}
	vec.Mul(d[1], d[1], value)
}

func hingeValues(value []float64, x, _ *operands) {
	vec.Sub(value, x[0], x[1])
	vec.Clamp(value, value, 0, math.Inf(1))
}

func hingeSlopes(value []float64, _, d *operands) {
	clear(d[0])
	vec.Fill(d[1], 1)
	vec.Adopt(d[0], d[1], value)
	vec.Affine(d[1], -1, d[0], 0)
}
