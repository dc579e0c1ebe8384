package parameter

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// newMixtures returns a block for each arm of gr(id, by = arm), and one for the effects that are of no arm. It also
// returns the maker of the law that they set together. The blocks of the subjects' D are d.
func newMixtures(p *priors.Priors, subjects design.Group, d []*covariance) ([]lawBlock, func() law.Law) {
	arms := priors.ArmsOf(subjects)
	blocks := make([]lawBlock, len(arms))
	effects := make([][]int, len(arms))
	for part, arm := range arms {
		b := &mixture{components: p.Effects.Components, prior: p.Mixture, arm: arm, part: part}
		for k, block := range d {
			if subjects.Blocks[k].Arm == arm {
				b.add(block)
			}
		}
		blocks[part] = b
		effects[part] = b.effects
	}
	if len(arms) == 1 {
		return blocks, func() law.Law { return law.NewMixture(p.Effects.Components, len(subjects.W)) }
	}
	return blocks, func() law.Law { return law.NewProduct(p.Effects.Components, effects) }
}

// add gives the mixture the effects of a block of D.
func (b *mixture) add(block *covariance) {
	b.d = append(b.d, block)
	for i := range block.size {
		b.effects = append(b.effects, block.first+i)
	}
	b.q = len(b.effects)
}

// at returns the block's mixture in a point.
func (b *mixture) at(p *Point) *law.Mixture {
	if product, ok := p.Law.(*law.Product); ok {
		return product.Parts[b.part]
	}
	return p.Law.(*law.Mixture)
}

// inLaw returns the gradient in that mixture's values.
func (b *mixture) inLaw(p *Point, a *Adjoint) []float64 {
	if product, ok := p.Law.(*law.Product); ok {
		return product.ValuesOf(b.part, a.Law)
	}
	return a.Law
}

// through sets dst to a map of src, where both are the block's own effects and the map is of all a subject's.
func (b *mixture) through(apply func(dst, src []float64), dst, src []float64) {
	whole := make([]float64, b.d[0].order)
	mapped := slices.Clone(whole)
	for a, at := range b.effects {
		whole[at] = src[a]
	}
	apply(mapped, whole)
	for a, at := range b.effects {
		dst[a] = mapped[at]
	}
}
