package priors

import (
	"maps"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Marginal returns the mean and standard deviation of coefficient j's normal
// prior. The standard deviation is infinite if a flat prior bears on it.
func (p *Priors) Marginal(j int) (mean, sd float64) {
	n := len(p.Coefficients)
	mix := p.fromCombinations()[j*n : (j+1)*n]
	variance := 0.0
	for k, s := range p.Coefficients {
		if s.Dist == prior.Flat() && mix[k] != 0 {
			return 0, math.Inf(1)
		}
		mean += mix[k] * s.Dist.Params[0]
		variance += mix[k] * mix[k] * s.Dist.Params[1] * s.Dist.Params[1]
	}
	members, _ := p.jointMembers()
	for a, k := range members {
		mean += mix[k] * p.Joint.Mean[a]
		for b, l := range members {
			variance += mix[k] * mix[l] * p.Joint.Cov[a][b]
		}
	}
	return mean, math.Sqrt(variance)
}

// SD returns the marginal prior of the standard deviation of the k-th combination of the block's effects.
func (b Block) SD(k int) Scalar {
	s := b.SDs[k]
	if b.IsWishart() {
		s.Dist = b.WishartMarginal(k)
	}
	return s
}

// WishartMarginal returns the prior that a Wishart block gives its k-th standard deviation.
func (b Block) WishartMarginal(k int) prior.Dist {
	q := len(b.Effects)
	return prior.GammaPrecision((b.DF-float64(q-1))/2, b.inverseScale()[k*q+k]/2)
}

func (b Block) inverseScale() []float64 {
	q := len(b.Effects)
	s, _ := root(b.Scale, q)
	inverse := slices.Clone(s)
	linalg.Inverse(inverse, s, q)
	return inverse
}

// Widths returns a measure of each prior's width by name: a coefficient's standard
// deviation, and the scale of a standard deviation's. It is zero where there is none.
func (p *Priors) Widths() map[string]float64 {
	widths := map[string]float64{}
	for _, s := range p.Scalars() {
		switch s.Dist.Name {
		case "Normal":
			widths[s.Name] = s.Dist.Params[1]
		case "HalfNormal":
			widths[s.Name] = s.Dist.Params[0]
		case "Gamma":
			widths[s.Name] = math.Sqrt(s.Dist.Params[0]) / s.Dist.Params[1]
		case "Exponential":
			widths[s.Name] = 1 / s.Dist.Params[0]
		}
	}
	for _, own := range p.Outcomes {
		maps.Copy(widths, own.Widths())
	}
	members, _ := p.jointMembers()
	for k, j := range members {
		widths[p.Coefficients[j].Name] = math.Sqrt(p.Joint.Cov[k][k])
	}
	return widths
}
