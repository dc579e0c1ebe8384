package posterior

import (
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
)

// assemble builds the likelihood from the parts that the formula names, from the inside out. The predictors
// end in the formula's order: the mean's, then those of σ or the shape, then those of the zeros.
func (m *Model) assemble(d *design.Design) term.Term {
	base := likelihood.Base(m.Family)
	t := m.innermost(d, base)
	if d.Response.Lower != nil {
		t = term.Censored(t, base)
	}
	if d.Formula.Predicts(formula.LogitZero) {
		t = term.WithZeros(t, m.Family)
		t = m.withFitted(t, d, formula.LogitZero, t.Traits().Predictors-1)
	}
	t = m.withFitted(t, d, formula.LogSigma, 1)
	t = m.withFitted(t, d, formula.LogShape, 1)
	if d.Formula.Combined {
		t = term.Combined(t, m.meanFamily())
	}
	if d.Curve != nil {
		t = term.Curved(t, d.Curve)
	}
	return t
}

// innermost returns the term of η, and of any predictor for the family's σ or shape.
func (m *Model) innermost(d *design.Design, base likelihood.Family) term.Term {
	sigmaVaries := d.Formula.Predicts(formula.LogSigma) || d.Formula.Combined
	structure := residual.Of(d.Serial, m.LongestSubject())
	switch {
	case d.Times != nil && sigmaVaries:
		return term.CorrelatedLocationScale(base, structure)
	case d.Times != nil:
		return term.Correlated(base, structure)
	case sigmaVaries:
		return term.LocationScale(base)
	case d.Formula.Predicts(formula.LogShape):
		return term.LocationShape(base)
	}
	return term.Independent(base)
}

// withFitted makes a term's predictor k follow the row's mean, if the statement for some role says that it does.
func (m *Model) withFitted(t term.Term, d *design.Design, role formula.Role, k int) term.Term {
	var functions []term.OfMean
	for place, part := range d.Formula.Parts {
		if part.Role == role && part.Fitted != nil {
			centre, scale := m.FittedScale(place)
			functions = append(functions, term.OfMean{Function: d.OfFitted[place], Centre: centre, Scale: scale})
		}
	}
	if functions == nil {
		return t
	}
	return term.Fitted(t, k, m.meanFamily(), functions)
}

// meanFamily returns the family whose mean is `fitted`: that before any zeros are added, and at any shape.
func (m *Model) meanFamily() likelihood.Family {
	return likelihood.WithShape(likelihood.Plain(m.Family), 1)
}
