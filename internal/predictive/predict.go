// Package predictive works out what draws of the parameters say about rows: new ones,
// and ones that are held out.
package predictive

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/chain"
	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/progress"
	"github.com/gibbous-go/gibbous/internal/random"
)

// ErrOverflow is returned when a subject's conditional has no mode that can be found.
var ErrOverflow = errors.New("a subject's likelihood overflows at some draw")

// Work is a job to share among processors, with results that do not depend on their number.
type Work struct {
	Stage   string
	Seed    uint64
	Purpose random.Purpose
}

// Each calls a job for every index below n. Runs of indices have a job and a stream of their own.
func (w Work) Each(ctx context.Context, n int, newJob func(*random.Stream) func(i int) error) error {
	runs, stage := min(n, 32), progress.Begin(ctx, w.Stage, n)
	return chain.Parallel(runs, func(r int) error {
		job := newJob(random.New(w.Seed, w.Purpose, r))
		for i := r * n / runs; i < (r+1)*n/runs; i++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := job(i); err != nil {
				return err
			}
			stage.Add(1)
		}
		return nil
	})
}

// History is the visits that tell of a subject's effects. Without a model there are none.
type History struct {
	Model   *posterior.Model
	Subject int
}

// Value is what to work out from a row's size and linear predictor, in which sd is left to integrate over.
type Value func(f likelihood.Family, n, eta, sd float64, rng *random.Stream) float64

// Link is the linear predictor.
func Link(_ likelihood.Family, _, eta, _ float64, _ *random.Stream) float64 { return eta }

// Mean is the mean of one trial.
func Mean(f likelihood.Family, _, eta, _ float64, _ *random.Stream) float64 {
	mean, _, _ := f.Mean(eta)
	return mean
}

// PopulationMean is that mean with the effects integrated out.
func PopulationMean(f likelihood.Family, _, eta, sd float64, _ *random.Stream) float64 {
	return likelihood.AverageMean(f, eta, sd)
}

// Observation is a simulated response.
func Observation(f likelihood.Family, n, eta, _ float64, rng *random.Stream) float64 {
	return f.Draw(n, eta, rng)
}

// Predict returns a value for each of m's rows, as [row][draw]. A subject's rows share
// one draw of its effects given its history. If there are no histories, effects are zero.
func Predict(ctx context.Context, m *posterior.Model, draws [][]float64, histories []History, value Value, seed uint64) ([][]float64, error) {
	points, out := m.Points(draws), make([][]float64, len(m.Y))
	return out, Work{"Predicting", seed, random.Prediction}.Each(ctx, m.Subjects(), func(rng *random.Stream) func(int) error {
		loading, effects := make([]float64, m.Q), effectsSampler{rng: rng, v: make([]float64, m.Q)}
		return func(i int) error {
			if histories != nil {
				effects.turnTo(histories[i], draws[0])
			}
			for row := m.Start[i]; row < m.Start[i+1]; row++ {
				out[row] = make([]float64, len(draws))
			}
			for t, p := range points {
				if histories != nil && !effects.draw(draws[t]) {
					return ErrOverflow
				}
				for row := m.Start[i]; row < m.Start[i+1]; row++ {
					eta := m.Predictor(row, p, loading) + linalg.Dot(loading, effects.v)
					out[row][t] = value(m.Family, m.Size(row, p), eta, linalg.Norm(loading), rng)
				}
			}
			return ctx.Err()
		}
	})
}

// effectsSampler draws standardised effects given a history.
type effectsSampler struct {
	History
	rng      *random.Stream
	samplers map[*posterior.Model]*posterior.Effects
	steps    int
	b, v     []float64
}

func (e *effectsSampler) turnTo(h History, pilot []float64) {
	if e.History = h; h.Model == nil {
		return
	}
	if e.samplers == nil {
		e.samplers, e.b = map[*posterior.Model]*posterior.Effects{}, make([]float64, len(e.v))
	}
	if e.samplers[h.Model] == nil {
		e.samplers[h.Model] = posterior.NewEffects(h.Model, e.rng)
	}
	e.steps = e.samplers[h.Model].Steps(h.Subject, pilot)
}

func (e *effectsSampler) draw(parameters []float64) bool {
	if e.Model == nil {
		e.rng.Normals(e.v)
		return true
	}
	s := e.samplers[e.Model]
	ok := s.Draw(e.b, e.Subject, parameters, e.steps)
	copy(e.v, s.Standardised())
	return ok
}

// Effects returns every subject's reported effects, as [subject·q + effect][draw].
// Subjects with the same record share their draws, so these suit marginal summaries only.
func Effects(ctx context.Context, m *posterior.Model, draws [][]float64, seed uint64) ([][]float64, error) {
	pool := posterior.NewPool(m)
	distinct := make([][]float64, len(pool.Distinct())*m.Q)
	err := Work{"Subjects' effects", seed, random.Prediction}.Each(ctx, len(pool.Distinct()), func(rng *random.Stream) func(int) error {
		effects := effectsSampler{rng: rng, v: make([]float64, m.Q)}
		return func(k int) error {
			effects.turnTo(History{m, pool.Distinct()[k]}, draws[0])
			for _, draw := range draws {
				if !effects.draw(draw) {
					return ErrOverflow
				}
				for a, b := range effects.b {
					distinct[k*m.Q+a] = append(distinct[k*m.Q+a], b)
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

// Average returns, for each draw, the mean over m's rows of a value without effects.
func Average(ctx context.Context, m *posterior.Model, draws [][]float64, value Value) ([]float64, error) {
	var distinct []int
	var weights []float64
	seen := map[string]int{}
	for row := range m.Y {
		key := string(linalg.AppendBits(linalg.AppendBits(linalg.AppendBits(nil, m.Offset[row]), m.X[row*m.P:][:m.P]...), m.W[row*m.Q:][:m.Q]...))
		if _, ok := seen[key]; !ok {
			seen[key], distinct, weights = len(distinct), append(distinct, row), append(weights, 0)
		}
		weights[seen[key]] += 1 / float64(len(m.Y))
	}
	points, out := m.Points(draws), make([]float64, len(draws))
	return out, Work{Stage: "Averaging"}.Each(ctx, len(draws), func(*random.Stream) func(int) error {
		loading := make([]float64, m.Q)
		return func(t int) error {
			for k, row := range distinct {
				eta := m.Predictor(row, points[t], loading)
				out[t] += weights[k] * value(m.Family, 1, eta, linalg.Norm(loading), nil)
			}
			return nil
		}
	})
}
