package curve

// This file has the ready-made curves and their slopes, on many rows at once. Until its last loop, each
// uses the vectors of the slopes as work space.

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// logisticEach is logistic(t, top, start, rate) = e^top / (1 + exp(start + rate·t)), as Damien, Wakefield
// and Walker (1997, Example 4.2.2) write it.
func logisticEach(values []float64, x, d *operands) {
	t, top, start, rate := x[0], x[1], x[2], x[3]
	odds := d[0]
	vec.MulAddTo(odds, rate, t, start)
	vec.Exp(odds, odds)
	vec.Exp(values, top)
	for row := range values {
		values[row] /= 1 + odds[row]
		inStart := -values[row] / (1 + 1/odds[row])
		d[0][row] = inStart * rate[row]
		d[1][row] = values[row]
		d[2][row] = inStart
		d[3][row] = inStart * t[row]
	}
}

// instant is the log of a rate at which a curve has reached its limit. Effects with heavy tails can
// go far beyond, where the rate would overflow and its product with a time of zero would be NaN.
const instant = 300

// bolusEach is bolus(t, dose, lv, lke), the concentration after an injection at time zero, given
// the logs of the volume and of the rate of elimination (their Example 4.2.1).
func bolusEach(values []float64, x, d *operands) {
	t, dose, logVolume, logRate := x[0], x[1], x[2], x[3]
	rate, unit := d[0], d[1]
	for row := range values {
		rate[row] = min(logRate[row], instant)
	}
	vec.Exp(rate, rate)
	vec.MulAddTo(unit, rate, t, logVolume)
	vec.Affine(unit, -1, unit, 0)
	vec.Exp(unit, unit)
	for row := range values {
		if t[row] < 0 {
			unit[row] = 0
		}
		values[row] = dose[row] * unit[row]
		d[0][row] = -values[row] * rate[row]
		d[2][row] = -values[row]
		d[3][row] = d[0][row] * t[row]
	}
}

// oralEach is oral(t, dose, lke, lka, lcl), the concentration after a dose by mouth, given the logs
// of the rates of elimination and absorption and of the clearance. It is
// dose·ke·ka (exp(−ke·t) − exp(−ka·t)) / (cl (ka − ke)), written so as to hold at ka = ke.
func oralEach(values []float64, x, d *operands) {
	t, dose := x[0], x[1]
	low, high, start, decay := d[0], d[1], d[2], d[3]
	for row := range values {
		ke, ka := min(x[elimination][row], instant), min(x[absorption][row], instant)
		low[row] = min(ke, ka)
		high[row] = max(ke, ka)
		start[row] = ke + ka - x[clearance][row]
	}
	vec.Exp(low, low)
	vec.Exp(high, high)
	vec.MulSub(start, low, t)
	vec.Exp(start, start)
	vec.Sub(decay, low, high)
	vec.Mul(decay, decay, t)
	vec.Exp(decay, decay)
	for row := range values {
		if t[row] <= 0 {
			values[row] = 0
			for _, slope := range d {
				slope[row] = 0
			}
			continue
		}
		t, dose, low, high, start, decay := t[row], dose[row], low[row], high[row], start[row], decay[row]
		mean, lean := meanDecay((high-low)*t, decay)
		value := dose * start * t * mean
		slow, fast := elimination, absorption
		if x[elimination][row] > x[absorption][row] {
			slow, fast = fast, slow
		}
		values[row] = value
		d[0][row] = dose*start*decay - low*value
		d[1][row] = start * t * mean
		d[clearance][row] = -value
		d[slow][row] = value * (1 - low*t*(1-lean))
		d[fast][row] = value * (1 - high*t*lean)
	}
}

// meanDecay returns (1 − e^−gap)/gap and minus the slope of its log, given decay = e^−gap.
func meanDecay(gap, decay float64) (mean, lean float64) {
	const (
		small = 0.1  // below which 1 − decay has lost a digit
		tiny  = 1e-6 // below which the slope's difference is lost in rounding
	)
	switch {
	case gap > small:
		mean = (1 - decay) / gap
	case gap > tiny:
		mean = -math.Expm1(-gap) / gap
	default:
		return 1 - gap/2, 0.5
	}
	return mean, (1 - decay/mean) / gap
}

// These are the same on one row.

func logistic(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	logisticEach(value[:], &args, &slopes)
	return value[0]
}

func bolus(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	bolusEach(value[:], &args, &slopes)
	return value[0]
}

func oral(x, d []float64) float64 {
	var value [1]float64
	args, slopes := oneRow(x), oneRow(d)
	oralEach(value[:], &args, &slopes)
	return value[0]
}
