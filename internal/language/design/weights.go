package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// weights is the learnt form of se() and precision(). Each expression may be nil.
type weights struct {
	errors, precision *expr
	onlyErrors        bool
}

func (l *learner) weights(f *formula.Formula) (w weights, err error) {
	w.onlyErrors = f.OnlyErrors
	if f.Errors != nil {
		if w.errors, err = l.expr(f.Errors); err != nil {
			return w, err
		}
	}
	if f.Precision != nil {
		w.precision, err = l.expr(f.Precision)
	}
	return w, err
}

// nodes returns the parts of the formula that it reads.
func (w weights) nodes() (nodes []formula.Node) {
	for _, e := range []*expr{w.errors, w.precision} {
		if e != nil {
			nodes = append(nodes, e.node)
		}
	}
	return nodes
}

// addTo gives a response its standard errors and precisions. Rows to predict may lack them, and then have 0 and 1.
func (w weights) addTo(r *Response, d *data, needErrors bool) (err error) {
	r.OnlyErrors = w.onlyErrors
	if w.errors != nil {
		if r.Errors, err = w.errors.evalPresent(d, 0); err != nil {
			return err
		}
		isBad := func(s float64) bool { return s < 0 || s == 0 && w.onlyErrors && needErrors }
		if i := slices.IndexFunc(r.Errors, isBad); i >= 0 {
			return fmt.Errorf("se(%s) is %g in row %d, and a standard error must be positive",
				w.errors.node, r.Errors[i], d.row(i))
		}
	}
	if w.precision != nil {
		if r.Precisions, err = w.precision.evalPresent(d, 1); err != nil {
			return err
		}
		if i := slices.IndexFunc(r.Precisions, func(x float64) bool { return x <= 0 }); i >= 0 {
			return fmt.Errorf("precision(%s) is %g in row %d, and must be positive; to leave a row out, use frame.Where",
				w.precision.node, r.Precisions[i], d.row(i))
		}
	}
	return nil
}

// optionalExpr learns n on those of the rows used that have a value of it.
func (l *learner) optionalExpr(n formula.Node) (*expr, error) {
	all := l.data
	defer func() { l.data = all }()
	if present := all.having(needs(n)); len(present) > 0 {
		l.data = all.only(present)
	} else if _, isColumn := n.(*formula.Name); !isColumn {
		return nil, l.source.Errorf(n.At(), "this is missing in every row used")
	}
	return l.expr(n)
}

// evalPresent is eval with a filler in the rows that lack a value, which is all of them if a column is absent.
func (e *expr) evalPresent(d *data, filler float64) ([]float64, error) {
	present := d.having(needs(e.node))
	if len(present) == 0 {
		return constant(len(d.rows), filler), nil
	}
	values, err := e.eval(d.only(present))
	if err != nil {
		return nil, err
	}
	return spread(values, present, len(d.rows), filler), nil
}
