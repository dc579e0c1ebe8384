package law

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Mixtures returns a law that has classes as a product, which may have just one part. The two share their values.
func Mixtures(l Law) *Product {
	m, ok := l.(*Mixture)
	if !ok {
		return l.(*Product)
	}
	all := make([]int, len(m.Means[0]))
	for a := range all {
		all[a] = a
	}
	return &Product{Parts: []*Mixture{m}, effects: [][]int{all}, q: len(all)}
}

// Effects returns a part's places in v.
func (p *Product) Effects(part int) []int { return p.effects[part] }

// Given returns the normal law of those who are in one component of each part.
func (p *Product) Given(components []int) Law {
	given := &Product{effects: p.effects, q: p.q}
	for part, m := range p.Parts {
		given.Parts = append(given.Parts, m.given(components[part]))
	}
	if len(given.Parts) == 1 {
		return given.Parts[0]
	}
	return given
}

// given returns a mixture of the k-th component alone, which must not be updated.
func (m *Mixture) given(k int) *Mixture {
	one := *m
	one.Weights = []float64{1}
	one.Means = m.Means[k : k+1]
	one.logPeaks = []float64{m.logPeaks[k] - math.Log(m.Weights[k])}
	return &one
}

// Reorder gives the label k to the component that had the label order[k].
func (m *Mixture) Reorder(order []int) {
	m.Weights = column.Pick(m.Weights, order)
	m.Means = column.Pick(m.Means, order)
	m.logPeaks = column.Pick(m.logPeaks, order)
}

// BackComponents adds to inLaw a gradient that is given in what [Product.Components] visits: each log weight and
// each mean, in the order of the visits, and the covariance that they share.
func (p *Product) BackComponents(inLaw, inLogWeights []float64, inMeans [][]float64, inCovariance []float64) {
	run := len(inMeans) // how many visits in a row have the same component of a part
	for part, m := range p.Parts {
		ownLogWeights, ownMeans, ownCovariance := m.split(p.ValuesOf(part, inLaw))
		effects := p.effects[part]
		q := len(effects)
		run /= len(m.Weights)
		for visit, inMean := range inMeans {
			k := visit / run % len(m.Weights)
			ownLogWeights[k] += inLogWeights[visit]
			linalg.AddScaled(ownMeans[k*q:][:q], 1, column.Pick(inMean, effects))
		}
		for a, row := range slices.Collect(slices.Chunk(ownCovariance, q)) {
			linalg.AddScaled(row, 1, column.Pick(inCovariance[effects[a]*p.q:], effects))
		}
	}
}
