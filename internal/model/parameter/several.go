package parameter

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// Shared stands in place of an outcome, for what all of them share.
const Shared = -1

// NewSeveral returns the space of several outcomes. Its θ has each outcome's own parameters in turn, and then the
// subjects' D and law, which they share. It has no coefficients of its own: [Point.Outcome] has each outcome's.
//
// The effects of an outcome's other factors are in θ too, so an engine sees only the subjects'.
func NewSeveral(d *design.Several, families []likelihood.Family, p *priors.Priors, scales []priors.Scales) *Space {
	s := &Space{Q: len(d.Shared.W)}
	s.shape = func(*Point) float64 { return 0 }
	s.level = s.shape
	s.beta = nothing{}
	shared := newCovariances([]design.Group{d.Shared}, p, priors.MeasuresOfAll(d, scales))
	s.addGroups(nil, shared)
	s.laws, s.newLaw = newLaw(p, d.Shared, shared[0])
	s.traits = s.newLaw().Traits()
	for k, own := range d.Designs {
		s.outcomes = append(s.outcomes, s.newOutcome(own, families[k], p.Outcomes[k], scales[k]))
	}
	s.arrange()
	s.describe()
	for _, quantities := range [][]Quantity{s.Layout.Parameters, s.Layout.Entries} {
		for k := range quantities {
			if !quantities[k].isOfOutcome {
				quantities[k].Outcome = Shared
			}
		}
	}
	for _, own := range s.outcomes {
		own.Layout.Size = s.Layout.Size
	}
	return s
}

// newOutcome returns the space of one outcome's own parameters. It reads the subjects' D, but does not own it.
func (s *Space) newOutcome(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) *Space {
	groups := slices.Clone(d.Groups)
	if groups != nil {
		groups[0].Blocks = nil
	}
	own, _ := withoutLaw(d, groups, family, p, scales)
	own.groups[0] = s.groups[0]
	own.borrowsD = true
	own.prefix = p.Prefix
	own.newLaw = func() law.Law { return law.Standard }
	own.traits = s.traits
	for _, b := range own.others {
		b.takeCoordinates()
	}
	own.arrange()
	return own
}

// Outcome returns the space as one outcome sees it. Its θ and its draws are the whole model's, but its
// points have that outcome's values, and its layout lists that outcome's parameters first.
func (s *Space) Outcome(k int) *Space {
	view := *s.outcomes[k]
	view.whole = s
	view.index = k
	view.blocks = []placed{{nested{space: s, outcome: Shared}, span{0, s.dim}}}
	view.dim = s.dim
	view.laws = s.laws
	view.Layout = s.Layout
	isOwn := func(q Quantity) bool { return q.Outcome == k }
	others := slices.DeleteFunc(slices.Clone(s.Layout.Parameters), isOwn)
	view.Layout.Parameters = slices.Concat(s.outcomes[k].Layout.Parameters, others)
	return &view
}

// withOutcome returns a copy in which one outcome has another space.
func (s *Space) withOutcome(k int, own *Space) *Space {
	return s.edited(func(out *Space) {
		out.outcomes = slices.Clone(s.outcomes)
		out.outcomes[k] = own
	})
}

// addOutcomes gives a new point the values of each outcome, which share its L and its law.
func (p *Point) addOutcomes() {
	for _, space := range p.space.outcomes {
		own := space.NewPoint()
		own.whole = p
		own.Roots[0] = p.L
		own.L = p.L
		own.Law = p.Law
		p.outcomes = append(p.outcomes, own)
	}
}

// Outcome returns the values of one of several outcomes, or for [Shared] the point that holds them all.
func (p *Point) Outcome(k int) *Point {
	if p.whole != nil {
		p = p.whole
	}
	if k == Shared {
		return p
	}
	return p.outcomes[k]
}

// Outcome returns the gradient in the values of one of several outcomes.
func (a *Adjoint) Outcome(k int) *Adjoint {
	if k == Shared {
		return a
	}
	return a.outcomes[k]
}

// FirstOf returns the place in θ of one of several outcomes' coordinates, which start with its coefficients.
func (s *Space) FirstOf(k int) int { return s.outcomeSpans[k].from }

// TermSpanOf is [Space.TermSpan] for one of several outcomes.
func (s *Space) TermSpanOf(k int) (from, to int) {
	start := s.outcomeSpans[k].from
	from, to = s.outcomes[k].TermSpan()
	return start + from, start + to
}

// CoefficientsIn returns the reported coefficients in a draw. Those of several outcomes need not come first in it.
func (s *Space) CoefficientsIn(draw []float64) []float64 { return s.coefficients.place.of(draw) }
