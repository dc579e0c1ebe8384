package greenberg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/gibbs"
	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Maximum is a maximum-likelihood estimate.
type Maximum struct {
	Draw       []float64
	Converged  bool
	Iterations int
	// Covariance is the inverse of Louis's information for θ, and Noise that of θ's
	// Monte Carlo error. They hold only if it converged.
	Covariance, Noise []float64

	state *gibbs.State
}

// Maximise runs Monte Carlo EM (section 3.3) from a state, which it changes.
//
// The sample of effects grows whenever the steps are lost in its noise. EM crawls
// near the top, where a small step does not mean arrival, so the larger samples take
// Newton steps with Louis's information, which also say how far there is to go.
func Maximise(ctx context.Context, s *gibbs.State) (Maximum, error) {
	e, m := newExpectation(s), Maximum{state: s}
	for stage, plan := range []struct{ draws, iterations int }{{100, 150}, {1000, 25}, {5000, 8}} {
		for range plan.iterations {
			if err := e.run(ctx, plan.draws); err != nil {
				return Maximum{}, err
			}
			m.Iterations++
			if stage == 0 {
				step := newStep(e.complete, e)
				if e.maximise(); step != nil && step.lostInNoise() {
					break
				}
				continue
			}
			step := newStep(e.observed(), e)
			if step == nil || step.distance2 > 2*float64(e.size) || !e.move(step.change) {
				m.Converged = false
				e.maximise()
				continue
			}
			if m.Converged, m.Covariance, m.Noise = step.lostInNoise() && e.settled(step), step.covariance, step.noise; m.Converged {
				break
			}
		}
	}
	m.Draw = make([]float64, s.Posterior.Layout.Size)
	s.Report(m.Draw)
	return m, e.check()
}

// step is a Newton step under an information matrix.
type step struct {
	change, covariance, noise []float64
	distance2, noise2         float64 // squared lengths, in standard errors, of the step and its noise
}

func newStep(information []float64, e *expectation) *step {
	d, root := e.size, slices.Clone(information)
	if !linalg.Cholesky(root, d) {
		return nil
	}
	s := &step{change: make([]float64, d), covariance: make([]float64, d*d), noise: make([]float64, d*d)}
	linalg.Inverse(s.covariance, root, d)
	linalg.MulVec(s.change, s.covariance, e.score)
	half := make([]float64, d*d)
	linalg.MulSquare(half, s.covariance, e.scoreNoise, d)
	linalg.MulSquare(s.noise, half, s.covariance, d)
	s.distance2, s.noise2 = floats.Dot(s.change, e.score), floats.Dot(s.covariance, e.scoreNoise)
	return s
}

// lostInNoise allows for the noise of this step and of the last.
func (s *step) lostInNoise() bool { return s.distance2 < max(4*s.noise2, 1e-8) }

// settled reports whether a step leaves each precision much as it was. If the maximum is
// at a variance of zero, the likelihood levels off, so that steps are lost in noise, yet
// each adds about half to the precision.
func (e *expectation) settled(s *step) bool {
	for k, entry := range e.entries {
		at := e.P + k
		if a := entry[0]; a == entry[1] && math.Abs(s.change[at])+2*math.Sqrt(s.noise[at*e.size+at]) > 0.2*e.DInverse[a*e.Q+a] {
			return false
		}
	}
	return true
}

// Errors returns the standard error and the Monte Carlo error of a function of the
// parameters, by the delta method.
func (m Maximum) Errors(value func(draw []float64) float64) (standard, monteCarlo float64) {
	if !m.Converged {
		return math.NaN(), math.NaN()
	}
	s, d := m.state, len(m.Draw)
	theta, draw, gradient := make([]float64, d), make([]float64, d), make([]float64, d)
	s.Restore(m.Draw)
	s.Theta(theta)
	for k, at := range theta {
		h := 1e-5 * math.Sqrt(m.Covariance[k*d+k])
		for _, side := range []float64{-1, 1} {
			theta[k] = at + side*h
			s.SetTheta(theta)
			s.Report(draw)
			gradient[k] += side * value(draw) / (2 * h)
		}
		theta[k] = at
	}
	spread := func(cov []float64) float64 {
		linalg.MulVec(draw, cov, gradient)
		return math.Sqrt(max(0, floats.Dot(draw, gradient)))
	}
	return spread(m.Covariance), spread(m.Noise)
}
