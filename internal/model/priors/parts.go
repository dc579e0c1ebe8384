package priors

// This file has the priors of the parameters besides β and D. Each part of a model takes
// the slots of a prior.Set that it needs, and a slot that is set but not taken is an error.

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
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

	// Among several outcomes, these are about the one whose turn it is: how its names start, and the priors that name it.
	prefix string
	named  map[string]prior.Dist
}

const (
	sigmaSlot likelihood.Slot = "Sigma"
	cutsSlot  likelihood.Slot = "Cuts"
	decaySlot likelihood.Slot = "Decay"

	correlationSlot likelihood.Slot = "Correlation"
)

func newSlots(set prior.Set) *slots {
	return &slots{set: set, taken: map[likelihood.Slot]bool{}, all: []slot{
		{sigmaSlot, set.Sigma, "this family has no sigma"},
		{likelihood.NuSlot, set.Nu, "this model has no nu to estimate"},
		{likelihood.ShapeSlot, set.Shape, "this family has no shape"},
		{cutsSlot, set.Cuts, "this family has no cuts"},
		{decaySlot, set.Decay, "the formula has no car1()"},
		{correlationSlot, set.Correlation, "the formula has no us(), toep(), ar1(), cs() or ad(); " +
			"the rho of car1() takes Prior.Decay, and the effects' correlations Prior.D"},
	}}
}

// take returns the prior of a parameter: the one that names it, or else the one in the slot, or else a default.
func (s *slots) take(from likelihood.Slot, parameter string, otherwise prior.Dist) *Scalar {
	s.taken[from] = true
	parameter = s.prefix + parameter
	if dist, ok := s.named[parameter]; ok {
		return &Scalar{Name: parameter, Dist: dist}
	}
	for _, slot := range s.all {
		if slot.name == from && slot.given != (prior.Dist{}) {
			return &Scalar{Name: parameter, Dist: slot.given}
		}
	}
	return &Scalar{Name: parameter, Dist: otherwise, Default: true}
}

// explain says why no part might take a slot.
func (s *slots) explain(name likelihood.Slot, absent string) {
	for k := range s.all {
		if s.all[k].name == name {
			s.all[k].absent = absent
		}
	}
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

// resolveFamily gives priors to the parameters that the family says it has, unless they have a linear predictor.
func (p *Priors) resolveFamily(set prior.Set, s *slots, d *design.Design, scales Scales) error {
	f := scales.Family
	if f.HasSigma {
		p.resolveSigma(s, d, scales)
	}
	switch {
	case d.Formula.Predicts(formula.LogShape):
		s.explain(f.ShapeSlot, inPlaceOf("shape", formula.LogShape))
	case f.Shape != "":
		p.Shape = s.take(f.ShapeSlot, f.Shape, f.ShapePrior)
	}
	if f.Baseline > 0 {
		p.resolveBaseline()
	}
	if f.Ordered {
		s.taken[cutsSlot] = true
		return p.resolveCuts(set, cmp.Or(s.named[s.prefix+cutsName], set.Cuts), scales)
	}
	return nil
}

// inPlaceOf says where the prior of a parameter goes once it has a linear predictor.
func inPlaceOf(parameter string, role formula.Role) string {
	return fmt.Sprintf("the model has the coefficients of %s in place of a %s; give their priors in Prior.Coef", role, parameter)
}

func (p *Priors) resolveSigma(s *slots, d *design.Design, scales Scales) {
	standard := prior.HalfNormal(Width * scales.SigmaUnit())
	switch {
	case d.Formula.Predicts(formula.LogSigma):
		s.explain(sigmaSlot, inPlaceOf("sigma", formula.LogSigma))
	case d.Response.OnlyErrors:
		s.explain(sigmaSlot, "under se() there is no sigma, unless you write se(s, sigma = TRUE)")
	case d.Formula.Combined:
		p.Sigma = s.take(sigmaSlot, "additive", standard)
		p.Proportional = &Scalar{Name: s.prefix + "proportional", Dist: prior.HalfNormal(Width * scales.ProportionalUnit(d)), Default: true}
	default:
		p.Sigma = s.take(sigmaSlot, "sigma", standard)
	}
}

// resolveResiduals by default makes each correlation uniform. Under car1() that is the one across a typical gap.
func (p *Priors) resolveResiduals(s *slots, d *design.Design, scales Scales) error {
	serial := d.Serial
	if serial == nil {
		return nil
	}
	if serial.Kind != design.CAR1 {
		s.explain(decaySlot, "the formula has no car1(); the correlations of "+string(serial.Kind)+"() take Prior.Correlation")
		return p.resolveCorrelation(s, serial)
	}
	if serial.Nugget {
		p.Nugget = s.take(sigmaSlot, "nugget", prior.HalfNormal(Width*scales.Unit)) // which precision() does not divide
	}
	if !(scales.Gap > 0) {
		return fmt.Errorf("no %s has rows at two different times, so there is no serial correlation to estimate", d.Subject().Name)
	}
	p.Decay = s.take(decaySlot, "decay", prior.Exponential(scales.Gap))
	return nil
}

// resolveSmooths gives each smooth's standard deviation an exponential prior, which penalises the distance from a
// straight line at a constant rate (Simpson, Rue, Riebler, Martins and Sørbye 2017). A half-normal's tail would
// be too thin, since a sharp bend needs a standard deviation of several times the curve's own.
func (p *Priors) resolveSmooths(d *design.Design, measures []Measure) {
	for _, smooth := range d.Smooths {
		mean := Width * measures[smooth.W[0].Part].Reach
		p.Smooths = append(p.Smooths, Scalar{Name: smooth.SD, Dist: prior.Exponential(1 / mean), Default: true})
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

// checkComponents refuses too many mixtures. Each arm has its own, and a subject's integral visits every choice of
// one component from each.
func (p *Priors) checkComponents(subjects design.Group) error {
	const mostChoices = 32 // five arms of two components, three of three, or two of five
	arms := len(ArmsOf(subjects))
	if math.Pow(float64(p.Effects.Components), float64(arms)) <= mostChoices {
		return nil
	}
	return fmt.Errorf("gr() makes %d mixtures of %d components, which combine in over %d ways; use fewer components or arms",
		arms, p.Effects.Components, mostChoices)
}

func (mixturePrior) describe(p *Priors, t *table.Table) {
	t.Add("weights", fmt.Sprintf("Dirichlet(%g)", p.Mixture.Concentration), "")
	t.Add("means", fmt.Sprintf("StudentT(4, 0, %g)", p.Mixture.Separation), "in a component's standard deviations")
}
