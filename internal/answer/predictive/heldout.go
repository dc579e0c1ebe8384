package predictive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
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

// LeaveOut scores each subject of m, or each row, by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017).
// It returns them by subject. The effects are integrated out, which is what lets it leave out a whole subject.
func LeaveOut(
	ctx context.Context, m *posterior.Model, draws [][]float64, centre *parameter.Point, rows bool, seed uint64,
) ([][]Score, error) {
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	regression := newRegression(draws)
	pool := posterior.NewPool(m)
	distinct := make([][]Score, len(pool.Distinct()))
	work := Work{"Cross-validating", seed, random.Integration}
	err = work.Each(ctx, len(distinct), func(rng *random.Stream) func(int) error {
		s := newScorer(ctx, m, points, centre, rng)
		s.regression = regression
		return func(k int) (err error) {
			i, copies := pool.Distinct()[k], pool.Counts()[k]
			if rows {
				distinct[k], err = s.scoreRows(m, i, copies)
			} else {
				distinct[k], err = s.score(i, []int{subject.AllRows}, copies)
			}
			return err
		}
	})
	out := make([][]Score, m.Subjects())
	for i := range out {
		out[i] = distinct[pool.Twin(i)]
	}
	return out, err
}

// LogLikelihoods returns those of subject i's row j given their others, or of [subject.AllRows], at each point.
// An integral that has no closed form is right on average, and within a few hundredths at each.
func LogLikelihoods(
	ctx context.Context, m *posterior.Model, points []*parameter.Point, i, j int, rng *random.Stream,
) ([]float64, error) {
	s := newScorer(ctx, m, points, m.Mean(points), rng)
	scores, err := s.score(i, []int{j}, 1)
	if err != nil {
		return nil, err
	}
	logs := s.logs[0]
	corrected, rough := scores[0], s.smoothed(logs)
	shift := (corrected.HeldOut - rough.HeldOut + corrected.InSample - rough.InSample) / 2
	floats.AddConst(shift, logs)
	return logs, nil
}

// scoreRows scores each of subject i's rows.
func (s *scorer) scoreRows(m *posterior.Model, i int, copies float64) ([]Score, error) {
	const mostRows = 1024 // at a time, since each holds a number for every draw
	var distinct []int
	twins := make([]int, m.Length(i))
	for j := range twins {
		if j == 0 || !isCopy(m, m.Start[i]+j) {
			distinct = append(distinct, j)
		}
		twins[j] = len(distinct) - 1
	}
	copies *= float64(len(twins)) / float64(max(1, len(distinct))) // on average
	var scores []Score
	for rows := range slices.Chunk(distinct, mostRows) {
		some, err := s.score(i, rows, copies)
		if err != nil {
			return nil, err
		}
		scores = append(scores, some...)
	}
	return column.Pick(scores, twins), nil
}

// isCopy reports whether a row is the same in every way as the one before it, as under frequency().
func isCopy(m *posterior.Model, row int) bool {
	same := m.Y[row] == m.Y[row-1] && m.N[row] == m.N[row-1]
	return same && slices.Equal(m.AppendRow(nil, row), m.AppendRow(nil, row-1))
}
