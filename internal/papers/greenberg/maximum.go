package greenberg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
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

// record takes the state's present parameters as the estimate.
func (m *Maximum) record(s *gibbs.State) {
	m.state = s
	m.Draw = make([]float64, s.Posterior.Layout.Size)
	s.Report(m.Draw)
}

// Errors returns the standard error and the Monte Carlo error of a function of the
// parameters, by the delta method.
func (m Maximum) Errors(value func(draw []float64) float64) (standard, monteCarlo float64) {
	if !m.Converged {
		return math.NaN(), math.NaN()
	}
	s := m.state
	d := len(m.Draw)
	theta := make([]float64, d)
	draw := make([]float64, d)
	gradient := make([]float64, d)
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
