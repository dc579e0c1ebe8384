package equation

import "fmt"

// baseline writes the spline of a log baseline hazard as a straight line in √t plus a basis B with random coefficients c.
func (w writer) baseline() []line {
	if w.family.Baseline == 0 {
		return nil
	}
	where := w.remark("where x is √t, standardised over the events, and stops at the last time seen")
	count := w.remark(fmt.Sprintf("for k from 1 to %d", w.family.Baseline-1))
	return []line{
		{w.typeset("baseline(t)", nil), "=", w.typeset("trend·x + Σ[k] c[k]·B[k](x)", nil) + where},
		w.follows(w.typeset("c[k]", nil), normal.distribution(w, "", w.word(w.priors.Baseline.Name))+count),
	}
}
