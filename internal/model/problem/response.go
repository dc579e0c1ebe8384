package problem

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// CheckResponse refuses a response that does not suit the family, or that says nothing.
func (p *Problem) CheckResponse() error {
	y := p.Design.Response
	if err := likelihood.CheckForm(p.Spec.Family, y); err != nil {
		return err
	}
	if err := p.CheckValues(p.Design); err != nil {
		return err
	}
	if err := checkCensoring(y); err != nil {
		return err
	}
	if p.Family.Traits().Zeros != likelihood.NoZeros && y.Lower == nil && floats.Max(y.Values) == 0 {
		return fmt.Errorf("the response %s is zero in every row used", y.Name)
	}
	const rounding = 1e-14 // the relative spread that arithmetic alone can give a constant
	centre, unit := p.Family.Typical(y.Values, p.sizes(y), p.Design.Offset)
	switch isConstant := !(unit > rounding*math.Abs(centre)); {
	case isConstant && p.Family.Traits().Zeros == likelihood.Hurdle:
		return fmt.Errorf("the response %s is the same in every row where it is not zero; "+
			"for a response of two values use family.Bernoulli", y.Name)
	case isConstant:
		return fmt.Errorf("the response %s is the same in every row used", y.Name)
	}
	if y.Events != nil && floats.Sum(y.Events) == 0 {
		return errors.New("every time is censored; event() is 1 for an event")
	}
	return nil
}

// checkCensoring refuses a response of which nothing is known on one side.
func checkCensoring(y *design.Response) error {
	switch {
	case y.Lower == nil:
	case math.IsInf(floats.Max(y.Lower), -1), math.IsInf(floats.Min(y.Upper), 1):
		return fmt.Errorf("the response %s is censored on the same side in every row used, so nothing bounds it on that side; "+
			"cens() takes none, or 0, for a value that was seen", y.Name)
	}
	return nil
}

func (p *Problem) sizes(y *design.Response) []float64 {
	return likelihood.Sizes(p.Family, y.Values, y.Trials, y.Events)
}

// CheckValues refuses a response that the family cannot give.
func (p *Problem) CheckValues(d *design.Design) error {
	y := d.Response
	for i, n := range p.sizes(y) {
		is, why := "is", p.Family.Check(y.Values[i], n)
		if y.HasLimits(i) {
			is, why = "is censored at", likelihood.CheckInterval(p.Family, y.Lower[i], y.Upper[i])
		}
		if why != "" {
			return fmt.Errorf("the response %s %s %g in row %d, but for the %v family %s",
				p.Design.Response.Name, is, y.Values[i], d.Rows[i]+1, p.Spec.Family, why)
		}
	}
	return nil
}
