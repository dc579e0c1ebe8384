package mixed

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

func init() {
	inside.MedianOf = func(fit any, draws int) *parameter.Point { return fit.(*Fit).medianPoint(draws) }
}

// medianPoint is the posterior mean, but with the coefficients and other factors' effects at their medians.
//
// A subject's data pin down the sum of a coefficient and their effect, so the two are skewed
// in opposite ways. Their means add up to the sum, and their medians nearly do, but one of each does not.
func (f *Fit) medianPoint(most int) *parameter.Point {
	draws := f.thinned(most)
	others := f.run.Size // their effects end a draw
	for _, factor := range f.posterior.Others {
		others -= factor.Q * factor.Levels
	}
	medians := slices.Clone(draws[0]) // what lies between is needed only to make a valid point
	values := make([]float64, len(draws))
	for j := range medians {
		if j >= f.posterior.P && j < others {
			continue
		}
		for t, draw := range draws {
			values[t] = draw[j]
		}
		slices.Sort(values)
		medians[j] = diagnostics.Quantile(values, 0.5)
	}
	median, point := f.posterior.NewPoint(), f.centre()
	median.Restore(medians)
	point.Beta = median.Beta
	point.Others = median.Others
	return point
}
