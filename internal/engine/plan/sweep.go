package plan

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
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
	if s.Hamiltonian {
		return nil, errors.New("the sampler for several grouping factors has no Hamiltonian moves")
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
	return e.tuning.Evidence(ctx, r.Settings(0))
}
