package design

import (
	"cmp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// learnSubjectMean handles between(x, by), the subject's mean over the rows used, and
// within(x, by), what is left. A subject of the original data, or of a history, keeps that mean.
func (l *learner) learnSubjectMean(e *expr, call *formula.Call) error {
	a := l.bind(call, "x", "by")
	subject := a.subject(l.subject)
	if a.err != nil {
		return a.err
	}
	x, err := l.expr(a.given["x"])
	if err != nil {
		return err
	}
	var learnt map[string]float64
	split := func(d *data, given map[string]float64) (values []float64, means map[string]float64, err error) {
		values, err = x.eval(d)
		g, failure := groupBy(d, subject)
		if err = cmp.Or(err, failure); err != nil {
			return nil, nil, err
		}
		values, means = slices.Clone(values), map[string]float64{}
		for i, members := range g.Members {
			mean, known := learnt[g.Subjects[i]]
			if !known {
				mean, known = given[g.Subjects[i]]
			}
			if !known {
				mean = exactMean(column.Pick(values, members))
			}
			means[g.Subjects[i]] = mean
			for _, row := range members {
				if values[row] -= mean; call.Func == "between" {
					values[row] = mean
				}
			}
		}
		return values, means, nil
	}
	e.leaf = func(d *data) (values []float64, err error) {
		var given map[string]float64
		if d.history != nil {
			if _, given, err = split(d.history, nil); err != nil {
				return nil, err
			}
		}
		values, _, err = split(d, given)
		return values, err
	}
	_, learnt, err = split(l.data, nil)
	return err
}

// exactMean is exact for a constant, which must leave no rounding within a subject.
func exactMean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v - x[0]
	}
	return x[0] + sum/float64(len(x))
}
