package design

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/formula"
)

// Response is the left side of a formula.
type Response struct {
	Name   string        // as the formula has it
	Raw    column.Column // the first column that it uses, over the rows used
	Event  string        // for text or a logical column, the label that counts as 1
	Values []float64
	Trials []float64 // nil without trials()

	value *expr
	data  *data
}

// LogJacobian returns Σ log|∂Values/∂Raw|, or an error if the transform is not one-to-one.
func (r *Response) LogJacobian() (float64, error) {
	if r.value == nil {
		return 0, nil
	}
	return r.value.logJacobian(r.data, r.Raw.Name)
}

// outcome is the learnt form of a Response.
type outcome struct {
	node   formula.Node
	binary *variable // set for a column of two labels, with the event second
	value  *expr
	trials *expr
}

func (l *learner) outcome(f *formula.Formula) (o outcome, err error) {
	o.node = f.Response
	if f.Trials != nil {
		if o.trials, err = l.expr(f.Trials); err != nil {
			return o, err
		}
	}
	if name, ok := f.Response.(*formula.Name); ok {
		if levels := binaryLevels(l.data.columns[name.Text]); levels != nil && l.checkLabels(name.Text, false) {
			o.binary = &variable{name: name.Text, labels: name.Text, levels: levels}
			return o, nil
		}
	}
	o.value, err = l.expr(f.Response)
	return o, err
}

// binaryLevels returns the labels of a two-valued column, or nil. The event is
// the second in sorted order, or "yes" however it sorts.
func binaryLevels(c column.Column) []string {
	if c.Kind == column.Logical {
		return []string{"false", "true"}
	}
	if _, bad := c.Parsed(); bad < 0 {
		return nil
	}
	levels, _ := c.Levels()
	if len(levels) != 2 || slices.ContainsFunc(levels, column.LooksNumeric) {
		return nil
	}
	if strings.EqualFold(levels[0], "yes") {
		slices.Reverse(levels)
	}
	return levels
}

// columns lists the columns that the left side reads.
func (o outcome) columns() []*formula.Name {
	names := formula.Names(o.node)
	if o.trials != nil {
		names = append(names, formula.Names(o.trials.node)...)
	}
	return names
}

func (o outcome) apply(d *data) (r *Response, err error) {
	r = &Response{Name: displayName(o.node), Raw: d.columns[o.columns()[0].Text], value: o.value, data: d}
	if o.trials != nil {
		if r.Trials, err = o.trials.eval(d); err != nil {
			return nil, err
		}
	}
	if o.binary == nil {
		if r.Values, err = o.value.eval(d); err != nil {
			return nil, fmt.Errorf("the response: %w", err)
		}
		return r, nil
	}
	labels, err := o.binary.eval(d)
	for _, code := range labels.codes {
		r.Values = append(r.Values, float64(code))
	}
	r.Event = o.binary.levels[1]
	return r, err
}

// Sizes returns each row's trials, which are one without trials().
func (r *Response) Sizes() []float64 {
	if r.Trials != nil {
		return r.Trials
	}
	return constant(len(r.Values), 1)
}
