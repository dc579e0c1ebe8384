package curve

import "math"

// logistic(t, top, start, rate) is e^top / (1 + exp(start + rate·t)), as Damien, Wakefield
// and Walker (1997, Example 4.2.2) write it.
func logistic(x, d []float64) float64 {
	t, top, start, rate := x[0], x[1], x[2], x[3]
	odds := math.Exp(start + rate*t)
	value, share := math.Exp(top)/(1+odds), 1/(1+1/odds)
	d[0], d[1], d[2], d[3] = -value*share*rate, value, -value*share, -value*share*t
	return value
}

// instant is the log of a rate at which a curve has reached its limit. Effects with heavy tails can
// go far beyond, where the rate would overflow and its product with a time of zero would be NaN.
const instant = 300

// bolus(t, dose, lv, lke) is the concentration after an injection at time zero, given
// the logs of the volume and of the rate of elimination (their Example 4.2.1).
func bolus(x, d []float64) float64 {
	t, dose, rate := x[0], x[1], math.Exp(min(x[3], instant))
	unit := math.Exp(-x[2] - rate*t)
	if t < 0 {
		unit = 0
	}
	value := dose * unit
	d[0], d[1], d[2], d[3] = -value*rate, unit, -value, -value*rate*t
	return value
}

// oral(t, dose, lke, lka, lcl) is the concentration after a dose by mouth, given the logs
// of the rates of elimination and absorption and of the clearance. It is
// dose·ke·ka (exp(−ke·t) − exp(−ka·t)) / (cl (ka − ke)), written so as to hold at ka = ke.
func oral(x, d []float64) float64 {
	t, dose := x[0], x[1]
	if t <= 0 {
		clear(d)
		return 0
	}
	slow, fast := elimination, absorption
	if x[elimination] > x[absorption] {
		slow, fast = fast, slow
	}
	logLow, logHigh := min(x[slow], instant), min(x[fast], instant)
	low, high := math.Exp(logLow), math.Exp(logHigh)
	gap := (high - low) * t
	mean := 1.0 // (1 − e^−gap)/gap, here at its limit
	lean := 0.5 // minus the slope of its log, likewise
	if gap > 0 {
		mean = -math.Expm1(-gap) / gap
	}
	if gap > 1e-6 { // below which the difference is lost in rounding
		lean = (1 - math.Exp(-gap)/mean) / gap
	}
	start := math.Exp(logLow + logHigh - x[clearance] - low*t)
	value := dose * start * t * mean
	d[0] = dose*start*math.Exp(-gap) - low*value
	d[1], d[clearance] = start*t*mean, -value
	d[slow], d[fast] = value*(1-low*t*(1-lean)), value*(1-high*t*lean)
	return value
}

// ready describes a ready-made curve, whose first arguments are covariates.
type ready struct {
	covariates int
	// guesses returns values of the other arguments that reach a peak within the times seen.
	guesses func(first, last, dose, peak float64) [][]float64
	// logs marks the arguments that are logarithms.
	logs []bool
}

var readyMade = map[string]ready{
	"logistic": {1, func(first, last, _, peak float64) (all [][]float64) {
		for _, steepness := range []float64{-4, -12, 4, 12} {
			rate := steepness / (last - first)
			all = append(all, []float64{math.Log(peak), -rate * (first + last) / 2, rate})
		}
		return all
	}, []bool{true, false, false}},
	"bolus": {2, func(_, last, dose, peak float64) [][]float64 {
		return [][]float64{{math.Log(dose / peak), math.Log(1 / last)}, {math.Log(dose / peak), math.Log(6 / last)}}
	}, []bool{true, true}},
	"oral": {2, func(_, last, dose, peak float64) [][]float64 {
		lke := math.Log(2 / last)
		return [][]float64{{lke, lke + 1, lke + math.Log(dose/peak)}, {lke, lke + 3, lke + math.Log(dose/peak)}}
	}, []bool{true, true, true}},
}

// Call is a use of a ready-made curve on plain covariates and parameters.
type Call struct {
	Name                   string
	Covariates, Parameters []int
	step                   int
	summed                 bool // over doses, which are then not among its covariates
}

// Calls returns every such use.
func (c *Curve) Calls() (calls []Call) {
	for k, s := range c.steps {
		r, plain := readyMade[s.name]
		call := Call{Name: s.name, step: k, summed: s.summed}
		for a, arg := range s.args {
			in := c.steps[arg]
			plain = plain && in.apply == nil && in.parameter == (a >= r.covariates)
			if in.parameter {
				call.Parameters = append(call.Parameters, in.index)
			} else if !in.history {
				call.Covariates = append(call.Covariates, in.index)
			}
		}
		if plain {
			calls = append(calls, call)
		}
	}
	return calls
}

// Whole reports whether the curve is just a call with one dose, or its log, with a different parameter in each place.
func (c *Curve) Whole() (call Call, logged, ok bool) {
	calls := c.Calls()
	last := len(c.steps) - 1
	if len(calls) != 1 || calls[0].summed || len(calls[0].Parameters) != c.Parameters {
		return Call{}, false, false
	}
	logged = c.steps[last].name == "log" && calls[0].step == last-1
	return calls[0], logged, logged || calls[0].step == last
}
