package predictive

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Value is a function of a row's distribution at a point, averaged over a normal of some standard deviation around η.
type Value func(p *parameter.Point, r term.Response, sd float64) float64

// Link is the linear predictor.
func Link(p *parameter.Point, r term.Response, _ float64) float64 { return r.Eta - p.Level() }

// Mean is the mean of one trial.
func Mean(_ *parameter.Point, r term.Response, sd float64) float64 {
	if sd > 0 {
		return likelihood.AverageMeanAt(r.Family, r.N, r.Eta, sd)
	}
	return likelihood.MeanAt(r.Family, r.N, r.Eta)
}

// Between returns the probability of a response above lower and up to upper.
func Between(lower, upper float64) Value {
	return func(_ *parameter.Point, r term.Response, sd float64) float64 {
		return likelihood.Between(r.Family, lower, upper, r.N, r.Eta, sd)
	}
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
	var newLevels *random.Stream
	if r.Histories != nil {
		newLevels = random.New(r.Seed, random.Prediction, -1)
	}
	points, err := m.PointsUntil(ctx, draws, newLevels)
	if err != nil {
		return nil, err
	}
	past, err := newPastPoints(ctx, r.Histories, draws)
	if err != nil {
		return nil, err
	}
	out := make([][]float64, len(m.Y))
	return out, Work{"Predicting", r.Seed, random.Prediction}.Each(ctx, m.Subjects(), func(rng *random.Stream) func(int) error {
		f := forecaster{Request: r, model: m, rows: m.NewPredictor(), series: m.Term.NewSeries(), past: newConditioner(m.Q, past, rng), out: out}
		return func(i int) error {
			if m.Length(i) == 0 { // all their rows are other outcomes'
				return nil
			}
			if r.Histories != nil {
				f.past.turnTo(ctx, r.Histories[i], draws[0])
			}
			for row := m.Start[i]; row < m.Start[i+1]; row++ {
				out[row] = make([]float64, len(draws))
			}
			for t, p := range points {
				if err := f.predict(ctx, i, t, p); err != nil {
					return err
				}
			}
			return nil
		}
	})
}

// forecaster is one goroutine's part in [Predict].
type forecaster struct {
	Request
	model  *posterior.Model
	rows   *posterior.Predictor
	series term.Series
	past   *conditioner
	out    [][]float64
}

// predict fills in subject i's rows at the t-th draw, whose point is p.
func (f *forecaster) predict(ctx context.Context, i, t int, p *parameter.Point) error {
	m := f.model
	if f.Histories != nil && !f.past.drawEffects(t, p) {
		return ErrOverflow
	}
	if f.Value == nil {
		f.past.recall(f.series, t, p)
	}
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f.Value == nil {
			f.out[row][t] = f.observe(row, p)
		} else {
			f.out[row][t] = f.at(f.rows, row, p, f.past.b)
		}
	}
	return nil
}

// observe draws a row's response given the subject's earlier ones, real or drawn.
func (f *forecaster) observe(row int, p *parameter.Point) float64 {
	data := &f.model.Data
	own := f.rows.Response(row, p, f.past.b)
	next := f.series.Next(data, row, own)
	y := next.Family.Draw(next.N, next.Eta, f.past.rng)
	f.series.Observe(data, row, y, own)
	return y
}

func (r Request) at(rows *posterior.Predictor, row int, p *parameter.Point, b []float64) float64 {
	if r.Population {
		return rows.Average(row, p, func(own term.Response, sd float64) float64 { return r.Value(p, own, sd) })
	}
	return r.Value(p, rows.Response(row, p, b), 0)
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
		key := meanKey(m, row)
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
				out[t] += weights[k] * r.at(rows, row, points[t], nil)
			}
			return nil
		}
	})
}

// Observe draws a response for each of m's rows at a point, given each subject's internal effects.
func Observe(m *posterior.Model, p *parameter.Point, effects [][]float64, rng *random.Stream) []float64 {
	f := forecaster{model: m, rows: m.NewPredictor(), series: m.Term.NewSeries(), past: newConditioner(m.Q, nil, rng)}
	responses := make([]float64, len(m.Y))
	for i, b := range effects {
		copy(f.past.b, b)
		f.series.Reset(p)
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			responses[row] = f.observe(row, p)
		}
	}
	return responses
}
