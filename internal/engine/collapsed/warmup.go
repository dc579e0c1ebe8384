package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// warmup is a Tuning that is still changing.
type warmup struct {
	Tuning
	streams   []*random.Stream
	densities []target.Density // one for each chain, kept while the route stays the same
	steps     []step           // of all the windows so far, if the proposal is regressed on them
	mixed     bool             // the independence move did, when last it was warmed up

	mayUseBlocks bool // in place of most Hamiltonian moves
}

// warmUpIn returns the sampler for the k-th basin.
func (t *Tuning) warmUpIn(ctx context.Context, k int, climbable target.Climbable) (*Tuning, error) {
	s := t.settings
	modes := t.basins[k].modes
	if modes == nil {
		stage := progress.Begin(ctx, "Finding the mode", 0)
		modes = []mode{findMode(ctx, stage, climbable, slices.Clone(t.basins[k].theta))}
	}
	proposal, err := proposalAt(ctx, climbable, t.route.Model(), modes)
	if err != nil {
		return nil, err
	}
	w := &warmup{Tuning: *t, densities: make([]target.Density, s.Chains)}
	w.hamiltonian = nil
	w.ridged = false
	w.rhythm = rhythm{}
	w.acceptance = 0
	w.gradients = 0
	w.region = newRegion(t.basins, k)
	w.peak = modes[0]
	w.proposal = proposal
	bulk := Bulk{
		Mode:       w.proposal.origin,
		Climbed:    climbable,
		Probes:     w.proposal.wide.probes(),
		Multimodal: len(modes) > 1,
		Gradients:  s.Hamiltonian,
	}
	w.route = w.route.Around(ctx, bulk)
	if rough, ok := w.route.(sharpenable); ok {
		if sharper, isNeeded := rough.sharpened(bulk); isNeeded {
			return t.warmUpAgain(ctx, k, sharper, bulk.Mode)
		}
	}
	for c := range s.Chains {
		w.streams = append(w.streams, random.New(s.Seed, random.Warmup, k*s.Chains+c))
	}
	w.choosePairs(ctx)
	w.scatter()
	return &w.Tuning, w.chooseMoves(ctx)
}

// warmUpAgain is warmUpIn on another route, which looks for the basin's mode from some θ.
func (t *Tuning) warmUpAgain(ctx context.Context, k int, r Route, theta []float64) (*Tuning, error) {
	again := *t
	again.route = r
	again.basins = slices.Clone(t.basins)
	climbable := r.Climbable()
	stage := progress.Begin(ctx, "Finding the mode", 0)
	again.basins[k].modes = []mode{findMode(ctx, stage, climbable, slices.Clone(theta))}
	return again.warmUpIn(ctx, k, climbable)
}

// chooseMoves warms up the cheapest moves that suffice.
func (w *warmup) chooseMoves(ctx context.Context) error {
	if len(w.starts[0]) == 0 { // every variance is known, and all else is drawn exactly
		return nil
	}
	if w.settings.Hamiltonian {
		return w.warmUpWithGradients(ctx)
	}
	attempts := []func(context.Context) (bool, error){w.tryPopulation, w.tryIndependence, w.followRidges, w.tryAgain}
	for _, attempt := range attempts {
		if suffices, err := attempt(ctx); err != nil || suffices {
			return err
		}
	}
	return w.warmUpWithGradients(ctx)
}

func (w *warmup) tryIndependence(ctx context.Context) (bool, error) {
	return w.suffices(ctx, "Warming up")
}

// tryAgain gives a regression more steps, if the proposal fell short in the bulk but is not far off.
func (w *warmup) tryAgain(ctx context.Context) (bool, error) {
	const near = 0.5 // an acceptance
	if w.steps == nil || w.mixed || w.acceptance < near || w.route.CanIntegrate() {
		return false, nil
	}
	return w.suffices(ctx, "Warming up again")
}

// suffices warms the independence move up, and reports whether it can do without Hamiltonian ones.
func (w *warmup) suffices(ctx context.Context, stage string) (bool, error) {
	longest, err := w.run(ctx, stage)
	w.mixed = longest == nil || longest.meets(w.criteria())
	if err != nil || !w.mixed {
		return false, err
	}
	if w.settings.Warmup == 0 { // there is nothing to tune another move with
		return true, nil
	}
	return w.reachesTails(ctx)
}

