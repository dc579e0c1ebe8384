package mixed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// sample fills in the draws.
func (f *Fit) sample(ctx context.Context) error {
	o := f.opts
	result, err := plan.Sample(ctx, f.warmUp, f.problem.Posterior.Layout, plan.Schedule{
		Chains:  o.chains(),
		Warmup:  o.warmup(),
		Draws:   o.Draws,
		KeepAll: o.Warmup < 0 || o.Warmup > 0 && o.Draws > 0,
	})
	if err != nil {
		return err
	}
	f.algorithm = fitfile.Algorithm
	f.run = result.Run
	f.run.Build = build()
	f.draws = result.Draws
	f.estimates = result.Estimates
	f.arrived = result.Arrived
	return nil
}

// warmUp is the [plan.Starter] of the sampler that the options name.
func (f *Fit) warmUp(ctx context.Context, restarted bool) (plan.Chains, error) {
	if !papers.IsDefault(f.opts.Sampler) {
		paper, err := f.paperSampler()
		if err != nil {
			return plan.Chains{}, err
		}
		return paper.WarmUp(ctx, f.opts.warmup())
	}
	engine, err := f.engine.Tune(ctx, f.problem.Posterior, f.engineSettings(f.opts.warmup()), restarted)
	if err != nil {
		return plan.Chains{}, err
	}
	return plan.ChainsOf(engine, design.Names(f.problem.Design.Subject().W)), nil
}

func (f *Fit) engineSettings(warmup int) plan.Settings {
	asked, _ := f.opts.Sampler.(sampler.Default)
	return plan.Settings{
		Chains:      f.opts.chains(),
		Warmup:      warmup,
		Seed:        f.opts.Seed,
		Hamiltonian: asked.Hamiltonian,
	}
}

func (f *Fit) paperSampler() (papers.Sampler, error) {
	m, err := classic.Model(f.problem)
	return papers.Sampler{
		Choice: f.opts.Sampler,
		Model:  m,
		Family: f.problem.Spec.Family,
		Chains: f.opts.chains(),
		Seed:   f.opts.Seed,
	}, err
}

func unconverged(s diagnostics.Summary) bool { return !s.Converged() }

// summarise describes each parameter.
func (f *Fit) summarise(ctx context.Context, draws [][]float64) ([]diagnostics.Summary, error) {
	return plan.Summarise(ctx, f.problem.Posterior.Layout, draws)
}
