package predictive

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// PredictAlike is [Predict] for a request without histories. Rows that are alike share one
// slice of draws, which spares most of the integrals in a planned study.
func PredictAlike(ctx context.Context, m *posterior.Model, draws [][]float64, r Request) ([][]float64, error) {
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	out := make([][]float64, len(m.Y))
	var distinct []int
	seen := map[string][]float64{}
	for row := range out {
		key := meanKey(m, row)
		if seen[key] == nil {
			seen[key] = make([]float64, len(draws))
			distinct = append(distinct, row)
		}
		out[row] = seen[key]
	}
	return out, Work{Stage: "Predicting"}.Each(ctx, len(distinct), func(*random.Stream) func(int) error {
		rows := m.NewPredictor()
		return func(k int) error {
			for t, p := range points {
				if err := ctx.Err(); err != nil {
					return err
				}
				out[distinct[k]][t] = r.at(rows, distinct[k], p, nil)
			}
			return nil
		}
	})
}

// meanKey is the same for two rows that have the same mean. Under a hurdle that depends on their trials too.
func meanKey(m *posterior.Model, row int) string {
	key := m.AppendRow(nil, row)
	if m.Scales.Family.Zeros == likelihood.Hurdle {
		key = linalg.AppendBits(key, m.N[row])
	}
	return string(key)
}
