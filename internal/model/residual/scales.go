package residual

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Noise is what the data say of each row's standard deviation, which is the root of σ²/w + s².
type Noise struct {
	Stratum []int     // which σ the row has
	Weights []float64 // w, or nil for ones
	Errors  []float64 // s, or nil for zeros
}

// IsPlain reports whether each row's standard deviation is just its σ.
func (n *Noise) IsPlain() bool { return n.Weights == nil && n.Errors == nil }

// SD returns a row's standard deviation, given its σ.
func (n *Noise) SD(row int, sigma float64) float64 {
	if n.Weights != nil {
		sigma /= math.Sqrt(n.Weights[row])
	}
	if n.Errors != nil {
		return math.Hypot(sigma, n.Errors[row])
	}
	return sigma
}

// Sigma returns a row's σ, given that of each stratum. It is zero if the model has none.
func (n *Noise) Sigma(row int, sigmas []float64) float64 {
	if len(sigmas) == 0 {
		return 0
	}
	return sigmas[n.Stratum[row]]
}

// Scales has the standard deviation of each row of a [Sequence]. It serves one goroutine.
type Scales struct {
	// Inverse is one over each, by place.
	Inverse []float64

	strata         Strata
	isPlain        bool
	weights, known []float64 // w and s², by place
	share          []float64 // of the variance, that σ gives. It is the slope of the log of the whole in log σ
	sigma, work    []float64
	byStratum      []float64
}

// Load turns to some rows.
func (s *Scales) Load(noise *Noise, rows *Sequence) {
	s.strata.Load(noise.Stratum, rows)
	s.isPlain = noise.IsPlain()
	rows.Fit(&s.Inverse, &s.weights, &s.known, &s.share, &s.sigma, &s.work)
	vec.Fill(s.share, 1)
	vec.Fill(s.weights, 1)
	clear(s.known)
	if noise.Weights != nil {
		s.weights = Pick(s.weights, noise.Weights, rows)
	}
	if noise.Errors != nil {
		s.known = Pick(s.known, noise.Errors, rows)
		vec.Mul(s.known, s.known, s.known)
	}
}

// Set moves to each stratum's σ, of which there may be none. It returns the sum of the logs of Inverse.
func (s *Scales) Set(sigmas []float64) (logDet float64) {
	if !s.isPlain {
		clear(s.sigma)
		if len(sigmas) > 0 {
			s.strata.Spread(s.sigma, sigmas)
		}
		s.SetEach(s.sigma)
		vec.Log(s.work, s.Inverse)
		return vec.Sum(s.work)
	}
	s.byStratum = resize(s.byStratum, len(sigmas))
	for k, count := range s.strata.Counts() {
		s.byStratum[k] = 1 / sigmas[k]
		logDet -= count * math.Log(sigmas[k])
	}
	s.strata.Spread(s.Inverse, s.byStratum)
	return logDet
}

// SetEach moves to a σ for each place.
func (s *Scales) SetEach(sigma []float64) {
	vec.Fill(s.Inverse, 1)
	if s.isPlain {
		vec.Div(s.Inverse, s.Inverse, sigma)
		return
	}
	own, whole := s.share, s.work
	vec.Mul(own, sigma, sigma)
	vec.Div(own, own, s.weights)
	vec.Add(whole, own, s.known)
	vec.Div(s.share, own, whole)
	vec.Sqrt(whole, whole)
	vec.Div(s.Inverse, s.Inverse, whole)
}

// BackEach turns a gradient in the log of each place's standard deviation into that in the log of its σ.
func (s *Scales) BackEach(inLog []float64) {
	if !s.isPlain {
		vec.Mul(inLog, inLog, s.share)
	}
}

// Back is BackEach, and then adds the result to each stratum's gradient in log σ.
func (s *Scales) Back(inLogSigmas, inLog []float64) {
	if len(inLogSigmas) > 0 {
		s.BackEach(inLog)
		s.strata.Collect(inLogSigmas, inLog)
	}
}
