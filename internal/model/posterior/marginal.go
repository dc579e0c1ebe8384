package posterior

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Prior returns the quantity's marginal prior density, or nil if that is improper, or is of a mixture's component.
func (q Quantity) Prior(p *priors.Priors) func(float64) float64 {
	switch q.Kind {
	case Coefficient:
		mean, sd := p.Marginal(q.I)
		if math.IsInf(sd, 1) {
			return nil
		}
		if p.Coefficients[q.I].Tilt != 0 {
			return q.simulatedPrior(p.Draw)
		}
		return distuv.Normal{Mu: mean, Sigma: sd}.Prob
	case Sigma, Positive:
		all := p.Positives()
		return scaleDensity(all[slices.IndexFunc(all, func(s priors.Scalar) bool { return s.Name == q.Name })].Dist)
	case Rho:
		decay := scaleDensity(p.Decay.Dist)
		return func(rho float64) float64 { return decay(-math.Log(max(rho, 1e-300))) / max(rho, 1e-300) }
	case Cut:
		if _, sd := p.Marginal(0); math.IsInf(sd, 1) {
			return nil
		}
		return q.simulatedPrior(p.Draw)
	case Weight, Centre, Within:
		return nil
	}
	b := p.Blocks[q.Block]
	centred := slices.ContainsFunc(b.SDs, priors.Scalar.Centred)
	switch {
	case q.Kind == SD && b.DF != 0:
		return scaleDensity(b.WishartMarginal(q.I))
	case q.Kind == SD && !b.SDs[q.I].Centred():
		return scaleDensity(b.SDs[q.I].Dist)
	case q.Kind == Correlation && b.DF == 0 && !centred:
		shape := b.LKJ - 1 + float64(len(b.SDs))/2
		return func(r float64) float64 { return distuv.Beta{Alpha: shape, Beta: shape}.Prob((r+1)/2) / 2 }
	case slices.ContainsFunc(b.SDs, func(s priors.Scalar) bool { return s.Dist == prior.Flat() }):
		return nil
	}
	size := len(b.Effects)
	alone := NewLayout(&priors.Priors{Blocks: []priors.Block{b}})
	all, sampler, l, draw := slices.Concat(alone.Parameters, alone.Entries), b.Sampler(), linalg.Zeros(size*size), linalg.Zeros(alone.Size)
	return all[slices.IndexFunc(all, func(other Quantity) bool { return other.Name == q.Name })].simulatedPrior(func(rng *random.Stream) []float64 {
		sampler(l, rng)
		linalg.PackLower(draw, l, size)
		return draw
	})
}

func scaleDensity(d prior.Dist) func(float64) float64 {
	if d == prior.Flat() {
		return nil
	}
	log := priors.LogScale(d)
	return func(s float64) float64 {
		if s < 0 || s == 0 && (d.Name == "GammaPrecision" || d.Name == "Gamma" || d.Name == "LogNormal") {
			return 0
		}
		return math.Exp(log(s))
	}
}

// simulatedPrior estimates the density from the spacing of a sorted sample, which
// adapts to a peak or a heavy tail and needs no correction at a boundary.
func (q Quantity) simulatedPrior(draw func(*random.Stream) []float64) func(float64) float64 {
	const draws, reach = 50_000, 1500
	rng, sorted := random.New(0, random.Prior, 0), linalg.Zeros(draws)
	for t := range sorted {
		sorted[t] = q.Value(draw(rng))
	}
	slices.Sort(sorted)
	return func(x float64) float64 {
		at := sort.SearchFloat64s(sorted, x)
		if at == 0 || at == draws {
			return 0
		}
		half := max(min(reach, at/2, (draws-at)/2), reach/10)
		low, high := max(at-half, 0), min(at+half, draws-1)
		return float64(high-low) / draws / (sorted[high] - sorted[low])
	}
}