// scatter starts each chain at a draw from the normal approximation,
// shrunk towards the mode until the density can be computed there.
func (w *warmup) scatter() {
	const leastSpread = 1e-9 // as good as the mode itself
	w.starts = parallel.Make(len(w.streams), func(c int) []float64 {
		density := w.density(c)
		rng := w.streams[c]
		x, z := make([]float64, density.Size()), make([]float64, w.proposal.dim())
		for spread := 1.0; spread > leastSpread; spread /= 2 {
			rng.Normals(z)
			copy(x, w.proposal.origin)
			w.proposal.wide.shift(x, spread, z)
			if w.region.contains(x) && !math.IsInf(density.Eval(x), -1) {
				break
			}
		}
		rng.Normals(x[len(z):])
		return x
	})
}

func (w *warmup) density(c int) target.Density {
	if w.densities[c] == nil {
		w.densities[c] = w.route.Density()
	}
	return w.densities[c]
}

func (w *warmup) setRoute(r Route) {
	w.route = r
	clear(w.densities)
}

// windowEnds are the percentages of warm-up at which its windows end. They grow, since each starts from a
// better fit than the one before. The last is short, and only lets the chains settle.
var windowEnds = []int{15, 40, 88, 100}

// run refits after each window but the last. It returns the longest, or nil if all were too short to learn from.
func (w *warmup) run(ctx context.Context, name string) (longest *window, err error) {
	const shortest = 10 // iterations of a window that can be learnt from
	stage := progress.Begin(ctx, name, len(w.streams)*w.settings.Warmup)
	done := 0
	for k, percent := range windowEnds {
		length := w.settings.Warmup*percent/100 - done
		done += length
		window, err := w.window(ctx, stage, length)
		if err != nil {
			return nil, err
		}
		w.acceptance = window.acceptance()
		isLast := k == len(windowEnds)-1
		if w.Hamiltonian() {
			w.adaptHamiltonian(window, isLast)
		}
		if !isLast && length >= shortest {
			w.refit(window)
			longest = window
			isBeforeLongest := k < len(windowEnds)-2 // which must test any blocks
			if w.mayUseBlocks && (isBeforeLongest || w.rhythm.blocks != nil) {
				w.considerBlocks()
			}
		}
	}
	return longest, nil
}

// window is a stretch of warm-up. Its draws are of θ.
type window struct {
	*chain.Run
	chains []*warmingChain
	ess    []float64 // of each coordinate
}

// warmingChain is a chain in warm-up. It reports θ, and adapts any Hamiltonian moves.
type warmingChain struct {
	*Chain
	adaptation   *nuts.Window
	logDensities []float64 // of its draws
}

func (c *warmingChain) Step() {
	isHamiltonian := c.isHamiltonianNext()
	c.Chain.Step()
	c.logDensities = append(c.logDensities, c.logDensity)
	if isHamiltonian {
		c.adaptation.Learn(c.outcome)
	}
}

func (c *warmingChain) Report(theta []float64) { copy(theta, c.x) }

func (w *warmup) window(ctx context.Context, stage *progress.Stage, length int) (*window, error) {
	chains := parallel.Make(len(w.streams), func(k int) *warmingChain {
		c := &warmingChain{Chain: w.chainOn(w.density(k), w.starts[k], w.streams[k])}
		c.independent = true // reflection helps a mean, but not the covariance that is to be learnt
		if w.wantsSteps() {
			c.steps = new([]step)
		}
		if w.Hamiltonian() {
			c.adaptation = w.hamiltonian.NewWindow(c.hamiltonian, w.rhythm.hamiltonianMoves(length), len(w.streams))
		}
		return c
	})
	run := chain.NewRun(chains, w.proposal.dim())
	if err := run.Advance(ctx, stage, length); err != nil {
		return nil, err
	}
	for k, c := range chains {
		w.starts[k] = c.x
	}
	return &window{Run: run, chains: chains}, nil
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
	w.proposal = w.refitted(from, columns)
	w.lazy = w.proposal.explains(w.steps)
	if route, changed := w.route.Recentred(w.proposal.wide.centre, w.proposal.wide.distance); changed {
		w.setRoute(route)
	}
}

// refitted returns the proposal that a window leads to, given its draws by coordinate.
func (w *warmup) refitted(from *window, columns [][]float64) *Proposal {
	ess := stat.Mean(from.ess, nil)
	if from.chains[0].steps != nil {
		for _, c := range from.chains {
			w.steps = append(w.steps, *c.steps...)
		}
		if next := w.proposal.regressed(w.steps); next != nil {
			next.wide = next.wide.refit(columns, ess)
			return next
		}
	}
	refit := w.proposal.refit
	if from.Size >= manyCoordinates && !w.isLong() {
		refit = w.proposal.validatedRefit
	}
	refitted := refit(columns, ess)
	if w.isLong() && !from.isCloser(refitted, w.proposal) {
		return w.proposal
	}
	return refitted
}
