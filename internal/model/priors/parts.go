package priors

// This file has the priors of the parameters besides β and D. Each part of a model takes
// the slots of a prior.Set that it needs, and a slot that is set but not taken is an error.

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// slot is a field of prior.Set that holds one distribution.
type slot struct {
	name   likelihood.Slot
	given  prior.Dist
	absent string // why no part might take it
}

// slots hands out the priors of a set, and notes which are taken.
type slots struct {
	set          prior.Set
	all          []slot
	taken        map[likelihood.Slot]bool
	mixtureTaken bool
}

const (
	sigmaSlot likelihood.Slot = "Sigma"
	cutsSlot  likelihood.Slot = "Cuts"
	decaySlot likelihood.Slot = "Decay"
)

func newSlots(set prior.Set) *slots {
	return &slots{set: set, taken: map[likelihood.Slot]bool{}, all: []slot{
		{sigmaSlot, set.Sigma, "this family has no sigma"},
		{likelihood.NuSlot, set.Nu, "this model has no nu to estimate"},
		{likelihood.ShapeSlot, set.Shape, "this family has no shape"},
		{cutsSlot, set.Cuts, "this family has no cuts"},
		{decaySlot, set.Decay, "the formula has no car1()"},
	}}
}

// take returns the prior of a parameter: the one in the slot, or else a default.
func (s *slots) take(from likelihood.Slot, parameter string, otherwise prior.Dist) *Scalar {
	s.taken[from] = true
	for _, slot := range s.all {
		if slot.name == from && slot.given != (prior.Dist{}) {
			return &Scalar{Name: parameter, Dist: slot.given}
		}
	}
	return &Scalar{Name: parameter, Dist: otherwise, Default: true}
}

func (s *slots) refuseUntaken() error {
	for _, slot := range s.all {
		if !s.taken[slot.name] && slot.given != (prior.Dist{}) {
			return fmt.Errorf("Prior.%s is %v, but %s", slot.name, slot.given, slot.absent)
		}
	}
	if !s.mixtureTaken && s.set.Mixture != (prior.Mixture{}) {
		return errors.New("Prior.Mixture is set, but Model.Effects is not a mixture")
	}
	return nil
}

// resolveFamily gives priors to the parameters that the family says it has.
func (p *Priors) resolveFamily(s *slots, scales Scales) error {
	f := scales.Family
	if f.HasSigma {
		p.Sigma = s.take(sigmaSlot, "sigma", prior.HalfNormal(Width*scales.Unit))
	}
	if f.Shape != "" {
		p.Shape = s.take(f.ShapeSlot, f.Shape, f.ShapePrior)
	}
	if f.Ordered {
		s.taken[cutsSlot] = true
		return p.resolveCuts(s.set, scales)
	}
	return nil
}

// resolveResiduals by default makes the correlation across a typical gap uniform.
func (p *Priors) resolveResiduals(s *slots, d *design.Design, scales Scales) {
	if d.Times != nil {
		p.Decay = s.take(decaySlot, "decay", prior.Exponential(scales.Gap))
	}
}

// lawPrior is what the law of the subjects' effects adds to the priors.
type lawPrior interface {
	resolve(p *Priors, s *slots, subjects string)
	// check and describe leave the positive parameters to those of Priors.
	check(p *Priors) error
	describe(p *Priors, t *table.Table)
}

// lawPriors holds them by family.Effects.Name, apart from those that add nothing.
var lawPriors = map[string]lawPrior{
	family.StudentTEffects(0).Name: tailsPrior{},
	family.MixtureEffects(0).Name:  mixturePrior{},
}

func (p *Priors) lawPrior() lawPrior {
	if l, ok := lawPriors[p.Effects.Name]; ok {
		return l
	}
	return noLawPrior{}
}

type noLawPrior struct{}

func (noLawPrior) resolve(*Priors, *slots, string) {}
func (noLawPrior) check(*Priors) error             { return nil }
func (noLawPrior) describe(*Priors, *table.Table)  {}

// tailsPrior is on the degrees of freedom of t effects, unless they are given. If the
// family has a ν too, the two are separate parameters with the same prior.
type tailsPrior struct{ noLawPrior }

func (tailsPrior) resolve(p *Priors, s *slots, subjects string) {
	if p.Effects.Nu == 0 {
		p.Tails = s.take(likelihood.NuSlot, "nu("+subjects+")", likelihood.NuPrior)
	}
}

// mixturePrior is on the weights and means of a mixture of normal effects.
type mixturePrior struct{}

func (mixturePrior) resolve(p *Priors, s *slots, _ string) {
	const (
		concentration = 4 // which keeps components from emptying
		separation    = 2 // in a component's standard deviations, about where two of them make two modes
	)
	s.mixtureTaken = true
	p.Mixture.Concentration = cmp.Or(s.set.Mixture.Concentration, concentration)
	p.Mixture.Separation = cmp.Or(s.set.Mixture.Separation, separation)
}

func (mixturePrior) check(p *Priors) error {
	const leastConcentration, leastSeparation, most = 0.1, 1e-3, 1e6 // beyond them the prior is nearly degenerate
	m := p.Mixture
	if m.Concentration >= leastConcentration && m.Concentration < most &&
		m.Separation >= leastSeparation && m.Separation < most {
		return nil
	}
	return fmt.Errorf("Prior.Mixture is %+v; its concentration must be at least %g and its separation positive, "+
		"or 0 for the defaults", m, leastConcentration)
}

func (mixturePrior) describe(p *Priors, t *table.Table) {
	t.Add("weights", fmt.Sprintf("Dirichlet(%g)", p.Mixture.Concentration), "")
	t.Add("means", fmt.Sprintf("StudentT(4, 0, %g)", p.Mixture.Separation), "in a component's standard deviations")
}
