package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// warmup is a Tuning that is still changing.
type warmup struct {
	Tuning
	streams   []*random.Stream
	densities []posterior.Density // one for each chain, kept while the route stays the same
}

// warmUpIn returns the sampler for the k-th basin.
func (t *Tuning) warmUpIn(ctx context.Context, k int, climbable posterior.Climbable) (*Tuning, error) {
	s, modes := t.settings, t.basins[k].modes
	if modes == nil {
		modes = []mode{findMode(ctx, progress.Begin(ctx, "Finding the mode", 0), climbable, slices.Clone(t.basins[k].theta))}
	}
	w := &warmup{Tuning: *t, densities: make([]posterior.Density, s.Chains)}
	w.stepSize, w.region, w.peak = 0, newRegion(t.basins, k), modes[0]
	var err error
	if w.proposal, err = proposalAt(ctx, climbable, w.route.Model(), modes); err != nil {
		return nil, err
	}
	w.route = w.route.Around(ctx, Bulk{
		Mode:       w.proposal.origin,
		Climbed:    climbable,
		Probes:     w.proposal.tail.probes(),
		Multimodal: len(modes) > 1,
		Gradients:  s.Hamiltonian,
	})
	for c := range s.Chains {
		w.streams = append(w.streams, random.New(s.Seed, random.Warmup, k*s.Chains+c))
	}
	w.scatter()
	if !s.Hamiltonian {
		if suffices, err := w.tryIndependence(ctx, "Warming up"); err != nil || suffices {
			return &w.Tuning, err
		}
		if suffices, err := w.followRidges(ctx); err != nil || suffices {
			return &w.Tuning, err
		}
	}
	w.addHamiltonian()
	_, err = w.run(ctx, "Warming up with gradients")
	return &w.Tuning, err
}

// tryIndependence warms the independence move up, and reports whether it can do without Hamiltonian ones.
func (w *warmup) tryIndependence(ctx context.Context, stage string) (bool, error) {
	mixes, err := w.run(ctx, stage)
	if err != nil || !mixes {
		return false, err
	}
	if w.settings.Warmup == 0 { // there is nothing to tune another move with
		return true, nil
	}
	return w.reachesTails(ctx)
}

// scatter starts each chain at a draw from the normal approximation.
func (w *warmup) scatter() {
	w.starts = parallel.Make(len(w.streams), func(c int) []float64 {
		density, rng := w.density(c), w.streams[c]
		x, z := make([]float64, density.Size()), make([]float64, w.proposal.dim())
		for spread := 1.0; spread > 1e-9; spread /= 2 {
			rng.Normals(z)
			copy(x, w.proposal.origin)
			w.proposal.tail.shift(x, spread, z)
			if w.region.contains(x) && !math.IsInf(density.Eval(x), -1) {
				break
			}
		}
		rng.Normals(x[len(z):])
		return x
	})
}

func (w *warmup) density(c int) posterior.Density {
	if w.densities[c] == nil {
		w.densities[c] = w.route.Density()
	}
	return w.densities[c]
}

func (w *warmup) setRoute(r Route) {
	w.route = r
	clear(w.densities)
}

func (w *warmup) addHamiltonian() {
	w.setRoute(w.route.WithGradients())
	size := w.density(0).Size()
	if size != len(w.starts[0]) {
		w.scatter()
	}
	w.stepSize = 0.7 * math.Pow(float64(size), -0.25)
}

// run refits after each of three growing windows, then lets the chains settle.
// It reports whether they mixed well in the third.
func (w *warmup) run(ctx context.Context, name string) (mixes bool, err error) {
	stage, done := progress.Begin(ctx, name, len(w.streams)*w.settings.Warmup), 0
	mixes = true
	for k, percent := range []int{15, 40, 88, 100} {
		length := w.settings.Warmup*percent/100 - done
		done += length
		window, err := w.window(ctx, stage, length)
		if err != nil {
			return false, err
		}
		if k < 3 && length >= 10 {
			w.refit(window)
			mixes = window.meets(w.standard())
		}
	}
	return mixes, nil
}

// window is a stretch of warm-up. Its draws are of θ.
type window struct {
	*chain.Run
	pupils []*pupil
	ess    []float64
}

// pupil is a chain that learns as it goes.
type pupil struct {
	*Chain
	steps int
}

func (p *pupil) Step() {
	p.Chain.Step()
	p.steps++
	if p.flow != nil {
		p.flow.adapt(p.steps)
	}
}

func (p *pupil) Report(theta []float64) { copy(theta, p.x) }

func (w *warmup) window(ctx context.Context, stage *progress.Stage, length int) (*window, error) {
	out := &window{pupils: parallel.Make(len(w.streams), func(c int) *pupil {
		p := &pupil{Chain: w.chainOn(w.density(c), w.starts[c], w.streams[c])}
		p.independent = true // reflection helps a mean, but not the covariance that is to be learnt
		return p
	})}
	out.Run = chain.NewRun(out.pupils, w.proposal.dim())
	if err := out.Advance(ctx, stage, length); err != nil {
		return nil, err
	}
	var stepSizes []float64
	for c, p := range out.pupils {
		if w.starts[c] = p.x; p.flow != nil {
			stepSizes = append(stepSizes, p.flow.stepSize)
		}
	}
	if stepSizes != nil {
		w.stepSize = stat.GeometricMean(stepSizes, nil)
	}
	return out, nil
}

func (w *warmup) refit(from *window) {
	columns := make([][]float64, from.Size)
	from.ess = parallel.Make(from.Size, func(k int) float64 {
		draws := from.Column(k)
		columns[k] = slices.Concat(draws...)
		if ess := diagnostics.ESS(draws); !math.IsNaN(ess) {
			return ess
		}
		return 1 // no chain moved
	})
	w.proposal = w.proposal.refit(columns, stat.Mean(from.ess, nil))
	if route, changed := w.route.Recentred(w.proposal.tail.centre, w.proposal.tail.distance); changed {
		w.setRoute(route)
	}
}
