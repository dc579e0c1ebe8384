package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// CheckResponse refuses a response that does not suit the family, or that says nothing.
func (p *Problem) CheckResponse() error {
	y := p.Design.Response
	f := p.Spec.Family
	switch binomial := f == family.Binomial(f.Link); {
	case binomial && y.Trials == nil:
		return fmt.Errorf("a binomial response is a count, and needs its trials, as in %s | trials(n); "+
			"for 0 and 1 use family.Bernoulli", y.Raw.Name)
	case !binomial && y.Trials != nil:
		return fmt.Errorf("trials() needs family.Binomial, but the family is %v", f)
	case y.Events != nil && f != family.Weibull():
		return fmt.Errorf("event() needs family.Weibull, but the family is %v", f)
	case f == family.Bernoulli(f.Link) && twoValues(y) != nil:
		return fmt.Errorf("the response %s has the values %s, and family.Bernoulli needs 0 and 1; "+
			"name the event, as in I(%s == %s) ~ …",
			y.Raw.Name, table.List(twoValues(y)), &formula.Name{Text: y.Raw.Name}, twoValues(y)[1])
	case y.Levels != nil && p.Support() != likelihood.Categories:
		return fmt.Errorf("a response of categories needs family.Ordinal, or family.Bernoulli for two, "+
			"but the family is %v", f)
	case y.Event != "" && f.Link == "":
		return fmt.Errorf("the response %s has two labels, such as %q, and the %v family needs numbers; "+
			"use family.Bernoulli", y.Name, y.Event, f)
	}
	if err := p.CheckValues(p.Design); err != nil {
		return err
	}
	const rounding = 1e-14 // the relative spread that arithmetic alone can give a constant
	centre, unit := p.Family.Typical(y.Values, p.sizes(y), p.Design.Offset)
	if !(unit > rounding*math.Abs(centre)) {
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

func (p *Problem) sizes(y *design.Response) []float64 {
	return likelihood.Sizes(p.Family, y.Values, y.Trials, y.Events)
}

// CheckValues refuses a response that the family cannot give.
func (p *Problem) CheckValues(d *design.Design) error {
	y := d.Response
	for i, n := range p.sizes(y) {
		if why := p.Family.Check(y.Values[i], n); why != "" {
			return fmt.Errorf("the response %s is %g in row %d, but for the %v family %s",
				p.Design.Response.Name, y.Values[i], d.Rows[i]+1, p.Spec.Family, why)
		}
	}
	return nil
}
