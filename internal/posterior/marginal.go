package posterior

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/priors"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Prior returns the quantity's marginal prior density, or nil if that is improper.
func (q Quantity) Prior(p *priors.Priors) func(float64) float64 {
	switch q.Kind {
	case Coefficient:
		mean, sd := p.Marginal(q.I)
		if math.IsInf(sd, 1) {
			return nil
		}
		return distuv.Normal{Mu: mean, Sigma: sd}.Prob
	case Sigma:
		return scaleDensity(p.Sigma.Dist)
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
	return q.simulatedPrior(b)
}

func scaleDensity(d prior.Dist) func(float64) float64 {
	if d == prior.Flat() {
		return nil
	}
	log := priors.LogScale(d)
	return func(s float64) float64 {
		if s < 0 || s == 0 && d.Name == "GammaPrecision" {
			return 0
		}
		return math.Exp(log(s))
	}
}

// simulatedPrior estimates the density from the spacing of a sorted sample, which
// adapts to a peak or a heavy tail and needs no correction at a boundary.
func (q Quantity) simulatedPrior(b priors.Block) func(float64) float64 {
	const draws, reach = 50_000, 1500
	alone, size := NewLayout(&priors.Priors{Blocks: []priors.Block{b}}), len(b.Effects)
	all := slices.Concat(alone.Parameters, alone.Entries)
	value := all[slices.IndexFunc(all, func(other Quantity) bool { return other.Name == q.Name })].Value

	sampler, rng := b.Sampler(), random.New(0, random.Prior, 0)
	l, draw, sorted := linalg.Zeros(size*size), linalg.Zeros(alone.Size), linalg.Zeros(draws)
	for t := range sorted {
		sampler(l, rng)
		linalg.PackLower(draw, l, size)
		sorted[t] = value(draw)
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
