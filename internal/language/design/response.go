package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Response is the left side of a formula.
type Response struct {
	Name   string        // as the formula has it
	Raw    column.Column // the first column that it uses, over the rows used
	Event  string        // for text or a logical column, the label that counts as 1
	Values []float64
	Trials []float64 // nil without trials()
	Events []float64 // nil without event()
	Levels []string  // the ordered categories of labels; Values numbers them from 1

	// Under cens(), each response lies from Lower to Upper, on the scale of Values. The two are equal
	// if it was seen, and one may be infinite. Both are nil without cens().
	Lower, Upper []float64
	Errors       []float64 // the standard errors of se(), or nil
	OnlyErrors   bool      // se() lacks sigma = TRUE, so there is no σ
	Precisions   []float64 // the weights of precision(), or nil

	value *expr
	data  *data
}

// LogJacobian returns Σ log|∂Values/∂Raw|, or an error if the transform is not one-to-one.
func (r *Response) LogJacobian() (float64, error) {
	if r.value == nil {
		return 0, nil
	}
	r, _, err := r.uncensored()
	if err != nil {
		return 0, err
	}
	return r.value.logJacobian(r.data, r.Raw.Name, nil)
}

// LogSlopes returns each row's term of [Response.LogJacobian].
func (r *Response) LogSlopes() ([]float64, error) {
	if r.value == nil {
		return make([]float64, len(r.Values)), nil
	}
	exact, rows, err := r.uncensored()
	if err != nil {
		return make([]float64, len(r.Values)), err
	}
	terms := make([]float64, len(rows))
	_, err = r.value.logJacobian(exact.data, r.Raw.Name, terms)
	return spread(terms, rows, len(r.Values), 0), err
}

// uncensored returns the responses that have a density, and their rows. A censored one has a probability.
func (r *Response) uncensored() (exact *Response, rows []int, err error) {
	rows = slices.DeleteFunc(allRows(len(r.Values)), r.IsCensored)
	if len(rows) == len(r.Values) {
		return r, rows, nil
	}
	_, err = r.value.directions(r.data, r.Raw.Name)
	return r.Only(rows), rows, err
}

// outcome is the learnt form of a Response.
type outcome struct {
	node      formula.Node
	binary    *variable // set for a column of two labels, with the event second
	ranks     *variable // set for ordered categories
	value     *expr
	trials    *expr
	event     *expr
	censoring *censoring
	weights   weights
}

func (l *learner) outcome(f *formula.Formula) (o outcome, err error) {
	o.node = f.Response
	if f.Trials != nil {
		if o.trials, err = l.expr(f.Trials); err != nil {
			return o, err
		}
	}
	if f.Event != nil {
		if o.event, err = l.expr(f.Event); err != nil {
			return o, err
		}
	}
	if o.weights, err = l.weights(f); err != nil {
		return o, err
	}
	if f.Censoring != nil {
		if o.censoring, err = l.censoring(f); err != nil {
			return o, err
		}
	}
	switch n := f.Response.(type) {
	case *formula.Call:
		if n.Func == "factor" || n.Func == "relevel" {
			return o, l.learnFactorResponse(&o, n)
		}
	case *formula.Name:
		if err := l.learnLabelledResponse(&o, n); err != nil || o.binary != nil || o.ranks != nil {
			return o, err
		}
	}
	o.value, err = l.expr(f.Response)
	return o, err
}

// columns lists the columns without which a frame has no response.
func (o outcome) columns() []*formula.Name {
	names := formula.Names(o.node)
	for _, e := range []*expr{o.trials, o.event} {
		if e != nil {
			names = append(names, formula.Names(e.node)...)
		}
	}
	if o.censoring != nil {
		names = append(names, formula.Names(o.censoring.status.node)...)
	}
	return names
}

func (o outcome) apply(d *data) (*Response, error) {
	r, err := o.values(d)
	if err != nil {
		return nil, err
	}
	if err := o.weights.addTo(r, d, true); err != nil || o.censoring == nil {
		return r, err
	}
	if o.value == nil {
		return nil, fmt.Errorf("cens() is for a continuous response, and %s holds categories", r.Name)
	}
	return r, o.censoring.addLimits(r)
}

// values returns the response with its trials and events.
func (o outcome) values(d *data) (r *Response, err error) {
	r = &Response{Name: displayName(o.node), Raw: d.columns[o.columns()[0].Text], value: o.value, data: d}
	if o.trials != nil {
		if r.Trials, err = o.trials.eval(d); err != nil {
			return nil, err
		}
	}
	if o.event != nil {
		if r.Events, err = o.event.eval(d); err != nil {
			return nil, err
		}
	}
	if o.ranks != nil {
		r.Name, r.Levels = r.Raw.Name, o.ranks.levels
		r.Values, err = o.ranks.numbered(d, 1)
		return r, err
	}
	if o.binary == nil {
		if r.Values, err = o.value.eval(d); err != nil {
			return nil, fmt.Errorf("the response: %w", err)
		}
		return r, nil
	}
	r.Name = r.Raw.Name
	r.Event = o.binary.levels[1]
	r.Values, err = o.binary.numbered(d, 0)
	return r, err
}

// numbered returns the number of each row's level, counting from first.
func (v *variable) numbered(d *data, first int) (numbers []float64, err error) {
	labels, err := v.eval(d)
	for _, code := range labels.codes {
		numbers = append(numbers, float64(first+code))
	}
	return numbers, err
}

// Sizes returns each row's trials, which are one without trials().
func (r *Response) Sizes() []float64 {
	if r.Trials != nil {
		return r.Trials
	}
	return constant(len(r.Values), 1)
}
