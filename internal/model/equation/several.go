package equation

import (
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// Outcome is one of a model's responses.
type Outcome struct {
	Design *design.Design
	Family likelihood.Traits
}

// linesOf writes each outcome in turn, then the subjects' effects that they share, and then the priors.
// The coefficients and the smooths are numbered through them all.
func linesOf(n notation, outcomes []Outcome, p *priors.Priors) (lines []line) {
	writers := make([]writer, len(outcomes))
	coefficients, smooths := 0, 0
	for k, o := range outcomes {
		writers[k] = writer{
			notation: n, Design: o.Design, family: o.Family, priors: p.Outcome(k),
			all: writers, firstBeta: coefficients, firstSmooth: smooths,
		}
		coefficients += len(o.Design.X)
		smooths += len(o.Design.Smooths)
	}
	for _, w := range writers {
		lines = append(lines, w.lines()...)
	}
	lines = append(lines, writers[0].effects()...)
	for _, w := range writers[1:] {
		lines = append(lines, w.otherEffects()...)
	}
	return append(lines, writers[0].priorLines(p)...)
}

// own marks a symbol as this outcome's, with the prefix that its parameters' names have.
func (w writer) own(spelt string) string {
	if w.Formula.Prefix == "" {
		return spelt
	}
	return w.word(w.Formula.Prefix) + spelt
}

// typeset is that of the notation, with the symbols that each outcome has its own of marked.
func (w writer) typeset(text string, names map[string]string) string {
	all := map[string]string{}
	for _, name := range []string{
		"shape", "nu", "zero", "cut", "nugget", "additive", "proportional", "hazard", "baseline", "trend", "variance",
		"ρ", "ε", "μ", "c", "R",
	} {
		all[name] = w.own(w.notation.typeset(name, nil))
	}
	for name, spelt := range names {
		all[name] = spelt
	}
	return w.notation.typeset(text, all)
}

// followsMarkers reports whether the outcome is an event whose η changes over time.
func (w writer) followsMarkers() bool { return w.Formula.Predicts(formula.Associated) }

// overTime spells a function of a subject's follow-up.
func (w writer) overTime(name string) string { return w.byRow(name) + "(t)" }

// associationTerms returns those of η that follow markers.
func (w writer) associationTerms() (terms []string) {
	for j, c := range w.X {
		if w.Formula.Parts[c.Part].Role == formula.Associated {
			terms = append(terms, w.beta(j)+w.times+w.overTime(strings.TrimPrefix(c.Name, w.Formula.Prefix)))
		}
	}
	return terms
}

// associations says what each value() and slope() is, unless an earlier event has.
func (w writer) associations() (lines []line) {
	for _, a := range w.Formula.Associations() {
		isSame := func(other *formula.Association) bool {
			return other.String() == a.String() && other.Time.String() == a.Time.String()
		}
		first := slices.IndexFunc(w.all, func(o writer) bool { return slices.ContainsFunc(o.Formula.Associations(), isSame) })
		if w.all[first].Design != w.Design {
			continue
		}
		marker := w.all[slices.IndexFunc(w.all, func(o writer) bool { return o.Formula.ResponseColumn() == a.Marker })]
		meaning := marker.eta() + w.word(" at time ") + "t" + w.remark("with "+a.Time.String()+" running from 0 to the event")
		if a.IsSlope() {
			meaning = w.word("the slope of ") + meaning
		}
		lines = append(lines, line{w.overTime(a.String()), "=", meaning})
	}
	return lines
}
