package parameter

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// lawBlock is a block of the law of the subjects' standardised effects. Other factors' effects are normal.
type lawBlock interface {
	block
	// otherStarts returns coordinates, besides those of start, from which another mode may be found.
	otherStarts() [][]float64
	// labelled returns the block that tells its components apart as they are at p, whose coordinates are theta.
	labelled(p *Point, theta []float64) lawBlock
	// relabel gives its components, in theta, the labels that it favours.
	relabel(theta []float64)
	// orderedBy returns the effect by which its components are put in order, or −1 if it has none.
	orderedBy() int
	// isSound reports whether a point's values make a law.
	isSound(p *Point) bool
}

// newLaw returns the blocks of the law that the priors call for, and the maker of the law that a new point holds.
// The blocks of the subjects' D are d.
func newLaw(p *priors.Priors, subjects design.Group, d []*covariance) ([]lawBlock, func() law.Law) {
	q := len(subjects.W)
	switch {
	case p.Effects.Components > 0:
		return newMixtures(p, subjects, d)
	case p.Tails != nil:
		return []lawBlock{newTails(*p.Tails, q)}, func() law.Law { return new(law.StudentT) }
	case p.Effects.Nu > 0:
		t := new(law.StudentT)
		t.Set(p.Effects.Nu, q)
		return nil, func() law.Law { return t }
	}
	return nil, func() law.Law { return law.Standard }
}

// Labelled returns the space that favours the labels of a mixture's components at θ, and
// reports them in order of the effect in which they differ most there.
func (s *Space) Labelled(theta []float64) *Space {
	p := s.NewPoint()
	p.Set(theta)
	return s.edited(func(out *Space) {
		out.laws = nil
		for k, b := range s.laws {
			out.laws = append(out.laws, b.labelled(p, s.lawSpans[k].of(theta)))
		}
	})
}

// Relabelled returns θ with each mixture's components under the labels that a [Space.Labelled] space favours.
func (s *Space) Relabelled(theta []float64) []float64 {
	theta = slices.Clone(theta)
	for k, b := range s.laws {
		b.relabel(s.lawSpans[k].of(theta))
	}
	return theta
}

// OrderingEffects returns the effects by which the mixtures' components are put in order: one for each, if there are any.
func (s *Space) OrderingEffects() (effects []int) {
	for _, b := range s.laws {
		if by := b.orderedBy(); by >= 0 {
			effects = append(effects, by)
		}
	}
	return effects
}

// OrderedBy returns the first of those, or −1.
func (s *Space) OrderedBy() int { return append(s.OrderingEffects(), -1)[0] }

// HasSoundMixture reports whether any mixture has weights that sum to one, mean zero, and variance within its
// components.
func (p *Point) HasSoundMixture() bool {
	return !slices.ContainsFunc(p.space.laws, func(b lawBlock) bool { return !b.isSound(p) })
}

// tails is a t whose degrees of freedom are estimated.
type tails struct{ *positive }

func newTails(s priors.Scalar, q int) tails {
	nu := func(p *Point) float64 { return p.Law.(*law.StudentT).Nu() }
	return tails{newPositive(s, Positive, logTypical(likelihood.NuPrior), home{
		get:   nu,
		put:   func(p *Point, x float64) { p.Law.(*law.StudentT).Set(x, q) },
		inLog: func(p *Point, a *Adjoint) float64 { return nu(p) * a.Law[0] },
	})}
}

func (b tails) labelled(*Point, []float64) lawBlock { return b }
func (tails) otherStarts() [][]float64              { return nil }
func (tails) relabel([]float64)                     {}
func (tails) orderedBy() int                        { return -1 }
func (tails) isSound(*Point) bool                   { return true }
