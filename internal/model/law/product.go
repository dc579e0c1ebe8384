package law

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Product has an independent mixture for each of some sets of the effects, such as each arm's under
// gr(id, by = arm). One mixture of them all would not do: with the covariance I, it can have two modes along only
// one direction, and so in only one arm.
type Product struct {
	Parts   []*Mixture
	effects [][]int // each part's places in v, in rising order
	q       int
}

// NewProduct returns mixtures of k components that have yet to be set. The sets must share out all the effects.
func NewProduct(k int, effects [][]int) *Product {
	p := &Product{effects: effects}
	for _, own := range effects {
		p.Parts = append(p.Parts, NewMixture(k, len(own)))
		p.q += len(own)
	}
	return p
}

// scatter writes a part's share of a vector.
func (p *Product) scatter(whole []float64, part int, own []float64) {
	for a, at := range p.effects[part] {
		whole[at] = own[a]
	}
}

// scatterSquare writes a part's diagonal block of a matrix.
func (p *Product) scatterSquare(whole []float64, part int, own []float64) {
	effects := p.effects[part]
	for a, at := range effects {
		p.scatter(whole[at*p.q:], part, own[a*len(effects):])
	}
}

// Log implements [Law].
func (p *Product) Log(v []float64) (log float64) {
	for part, m := range p.Parts {
		log += m.Log(column.Pick(v, p.effects[part]))
	}
	return log
}

// AddLogs implements [Law].
func (p *Product) AddLogs(dst []float64, v [][]float64) {
	for part, m := range p.Parts {
		m.AddLogs(dst, column.Pick(v, p.effects[part]))
	}
}

// Values implements [Law]. They are each part's in turn.
func (p *Product) Values() (count int) {
	for _, m := range p.Parts {
		count += m.Values()
	}
	return count
}

// ValuesOf returns one part's share of a gradient in those values.
func (p *Product) ValuesOf(part int, inLaw []float64) []float64 {
	for _, earlier := range p.Parts[:part] {
		inLaw = inLaw[earlier.Values():]
	}
	return inLaw[:p.Parts[part].Values()]
}

// Back implements [Law].
func (p *Product) Back(inV [][]float64, inLaw []float64, v [][]float64, weights []float64) {
	for part, m := range p.Parts {
		own := p.effects[part]
		m.Back(column.Pick(inV, own), p.ValuesOf(part, inLaw), column.Pick(v, own), weights)
	}
}

// Newton implements [Law].
func (p *Product) Newton(grad, precision, v []float64) {
	clear(precision)
	for part, m := range p.Parts {
		own := column.Pick(v, p.effects[part])
		ownGrad := make([]float64, len(own))
		m.Newton(ownGrad, nil, own)
		p.scatter(grad, part, ownGrad)
		if precision != nil {
			p.scatterSquare(precision, part, m.precision)
		}
	}
}

// Draw implements [Law].
func (p *Product) Draw(v []float64, rng *random.Stream) {
	for part, m := range p.Parts {
		own := make([]float64, len(p.effects[part]))
		m.Draw(own, rng)
		p.scatter(v, part, own)
	}
}

// Components implements [Law]. There is one for each way to choose a component of every part.
func (p *Product) Components(_ int, visit func(weight float64, mean, root []float64)) {
	mean := make([]float64, p.q)
	root := make([]float64, p.q*p.q)
	for part, m := range p.Parts {
		p.scatterSquare(root, part, m.Within)
	}
	var choose func(part int, weight float64)
	choose = func(part int, weight float64) {
		if part == len(p.Parts) {
			visit(weight, mean, root)
			return
		}
		for k, own := range p.Parts[part].Means {
			p.scatter(mean, part, own)
			choose(part+1, weight*p.Parts[part].Weights[k])
		}
	}
	choose(0, 1)
}

// Centres implements [Law].
func (p *Product) Centres() (centres [][]float64) {
	p.Components(p.q, func(_ float64, mean, _ []float64) { centres = append(centres, slices.Clone(mean)) })
	return centres
}

// Along implements [Law].
func (p *Product) Along(loading []float64, visit func(weight, mean, sd float64)) {
	spread := make([]float64, p.q)
	p.Components(p.q, func(weight float64, mean, root []float64) {
		linalg.MulTransVec(spread, root, loading)
		visit(weight, linalg.Dot(loading, mean), linalg.Norm(spread))
	})
}

// Traits implements [Law].
func (*Product) Traits() Traits { return Traits{Classes: true} }

// Weight implements [Law].
func (*Product) Weight([]float64) float64 { return 1 }

// Variance implements [Law].
func (*Product) Variance() float64 { return 1 }
