package greenberg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// AcceleratedEM finds the maximum from a state, which it changes. It is not the paper's
// algorithm, which is [MonteCarloEM], but a quicker way to the same estimate.
//
// It centres the effects as far as the formula allows, and starts with EM steps on a small sample.
// EM crawls near the top, where a small step does not mean arrival, so the larger samples take
// Newton steps with Louis's information, which also say how far there is to go.
func AcceleratedEM(ctx context.Context, s *gibbs.State) (Maximum, error) {
	var m Maximum
	e := newExpectation(s, efficient)
	for stage, plan := range []struct{ draws, iterations int }{{100, 150}, {1000, 25}, {5000, 8}} {
		for range plan.iterations {
			if err := e.run(ctx, plan.draws); err != nil {
				return Maximum{}, err
			}
			m.Iterations++
			if stage == 0 {
				step := newStep(e.complete, e)
				e.maximise()
				if step != nil && step.lostInNoise() {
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
			m.Covariance, m.Noise = step.covariance, step.noise
			m.Converged = step.lostInNoise() && e.settled(step.change, step.noise)
			if m.Converged {
				break
			}
		}
	}
	m.record(s)
	return m, e.check()
}

// step is a Newton step under an information matrix.
type step struct {
	change, covariance, noise []float64
	distance2, noise2         float64 // squared lengths, in standard errors, of the step and its noise
}

func newStep(information []float64, e *expectation) *step {
	d := e.size
	root := slices.Clone(information)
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
func (e *expectation) settled(change, noise []float64) bool {
	for k, entry := range e.entries {
		at := e.P + k
		if a := entry[0]; a == entry[1] && math.Abs(change[at])+2*math.Sqrt(noise[at*e.size+at]) > 0.2*e.DInverse[a*e.Q+a] {
			return false
		}
	}
	return true
}

// maximise is the accelerated M step, over one sample. For η and D it is exact; β takes one Newton-Raphson step.
func (e *expectation) maximise() {
	p := e.P
	change := slices.Clone(e.score[:e.P])
	root := make([]float64, p*p)
	for j := range p {
		copy(root[j*p:(j+1)*p], e.complete[j*e.size:])
	}
	if !e.Require(linalg.Cholesky(root, p)) {
		return
	}
	linalg.SolveBoth(root, change)
	floats.Add(e.Beta, change)
	for i := range e.Subjects() { // move Σ E[bb'] to the new η
		mean := e.means[i*e.Q : (i+1)*e.Q]
		linalg.AddOuter(e.squares, -1, mean, mean)
		for a, entry := range e.centring.Subject(i) {
			mean[e.centring.Effects[a]] -= entry * change[e.centring.Columns[a]]
		}
		linalg.AddOuter(e.squares, 1, mean, mean)
	}
	setD(e.State, e.squares)
	if e.Sigma != nil {
		e.Sigma.L[0] = math.Sqrt(e.residuals / float64(len(e.Y)))
	}
}

// move adds a change to θ, unless that would leave its range.
func (e *expectation) move(change []float64) bool {
	theta := make([]float64, e.size)
	saved := make([]float64, e.size)
	e.Report(saved)
	e.Theta(theta)
	floats.Add(theta, change)
	ok := e.SetTheta(theta)
	if !ok {
		e.Restore(saved)
	}
	return ok
}
