package predictive

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// History is the visits that tell of a subject's effects. Without a model there are none.
type History struct {
	Model   *posterior.Model
	Subject int
}

// Value is a function of a row at a point, averaged over a normal of some standard deviation around η.
type Value func(p *parameter.Point, n, eta, sd float64) float64

// Link is the linear predictor.
func Link(p *parameter.Point, _, eta, _ float64) float64 { return eta - p.Level() }

// Mean is the mean of one trial.
func Mean(p *parameter.Point, _, eta, sd float64) float64 {
	if sd > 0 {
		return likelihood.AverageMean(p.Family, eta, sd)
	}
	mean, _, _ := p.Family.Mean(eta)
	return mean
}

// Between returns the probability of a response above lower and up to upper.
func Between(lower, upper float64) Value {
	return func(p *parameter.Point, n, eta, sd float64) float64 {
		at := func(eta float64) float64 { return upTo(p.Family, upper, n, eta) - upTo(p.Family, lower, n, eta) }
		if sd == 0 {
			return at(eta)
		}
		width := 1 / math.Sqrt(n)
		switch p.Family.Traits().Support {
		case likelihood.Counts:
			width = 1 / math.Sqrt(max(1, lower))
		case likelihood.Categories, likelihood.Times:
			width = 0.5
		}
		return quadrature.NormalMean(eta, sd, width, at)
	}
}

func upTo(f likelihood.Family, y, n, eta float64) float64 {
	switch support := f.Traits().Support; {
	case math.IsInf(y, 0):
		return max(0, math.Copysign(1, y))
	case support == likelihood.Times:
		n = 1 // not censored
	case support == likelihood.Counts || support == likelihood.Successes:
		y = math.Floor(y)
	}
	_, p := f.CDF(y, n, eta)
	return p
}

// Request says what to predict.
type Request struct {
	// Value is nil for a new observation.
	Value Value
	// Histories has one for each subject, whose rows share a draw of its effects. If it is nil, the
	// effects are zero, or for the Population they are integrated out.
	Histories  []History
	Population bool
	Seed       uint64
}

// Predict returns a value for each of m's rows, as [row][draw].
func Predict(ctx context.Context, m *posterior.Model, draws [][]float64, r Request) ([][]float64, error) {
	var strangers *random.Stream
	if r.Histories != nil {
		strangers = random.New(r.Seed, random.Prediction, -1)
	}
	points, err := m.PointsUntil(ctx, draws, strangers)
	if err != nil {
		return nil, err
	}
	out := make([][]float64, len(m.Y))
	past := map[*posterior.Model][]*parameter.Point{}
	for _, h := range r.Histories {
		if h.Model != nil && past[h.Model] == nil {
			if past[h.Model], err = h.Model.PointsUntil(ctx, draws, nil); err != nil {
				return nil, err
			}
		}
	}
	return out, Work{"Predicting", r.Seed, random.Prediction}.Each(ctx, m.Subjects(), func(rng *random.Stream) func(int) error {
		rows, effects := m.NewPredictor(), newEffectsSampler(m.Q, past, rng)
		return func(i int) error {
			if r.Histories != nil {
				effects.turnTo(ctx, r.Histories[i], draws[0])
			}
			for row := m.Start[i]; row < m.Start[i+1]; row++ {
				out[row] = make([]float64, len(draws))
			}
			for t, p := range points {
				if r.Histories != nil && !effects.draw(t, p) {
					return ErrOverflow
				}
				series := effects.newSeries(m, p)
				for row := m.Start[i]; row < m.Start[i+1]; row++ {
					if err := ctx.Err(); err != nil {
						return err
					}
					switch {
					case r.Value != nil:
						out[row][t] = r.at(m, rows, row, p, effects.b)
					case m.Times != nil:
						out[row][t] = rows.Eta(row, p, effects.b) + m.Sigma(row, p)*series.next(m.Times[row])
					default:
						out[row][t] = p.Family.Draw(m.Size(row, p), rows.Eta(row, p, effects.b), rng)
					}
				}
			}
			return nil
		}
	})
}

func (r Request) at(m *posterior.Model, rows *posterior.Predictor, row int, p *parameter.Point, b []float64) float64 {
	n := m.Size(row, p)
	if r.Population {
		return rows.Average(row, p, func(eta, sd float64) float64 { return r.Value(p, n, eta, sd) })
	}
	return r.Value(p, n, rows.Eta(row, p, b), 0)
}

// Average returns, for each draw, the mean over m's rows of a request without histories.
func Average(ctx context.Context, m *posterior.Model, draws [][]float64, r Request) ([]float64, error) {
	var distinct []int
	var weights []float64
	seen := map[string]int{}
	for row := range m.Y {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		key := string(m.AppendRow(nil, row))
		if _, ok := seen[key]; !ok {
			seen[key], distinct, weights = len(distinct), append(distinct, row), append(weights, 0)
		}
		weights[seen[key]] += 1 / float64(len(m.Y))
	}
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	out := make([]float64, len(draws))
	return out, Work{Stage: "Averaging"}.Each(ctx, len(draws), func(*random.Stream) func(int) error {
		rows := m.NewPredictor()
		return func(t int) error {
			for k, row := range distinct {
				if err := ctx.Err(); err != nil {
					return err
				}
				out[t] += weights[k] * r.at(m, rows, row, points[t], nil)
			}
			return nil
		}
	})
}
