package plan

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// collapsedPlan moves θ in one block. The closed-form and local engines differ only in these fields.
type collapsedPlan struct {
	model     *posterior.Model
	route     func(context.Context, *posterior.Model) (collapsed.Route, error)
	estimator evidence.Estimator
	inStar    func(parameter.Quantity) bool
}

func (p collapsedPlan) InStar(q parameter.Quantity) bool { return p.inStar(q) }

func (p collapsedPlan) Tune(ctx context.Context, s Settings) (Engine, error) {
	route, err := p.route(ctx, p.model)
	if err != nil {
		return nil, err
	}
	tuning, err := collapsed.Tune(ctx, route, collapsed.Settings(s))
	if err != nil {
		return nil, err
	}
	return collapsedEngine{tuning: tuning, estimator: p.estimator, seed: s.Seed}, nil
}

type collapsedEngine struct {
	tuning    *collapsed.Tuning
	estimator evidence.Estimator
	seed      uint64
}

func (e collapsedEngine) Chains() ([]chain.Kernel, func() Health) {
	chains := e.tuning.Chains(e.seed, random.Sampling)
	return chain.Kernels(chains), func() Health {
		return Health{
			CanRestart:  e.tuning.CanRestart(),
			Rests:       e.tuning.Rests(),
			Stalled:     e.tuning.Stalled(chains),
			Work:        e.tuning.WorkOf(chains),
			Divergences: collapsed.Divergences(chains),
		}
	}
}

func (e collapsedEngine) Restarted(ctx context.Context) (Engine, error) {
	var err error
	e.tuning, err = e.tuning.Restarted(ctx)
	return e, err
}

func (e collapsedEngine) Describe(effects []string) string {
	description := e.tuning.String()
	if by := e.tuning.Model().OrderingEffects(); by != nil {
		description += "; components in order of " + table.List(column.Pick(effects, by))
	}
	return description
}

func (e collapsedEngine) Modes() *fitfile.Modes {
	basins := e.tuning.Basins()
	if len(basins) == 1 {
		return nil
	}
	m := e.tuning.Model()
	point := m.NewPoint()
	point.Set(basins[1].Theta)
	draw := make([]float64, m.Layout.Size)
	point.Report(draw)
	return &fitfile.Modes{
		Count:     len(basins),
		More:      !e.tuning.FoundAllBasins(),
		Share:     basins[0].Share,
		Next:      m.Curves()[0].CoefficientsIn(draw),
		SameCurve: basins[1].SameCurve,
	}
}

func (e collapsedEngine) Evidence(ctx context.Context, star []float64, r Request) (fitfile.Evidence, error) {
	const leastIterations = 2000 // between the chains, from which to estimate the error
	return evidence.AcrossBasins(ctx, e.tuning, e.estimator, star, r.Settings(leastIterations))
}
