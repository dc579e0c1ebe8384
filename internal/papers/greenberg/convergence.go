package greenberg

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// The paper stops EM "when the change in successive parameter values is sufficiently small". What is
// small depends on EM's rate: where it is 0.99, the maximum is still a hundred such changes away.
// This file measures the rate, and so turns a change into a distance. It never moves θ.

const (
	// tolerance is the error, in standard errors, at which EM has arrived. The noise of
	// 1,000 draws alone is about 0.04, so a much smaller one might never be met.
	tolerance = 0.1
	// linearRange is the largest change, in standard errors, across which the rate is taken as constant.
	linearRange = 1
	// A window is at least long enough to be worth judging, and short enough to be judged several times.
	shortestWindow, longestWindow = 5, 200
	// mostIterations is enough at rates up to about 0.995.
	mostIterations = 1000
)

// convergence watches the change in θ over windows of iterations. A single change is mostly
// Monte Carlo noise, so a window lasts about as long as EM takes to forget where it began.
type convergence struct {
	*gibbs.State
	// own has the derivatives that EM works with. Louis's information is the
	// same in every form, and louis is the one in which it has the least noise.
	own, louis *expectation

	window     int       // the length of the next
	before     []float64 // θ at its start
	iterations int
	arrived    bool
	last       *linearEM
	meanSquare *mat.Dense // of the error on arrival, in standard errors
}

func newConvergence(s *gibbs.State) *convergence {
	c := &convergence{
		State:  s,
		own:    newExpectation(s, published),
		louis:  newExpectation(s, efficient),
		window: shortestWindow,
	}
	c.before = c.theta()
	return c
}

func (c *convergence) theta() []float64 {
	theta := make([]float64, c.own.size)
	c.Theta(theta)
	return theta
}

func (c *convergence) unfinished() bool { return !c.arrived && c.iterations < mostIterations }

// judge decides, after a window, whether EM has arrived, and how long the next window should be.
func (c *convergence) judge(ctx context.Context) error {
	after := c.theta()
	change := floats.SubTo(c.before, after, c.before)
	c.before = after
	c.iterations += c.window

	if err := c.own.run(ctx, firstDraws); err != nil {
		return err
	}
	if err := c.louis.run(ctx, lastDraws); err != nil {
		return err
	}
	next := 2 * c.window // where the likelihood is not concave, there is nothing to judge by
	c.last = linearise(c.own, c.louis)
	if c.last != nil {
		c.arrived = c.isSmall(change)
		next = c.last.memory()
	}
	c.window = min(max(next, shortestWindow), longestWindow, mostIterations-c.iterations)
	return nil
}

// isSmall reports whether the change over a window puts θ within tolerance of the maximum.
func (c *convergence) isSmall(change []float64) bool {
	l := c.last
	floats.Div(change, l.errors)
	remaining, variance := l.remaining(change, c.window)
	if remaining == nil || floats.Norm(change, math.Inf(1)) > linearRange {
		return false
	}
	c.meanSquare = new(mat.Dense)
	c.meanSquare.RankOne(variance, 1, remaining, remaining)
	for k := range change {
		if !(c.meanSquare.At(k, k) < tolerance*tolerance) {
			return false
		}
	}
	distance := floats.MulTo(change, remaining.RawVector().Data, l.errors)
	return c.louis.settled(distance, l.unscale(variance))
}

// conclude gives the estimate its errors, once the last iterations are made.
func (c *convergence) conclude(ctx context.Context, m *Maximum) error {
	m.Iterations += lastIterations
	if err := c.louis.run(ctx, lastDraws); err != nil {
		return err
	}
	if newton := newStep(c.louis.observed(), c.louis); newton != nil {
		m.Converged = true
		m.Covariance = newton.covariance
		m.Noise = c.last.unscale(c.last.advance(c.meanSquare, lastIterations, lastDraws))
	}
	return nil
}

// linearEM is an iteration near the maximum. It takes θ's error e, in standard errors,
// to rate·e plus noise (Dempster, Laird and Rubin 1977).
type linearEM struct {
	errors []float64 // the standard errors
	rate   *mat.Dense
	noise  *mat.Dense // its variance, if K is firstDraws
}

