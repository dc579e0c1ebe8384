package design

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// fittedFunctions are those that can act on a row's mean.
var fittedFunctions = []string{"I", "abs", "exp", "log", "sqrt"}

// learnFitted compiles each part's function of the row's mean.
func (s *Schema) learnFitted(l *learner) error {
	if !s.Formula.UsesFitted() {
		return nil
	}
	if s.Formula.PartOf(formula.Fitted) >= 0 {
		return l.source.Errorf(s.Formula.Curve.At(),
			"fitted stands for the row's mean, so give the curve's parameter another name")
	}
	s.OfFitted = make([]*curve.Curve, len(s.Formula.Parts))
	for k, part := range s.Formula.Parts {
		if part.Fitted == nil {
			continue
		}
		s.OfFitted[k] = &curve.Curve{Parameters: 1}
		if _, err := l.fittedSteps(s.OfFitted[k], part.Fitted); err != nil {
			return err
		}
	}
	return nil
}

// fittedSteps adds the steps that compute n from the mean, and returns the last.
func (l *learner) fittedSteps(c *curve.Curve, n formula.Node) (step int, err error) {
	var name string
	switch n := n.(type) {
	case *formula.Parameter:
		return c.Parameter(0), nil
	case *formula.Number:
		return c.Constant(n.Value), nil
	case *formula.Paren:
		return l.fittedSteps(c, n.X)
	case *formula.Unary:
		name = signSteps[n.Op]
	case *formula.Binary:
		name = n.Op
	case *formula.Call:
		if slices.Contains(fittedFunctions, n.Func) && slices.Equal(n.Keys, []string{""}) {
			name = n.Func
		}
	}
	if curve.Arity(name) == 0 {
		return 0, l.source.Errorf(n.At(), "a function of fitted, the row's mean, can use only numbers, arithmetic, "+
			"abs, exp, log and sqrt; to multiply it by a column, write a term such as log(fitted):x")
	}
	var args []int
	for _, child := range formula.Children(n) {
		if step, err = l.fittedSteps(c, child); err != nil {
			return 0, err
		}
		if name == "log" || name == "sqrt" { // of its size, as in nlme's varPower, since a mean may be negative
			step = c.Apply("abs", step)
		}
		args = append(args, step)
	}
	return c.Apply(name, args...), nil
}
