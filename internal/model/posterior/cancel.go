package posterior

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// One integral or chain for a subject of many rows can take seconds, so it watches a context itself. Once that
// has ended the work is cut short, and its result means nothing: the caller must return the context's error.

// Until makes the integrals stop when ctx ends.
func (in *Integral) Until(ctx context.Context) *Integral {
	in.subject.stop = ctx.Err
	return in
}

// Err returns the error of the context given to [Integral.Until], if it has ended.
func (in *Integral) Err() error {
	if in.subject.stop == nil {
		return nil
	}
	return in.subject.stop()
}

// Until makes the chains stop when ctx ends.
func (e *Effects) Until(ctx context.Context) *Effects {
	e.subject.stop = ctx.Err
	return e
}

func (s *subject) stopped() bool { return s.stop != nil && s.stop() != nil }

// PointsUntil is [Model.Points], which is slow if another factor has many levels, unless ctx ends first.
func (m *Model) PointsUntil(ctx context.Context, draws [][]float64, rng *random.Stream) ([]*parameter.Point, error) {
	points := make([]*parameter.Point, 0, len(draws))
	for t := range draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		points = append(points, m.Points(draws[t:t+1], rng)...)
	}
	return points, nil
}
