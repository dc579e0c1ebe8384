package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/sweep"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// sample fills in the draws.
func (f *Fit) sample(ctx context.Context) error {
	o, size := f.opts, f.problem.Posterior.Layout.Size
	if longest := max(cmp.Or(o.Draws, firstDraws), o.warmup()); longest > numberLimit/(o.chains()*size) {
		return fmt.Errorf("%d chains of %d iterations of %d parameters pass the limit of %d numbers; ask for fewer",
			o.chains(), longest, size, numberLimit)
	}
	f.algorithm, f.run = fitfile.Algorithm, fitfile.Run{Chains: o.chains(), Size: size, Build: build()}
	began := time.Now()
	run, err := f.start(ctx)
	for err == nil {
		if f.canRestart() && f.tuning.Stalled(run.defaults) {
			run, err = f.restart(ctx)
			continue
		}
		if o.Draws > 0 {
			break
		}
		f.run.Seconds += time.Since(began).Seconds()
		f.estimates, err = f.summarise(ctx, run.Draws)
		began = time.Now()
		if err != nil || !slices.ContainsFunc(f.estimates, unconverged) || 2*run.Length() > min(mostDraws, numberLimit/(o.chains()*size)) {
			break
		}
		if run.Length() >= patience && f.canRestart() {
			run, err = f.restart(ctx)
		} else {
			err = f.extend(ctx, run.Run, "Sampling further", run.Length())
		}
	}
	if err != nil {
		return err
	}
	f.run.Seconds += time.Since(began).Seconds()
	f.draws, f.run.Draws = run.Draws, run.Length()
	f.run.Acceptance = papers.Acceptance(run.warm, papers.Tallies(run.samplers))
	return f.checkDraws()
}

// canRestart reports whether the chains could gain Hamiltonian moves.
func (f *Fit) canRestart() bool {
	return f.tuning != nil && !f.tuning.Hamiltonian() && f.opts.warmup() > 0
}

// restart begins again, with Hamiltonian moves.
func (f *Fit) restart(ctx context.Context) (chains, error) {
	f.run.Restarted, f.tuning = true, nil
	return f.start(ctx)
}

// chains is a run, with its kernels if they are the default sampler's, or else with
// a paper's samplers and their tallies at the end of warm-up.
type chains struct {
	*chain.Run
	defaults []*collapsed.Chain
	samplers []gibbs.Sampler
	warm     gibbs.Rates
}

// start warms up and makes the first draws.
func (f *Fit) start(ctx context.Context) (run chains, err error) {
	if run, err = f.warmUp(ctx); err != nil {
		return run, err
	}
	f.run.Warmup = f.opts.warmup()
	return run, f.extend(ctx, run.Run, "Sampling", cmp.Or(f.opts.Draws, firstDraws))
}

// extend lengthens each chain by n draws.
func (f *Fit) extend(ctx context.Context, run *chain.Run, stage string, n int) error {
	if err := run.Extend(ctx, stage, n); err != nil {
		return err
	}
	return f.awaitArrival(ctx, run)
}

func (f *Fit) warmUp(ctx context.Context) (run chains, err error) {
	o := f.opts
	if papers.IsDefault(o.Sampler) {
		return f.warmUpDefault(ctx)
	}
	m, err := classic.Model(f.problem)
	if err != nil {
		return run, err
	}
	if run.samplers, f.run.Method, err = papers.Start(ctx, o.Sampler, m, f.problem.Spec.Family, o.chains(), o.Seed); err != nil {
		return run, err
	}
	err = chain.NewRun(run.samplers, f.run.Size).Extend(ctx, "Warming up", o.warmup())
	run.Run, run.warm = chain.NewRun(run.samplers, f.run.Size), papers.Tallies(run.samplers)
	return run, err
}

func (f *Fit) warmUpDefault(ctx context.Context) (chains, error) {
	if err := f.tune(ctx, f.opts.warmup()); err != nil {
		return chains{}, err
	}
	if f.crossed != nil {
		f.run.Method = "default sampler, " + f.crossed.String()
		return chains{Run: chain.NewRun(f.crossed.Chains(f.opts.Seed, random.Sampling), f.run.Size)}, nil
	}
	f.run.Method = "default sampler, " + f.tuning.String()
	f.run.Modes = describeModes(f.tuning)
	if by := f.tuning.Model().OrderedBy(); by >= 0 {
		f.run.Method += "; components in order of " + f.problem.Design.Subject().W[by].Name
	}
	kernels := f.tuning.Chains(f.opts.Seed, random.Sampling)
	return chains{Run: chain.NewRun(kernels, f.run.Size), defaults: kernels}, nil
}

func unconverged(s diagnostics.Summary) bool { return !s.Converged() }

// tune warms the default sampler up. The result is a fixed function of the
// problem and the seed, so a loaded fit can find it again.
func (f *Fit) tune(ctx context.Context, warmup int) (err error) {
	if (f.tuning != nil || f.crossed != nil) && f.tunedFor == warmup {
		return nil
	}
	settings, _ := f.opts.Sampler.(sampler.Default)
	switch f.tunedFor, f.tuning, f.crossed = warmup, nil, nil; {
	case f.problem.Posterior.Others == nil:
		f.tuning, err = collapsed.Tune(ctx, f.problem.Posterior, collapsed.Settings{
			Chains: f.opts.chains(), Warmup: warmup, Seed: f.opts.Seed, Hamiltonian: settings.Hamiltonian || f.run.Restarted})
	case settings.Hamiltonian:
		err = errors.New("the sampler for several grouping factors has no Hamiltonian moves")
	default:
		f.crossed, err = sweep.Tune(ctx, f.problem.Posterior, f.opts.chains(), warmup, f.opts.Seed)
	}
	if err != nil {
		f.tuning = nil
	}
	return err
}

// checkDraws catches the mark of a posterior that does not exist.
func (f *Fit) checkDraws() error {
	for _, draws := range f.draws {
		if slices.ContainsFunc(draws, func(x float64) bool { return !(math.Abs(x) < 1e150) }) {
			return errors.New("the draws ran off to infinity, so the posterior is probably improper; replace any flat prior with a proper one")
		}
	}
	return nil
}

// summarise describes each parameter.
func (f *Fit) summarise(ctx context.Context, draws [][]float64) ([]diagnostics.Summary, error) {
	layout := f.problem.Posterior.Layout
	estimates := make([]diagnostics.Summary, len(layout.Parameters))
	return estimates, parallel.Share(ctx, len(estimates), func() func(int) error {
		var summariser diagnostics.Summariser
		return func(k int) error {
			estimates[k] = summariser.Summarise(layout.Parameters[k].Of(draws, layout.Size))
			return nil
		}
	})
}
