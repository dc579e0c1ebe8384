package design

import (
	"iter"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// learnCurve compiles any curve, and adds to it each linear predictor that is not one of its parameters.
func (s *Schema) learnCurve(l *learner) error {
	f := s.Formula
	if f.Curve == nil {
		return nil
	}
	s.Curve = &curve.Curve{Parameters: f.MeanParts()}
	last, err := s.learnSteps(l, f.Curve)
	if err != nil {
		return err
	}
	if level := f.PartOf(""); level >= 0 {
		s.Curve.Apply("+", last, s.Curve.Parameter(level))
	}
	return nil
}

// signSteps names a curve's operation for each sign.
var signSteps = map[string]string{"+": "I", "-": "negative"}

// learnSteps adds the steps that compute n, and returns the last. Whatever is free of the parameters is a covariate.
func (s *Schema) learnSteps(l *learner, n formula.Node) (step int, err error) {
	if !formula.HasParameter(n) {
		covariate, err := l.expr(n)
		s.covariates = append(s.covariates, covariate)
		return s.Curve.Covariate(), err
	}
	var name string
	switch n := n.(type) {
	case *formula.Parameter:
		return s.Curve.Parameter(s.Formula.PartOf(n.Text)), nil
	case *formula.Paren:
		return s.learnSteps(l, n.X)
	case *formula.Unary:
		name = signSteps[n.Op]
	case *formula.Binary:
		name = n.Op
		if curve.Arity(name) == 0 {
			return 0, l.source.Errorf(n.OpSpan,
				"%s cannot act on a parameter; terms such as (1 | id) go in the parameter's own statement", n.Op)
		}
	case *formula.Call:
		name = n.Func
		if err := l.checkCurveCall(n); err != nil {
			return 0, err
		}
	}
	var args []int
	for k, child := range formula.Children(n) {
		if k == 1 && doseOf(n) != nil {
			if err := s.learnDosing(l, n.(*formula.Call)); err != nil {
				return 0, err
			}
			args = append(args, s.Curve.Doses())
			continue
		}
		if step, err = s.learnSteps(l, child); err != nil {
			return 0, err
		}
		args = append(args, step)
	}
	return s.Curve.Apply(name, args...), nil
}

// checkCurveCall refuses a call that a curve cannot apply to its parameters.
func (l *learner) checkCurveCall(n *formula.Call) error {
	allowed := curve.Functions()
	switch name := n.Func; {
	case places[name] != "":
		return l.source.Errorf(n.Span, "%s() belongs %s", name, places[name])
	case name == "s":
		return l.source.Errorf(n.Span, "a smooth takes a column, and goes in a parameter's statement, as in a ~ s(t)")
	case !slices.Contains(allowed, name) && slices.Contains(functionNames(), name): // it is no slip, so offer no other
		return l.source.Errorf(n.Span, "%s cannot take a parameter; choose from %s", name, strings.Join(allowed, ", "))
	case !slices.Contains(allowed, name):
		return l.source.Errorf(n.Span, "there is no function %s; %s", name, suggest.Function(name, allowed))
	case len(n.Args) != curve.Arity(name) || strings.Join(n.Keys, "") != "":
		return l.source.Errorf(n.Span, "%s takes %s, by position", name, table.Count(curve.Arity(name), "argument"))
	}
	return nil
}

// CovariateNodes returns the part of the formula behind each of a design's Covariates, but for any doses.
func (s *Schema) CovariateNodes() []formula.Node {
	nodes := make([]formula.Node, len(s.covariates))
	for k, e := range s.covariates {
		nodes[k] = e.node
	}
	return nodes
}

// inPart assigns columns to a linear predictor. One that has a name lends it to them.
func (s *Schema) inPart(recipes []recipe, part int) []recipe {
	recipes = slices.Clone(recipes)
	name := s.Formula.Parts[part].Name
	for j := range recipes {
		r := &recipes[j]
		r.part = part
		if name != "" && len(r.term) == 0 {
			r.name = name
		} else if name != "" {
			r.name = name + ":" + r.name
		}
		r.name = s.Formula.Prefix + r.name
	}
	return recipes
}

// HasLevel reports whether some coefficients are known to add a constant to η. A curve's are not.
func (d *Design) HasLevel() bool {
	isMean := func(c Column) bool { return d.Formula.Parts[c.Part].Role == formula.Mean }
	mean := slices.DeleteFunc(slices.Clone(d.X), func(c Column) bool { return !isMean(c) })
	return d.Formula.PartOf("") >= 0 && slices.Contains(Levels(mean), true)
}

// ByPart yields each run of columns that belong to one linear predictor, with its start.
func ByPart(columns []Column) iter.Seq2[int, []Column] {
	return func(yield func(int, []Column) bool) {
		for start, end := 0, 1; end <= len(columns); end++ {
			if end == len(columns) || columns[end].Part != columns[start].Part {
				if !yield(start, columns[start:end]) {
					return
				}
				start = end
			}
		}
	}
}
