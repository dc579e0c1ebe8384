package curve

import (
	"math"
	"slices"
)

// The places of oral's arguments. It is unchanged when its two rates swap.
const elimination, absorption, clearance = 2, 3, 4

// orals returns the steps that call oral.
func (c *Curve) orals() []step {
	return slices.DeleteFunc(slices.Clone(c.steps), func(s step) bool { return s.name != "oral" })
}

// HasOral reports whether the curve calls oral.
func (c *Curve) HasOral() bool { return len(c.orals()) > 0 }

// AbsorbsFaster reports whether absorption is the faster rate, on average over the rows, in every call of oral.
func (r Regression) AbsorbsFaster(beta []float64) bool {
	f := r.newFitter()
	return !slices.ContainsFunc(r.Curve.orals(), func(call step) bool { return f.isFlipFlop(call, beta) })
}

// isFlipFlop reports whether elimination is the faster in a call.
func (f *fitter) isFlipFlop(call step, beta []float64) bool {
	lead := 0.0
	for row := range f.Response.rows() {
		f.value(beta, row)
		lead += f.evaluator.values[call.args[elimination]] - f.evaluator.values[call.args[absorption]]
	}
	return lead > 0
}

// Swapped returns the coefficients under which oral's rates have changed places, and whether they give the same curve.
func (r Regression) Swapped(beta []float64) (swapped []float64, same bool) {
	const rounding = 1e-6
	f := r.newFitter()
	swapped = f.swap(beta, func(step) bool { return true })
	before, after := f.deviance(beta, nil, nil), f.deviance(swapped, nil, nil)
	return swapped, math.Abs(after-before) < rounding*before && r.AbsorbsFaster(beta) != r.AbsorbsFaster(swapped)
}

// swap returns the coefficients that come nearest to swapping the rates of the chosen calls, with
// every other argument unchanged. It solves for them, since a rate may be any expression, such as
// the log of a clearance less that of a volume.
func (f *fitter) swap(beta []float64, chosen func(call step) bool) []float64 {
	var steps, sources []int
	for _, call := range f.Curve.orals() {
		from := []int{call.args[elimination], call.args[absorption], call.args[clearance]}
		steps = append(steps, from...)
		if chosen(call) {
			from[0], from[1] = from[1], from[0]
		}
		sources = append(sources, from...)
	}
	targets := make([][]float64, f.Response.rows())
	for row := range targets {
		f.value(beta, row)
		for _, source := range sources {
			targets[row] = append(targets[row], f.evaluator.values[source])
		}
	}
	swapped := slices.Clone(beta)
	f.aim(swapped, steps, targets)
	return swapped
}

// aim moves the coefficients until some steps come nearest to their targets, of which the first rows have one each.
func (f *fitter) aim(beta []float64, steps []int, targets [][]float64) {
	descend(func(beta, normal, pull []float64) (sum float64) {
		clear(normal)
		clear(pull)
		for row, target := range targets {
			f.value(beta, row)
			for k, step := range steps {
				residual := target[k] - f.evaluator.values[step]
				sum += residual * residual
				if normal != nil {
					f.addResidual(normal, pull, row, step, residual, 1)
				}
			}
		}
		return orInfinity(sum)
	}, beta[:len(f.grad)])
}

// preferFasterAbsorption returns the best fit in which absorption is the faster rate,
// given any solution. It returns that one if there is no other that fits about as well.
func (f *fitter) preferFasterAbsorption(beta []float64) []float64 {
	const (
		rounding = 1e-9
		// A covariate in one rate makes the swap inexact. The rows are not independent,
		// so it takes a log likelihood ratio this large to tell the solutions apart.
		decisive = 10
	)
	if f.AbsorbsFaster(beta) {
		return beta
	}
	before := f.deviance(beta, nil, nil)
	swapped := f.swap(beta, func(call step) bool { return f.isFlipFlop(call, beta) })
	after := f.deviance(swapped, nil, nil)
	if after > before*(1+rounding) {
		after = descend(f.deviance, swapped)
	}
	if f.AbsorbsFaster(swapped) && after <= before*math.Exp(2*decisive/float64(f.Response.rows())) {
		return swapped
	}
	return beta
}
