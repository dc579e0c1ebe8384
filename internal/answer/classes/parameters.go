package classes

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Posterior describes the classes under their matched labels.
type Posterior struct {
	// Shares is by arm and class.
	Shares [][]answer.Quantity
	// Parameters are the mixtures' weights and means, in the summary's order.
	Parameters []answer.Quantity
}

// Posterior returns that of the classes.
func (m *Membership) Posterior(ctx context.Context) (out Posterior, err error) {
	points, err := m.points(ctx, answer.UsualDraws)
	if err != nil {
		return out, err
	}
	for _, arm := range m.Arms {
		var shares []answer.Quantity
		for _, c := range arm.Classes {
			draws := make([]float64, len(points))
			for t, p := range points {
				draws[t] = c.Weight(p)
			}
			shares = append(shares, answer.Summarise("share"+c.Components, draws, answer.Bounded))
		}
		out.Shares = append(out.Shares, shares)
	}
	named := slices.DeleteFunc(slices.Clone(m.fit.Posterior.Layout.Parameters), func(q parameter.Quantity) bool {
		return q.Kind != parameter.Weight && q.Kind != parameter.Centre
	})
	draws := make([][]float64, len(named))
	for _, p := range points {
		for j, value := range weightsAndMeans(p, m.fit.Posterior.Q) {
			draws[j] = append(draws[j], value)
		}
	}
	for j, q := range named {
		out.Parameters = append(out.Parameters, answer.Summarise(q.Name, draws[j], answer.ExtentOf(q.Kind)))
	}
	return out, nil
}

// weightsAndMeans lists those of each mixture as a draw does, but without putting its components in order.
func weightsAndMeans(p *parameter.Point, q int) (values []float64) {
	mixtures := law.Mixtures(p.Law)
	v, b := make([]float64, q), make([]float64, q)
	for part, m := range mixtures.Parts {
		values = append(values, m.Weights...)
		for _, mean := range m.Means {
			clear(v)
			for a, at := range mixtures.Effects(part) {
				v[at] = mean[a]
			}
			p.Effects(b, v)
			for _, at := range mixtures.Effects(part) {
				values = append(values, b[at])
			}
		}
	}
	return values
}
