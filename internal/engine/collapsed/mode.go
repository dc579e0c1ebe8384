package collapsed

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// searchModes returns the density's heaviest mode, and then each that a conflict with
// the prior makes and that may hold more than a negligible share.
func searchModes(
	ctx context.Context, density target.Climbable, m *posterior.Model, start []float64,
) ([]mode, error) {
	const negligible = 12 // in log mass: a share of 1 in 160,000
	stage := progress.Begin(ctx, "Finding the mode", 0)
	first := findBulk(ctx, stage, density, m, start)
	if math.IsInf(first.logMass, -1) && ctx.Err() == nil {
		return nil, target.ErrOverflow
	}
	modes := []mode{first}
	for _, start := range m.StartsForOtherModes(first.centre) {
		found := findMode(ctx, stage, density, start)
		if found.logMass > first.logMass-negligible && !slices.ContainsFunc(modes, found.same) {
			modes = append(modes, found)
		}
	}
	slices.SortStableFunc(modes, heaviestFirst)
	least := modes[0].logMass - negligible
	return slices.DeleteFunc(modes, func(m mode) bool { return m.logMass < least }), ctx.Err()
}

// proposalAt returns a proposal fitted to the first of some modes, with a part for each other.
// It leaves the density anchored at the first.
func proposalAt(ctx context.Context, density target.Climbable, m *posterior.Model, modes []mode) (*Proposal, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p := newProposal(modes[0].centre, modes[0].root)
	var others []*multivariateT
	for _, other := range modes[1:] {
		others = append(others, other.multivariateT)
	}
	p.outlying = newMixture(others, make([]float64, len(others))) // of equal weight
	anchor(density, p.origin)
	p.findBoundaries(density, m.LogSDs())
	return p, nil
}

// mode is a peak, with a t that has its curvature, and its mass by Laplace's method.
type mode struct {
	*multivariateT
	logPeak, logMass float64
}

func heaviestFirst(a, b mode) int { return cmp.Compare(b.logMass, a.logMass) }

func (m mode) same(other mode) bool {
	const apart = 2 // standard deviations, within which two normal peaks merge into one
	return other.distance(m.centre) < apart
}

// findMode returns the peak above a start, which it overwrites.
func findMode(ctx context.Context, stage *progress.Stage, density target.Climbable, start []float64) mode {
	found, _ := climbToMode(ctx, stage, density, start)
	return found
}

// climbToMode climbs in coordinates that each round whitens anew, and reports whether the curvature became well conditioned.
func climbToMode(ctx context.Context, stage *progress.Stage, density target.Climbable, start []float64) (mode, bool) {
	const (
		flat       = 1e-3 // a slope in whitened coordinates
		mostRounds = 12   // two or three are usual; each can widen a flat direction fivefold
		df         = 6    // heavy tails, since the t on a second mode is never refitted
	)
	d := len(start)
	s := newSearch(ctx, stage, density, start)
	origin := make([]float64, d)
	s.anchor()
	isSettled := d == 0
	for round := 0; round < mostRounds && !isSettled && !math.IsInf(s.cost(origin), 1); round++ {
		s.climb(flat)
		s.anchor()
		isSettled = s.whiten()
	}
	peak := -s.cost(origin)
	linalg.Triangulate(s.root, d)
	return mode{newMultivariateT(s.centre, s.root, df, 1), peak, peak + linalg.LogDet(s.root, d)}, isSettled
}

// anchor tells a density that is only accurate near some θ where that is.
func anchor(density target.Climbable, theta []float64) {
	if rough, ok := density.(Anchored); ok {
		rough.Anchor(theta)
	}
}

func (s *search) anchor() {
	s.lastZ = nil
	if s.ctx.Err() == nil {
		anchor(s.density, s.centre)
	}
}

// search views the density in coordinates z, where θ = centre + root·z.
type search struct {
	ctx          context.Context
	stage        *progress.Stage
	density      target.Climbable
	centre, root []float64
	theta, grad  []float64
	lastZ        []float64
	lastCost     float64
}

// newSearch begins with z as the change in θ from a start, which the search overwrites.
func newSearch(ctx context.Context, stage *progress.Stage, density target.Climbable, start []float64) *search {
	d := len(start)
	s := &search{ctx: ctx, stage: stage, density: density, centre: start}
	s.root = make([]float64, d*d)
	s.theta, s.grad = make([]float64, d), make([]float64, d)
	linalg.Identity(s.root, d, 1)
	return s
}

