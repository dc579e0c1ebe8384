// Package random gives each use of randomness its own reproducible stream.
package random

import (
	"math"
	"math/rand/v2"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Purpose separates the streams that one seed feeds.
type Purpose uint64

// The purposes. Their values decide the draws, so never renumber them.
const (
	Warmup Purpose = iota
	Sampling
	Pilot
	MainRun
	ReducedRun
	Ordinate
	Effects
	Prior
	Simulation
	Expectation
	Conditionals
	Prediction
	Integration
	Tails
	Dispersal

	Test Purpose = 100
)

// Stream is a source of variates for one goroutine.
type Stream struct {
	rand.Rand
	source rand.PCG
	bulk   vec.Generator
	_      [96]byte // keeps the states of two chains out of one cache line
}

// New returns the index-th stream that seed gives for a purpose.
func New(seed uint64, purpose Purpose, index int) *Stream {
	s := new(Stream)
	s.source.Seed(scramble(seed), scramble(scramble(seed)^(uint64(purpose)<<48+uint64(index))))
	s.Rand = *rand.New(&s.source)
	return s
}

// Bulk returns a generator of whole vectors, which the stream seeds when first asked.
func (s *Stream) Bulk() *vec.Generator {
	for k := 0; k < 16 && s.bulk[3][3] == 0; k++ {
		s.bulk[k/4][k%4] = s.Uint64()
	}
	return &s.bulk
}

// scramble is the SplitMix64 finaliser: neighbouring seeds give unrelated states.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Normals fills z with standard normal draws.
func (s *Stream) Normals(z []float64) {
	for i := range z {
		z[i] = s.NormFloat64()
	}
}

// StudentT fills z with one spherical multivariate t draw.
func (s *Stream) StudentT(z []float64, df float64) {
	scale := math.Sqrt(df / (2 * s.Gamma(df/2)))
	for i := range z {
		z[i] = scale * s.NormFloat64()
	}
}

// Gamma draws from Gamma(shape, 1) by Marsaglia and Tsang (2000). It is in the
// samplers' inner loops, where gonum's would set up a generator for each draw.
func (s *Stream) Gamma(shape float64) float64 {
	if shape < 1 {
		return s.Gamma(shape+1) * math.Exp(-s.ExpFloat64()/shape)
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		z := s.NormFloat64()
		v := 1 + c*z
		if v <= 0 {
			continue
		}
		v = v * v * v
		u := s.Float64()
		if u < 1-0.0331*z*z*z*z || math.Log(u) < z*z/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}

// Accept returns true with probability min(1, exp(logRatio)), and false for NaN.
func (s *Stream) Accept(logRatio float64) bool {
	return logRatio >= 0 || -s.ExpFloat64() < logRatio
}
