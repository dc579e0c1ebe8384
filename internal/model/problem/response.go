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