// cost is minus the log density. It leaves θ and the gradient there in s.
func (s *search) cost(z []float64) float64 {
	if s.ctx.Err() != nil {
		return math.Inf(1)
	}
	if !slices.Equal(z, s.lastZ) {
		s.stage.Add(1)
		linalg.MulVec(s.theta, s.root, z)
		floats.Add(s.theta, s.centre)
		s.lastZ = append(s.lastZ[:0], z...)
		s.lastCost = -s.density.Gradient(s.theta, s.grad)
	}
	return s.lastCost
}

func (s *search) slope(grad, z []float64) {
	if math.IsInf(s.cost(z), 1) || floats.HasNaN(s.grad) {
		clear(grad)
		return
	}
	linalg.MulTransVec(grad, s.root, s.grad)
	floats.Scale(-1, grad)
}

// climb moves the centre uphill until no slope is steeper than a limit.
func (s *search) climb(limit float64) {
	origin := make([]float64, len(s.centre))
	const (
		evaluations, perCoordinate = 300, 30 // a round that needs more gains from being whitened anew
		noGain, stalledSteps       = 1e-4, 3 // in log density; rounding can keep the slope above its limit
	)
	settings := &optimize.Settings{
		GradientThreshold: limit,
		FuncEvaluations:   evaluations + perCoordinate*len(origin),
		Converger:         &optimize.FunctionConverge{Absolute: noGain, Iterations: stalledSteps},
	}
	// A line search that rounding stops is an error to gonum, but its best point still serves.
	best, _ := optimize.Minimize(optimize.Problem{Func: s.cost, Grad: s.slope}, origin, settings, &optimize.BFGS{})
	if best != nil && !math.IsInf(best.F, 0) && !math.IsInf(s.cost(best.X), 1) {
		copy(s.centre, s.theta)
	}
	s.lastZ = nil
}

// curvature differences the slope along each axis in parallel,
// which gonum's fd cannot do with a density for each worker.
func (s *search) curvature(hessian *mat.Dense) error {
	const step = 1e-3 // in whitened coordinates
	d := len(s.centre)
	var taken atomic.Bool
	return parallel.Share(s.ctx, d, func() func(int) error {
		z, below := make([]float64, d), make([]float64, d)
		own := *s
		own.theta, own.grad = make([]float64, d), make([]float64, d)
		own.lastZ = nil
		if taken.Swap(true) { // the first worker has the search's own density
			own.density = s.density.Twin()
		}
		return func(k int) error {
			row := hessian.RawRowView(k)
			z[k] = step
			own.slope(row, z)
			z[k] = -step
			own.slope(below, z)
			z[k] = 0
			floats.ScaleTo(row, 0.5/step, floats.SubTo(row, row, below))
			return nil
		}
	})
}

// whiten rescales z by the curvature at the centre, and reports whether that was
// well enough conditioned to trust, and the centre near enough to the mode.
func (s *search) whiten() bool {
	const (
		flattest       = 0.04 // so that a round widens a flat direction at most fivefold
		worstCondition = 1e6  // beyond which differencing loses the smallest eigenvalue
		nearEnough     = 0.3  // standard deviations, the length of a Newton step to the mode
	)
	d := len(s.centre)
	origin, slope := make([]float64, d), make([]float64, d)
	hessian := mat.NewDense(d, d, nil)
	s.slope(slope, origin)
	if s.curvature(hessian) != nil {
		return true
	}
	hessian.Add(hessian, mat.DenseCopyOf(hessian.T()))
	hessian.Scale(0.5, hessian)

	var eigen mat.EigenSym
	isFinite := math.Abs(mat.Sum(hessian)) < math.Inf(1)
	if !isFinite || !eigen.Factorize(mat.NewSymDense(d, hessian.RawMatrix().Data), true) {
		return true
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	values := eigen.Values(nil)
	axes.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(max(math.Abs(values[j]), flattest)) }, &axes)
	linalg.MulSquare(s.root, slices.Clone(s.root), axes.RawMatrix().Data, d)
	newtonStep := make([]float64, d)
	linalg.MulTransVec(newtonStep, axes.RawMatrix().Data, slope)
	s.lastZ = nil
	return values[0] > flattest && values[d-1] < worstCondition*values[0] && linalg.Norm(newtonStep) < nearEnough
}
