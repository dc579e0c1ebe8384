package curve

// This file has the ready-made curves and their slopes, each as a [vectorOperation].

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// logisticValues is logistic(t, top, start, rate) = e^top / (1 + exp(start + rate·t)), as Damien, Wakefield
// and Walker (1997, Example 4.2.2) write it.
func logisticValues(values []float64, x, d *operands) {
	t, top, start, rate := x[0], x[1], x[2], x[3]
	odds, divisor := d[0], d[1]
	vec.MulAddTo(odds, rate, t, start)
	vec.Exp(odds, odds)
	vec.Affine(divisor, 1, odds, 1)
	vec.Exp(values, top)
	vec.Div(values, values, divisor)
}

func logisticSlopes(values []float64, x, d *operands) {
	t, rate, odds := x[0], x[3], d[0]
	for row, value := range values {
		inStart := -value / (1 + 1/odds[row])
		d[0][row] = inStart * rate[row]
		d[1][row] = value
		d[2][row] = inStart
		d[3][row] = inStart * t[row]
	}
}

// instant is the log of a rate at which a curve has reached its limit. Effects with heavy tails can
// go far beyond, where the rate would overflow and its product with a time of zero would be NaN.
const instant = 300

// bolusValues is bolus(t, dose, lv, lke), the concentration after an injection at time zero, given
// the logs of the volume and of the rate of elimination (their Example 4.2.1).
func bolusValues(values []float64, x, d *operands) {
	t, dose, logVolume, logRate := x[0], x[1], x[2], x[3]
	rate, unit := d[0], d[1]
	vec.Clamp(rate, logRate, math.Inf(-1), instant)
	vec.Exp(rate, rate)
	vec.MulAddTo(unit, rate, t, logVolume)
	vec.Affine(unit, -1, unit, 0)
	vec.Exp(unit, unit)
	for row := range values {
		if t[row] < 0 {
			unit[row] = 0
		}
		values[row] = dose[row] * unit[row]
	}
}

func bolusSlopes(values []float64, x, d *operands) {
	t, rate := x[0], d[0]
	vec.Affine(d[2], -1, values, 0)
	vec.Mul(d[0], d[2], rate)
	vec.Mul(d[3], d[0], t)
}

// oralValues is oral(t, dose, lke, lka, lcl), the concentration after a dose by mouth, given the logs
// of the rates of elimination and absorption and of the clearance. It is
// dose·ke·ka (exp(−ke·t) − exp(−ka·t)) / (cl (ka − ke)). So as to hold at ka = ke, it is written as
// dose·start·t·mean, where start = ke·ka·exp(−low·t)/cl, and mean is that of exp((low − high)·s) from s = 0 to t.
func oralValues(values []float64, x, d *operands) {
	const mostExponent = 709 // so that a time of zero still gives zero
	ke, ka, start, low := d[0], d[1], d[2], d[3]
	vec.Clamp(ke, x[elimination], math.Inf(-1), instant)
	vec.Clamp(ka, x[absorption], math.Inf(-1), instant)
	vec.Add(start, ke, ka)
	vec.Sub(start, start, x[clearance])
	vec.Min(low, ke, ka)
	high := ka
	vec.Max(high, ke, ka)
	vec.Exp(low, low)
	vec.Exp(high, high)

	t, gap, mean := d[0], d[1], d[4]
	vec.Clamp(t, x[0], 0, math.Inf(1))
	vec.MulSub(start, low, t)
	vec.Clamp(start, start, math.Inf(-1), mostExponent)
	vec.Exp(start, start)
	vec.Sub(gap, low, high)
	vec.Mul(gap, gap, t)
	vec.Expm1Ratio(mean, gap)
	vec.Mul(values, t, mean)
	vec.Mul(values, values, start)
	vec.Mul(values, values, x[1])
}

func oralSlopes(values []float64, x, d *operands) {
	const tiny = 1e-6 // a gap below which the difference in lean is lost in rounding
	vec.Exp(d[0], d[1])
	for row, value := range values {
		t, dose := x[0][row], x[1][row]
		if t <= 0 {
			for _, slope := range d {
				slope[row] = 0
			}
			continue
		}
		decay, gap, start, low, mean := d[0][row], -d[1][row], d[2][row], d[3][row], d[4][row]
		lean := 0.5 // minus the slope of the mean's log in the gap
		if gap > tiny {
			lean = (mean - decay) / (mean * gap)
		}
		slow, fast := elimination, absorption
		if x[elimination][row] > x[absorption][row] {
			slow, fast = fast, slow
		}
		d[0][row] = dose*start*decay - low*value
		d[1][row] = start * t * mean
		d[clearance][row] = -value
		d[slow][row] = value * (1 - low*t*(1-lean))
		d[fast][row] = value * (1 - (low*t+gap)*lean)
	}
}

// These are the same on one row.

func logistic(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	logisticValues(value[:], &args, &slopes)
	logisticSlopes(value[:], &args, &slopes)
	return value[0]
}

func bolus(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	bolusValues(value[:], &args, &slopes)
	bolusSlopes(value[:], &args, &slopes)
	return value[0]
}

func oral(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	oralValues(value[:], &args, &slopes)
	oralSlopes(value[:], &args, &slopes)
	return value[0]
}

// oneRow returns some numbers as vectors of one element.
func oneRow(x []float64) (vectors operands) {
	for a := range min(len(x), mostArguments) {
		vectors[a] = x[a : a+1]
	}
	return vectors
}
