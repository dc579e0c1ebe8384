package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/gibbous-go/gibbous/internal/language/design"
)

// Approximate returns, for each coefficient c, a normal stand-in exp(pull·c − information·c²/2) for the likelihood
// of some times that share one η. It serves only to choose the sampler's coordinates, so it may be rough.
//
// The information is the function's sum of squares over the events. The pull is such that the stand-in and the
// likelihood have the same mode under a standard normal prior.
func (f *Hazard) Approximate(y *design.Response) (information, pull []float64) {
	times, isEvent := followUp(y)
	information = make([]float64, len(f.coefficients))
	columns := make([]float64, len(information))
	for j, t := range times {
		f.LogBaseline(columns, t)
		for k, value := range columns {
			information[k] += isEvent[j] * value * value
		}
	}
	scales := make([]float64, len(information))
	for k := range scales {
		scales[k] = 1 / math.Sqrt(information[k]+1)
	}
	pull = f.scaledMode(times, isEvent, scales)
	floats.Div(pull, scales)
	return information, pull
}

// scaledMode returns that mode, with each coefficient in units of its scale, and η at its maximum.
func (f *Hazard) scaledMode(times, isEvent, scales []float64) []float64 {
	const (
		flatEnough = 1e-3 // a gradient at which the mode is about as many standard deviations away
		mostSteps  = 50
	)
	events := floats.Sum(isEvent)
	c := make([]float64, len(scales))
	bound := hazardOn(f.table.baselineGrid, c)
	eta := make([]float64, len(times))
	// move returns the total of the cumulative baselines.
	move := func(z []float64) (exposure float64) {
		floats.MulTo(c, z, scales)
		bound.Refresh()
		for _, t := range times {
			exposure += bound.table.cumulativeAt(t) / f.table.end
		}
		return exposure
	}
	cost := optimize.Problem{
		Func: func(z []float64) float64 {
			exposure := move(z)
			value := events*math.Log(exposure) - bound.Constant(times, isEvent) + floats.Dot(c, c)/2
			if math.IsNaN(value) {
				return math.Inf(1)
			}
			return value
		},
		Grad: func(grad, z []float64) {
			level := math.Log(events / move(z) / f.table.end)
			for j := range eta {
				eta[j] = level
			}
			clear(grad)
			bound.addOwnGradient(grad, times, isEvent, eta, nil)
			bound.addConstantGradient(grad, times, isEvent)
			floats.SubTo(grad, c, grad)
			floats.Mul(grad, scales)
		},
	}
	start := make([]float64, len(scales))
	settings := optimize.Settings{GradientThreshold: flatEnough, MajorIterations: mostSteps}
	best, _ := optimize.Minimize(cost, start, &settings, &optimize.BFGS{}) // a search that stalls has still gained
	if best == nil || floats.HasNaN(best.X) {
		return start
	}
	return best.X
}
