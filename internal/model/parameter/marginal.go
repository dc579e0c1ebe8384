package parameter

import (
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// density is a probability density of one number.
type density = func(float64) float64

// Prior returns the quantity's marginal prior density, or nil if that is improper, or is of a mixture's component.
func (q Quantity) Prior() func(float64) float64 {
	if q.density == nil {
		return nil
	}
	return q.density()
}

// DrawPrior returns one draw from the priors, which must be proper.
func (s *Space) DrawPrior(rng *random.Stream) []float64 {
	draw := make([]float64, s.Layout.Size)
	s.fillFromPrior(draw, rng)
	return draw
}

func (s *Space) fillFromPrior(draw []float64, rng *random.Stream) {
	for _, b := range s.blocks {
		b.drawPrior(draw, rng)
	}
}

// priorSampler returns a DrawPrior that skips the other factors' effects, and overwrites its last draw.
func (s *Space) priorSampler() func(*random.Stream) []float64 {
	withoutEffects := s.Strangers()
	draw := make([]float64, s.Layout.Size)
	return func(rng *random.Stream) []float64 {
		withoutEffects.fillFromPrior(draw, rng)
		return draw
	}
}

// LogScaled returns the log density of a draw under the space's priors, or under what [priors.Priors.Rescaled]
// makes of them, less terms that rescaling does not change. The function serves one goroutine.
func (s *Space) LogScaled(p *priors.Priors) func(draw []float64) float64 {
	var terms []func([]float64) float64
	for _, b := range s.blocks {
		terms = append(terms, b.logScaled(p))
	}
	return func(draw []float64) float64 {
		sum := 0.0
		for _, term := range terms {
			sum += term(draw)
		}
		return sum
	}
}

// scaleDensity returns the density of a prior on a positive number, or nil if it is flat.
func scaleDensity(d prior.Dist) density {
	if d == prior.Flat() {
		return nil
	}
	log := priors.LogScale(d)
	takesLog := d.Name == "GammaPrecision" || d.Name == "Gamma" || d.Name == "LogNormal"
	return func(s float64) float64 {
		if s < 0 || s == 0 && takesLog {
			return 0
		}
		return math.Exp(log(s))
	}
}

// simulatedDensity estimates the density of a function of a draw from the spacing of a sorted sample, which
// adapts to a peak or a heavy tail and needs no correction at a boundary.
func simulatedDensity(value func([]float64) float64, sample func(*random.Stream) []float64) density {
	const (
		draws     = 50_000
		widest    = 1500 // neighbours on each side, which give a relative error of 1/√3000, or 2%
		narrowest = 150  // in the tails, where a wide window would be biased
	)
	rng := random.New(0, random.Prior, 0)
	sorted := make([]float64, draws)
	for t := range sorted {
		sorted[t] = value(sample(rng))
	}
	slices.Sort(sorted)
	return func(x float64) float64 {
		at := sort.SearchFloat64s(sorted, x)
		if at == 0 || at == draws {
			return 0
		}
		half := max(min(widest, at/2, (draws-at)/2), narrowest)
		low := max(at-half, 0)
		high := min(at+half, draws-1)
		return float64(high-low) / draws / (sorted[high] - sorted[low])
	}
}
