package problem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// mostEffects bounds the random effects of one subject; D has half their square as parameters.
const mostEffects = 30

// checkGroups refuses a design that the model cannot describe.
func (p *Problem) checkGroups() error {
	d := p.Design
	for k, g := range d.Groups {
		switch {
		case len(g.W) > 0 && len(g.Subjects) == 1:
			return fmt.Errorf("%s is %q in every row used, and random effects need at least two subjects",
				g.Name, g.Subjects[0])
		case len(g.W) > mostEffects:
			return fmt.Errorf("each subject has %d random effects; the limit is %d", len(g.W), mostEffects)
		}
		for _, other := range d.Groups[:k] {
			if g.Name != other.Name && slices.Equal(columnsOf(g), columnsOf(other)) {
				return fmt.Errorf("%s and %s are one grouping factor; spell it one way", other.Name, g.Name)
			}
		}
	}
	switch traits := p.Family.Traits(); {
	case len(d.Groups)+len(d.X) == 0 && (!traits.HasSigma || d.Response.OnlyErrors):
		return errors.New("the formula leaves nothing to estimate")
	case traits.Ordered && (len(d.X) == 0 || len(d.X[0].Term) > 0):
		return errors.New("an ordinal model's cut points stand in for the intercept, so leave out the 0 or -1")
	}
	return nil
}

// columnsOf returns the sorted columns of a grouping factor such as site:id.
func columnsOf(g design.Group) []string { return slices.Sorted(strings.SplitSeq(g.Name, ":")) }

// checkEffects refuses a law of the subjects' effects that does not exist, or that has no effects to govern.
func (p *Problem) checkEffects() error {
	const mostNu = 1e9 // far past where a t can be told from a normal
	e := p.Spec.Effects
	switch {
	case e == family.NormalEffects():
		return nil
	case e == family.StudentTEffects(e.Nu) && e.Nu >= 0 && e.Nu < mostNu:
	case e == family.MixtureEffects(e.Components) && e.Components >= 2 && e.Components <= law.MostComponents:
	default:
		return fmt.Errorf("Model.Effects is %v; use family.StudentTEffects with a positive nu, or 0 to estimate it, "+
			"or family.MixtureEffects with 2 to %d components", e, law.MostComponents)
	}
	if !p.HasEffects() {
		return fmt.Errorf("Model.Effects is %v, but the formula has no random effects", e)
	}
	if subjects := p.Design.Subject(); len(subjects.W) == 0 {
		return fmt.Errorf("Model.Effects is %v, which describes the subjects' effects, and the subjects in %s have none; "+
			"add a term such as (1 | %[2]s)", e, subjects.Name)
	}
	return nil
}

// checkResiduals refuses a structure for residuals that the family or the data cannot have.
// It reads the formula, since no likelihood term is built until this has passed.
func (p *Problem) checkResiduals() error {
	d := p.Design
	if d.Serial != nil {
		if subjects := d.Subject(); len(subjects.Subjects) == len(d.Rows) {
			return fmt.Errorf("no %s has two rows, so there is no serial correlation to estimate", subjects.Name)
		}
		if _, ok := likelihood.Innovations(p.Family); !ok {
			return fmt.Errorf("%s() correlates normal or t residuals, which the family %v does not have", d.Serial.Kind, p.Spec.Family)
		}
		if d.Serial.Nugget && d.Formula.Frequency != nil {
			return errors.New("frequency() cannot go with a nugget: identical readings at one time would say that there is no " +
				"measurement error; use random effects in place of car1()")
		}
		if d.Response.Lower != nil {
			return fmt.Errorf("cens() cannot go with %s(), since the probability of several correlated rows' intervals "+
				"has no closed form; let random effects such as (time | id) carry the correlation", d.Serial.Kind)
		}
	}
	if d.Strata != nil && !p.Family.Traits().HasSigma {
		return fmt.Errorf("the family %v has no sigma to depend on %s", p.Spec.Family, d.Formula.Sigma)
	}
	return nil
}

// checkPredictors refuses a statement about a parameter that the family does not have.
func (p *Problem) checkPredictors() error {
	f, traits := p.Design.Formula, p.Family.Traits()
	followsMean := func(part formula.Part) bool { return part.Fitted != nil }
	switch {
	case traits.Baseline > 0 && (f.Predicts(formula.LogSigma) || f.Combined || f.Predicts(formula.LogShape)):
		return fmt.Errorf("the family %v has no shape or sigma, since one spline is the baseline of every row; "+
			"for hazards that are not proportional use family.Weibull() with log(shape) ~ …", p.Spec.Family)
	case (f.Predicts(formula.LogSigma) || f.Combined) && traits.HasShape():
		return fmt.Errorf("the family %v has no sigma; its spread has the statement log(shape) ~ …", p.Spec.Family)
	case (f.Predicts(formula.LogSigma) || f.Combined) && !traits.HasSigma:
		return fmt.Errorf("the family %v has no sigma, since its mean fixes its spread", p.Spec.Family)
	case f.Predicts(formula.LogShape) && traits.HasSigma:
		return fmt.Errorf("the family %v has no shape; its spread has the statement log(sigma) ~ …", p.Spec.Family)
	case f.Predicts(formula.LogShape) && !traits.HasShape():
		return fmt.Errorf("the family %v has no shape, since its mean fixes its spread", p.Spec.Family)
	case f.Predicts(formula.LogitZero) && traits.Zeros == likelihood.NoZeros:
		return fmt.Errorf("logit(zero) needs a family with extra zeros, such as family.ZeroInflated(family.Poisson()) "+
			"or family.Hurdle(family.Gamma()), and this one is %v", p.Spec.Family)
	case traits.Censored && slices.ContainsFunc(f.Parts, followsMean):
		return fmt.Errorf("the mean of the family %v depends on its shape, so the shape cannot depend on fitted", p.Spec.Family)
	}
	return nil
}

// checkFlatSDs refuses a flat prior on a standard deviation where too few subjects
// leave the posterior improper (Gelman 2006). Each flat coefficient that is constant
// within subjects uses one up.
func (p *Problem) checkFlatSDs() (err error) {
	for _, g := range p.Design.Groups {
		err = cmp.Or(err, p.checkFlatSDsOf(g))
	}
	return err
}

func (p *Problem) checkFlatSDsOf(g design.Group) error {
	spare := len(g.Subjects)
	for j, c := range p.Design.X {
		if p.OwnPriors().Coefficients[j].Dist == prior.Flat() && !g.Varies(c) {
			spare--
		}
	}
	var flat []string
	for _, b := range p.OwnPriors().Blocks {
		for _, s := range b.SDs {
			if b.Group == g.Name && s.Dist == prior.Flat() {
				flat = append(flat, s.Name)
			}
		}
	}
	if flat != nil && spare <= len(flat) {
		return fmt.Errorf("with only %s, a flat prior on %s leaves no posterior; "+
			"give a proper one, such as HalfNormal",
			table.Count(len(g.Subjects), "subject"), table.List(flat))
	}
	return nil
}
