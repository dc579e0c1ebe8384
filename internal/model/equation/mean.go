package equation

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// mean writes η: one linear predictor, or a curve with a linear predictor for each parameter.
func (w writer) mean() []line {
	curve := w.Formula.Curve
	if curve == nil {
		return w.sum(w.eta(), slices.Concat(w.offsets(), w.terms(0, ""), w.associationTerms()))
	}
	lines := []line{{w.eta(), "=", w.word(curve.String())}}
	for k, part := range w.Formula.Parts[:w.Formula.MeanParts()] {
		if part.Name != "" { // the other is a level, for which cut points stand in
			lines = append(lines, w.sum(w.own(w.byRow(part.Name)), w.terms(k, part.Name))...)
		}
	}
	return lines
}

// doses says what a curve does with a history of doses, if it has one.
func (w writer) doses() (lines []line) {
	for _, call := range callsOf(w.Formula.Curve, "doses") {
		meaning := w.word("each of the subject's doses so far; the curve is summed over them, from each one's own time")
		if l := (line{w.word(call.String()), "=", meaning}); !slices.Contains(lines, l) {
			lines = append(lines, l)
		}
	}
	return lines
}

// callsOf returns the calls of one function in an expression, which may be nil.
func callsOf(n formula.Node, function string) (calls []*formula.Call) {
	if call, ok := n.(*formula.Call); ok && call.Func == function {
		return []*formula.Call{call}
	}
	for _, child := range formula.Children(n) {
		calls = append(calls, callsOf(child, function)...)
	}
	return calls
}

// familyPredictors writes the linear predictor of each of the family's parameters that has one.
func (w writer) familyPredictors() (lines []line) {
	for _, role := range []struct {
		formula.Role
		left string
	}{{formula.LogSigma, "log(σ)"}, {formula.LogShape, "log(shape)"}, {formula.LogitZero, "logit(zero)"}} {
		if !w.Formula.Predicts(role.Role) {
			continue
		}
		var terms []string
		for k, part := range w.Formula.Parts {
			if part.Role == role.Role {
				terms = append(terms, w.terms(k, string(role.Role))...)
			}
		}
		lines = append(lines, w.sum(w.ofRow(role.left), terms)...)
	}
	if w.Formula.Combined || w.Formula.UsesFitted() {
		lines = append(lines, line{w.own(w.byRow(formula.Fitted)), "=", w.ofRow(`"the fitted value at "η`)})
	}
	return lines
}

// sum breaks a long sum into lines.
func (w writer) sum(left string, terms []string) (lines []line) {
	const termsInALine = 4 // which fit the width of a notebook
	if len(terms) == 0 {
		terms = []string{"0"}
	}
	relation := "="
	for some := range slices.Chunk(terms, termsInALine) {
		lines = append(lines, line{left, relation, strings.Join(some, " + ")})
		left = ""
		relation = w.indent + "+"
	}
	return lines
}

func (w writer) offsets() (terms []string) {
	for _, offset := range w.Formula.Offsets {
		terms = append(terms, w.byRow(offset.String()))
	}
	return terms
}

// terms returns the fixed, random and smooth terms of one part. Its columns' names begin with that of the
// parameter which it predicts, or with nothing.
func (w writer) terms(part int, parameter string) (terms []string) {
	add := func(coefficient string, c design.Column) {
		if c.Part != part || c.IsForeign {
			return
		}
		c.Name = strings.TrimPrefix(c.Name, w.Formula.Prefix)
		if covariate := covariateOf(c, parameter); covariate != "" {
			coefficient += w.times + w.byRow(covariate)
		}
		terms = append(terms, coefficient)
	}
	for j := w.priors.FirstReported(); j < len(w.X); j++ {
		if !slices.ContainsFunc(w.Smooths, func(s design.Smooth) bool { return s.Line == j }) {
			add(w.beta(j), w.X[j])
		}
	}
	for _, s := range w.Smooths {
		if s.W[0].Part == part {
			terms = append(terms, w.byRow(s.Name))
		}
	}
	for g, group := range w.Groups {
		for k, c := range group.W {
			add(w.effect(g, k), c)
		}
	}
	return terms
}

// covariateOf returns what a column's coefficient multiplies, which for an intercept is nothing. That of a
// function of the fitted mean, or of one arm's effects, multiplies that function or that arm's indicator.
func covariateOf(c design.Column, parameter string) string {
	if len(c.Term) > 0 {
		return strings.TrimPrefix(c.Name, parameter+":")
	}
	rest := strings.TrimPrefix(c.Name, cmp.Or(parameter, design.Intercept))
	return strings.TrimPrefix(rest, ":")
}
