package comparison

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Evidence is a log marginal likelihood with its error. Its fields are those of mixed.Evidence.
type Evidence struct {
	LogML float64
	NSE   float64
}

// Against returns the log Bayes factor against another model, and its error.
func (e Evidence) Against(other Evidence) (logBF, nse float64) {
	return e.LogML - other.LogML, math.Hypot(e.NSE, other.NSE)
}

// Grade is the scale of Kass and Raftery (1995, section 3.2), which is in 2 log B.
func Grade(logBF float64) string {
	switch {
	case 2*logBF < 2:
		return "not worth more than a bare mention"
	case 2*logBF < 6:
		return "positive"
	case 2*logBF < 10:
		return "strong"
	}
	return "very strong"
}

// Contested returns the coefficients and positive parameters that not every model has, or else all.
func Contested(fits []*answer.Fit) []string {
	var all []string
	count := map[string]int{}
	for _, f := range fits {
		for _, name := range f.Priors.Scalable() {
			if count[name] == 0 {
				all = append(all, name)
			}
			count[name]++
		}
	}
	isShared := func(name string) bool { return count[name] == len(fits) }
	if own := slices.DeleteFunc(slices.Clone(all), isShared); len(own) > 0 {
		return own
	}
	return all
}

// Reweighted moves a fit's evidence to rescaled priors: it changes by the posterior mean of
// the ratio of the priors. It reports whether the draws can estimate that well, and
// false if ctx ends.
func (e Evidence) Reweighted(ctx context.Context, f *answer.Fit, names []string, scale float64) (Evidence, bool) {
	const (
		finiteVariance = 0.5  // the Pareto k below which the ratios have one
		mostError      = 0.03 // twice the usual target of the evidence itself
	)
	before := f.Posterior.LogScaled(f.Priors)
	after := f.Posterior.LogScaled(f.Priors.Rescaled(names, scale))
	var logRatios []float64
	for _, draw := range f.Thinned(answer.UsualDraws) {
		if ctx.Err() != nil {
			return e, false
		}
		logRatios = append(logRatios, after(draw)-before(draw))
	}
	if floats.Norm(logRatios, 1) == 0 {
		return e, true
	}
	_, k := predictive.Smooth(logRatios)
	shift := predictive.LogMeanExp(logRatios)
	ratios := make([]float64, len(logRatios)) // with a mean of 1
	for t, log := range logRatios {
		ratios[t] = math.Exp(log - shift)
	}
	nse := math.Sqrt(stat.Variance(ratios, nil) / diagnostics.ESS([][]float64{ratios}))
	return Evidence{e.LogML + shift, math.Hypot(e.NSE, nse)}, k < finiteVariance && nse < mostError
}
