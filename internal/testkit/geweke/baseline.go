package geweke

// This file has the spline of family.Hazard. As with a smooth, the reference takes the basis from the library.

import (
	"context"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const baselineSD = "sds(baseline)"

// trendPrior is that of the coefficient of the spline's line, as docs/priors.md gives it.
var trendPrior = prior.Normal(0, 2.5)

func (w *World) hasBaseline() bool { return w.Family == family.Hazard() }

// isTime reports whether the response is a time to an event.
func (w *World) isTime() bool { return w.Family == family.Weibull() || w.hasBaseline() }

// withTypicalTimes gives a panel times like those that will be simulated. The knots stay where these put them, and
// far outside its knots the prior's baseline is wild.
func withTypicalTimes(df dataframe.DataFrame) dataframe.DataFrame {
	times := make([]float64, df.Nrow())
	for row := range times {
		times[row] = []float64{0.02, 0.1, 0.25, 0.4, 0.6, 0.9, 1.2, 1.5}[row%8]
	}
	return df.Mutate(series.New(times, series.Float, "time"))
}

// Unnamed returns the parameters in a draw that a summary leaves out: the coefficients of any spline baseline.
func (w *World) Unnamed(draw []float64) []float64 {
	if !w.hasBaseline() {
		return nil
	}
	return draw[w.named[baselineSD].I+1:][:w.Model.Family.Traits().Baseline]
}

// LogUnnamedPrior returns their log prior density, given the named ones.
func (w *World) LogUnnamedPrior(draw []float64) (log float64) {
	for k, c := range w.Unnamed(draw) {
		log += logNormal(coefficientPrior(k, w.named[baselineSD].Value(draw)), c)
	}
	return log
}

func coefficientPrior(k int, sd float64) prior.Dist {
	if k == 0 {
		return trendPrior
	}
	return prior.Normal(0, sd)
}

// drawUnnamed draws them from that prior.
func (w *World) drawUnnamed(values named, rng *random.Stream) (coefficients []float64) {
	for k := range w.Model.Family.Traits().Baseline {
		coefficients = append(coefficients, coefficientPrior(k, values.get(baselineSD)).Params[1]*rng.NormFloat64())
	}
	return coefficients
}

// baselineAt returns the baseline at some coefficients, or nil if there are none.
func (w *World) baselineAt(coefficients []float64) *testkit.Baseline {
	if coefficients == nil {
		return nil
	}
	y, end := w.Design.Response, 0.0
	for _, t := range slices.Concat(y.Values, y.Upper) {
		if !math.IsInf(t, 1) {
			end = max(end, t)
		}
	}
	return testkit.SplineBaseline(w.Model.Family.(likelihood.Proportional).LogBaseline, coefficients, end)
}

// withKnotsOfResponses returns the world whose baseline has the knots that a fit would place.
func (w *World) withKnotsOfResponses() *World {
	if !w.hasBaseline() {
		return w
	}
	return testkit.Must(w.Bound(context.Background()))
}
