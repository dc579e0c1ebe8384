package collapsed

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/progress"
)

// atMode returns the proposal that has the density's mode and curvature. It climbs
// in coordinates that each round whitens anew, until the curvature there is tame.
func atMode(ctx context.Context, density posterior.Smooth, m *posterior.Model) (*Proposal, error) {
	d := m.Dim()
	s := &search{ctx: ctx, stage: progress.Begin(ctx, "Finding the mode", 0), density: density,
		centre: m.Guess(), root: make([]float64, d*d), theta: make([]float64, d), grad: make([]float64, d)}
	linalg.Identity(s.root, d, 1)
	if math.IsInf(s.cost(make([]float64, d)), 1) && ctx.Err() == nil {
		return nil, errors.New("the posterior density overflows; look for extreme values in the data, the offset and the priors")
	}
	for range 6 {
		s.climb()
		if s.whiten() || ctx.Err() != nil {
			break
		}
	}
	linalg.Triangulate(s.root, d)
	p := newProposal(s.centre, s.root)
	p.findShoulders(density, m.LogSDs())
	return p, ctx.Err()
}

// search views the density in coordinates z, where θ = centre + root·z.
type search struct {
	ctx          context.Context
	stage        *progress.Stage
	density      posterior.Smooth
	centre, root []float64
	theta, grad  []float64
	lastZ        []float64
	lastCost     float64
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
		s.lastZ, s.lastCost = append(s.lastZ[:0], z...), -s.density.Gradient(s.theta, s.grad)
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

func (s *search) climb() {
	origin := make([]float64, len(s.centre))
	settings := &optimize.Settings{GradientThreshold: 1e-3, FuncEvaluations: 300 + 30*len(origin),
		Converger: &optimize.FunctionConverge{Absolute: 1e-4, Iterations: 3}}
	// A line search that rounding stops is an error to gonum, but its best point still serves.
	best, _ := optimize.Minimize(optimize.Problem{Func: s.cost, Grad: s.slope}, origin, settings, &optimize.BFGS{})
	if best != nil && !math.IsInf(best.F, 0) && !math.IsInf(s.cost(best.X), 1) {
		copy(s.centre, s.theta)
	}
	s.lastZ = nil
}

// whiten rescales z by the curvature at the centre, and reports whether that was
// well enough conditioned to trust, and the centre near enough to the mode.
func (s *search) whiten() bool {
	const flattest = 0.04 // so that a round widens a flat direction at most fivefold
	d := len(s.centre)
	origin, slope, hessian := make([]float64, d), make([]float64, d), mat.NewDense(d, d, nil)
	s.slope(slope, origin)
	fd.Jacobian(hessian, s.slope, origin, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-3})
	hessian.Add(hessian, mat.DenseCopyOf(hessian.T()))
	hessian.Scale(0.5, hessian)

	var eigen mat.EigenSym
	if sum := mat.Sum(hessian); math.IsNaN(sum-sum) || !eigen.Factorize(mat.NewSymDense(d, hessian.RawMatrix().Data), true) {
		return true
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	values := eigen.Values(nil)
	axes.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(max(math.Abs(values[j]), flattest)) }, &axes)
	linalg.MulSquare(s.root, slices.Clone(s.root), axes.RawMatrix().Data, d)
	linalg.MulTransVec(origin, axes.RawMatrix().Data, slope)
	s.lastZ = nil
	return values[0] > flattest && values[d-1] < 1e6*values[0] && linalg.Norm(origin) < 0.1
}
