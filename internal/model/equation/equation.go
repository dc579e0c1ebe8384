// Package equation writes a model's hierarchy and priors as LaTeX and as plain text.
// Each part of the model writes its own lines: the family, the residuals, the linear predictors,
// the smooths, and the law of each factor's effects.
package equation

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// LaTeX returns an aligned environment.
func LaTeX(p *priors.Priors, outcomes ...Outcome) string {
	var rows []string
	for _, l := range linesOf(latex, outcomes, p) {
		rows = append(rows, l.left+" &"+l.relation+" "+l.right)
	}
	return "\\begin{aligned}\n" + strings.Join(rows, " \\\\\n") + "\n\\end{aligned}"
}

// Text returns the same lines in Unicode.
func Text(p *priors.Priors, outcomes ...Outcome) string {
	const continued = "     " // as wide as η[ij]
	var rows []string
	for _, l := range linesOf(plain, outcomes, p) {
		rows = append(rows, cmp.Or(l.left, continued)+" "+l.relation+" "+l.right)
	}
	return strings.Join(rows, "\n")
}

// line is a relation.
type line struct{ left, relation, right string }

// writer writes one outcome in one notation.
type writer struct {
	notation
	*design.Design
	family likelihood.Traits
	priors *priors.Priors

	all                    []writer // of every outcome
	firstBeta, firstSmooth int      // how many the earlier outcomes have
}

func (w writer) lines() []line {
	return slices.Concat(
		w.response(), w.baseline(), w.observation(), w.spread(), w.correlation(),
		w.mean(), w.associations(), w.doses(), w.familyPredictors(), w.smooths(),
	)
}

func (w writer) follows(left, right string) line { return line{left, w.symbol("~"), right} }

// index is that of a row: the j-th, of subject i if there are subjects.
func (w writer) index() string {
	if len(w.Groups) == 0 {
		return "j"
	}
	if w.Formula.IsOnce {
		return "i"
	}
	return "ij"
}

func (w writer) byRow(name string) string { return w.sub(w.word(name), w.index()) }
func (w writer) beta(j int) string        { return w.sub(w.symbol("β"), strconv.Itoa(w.firstBeta+j)) }

func (w writer) eta() string {
	eta := w.own(w.sub(w.symbol("η"), w.index()))
	if w.followsMarkers() {
		return eta + "(t)"
	}
	return eta
}

// remark ends a line with some words.
func (w writer) remark(text string) string { return w.word("   " + text) }

// forEachSubject ends a line that is about subject i.
func (w writer) forEachSubject() string { return w.word("   for each "+w.Subject().Name+" ") + "i" }

func (w writer) priorLines(all *priors.Priors) (lines []line) {
	for _, row := range all.Table().Rows {
		label := row[0]
		distribution := row[1]
		remark := row[2]
		if remark != "" {
			distribution += "   (" + remark + ")"
		}
		lines = append(lines, w.follows(w.parameter(label), w.word(distribution)))
	}
	return lines
}

// parameter spells a row's label from the table of priors, which may list several parameters.
func (w writer) parameter(label string) string {
	var parts []string
	for _, outcome := range w.all {
		for j, c := range outcome.X {
			if rest, ok := strings.CutPrefix(label+", ", c.Name+", "); ok {
				parts = append(parts, outcome.beta(j))
				label = strings.TrimSuffix(rest, ", ")
			}
		}
		if label == outcome.Formula.Prefix+"sigma" {
			parts = append(parts, outcome.own(w.symbol("σ")))
			label = ""
		}
	}
	if label != "" {
		parts = append(parts, w.word(label))
	}
	return strings.Join(parts, ", ")
}
