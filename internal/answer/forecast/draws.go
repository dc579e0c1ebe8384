package forecast

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// draw is one value of the parameters, and of a subject's internal effects.
type draw struct {
	point   *parameter.Point
	effects []float64
}

func newDraw(p *parameter.Point, standardised []float64) draw {
	d := draw{p, make([]float64, len(standardised))}
	linalg.MulVec(d.effects, p.L, standardised)
	return d
}

// sampler draws from the posterior given one more subject's record. It is read-only, so subjects share it.
type sampler struct {
	model  *posterior.Model // the whole one, with the levels of the new rows
	points []*parameter.Point
	pilot  []float64 // one draw, at which to search for modes
}

// newSampler makes so many points. If the fit has fewer draws, they serve again with other effects.
func newSampler(ctx context.Context, f *answer.Fit, levels [][][]string, count int, seed uint64) (*sampler, error) {
	draws := f.Thinned(count)
	s := &sampler{model: f.Posterior.WithFurtherLevels(levels), pilot: draws[0]}
	distinct, err := s.model.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	rng := random.New(seed, random.Prediction, 0)
	for _, p := range distinct {
		p.DrawFurtherLevels(rng)
	}
	for t := range count {
		s.points = append(s.points, distinct[t*len(distinct)/count])
	}
	return s, nil
}

// unconditional is for a subject of whom nothing is known.
func (s *sampler) unconditional(rng *random.Stream) []draw {
	draws, v := make([]draw, len(s.points)), make([]float64, s.model.Q)
	for t, p := range s.points {
		p.Law.Draw(v, rng)
		draws[t] = newDraw(p, v)
	}
	return draws
}

// conditional is for a subject who was fitted. The parameters have seen their record, so it informs only their effects.
func (s *sampler) conditional(ctx context.Context, record []*posterior.Outcome, rng *random.Stream) ([]draw, error) {
	effects := subject.NewEffects(s.model.Of(record), rng).Until(ctx)
	steps := effects.Steps(0, s.pilot)
	draws, reported := make([]draw, len(s.points)), make([]float64, s.model.Q)
	for t, p := range s.points {
		if !effects.DrawAt(reported, 0, p, steps) {
			return nil, predictive.ErrOverflow
		}
		draws[t] = newDraw(p, effects.Standardised())
	}
	return draws, ctx.Err()
}

// reweighted is for a new subject, whose record informs the parameters too, and the effects of any new level.
func (s *sampler) reweighted(
	ctx context.Context, record []*posterior.Outcome, rng *random.Stream,
) ([]draw, predictive.Update, error) {
	effects := subject.NewEffects(s.model.Of(record), rng).Until(ctx)
	effects.Steps(0, s.pilot) // which finds any other modes
	draws, logWeights := make([]draw, len(s.points)), make([]float64, len(s.points))
	for t, p := range s.points {
		if err := ctx.Err(); err != nil {
			return nil, predictive.Update{}, err
		}
		logWeight, ok := effects.DrawWeighted(0, p)
		if !ok || math.IsNaN(logWeight) {
			return nil, predictive.Update{}, predictive.ErrOverflow
		}
		logWeights[t] = logWeight
		draws[t] = newDraw(p, effects.Standardised())
	}
	if math.IsInf(slices.Max(logWeights), 0) {
		return nil, predictive.Update{}, predictive.ErrOverflow
	}
	u := predictive.NewUpdate(logWeights)
	return column.Pick(draws, u.Picks(len(draws))), u, nil
}