// isConcave reports whether the observed information is positive definite by more than its noise. As a
// variance falls to zero nearly all the information is missing, and Louis's difference is noise alone.
func isConcave(louis *expectation) bool {
	// The noisiest part is D's score, a χ² on one degree of freedom, whose sample variance has
	// a relative variance of 14 over the draws. The margin is three standard errors.
	const relativeVariance, margin = 14, 3
	noise := math.Sqrt(relativeVariance / float64(lastDraws*louis.Subjects()))
	least := louis.observed()
	floats.AddScaled(least, -margin*noise, louis.missing)
	return linalg.Cholesky(least, louis.size)
}

// linearise returns nil unless the likelihood is concave. A conditional maximisation adds to its block of θ
// the score, which is −observed·e plus noise, times the inverse of that block's complete information.
func linearise(own, louis *expectation) *linearEM {
	d := own.size
	newton := newStep(louis.observed(), louis)
	if newton == nil || !isConcave(louis) {
		return nil
	}
	l := &linearEM{errors: make([]float64, d), rate: identity(d), noise: mat.NewDense(d, d, nil)}
	for k := range d {
		l.errors[k] = math.Sqrt(newton.covariance[k*d+k])
	}
	observed := l.scale(louis.observed())
	complete := l.scale(own.complete)
	scoreNoise := l.scale(own.scoreNoise)
	for _, block := range [][2]int{{0, own.P}, {own.P, d}} {
		first, end := block[0], block[1]
		if first == end {
			continue
		}
		gain := mat.NewDense(d, d, nil)
		if gain.Slice(first, end, first, end).(*mat.Dense).Inverse(complete.Slice(first, end, first, end)) != nil {
			return nil
		}
		var contraction mat.Dense
		contraction.Mul(gain, observed)
		contraction.Sub(identity(d), &contraction)
		l.rate.Mul(&contraction, l.rate)
		l.noise.Add(sandwich(&contraction, l.noise), sandwich(gain, scoreNoise))
	}
	return l
}

// memory returns the iterations in which the slowest error shrinks by a factor of about e.
func (l *linearEM) memory() int {
	var eigen mat.Eigen
	if !eigen.Factorize(l.rate, mat.EigenNone) {
		return longestWindow
	}
	slowest := 0.0
	for _, value := range eigen.Values(nil) {
		slowest = max(slowest, cmplx.Abs(value))
	}
	return int(math.Ceil(1 / max(1-slowest, 1.0/longestWindow)))
}

// remaining returns the way still to go after a window, and the variance of that estimate, or nil.
// With R the rate to the power of the window's length, and n its noise, change = (R − I)e + n for the error e
// at its start. So the error at its end is (I − R)⁻¹(n − R·change).
func (l *linearEM) remaining(change []float64, window int) (*mat.VecDense, *mat.Dense) {
	d := len(change)
	var power, inverse mat.Dense
	power.Pow(l.rate, window)
	inverse.Sub(identity(d), &power)
	if inverse.Inverse(&inverse) != nil {
		return nil, nil
	}
	way := mat.NewVecDense(d, nil)
	way.MulVec(&power, mat.NewVecDense(d, change))
	way.MulVec(&inverse, way)
	return way, sandwich(&inverse, l.advance(mat.NewDense(d, d, nil), window, firstDraws))
}

// advance returns the mean square of the error after more iterations with samples of the given size.
func (l *linearEM) advance(meanSquare *mat.Dense, iterations, draws int) *mat.Dense {
	var noise mat.Dense
	noise.Scale(firstDraws/float64(draws), l.noise)
	for range iterations {
		meanSquare = sandwich(l.rate, meanSquare)
		meanSquare.Add(meanSquare, &noise)
	}
	return meanSquare
}

// scale puts an information matrix, or a score's variance, in units of the standard errors.
func (l *linearEM) scale(information []float64) *mat.Dense {
	d := len(l.errors)
	return sandwich(mat.NewDiagDense(d, l.errors), mat.NewDense(d, d, information))
}

// unscale takes a variance of θ back from those units.
func (l *linearEM) unscale(variance *mat.Dense) []float64 {
	return sandwich(mat.NewDiagDense(len(l.errors), l.errors), variance).RawMatrix().Data
}

// sandwich returns AVA′.
func sandwich(a, v mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(a, v, a.T())
	return &product
}

func identity(d int) *mat.Dense {
	m := mat.NewDense(d, d, nil)
	for k := range d {
		m.Set(k, k, 1)
	}
	return m
}
