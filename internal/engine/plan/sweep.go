package plan

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/bridge"
	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/closedform"
	"github.com/gibbous-go/gibbous/internal/engine/sweep"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// sweepPlan updates one grouping factor at a time.
type sweepPlan struct{ model *posterior.Model }

// InStar is false, since bridge sampling has no θ*.
func (sweepPlan) InStar(parameter.Quantity) bool { return false }

func (p sweepPlan) Tune(ctx context.Context, s Settings) (Engine, error) {
	if p.model.IsGaussian() {
		if err := closedform.CheckNoise(p.model); err != nil {
			return nil, err
		}
	}
	tuning, err := sweep.Tune(ctx, p.model, s.Chains, s.Warmup, s.Seed)
	if err != nil {
		return nil, err
	}
	return sweepEngine{tuning: tuning, model: p.model, settings: s}, nil
}

// canDoWithoutSweep reports whether the local engine could do better where a sweep mixes poorly. That happens when its
// stand-in is far from the rows. The local engine must factor the other factors' effects a dozen times or more.
func canDoWithoutSweep(m *posterior.Model) bool {
	const mostEffects = 1500 // beyond which that takes longer than the sweeps would
	return !m.IsGaussian() && m.GlobalEffects() <= mostEffects
}

type sweepEngine struct {
	tuning   *sweep.Tuning
	model    *posterior.Model
	settings Settings
}

func (e sweepEngine) Chains() ([]chain.Kernel, func() Health) {
	return chain.Kernels(e.tuning.Chains(e.settings.Seed, random.Sampling)), func() Health {
		return Health{CanRestart: canDoWithoutSweep(e.model), Work: e.tuning.Work()}
	}
}

func (e sweepEngine) Restarted(ctx context.Context) (Engine, error) {
	return Choose(e.model, true).Tune(ctx, e.settings)
}

func (e sweepEngine) Describe([]string) string { return e.tuning.String() }
func (e sweepEngine) Modes() *fitfile.Modes    { return nil }

func (e sweepEngine) Evidence(ctx context.Context, _ []float64, r Request) (fitfile.Evidence, error) {
	const spacing = 2 // sweeps, which together cost about as much as weighing a draw
	source := bridge.Source{Spacing: spacing, StepWork: e.tuning.Work(), Covers: func([]float64) bool { return true }}
	source.Lanes, source.StandIn = e.tuning.StandIn()
	source.Model = source.Lanes.Model
	for _, c := range e.tuning.Chains(r.Seed, random.MainRun) {
		source.Chains = append(source.Chains, c)
	}
	return bridge.Estimate(ctx, source, r.Settings(0))
}
