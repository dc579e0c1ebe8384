package collapsed

// The posterior of a mixture has a mode for each way to share the subjects among its classes, and a class that the data
// do not need roams between them. With the effects integrated out a density is cheap. So the sampler can afford to
// seek many modes, to fit a proposal to importance samples of them all, and to try it several times an iteration.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// ErrRounding says that a mixture's exact density overflows or loses too many digits, so that another route must serve.
var ErrRounding = errors.New("the effects vary too much more than the residuals to be integrated out")

// TuneMixture is [Tune] for a model whose only effects are the subjects', and a mixture of normals given θ.
// Its chains always have Hamiltonian moves, which reach the tails that the proposal misses.
func TuneMixture(ctx context.Context, m *posterior.Model, s Settings) (*Tuning, error) {
	const (
		rounds    = 4
		mostRests = 1 // since classes that roam leave much that any proposal misses
	)
	rng := random.New(s.Seed, random.Warmup, -1)
	route, modes, err := placeClasses(ctx, m, rng)
	if err != nil {
		return nil, err
	}
	w := &warmup{Tuning: Tuning{settings: s, route: route}, densities: make([]target.Density, s.Chains)}
	w.peak = modes[0]
	w.basins = []basin{{theta: w.peak.centre, logMass: w.peak.logMass, modes: modes}}
	w.allBasins = true
	w.region = newRegion(w.basins, 0)
	sample := newImportance(modes, s.Chains*s.Warmup)
	if err := sample.adapt(ctx, route, rounds, rng); err != nil {
		return nil, err
	}
	w.proposal = sample.proposal()
	for c := range s.Chains {
		w.streams = append(w.streams, random.New(s.Seed, random.Warmup, c))
		w.starts = append(w.starts, sample.resample(rng))
	}
	w.addHamiltonian()
	if _, err = w.run(ctx, "Warming up with gradients"); err != nil {
		return nil, err
	}
	err = w.coverTails(ctx, sample, rng)
	w.rhythm.rests = min(w.rhythm.rests, mostRests)
	return &w.Tuning, err
}

// coverTails refits the proposal with the help of some Hamiltonian moves, which go where importance samples seldom do.
func (w *warmup) coverTails(ctx context.Context, sample *importance, rng *random.Stream) error {
	const rounds = 3
	length := w.settings.Warmup / 2
	if length == 0 {
		w.rhythm = w.mostlyJumps(0)
		return nil
	}
	stage := progress.Begin(ctx, "Exploring the tails", len(w.streams)*length)
	explored, err := w.window(ctx, stage, length)
	if err != nil {
		return err
	}
	w.acceptance = explored.acceptance()
	sample.addChains(explored)
	sample.refit(rng)
	if err := sample.adapt(ctx, w.route, rounds, rng); err != nil {
		return err
	}
	w.proposal = sample.proposal()
	w.rhythm = w.mostlyJumps(w.acceptance)
	return nil
}

// placeClasses returns the route that labels the classes as they are at the heaviest mode, and the modes under those labels.
func placeClasses(ctx context.Context, m *posterior.Model, rng *random.Stream) (Route, []mode, error) {
	const tolerance = 1e-6 // in a log density; at ten times as much, a search for the mode can stall
	stage := progress.Begin(ctx, "Placing the classes", 0)
	unlabelled := local.NewExactMixture(lanes.New(m).Pooled())
	starts := m.Guesses()
	first := findMode(ctx, stage, unlabelled, starts[0])
	starts = slices.Concat(starts, m.StartsForOtherModes(first.centre), scatteredClasses(m, first.centre, rng))
	found := climbFromEach(ctx, stage, unlabelled, starts)
	if len(found) == 0 {
		return nil, nil, cmp.Or(ctx.Err(), ErrRounding)
	}
	best := found[0].centre
	if unlabelled.Eval(best); unlabelled.Rounding() > tolerance {
		return nil, nil, ErrRounding
	}
	labelled := m.Labelled(best)
	route := mixtureRoute{exactRoute{lanes: lanes.New(labelled).Pooled(), start: best}}
	starts = nil
	for _, other := range found {
		starts = append(starts, labelled.Relabelled(other.centre))
	}
	modes := climbFromEach(ctx, stage, route.Climbable(), starts)
	if len(modes) == 0 {
		return nil, nil, cmp.Or(ctx.Err(), ErrRounding)
	}
	return route, modes, ctx.Err()
}

// scatteredClasses returns copies of θ whose classes are placed at random.
func scatteredClasses(m *posterior.Model, theta []float64, rng *random.Stream) (starts [][]float64) {
	const (
		fewest, most = 12, 32 // between which there are two for each coordinate of the law
		spread       = 1.5    // a little under that of the means' default prior
	)
	_, first := m.TermSpan() // the law's coordinates end θ
	for range min(max(fewest, 2*(len(theta)-first)), most) {
		start := slices.Clone(theta)
		for k := first; k < len(start); k++ {
			start[k] = spread * rng.NormFloat64()
		}
		starts = append(starts, start)
	}
	return starts
}

// climbFromEach returns the distinct modes above some starts that are not negligible, the heaviest first.
func climbFromEach(ctx context.Context, stage *progress.Stage, density target.Climbable, starts [][]float64) (modes []mode) {
	const negligible = 12 // in log mass: a share of 1 in 160,000
	all := parallel.Make(len(starts), func(k int) mode { return findMode(ctx, stage, density.Twin(), slices.Clone(starts[k])) })
	all = slices.DeleteFunc(all, func(m mode) bool { return math.IsNaN(m.logMass) || math.IsInf(m.logMass, 0) })
	slices.SortStableFunc(all, heaviestFirst)
	for _, found := range all {
		if found.logMass > all[0].logMass-negligible && !slices.ContainsFunc(modes, found.same) {
			modes = append(modes, found)
		}
	}
	return modes
}
