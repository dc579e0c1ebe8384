package equation

import (
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
)

// mean writes η: one linear predictor, or a curve with a linear predictor for each parameter.
func (w writer) mean() []line {
	curve := w.Formula.Curve
	if curve == nil {
		return w.sum(w.eta(), append(w.offsets(), w.terms(0)...))
	}
	lines := []line{{w.eta(), "=", w.word(curve.String())}}
	for k, part := range w.Formula.Parts {
		if part.Name != "" { // the other is a level, for which cut points stand in
			lines = append(lines, w.sum(w.byRow(part.Name), w.terms(k))...)
		}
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

// terms returns the fixed and the random terms of one linear predictor.
func (w writer) terms(part int) (terms []string) {
	add := func(coefficient string, c design.Column) {
		if c.Part != part {
			return
		}
		if len(c.Term) > 0 {
			coefficient += w.times + w.byRow(strings.TrimPrefix(c.Name, w.Formula.Parts[part].Name+":"))
		}
		terms = append(terms, coefficient)
	}
	for j := w.priors.FirstReported(); j < len(w.X); j++ {
		add(w.beta(j), w.X[j])
	}
	for g, group := range w.Groups {
		for k, c := range group.W {
			add(w.effect(g, k), c)
		}
	}
	return terms
}
