package predictive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Score is how well the rest of the data predict a subject or a row.
type Score struct {
	HeldOut, InSample float64 // log predictive densities
	K                 float64 // see [Smooth]
	Error             float64 // of the integral over the effects
}

// Scorer gives the log likelihood of a subject, or of a row given the subject's other
// rows, at each point. The effects are integrated out, which is what lets importance
// sampling leave out a whole subject.
type Scorer struct {
	*subject.Integral
	Points []*parameter.Point
	Centre *parameter.Point

	subject int
	whole   []float64 // that subject's log likelihoods
	gap     float64
}

// Log returns the log likelihoods of subject i's row j, or of [subject.AllRows], and their error.
func (s *Scorer) Log(i, j int) (logs []float64, gap float64, err error) {
	if s.whole == nil || s.subject != i {
		s.subject = i
		s.whole, s.gap = s.integrate(i, subject.AllRows)
	}
	logs = slices.Clone(s.whole)
	gap = s.gap
	if j != subject.AllRows {
		rest, restGap := s.integrate(i, j)
		floats.Sub(logs, rest)
		gap += restGap
	}
	if err := s.Err(); err != nil {
		return nil, 0, err
	}
	if sum := floats.Sum(logs); math.IsNaN(sum - sum) {
		return nil, 0, ErrOverflow
	}
	return logs, gap, nil
}

func (s *Scorer) integrate(i, without int) (logs []float64, gap float64) {
	gap = s.Prepare(i, without, s.Centre, 0.002)
	logs = make([]float64, len(s.Points))
	for t, p := range s.Points {
		logs[t] = s.Integral.Log(i, without, p)
	}
	return logs, gap
}

// LeaveOut scores each subject of m, or each row, by Pareto-smoothed importance
// sampling (Vehtari, Gelman and Gabry 2017). It returns them by subject.
func LeaveOut(ctx context.Context, m *posterior.Model, points []*parameter.Point, centre *parameter.Point, rows bool, seed uint64) ([][]Score, error) {
	pool := posterior.NewPool(m)
	distinct := make([][]Score, len(pool.Distinct()))
	err := Work{"Cross-validating", seed, random.Integration}.Each(ctx, len(distinct), func(rng *random.Stream) func(int) error {
		s := &Scorer{Integral: subject.NewIntegral(m, rng).Until(ctx), Points: points, Centre: centre}
		return func(k int) error {
			i := pool.Distinct()[k]
			first := subject.AllRows
			last := subject.AllRows
			if rows {
				first, last = 0, m.Start[i+1]-m.Start[i]-1
			}
			for j := first; j <= last && ctx.Err() == nil; j++ {
				if j > 0 && isCopy(m, m.Start[i]+j) {
					distinct[k] = append(distinct[k], distinct[k][j-1])
					continue
				}
				logs, gap, err := s.Log(i, j)
				if err != nil {
					return err
				}
				weights, shape := Smooth(floats.ScaleTo(make([]float64, len(logs)), -1, logs))
				total := floats.LogSumExp(weights)
				distinct[k] = append(distinct[k], Score{floats.LogSumExp(floats.AddTo(weights, weights, logs)) - total, LogMeanExp(logs), shape, gap})
			}
			return ctx.Err()
		}
	})
	out := make([][]Score, m.Subjects())
	for i := range out {
		out[i] = distinct[pool.Twin(i)]
	}
	return out, err
}

// isCopy reports whether a row is the same in every way as the one before it, as under frequency().
func isCopy(m *posterior.Model, row int) bool {
	same := m.Y[row] == m.Y[row-1] && m.N[row] == m.N[row-1]
	return same && slices.Equal(m.AppendRow(nil, row), m.AppendRow(nil, row-1))
}
