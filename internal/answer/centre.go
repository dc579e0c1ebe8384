package answer

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Centre returns the mean of the draws, in the sampler's coordinates. Only the end of ctx fails it.
func (f *Fit) Centre(ctx context.Context) (*parameter.Point, error) {
	points, err := f.Posterior.PointsUntil(ctx, f.Thinned(UsualDraws), nil)
	if err != nil {
		return nil, err
	}
	return f.Posterior.Mean(points), nil
}

// MedianPoint is the posterior mean, but with the coefficients and other factors' effects at their medians.
//
// A subject's data pin down the sum of a coefficient and their effect, so the two are skewed
// in opposite ways. Their means add up to the sum, and their medians nearly do, but one of each does not.
func (f *Fit) MedianPoint(ctx context.Context, most int) (*parameter.Point, error) {
	point, err := f.Centre(ctx)
	if err != nil {
		return nil, err
	}
	draws := f.Thinned(most)
	medians := slices.Clone(draws[0]) // the rest is needed only to make a valid point
	values := make([]float64, len(draws))
	for _, j := range f.meanPlaces() {
		for t, draw := range draws {
			values[t] = draw[j]
		}
		slices.Sort(values)
		medians[j] = diagnostics.Quantile(values, 0.5)
	}
	median := f.Posterior.NewPoint()
	median.Restore(medians)
	point.Beta = median.Beta
	point.Others = median.Others
	return point, nil
}

// meanPlaces returns where a draw has this outcome's coefficients, and the effects of its other factors and smooths.
func (f *Fit) meanPlaces() (places []int) {
	numbered := make([]float64, f.Posterior.Layout.Size) // a draw that holds its own places
	for j := range numbered {
		numbered[j] = float64(j)
	}
	for _, place := range f.Posterior.CoefficientsIn(numbered) {
		places = append(places, int(place))
	}
	for _, factor := range f.Posterior.Factors() {
		for k := range factor.Levels * factor.Q {
			places = append(places, int(factor.Effect(k/factor.Q, k%factor.Q).Value(numbered)))
		}
	}
	return places
}
