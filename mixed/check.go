package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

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
func (p *problem) checkGroups() error {
	d := p.design
	for k, g := range d.Groups {
		switch {
		case len(g.W) > 0 && len(g.Subjects) == 1:
			return fmt.Errorf("%s is %q in every row used, and random effects need at least two subjects", g.Name, g.Subjects[0])
		case len(g.W) > mostEffects:
			return fmt.Errorf("each subject has %d random effects; the limit is %d", len(g.W), mostEffects)
		case d.Times != nil && len(g.Subjects) == len(d.Rows):
			return fmt.Errorf("no %s has two rows, so there is no serial correlation to estimate", g.Name)
		}
		for _, other := range d.Groups[:k] {
			if g.Name != other.Name && slices.Equal(slices.Sorted(strings.SplitSeq(g.Name, ":")), slices.Sorted(strings.SplitSeq(other.Name, ":"))) {
				return fmt.Errorf("%s and %s are one grouping factor; spell it one way", other.Name, g.Name)
			}
		}
	}
	switch {
	case len(d.Groups)+len(d.X) == 0 && p.support() != likelihood.Real:
		return errors.New("the formula leaves nothing to estimate")
	case p.support() == likelihood.Categories && (len(d.X) == 0 || len(d.X[0].Term) > 0):
		return errors.New("an ordinal model's cut points stand in for the intercept, so leave out the 0 or -1")
	}
	return nil
}

func (p *problem) checkEffects() error {
	switch e := p.model.Effects; {
	case e == family.NormalEffects():
		return nil
	case e == family.StudentTEffects(e.Nu) && e.Nu >= 0 && e.Nu < 1e9:
	case e == family.MixtureEffects(e.Components) && e.Components >= 2 && e.Components <= law.MostComponents:
	default:
		return fmt.Errorf("Model.Effects is %v; use family.StudentTEffects with a positive nu, or 0 to estimate it, or family.MixtureEffects with 2 to %d components", e, law.MostComponents)
	}
	if len(p.design.Subject().W) == 0 {
		return fmt.Errorf("Model.Effects is %v, but the formula has no random effects", p.model.Effects)
	}
	return nil
}

// checkCombination refuses what the table in docs/models.md does not allow.
func (p *problem) checkCombination() error {
	d, f := p.design, p.model.Family
	switch {
	case d.Times != nil && !p.family.Traits().HasSigma:
		return fmt.Errorf("car1() correlates normal or t residuals, which the family %v does not have", f)
	case d.Strata != nil && p.support() != likelihood.Real:
		return fmt.Errorf("the family %v has no sigma to depend on %s", f, d.Formula.Sigma)
	}
	return nil
}

func (p *problem) checkResponse() error {
	y, f := p.design.Response, p.model.Family
	switch binomial := f == family.Binomial(f.Link); {
	case binomial && y.Trials == nil:
		return fmt.Errorf("a binomial response is a count, and needs its trials, as in %s | trials(n); "+
			"for 0 and 1 use family.Bernoulli", y.Raw.Name)
	case !binomial && y.Trials != nil:
		return fmt.Errorf("trials() needs family.Binomial, but the family is %v", f)
	case y.Events != nil && f != family.Weibull():
		return fmt.Errorf("event() needs family.Weibull, but the family is %v", f)
	case f == family.Bernoulli(f.Link) && twoValues(y) != nil:
		return fmt.Errorf("the response %s has the values %s, and family.Bernoulli needs 0 and 1; name the event, as in I(%s == %s) ~ …",
			y.Raw.Name, table.List(twoValues(y)), &formula.Name{Text: y.Raw.Name}, twoValues(y)[1])
	case y.Levels != nil && p.support() != likelihood.Categories:
		return fmt.Errorf("a response of categories needs family.Ordinal, or family.Bernoulli for two, but the family is %v", f)
	case y.Event != "" && f.Link == "":
		return fmt.Errorf("the response %s has two labels, such as %q, and the %v family needs numbers; use family.Bernoulli", y.Name, y.Event, f)
	}
	if err := p.checkValues(p.design); err != nil {
		return err
	}
	if centre, unit := p.family.Typical(y.Values, p.sizes(y), p.design.Offset); !(unit > 1e-14*math.Abs(centre)) {
		return fmt.Errorf("the response %s is the same in every row used", y.Name)
	}
	if y.Events != nil && floats.Sum(y.Events) == 0 {
		return errors.New("every time is censored; event() is 1 for an event")
	}
	return nil
}

// twoValues returns a binary response's two numbers, unless they are already 0 and 1.
func twoValues(y *design.Response) []string {
	isCoded := !slices.ContainsFunc(y.Values, func(x float64) bool { return x != 0 && x != 1 })
	if isCoded || y.Name != y.Raw.Name {
		return nil
	}
	values, _ := y.Raw.Levels()
	if len(values) != 2 {
		return nil
	}
	return values
}

func (p *problem) sizes(y *design.Response) []float64 {
	return likelihood.Sizes(p.family, y.Values, y.Trials, y.Events)
}

// checkValues refuses a response that the family cannot give.
func (p *problem) checkValues(d *design.Design) error {
	y := d.Response
	for i, n := range p.sizes(y) {
		if why := p.family.Check(y.Values[i], n); why != "" {
			return fmt.Errorf("the response %s is %g in row %d, but for the %v family %s", p.design.Response.Name, y.Values[i], d.Rows[i]+1, p.model.Family, why)
		}
	}
	return nil
}

// checkFlatSDs refuses a flat prior on a standard deviation where too few subjects
// leave the posterior improper (Gelman 2006). Each flat coefficient that is constant
// within subjects uses one up.
func (p *problem) checkFlatSDs() (err error) {
	for _, g := range p.design.Groups {
		err = cmp.Or(err, p.checkFlatSDsOf(g))
	}
	return err
}

func (p *problem) checkFlatSDsOf(g design.Group) error {
	spare := len(g.Subjects)
	for j, c := range p.design.X {
		if p.priors.Coefficients[j].Dist == prior.Flat() && !g.Varies(c) {
			spare--
		}
	}
	var flat []string
	for _, b := range p.priors.Blocks {
		for _, s := range b.SDs {
			if b.Group == g.Name && s.Dist == prior.Flat() {
				flat = append(flat, s.Name)
			}
		}
	}
	if flat != nil && spare <= len(flat) {
		return fmt.Errorf("with only %s, a flat prior on %s leaves no posterior; give a proper one, such as HalfNormal",
			table.Count(len(g.Subjects), "subject"), table.List(flat))
	}
	return nil
}
