package predictive

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Effects returns every subject's reported effects, as [subject·q + effect][draw].
// Subjects with the same record share their draws, so these suit marginal summaries only.
func Effects(ctx context.Context, m *posterior.Model, draws [][]float64, seed uint64) ([][]float64, error) {
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	pool := posterior.NewPool(m)
	distinct := make([][]float64, len(pool.Distinct())*m.Q)
	work := Work{"Subjects' effects", seed, random.Prediction}
	err = work.Each(ctx, len(pool.Distinct()), func(rng *random.Stream) func(int) error {
		effects, b := subject.NewEffects(m, rng).Until(ctx), make([]float64, m.Q)
		return func(k int) error {
			steps := effects.Steps(pool.Distinct()[k], draws[0])
			for _, p := range points {
				if err := ctx.Err(); err != nil {
					return err
				}
				if !effects.DrawAt(b, pool.Distinct()[k], p, steps) {
					return ErrOverflow
				}
				for a := range b {
					distinct[k*m.Q+a] = append(distinct[k*m.Q+a], b[a])
				}
			}
			return nil
		}
	})
	var out [][]float64
	for i := range m.Subjects() {
		out = append(out, distinct[pool.Twin(i)*m.Q:][:m.Q]...)
	}
	return out, err
}
