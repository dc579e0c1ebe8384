package predictive

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// effectsSampler draws a subject's effects given a history.
type effectsSampler struct {
	History
	rng            *random.Stream
	samplers       map[*posterior.Model]*posterior.Effects
	points         map[*posterior.Model][]*parameter.Point // which differ in how they number other factors' levels
	steps          int
	v, b, reported []float64 // b is in internal coordinates
}

func newEffectsSampler(q int, points map[*posterior.Model][]*parameter.Point, rng *random.Stream) *effectsSampler {
	all := vec.Vectors(3, q)
	return &effectsSampler{rng: rng, points: points, samplers: map[*posterior.Model]*posterior.Effects{}, v: all[0], b: all[1], reported: all[2]}
}

func (e *effectsSampler) turnTo(ctx context.Context, h History, pilot []float64) {
	if e.History = h; h.Model == nil {
		return
	}
	if e.samplers[h.Model] == nil {
		e.samplers[h.Model] = posterior.NewEffects(h.Model, e.rng).Until(ctx)
	}
	e.steps = e.samplers[h.Model].Steps(h.Subject, pilot)
}

// draw takes the t-th point.
func (e *effectsSampler) draw(t int, p *parameter.Point) (ok bool) {
	if ok = true; e.Model == nil {
		p.Law.Draw(e.v, e.rng)
	} else {
		s := e.samplers[e.Model]
		ok = s.DrawAt(e.reported, e.Subject, e.points[e.Model][t], e.steps)
		copy(e.v, s.Standardised())
	}
	linalg.MulVec(e.b, p.L, e.v)
	return ok
}

// series simulates a subject's standardised residuals at rising times, given those of its history.
type series struct {
	*effectsSampler
	point      *parameter.Point
	rows       *posterior.Predictor
	row, end   int // the history's visits that are still to come
	time, last float64
}

func (e *effectsSampler) newSeries(m *posterior.Model, p *parameter.Point) series {
	s := series{effectsSampler: e, point: p, time: math.Inf(-1)}
	if h := e.Model; h != nil && m.Times != nil {
		s.rows, s.row, s.end = h.NewPredictor(), h.Start[e.Subject], h.Start[e.Subject+1]
	}
	return s
}

func (s *series) residual() float64 {
	return (s.Model.Y[s.row] - s.rows.Eta(s.row, s.point, s.b)) / s.Model.Sigma(s.row, s.point)
}

// next needs only the nearest residual on each side, since the process is Markov.
func (s *series) next(time float64) float64 {
	for ; s.row < s.end && s.Model.Times[s.row] <= time; s.row++ {
		s.time, s.last = s.Model.Times[s.row], s.residual()
	}
	after, ahead := math.Inf(1), 0.0
	if s.row < s.end {
		after, ahead = s.Model.Times[s.row]-time, s.residual()
	}
	earlier, later, variance := posterior.Bridge(s.point, time-s.time, after)
	s.time, s.last = time, earlier*s.last+later*ahead+math.Sqrt(variance)*s.rng.NormFloat64()
	return s.last
}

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
		effects, b := posterior.NewEffects(m, rng).Until(ctx), make([]float64, m.Q)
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
