package comparison

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// observation is what a model takes as the data of one row, on the scale of the response column. What only
// one of two models says, such as a standard error, is part of that model, and is left at zero.
type observation struct {
	row int // in the frame

	subject   string
	text      string
	number    float64
	trials    float64
	censoring predictive.Censoring
	upper     float64 // of an interval
	se        float64
	// hasMass says that a continuous family gives this value a probability, as a hurdle does its zeros.
	hasMass bool
}

// observationsOf returns those of p's rows, to set beside another model's.
func observationsOf(p, other *problem.Problem) []observation {
	y, z := p.Design.Response, other.Design.Response
	isFlipped := isDecreasing(y)
	all := make([]observation, len(y.Values))
	for row := range all {
		o := observation{row: p.Design.Rows[row], censoring: predictive.RecordOf(y, row).Censoring()}
		if y.Raw.Text != nil {
			o.text = y.Raw.Text[row]
		} else {
			o.number = y.Raw.Numbers[row]
		}
		if y.Trials != nil && z.Trials != nil {
			o.trials = y.Trials[row]
		}
		if y.Errors != nil && z.Errors != nil && y.Name == z.Name {
			o.se = y.Errors[row]
		}
		if o.censoring == predictive.Interval {
			o.upper = farEnd(p, row, y.Name == z.Name)
		}
		if opposite, isOpen := opposites[o.censoring]; isOpen && isFlipped {
			o.censoring = opposite
		}
		if answer.HasMass(p, y, row) { // it is the event that a tobit model calls censored at zero
			o.hasMass = true
			o.censoring = predictive.Left
		}
		all[row] = o
	}
	if g := p.Design.Subject(); g.Name == other.Design.Subject().Name {
		for i, rows := range g.Members {
			for _, row := range rows {
				all[row].subject = g.Subjects[i]
			}
		}
	}
	return all
}

// farEnd returns the end of a row's interval that is not its response. It is as the column has it,
// unless the models are on one scale.
func farEnd(p *problem.Problem, row int, isOneScale bool) float64 {
	y := p.Design.Response
	names := formula.Names(p.Design.Formula.Upper)
	switch {
	case !isOneScale && len(names) > 0:
		at := slices.IndexFunc(p.Columns, func(c column.Column) bool { return c.Name == names[0].Text })
		numbers, _ := p.Columns[at].Rows(p.Design.Rows[row : row+1]).Parsed()
		return numbers[0]
	case y.Upper[row] == y.Values[row]:
		return y.Lower[row]
	}
	return y.Upper[row]
}

var opposites = map[predictive.Censoring]predictive.Censoring{
	predictive.Left: predictive.Right, predictive.Right: predictive.Left,
}

// isDecreasing reports whether a response's transform reverses the order of its column, as 1/y does.
func isDecreasing(y *design.Response) bool {
	raw, notNumber := y.Raw.Parsed()
	return notNumber < 0 && y.Values[floats.MaxIdx(raw)] < y.Values[floats.MinIdx(raw)]
}

func compareObservations(a, b observation) int {
	return cmp.Or(
		cmp.Compare(a.subject, b.subject), cmp.Compare(a.text, b.text), cmp.Compare(a.number, b.number),
		cmp.Compare(a.trials, b.trials), cmp.Compare(a.censoring, b.censoring), cmp.Compare(a.upper, b.upper),
		cmp.Compare(a.se, b.se))
}

// sameObservations says how two lists of as many differ, if they do.
func sameObservations(name string, a, b []observation) error {
	if !slices.EqualFunc(a, b, func(x, y observation) bool { return x.text == y.text && x.number == y.number }) {
		return fmt.Errorf("their rows hold different values of %s, or are in another order; fit all the models to one frame", name)
	}
	for k := range a {
		if err := sameObservation(a[k], b[k]); err != nil {
			return err
		}
	}
	return nil
}

func sameObservation(a, b observation) error {
	const (
		so       = ", so they are not models of the same data"
		rounding = 1e-12 // as between se(s) and se(sqrt(v))
	)
	row := a.row + 1
	switch {
	case a.censoring != b.censoring && (a.hasMass || b.hasMass):
		return fmt.Errorf("a hurdle gives the zero in row %d a probability and the other model gives it a density, "+
			"which are in different units; compare it with another hurdle, "+
			"or with a model whose zeros are censored on the left", row)
	case a.censoring != b.censoring:
		return fmt.Errorf("they differ in which values are censored: the censoring of row %d is %s in one and %s in the other%s",
			row, a.censoring, b.censoring, so)
	case a.upper != b.upper:
		return fmt.Errorf("they censor row %d to intervals that end at %g and at %g%s", row, a.upper, b.upper, so)
	case a.trials != b.trials:
		return errors.New("they have different numbers of trials")
	case math.Abs(a.se-b.se) > rounding*a.se:
		return fmt.Errorf("they give row %d different standard errors, %g and %g%s", row, a.se, b.se, so)
	}
	return nil
}
