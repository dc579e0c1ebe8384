package plan

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
)

// mixturePlan integrates a mixture's effects out exactly. The plan within serves where rounding would spoil that.
type mixturePlan struct{ collapsedPlan }

func (p mixturePlan) Tune(ctx context.Context, s Settings) (Engine, error) {
	tuning, err := collapsed.TuneMixture(ctx, p.model, collapsed.Settings(s))
	if errors.Is(err, collapsed.ErrRounding) {
		return p.collapsedPlan.Tune(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	return mixtureEngine{collapsedEngine{tuning: tuning, seed: s.Seed}}, nil
}

type mixtureEngine struct{ collapsedEngine }

func (e mixtureEngine) Restarted(ctx context.Context) (Engine, error) {
	var err error
	e.tuning, err = e.tuning.Restarted(ctx)
	return e, err
}

// Evidence takes no θ*, since [CanChooseStar] allows a mixture none.
func (e mixtureEngine) Evidence(ctx context.Context, _ []float64, r Request) (fitfile.Evidence, error) {
	const leastIterations = 2000 // between the chains, from which to estimate the error
	return evidence.OfMixture(ctx, e.tuning, r.Settings(leastIterations))
}
