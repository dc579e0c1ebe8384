package design

import (
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

type scalar func(a, b float64) float64

// operation acts row by row on one or two arguments.
type operation struct {
	value scalar
	// slopes holds the derivative in each argument in which the operation is one-to-one.
	slopes [2]scalar
}

// function learns an operation from the values of its first argument.
type function struct {
	arity int
	learn func(x []float64) (operation, error)
}

var functions = map[string]function{
	"I":      plain(1, linear(0, 1)),
	"log":    plain(1, unary(math.Log, func(a, _ float64) float64 { return 1 / a })),
	"exp":    plain(1, unary(math.Exp, func(a, _ float64) float64 { return math.Exp(a) })),
	"sqrt":   plain(1, unary(math.Sqrt, func(a, _ float64) float64 { return 0.5 / math.Sqrt(a) })),
	"sin":    plain(1, unary(math.Sin, nil)),
	"cos":    plain(1, unary(math.Cos, nil)),
	"hinge":  plain(2, operation{value: func(a, knot float64) float64 { return max(a-knot, 0) }}),
	"center": {1, func(x []float64) (operation, error) { return linear(stat.Mean(x, nil), 1), nil }},
	"scale":  {1, learnScale},
}

func functionNames() []string {
	return append(slices.Sorted(maps.Keys(functions)), "between", "bs", "car1", "days", "factor", "lag", "ns", "offset", "poly", "relevel", "within")
}

var operators = map[string]operation{
	"+": {func(a, b float64) float64 { return a + b }, [2]scalar{always(1), always(1)}},
	"-": {func(a, b float64) float64 { return a - b }, [2]scalar{always(1), always(-1)}},
	"*": {func(a, b float64) float64 { return a * b }, [2]scalar{
		func(_, b float64) float64 { return b }, func(a, _ float64) float64 { return a }}},
	"/": {func(a, b float64) float64 { return a / b }, [2]scalar{
		func(_, b float64) float64 { return 1 / b }, func(a, b float64) float64 { return -a / (b * b) }}},
	"^":  {math.Pow, [2]scalar{powerSlope, func(a, b float64) float64 { return math.Log(a) * math.Pow(a, b) }}},
	"==": test(func(a, b float64) bool { return a == b }),
	"!=": test(func(a, b float64) bool { return a != b }),
	"<":  test(func(a, b float64) bool { return a < b }),
	"<=": test(func(a, b float64) bool { return a <= b }),
	">":  test(func(a, b float64) bool { return a > b }),
	">=": test(func(a, b float64) bool { return a >= b }),
}

var signs = map[string]operation{"+": linear(0, 1), "-": linear(0, -1)}

func plain(arity int, op operation) function {
	return function{arity, func([]float64) (operation, error) { return op, nil }}
}

func unary(f func(float64) float64, slope scalar) operation {
	return operation{func(a, _ float64) float64 { return f(a) }, [2]scalar{slope}}
}

func linear(centre, scale float64) operation {
	return unary(func(a float64) float64 { return (a - centre) / scale }, always(1/scale))
}

func always(c float64) scalar { return func(_, _ float64) float64 { return c } }

func test(holds func(a, b float64) bool) operation {
	return operation{value: func(a, b float64) float64 { return indicator(holds(a, b)) }}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// powerSlope is NaN for an even power, which is not one-to-one.
func powerSlope(a, b float64) float64 {
	if math.Mod(b, 2) == 0 {
		return math.NaN()
	}
	return b * math.Pow(a, b-1)
}

func learnScale(x []float64) (operation, error) {
	if slices.Min(x) == slices.Max(x) {
		return operation{}, errors.New("a constant cannot be scaled")
	}
	return linear(stat.MeanStdDev(x, nil)), nil
}
