package curve

import "math"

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
