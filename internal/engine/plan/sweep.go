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
	return sweepEngine{tuning: tuning, seed: s.Seed}, nil
}

type sweepEngine struct {
	tuning *sweep.Tuning
	seed   uint64
}

func (e sweepEngine) Chains() ([]chain.Kernel, func() Health) {
	return chain.Kernels(e.tuning.Chains(e.seed, random.Sampling)), func() Health { return Health{} }
}

func (e sweepEngine) Describe([]string) string { return e.tuning.String() }
func (e sweepEngine) Modes() *fitfile.Modes    { return nil }

func (e sweepEngine) Evidence(ctx context.Context, _ []float64, r Request) (fitfile.Evidence, error) {
	const spacing = 3 // sweeps, which are cheap beside a draw's integrals
	source := bridge.Source{Spacing: spacing, Covers: func([]float64) bool { return true }}
	source.Lanes, source.StandIn = e.tuning.StandIn()
	source.Model = source.Lanes.Model
	for _, c := range e.tuning.Chains(r.Seed, random.MainRun) {
		source.Chains = append(source.Chains, c)
	}
	return bridge.Estimate(ctx, source, r.Settings(0))
}
