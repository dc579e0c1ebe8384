package equation

import (
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// response writes the family's distribution of a row, and its note.
func (w writer) response() []line {
	outcome := w.Response.Name
	if w.Response.Event != "" {
		outcome = "[" + outcome + " = " + w.Response.Event + "]"
	}
	names := w.rowNames()
	names["σ"] = names["s"]
	distribution := w.family.Notation
	if w.followsMarkers() { // whatever the baseline, the times are not of its family
		distribution = `"a time to an event"`
	}
	distribution = w.typeset(distribution, names)
	if len(w.all) > 1 && w.Formula.Event != nil { // which tells competing risks apart
		distribution += w.remark("for event(" + w.Formula.Event.String() + ")")
	}
	lines := []line{w.follows(w.byRow(outcome), distribution)}
	if left, right, ok := strings.Cut(w.family.Note, " = "); ok {
		lines = append(lines, line{w.typeset(left, names), "=", w.typeset(right, names)})
	}
	return lines
}

// observation writes how the rows record the responses, if they do not simply hold one each.
func (w writer) observation() (lines []line) {
	if status := w.Formula.Censoring; status != nil {
		where := w.remark("and no more is known, for a row that " + status.String() + " marks as censored")
		lines = append(lines, line{w.ofRow("y"), w.symbol("∈"), "(" + w.byRow("lower") + ", " + w.byRow("upper") + ")" + where})
	}
	if n := w.Formula.Frequency; n != nil {
		lines = append(lines, line{w.byRow(n.String()), "=", w.word("the number of identical rows that the row stands for")})
	}
	return lines
}

// ofRow typesets a formula in which some letters and words are a row's own.
func (w writer) ofRow(text string) string { return w.typeset(text, w.rowNames()) }

// rowNames spells those letters and words. The residual's whole scale is s, of which σ may be only a part.
func (w writer) rowNames() map[string]string {
	names := map[string]string{"y": w.byRow(w.Response.Name), "η": w.eta(), "σ": w.sigma(), "s": w.scale()}
	if trials := w.Formula.Trials; trials != nil {
		names["n"] = w.byRow(trials.String())
	}
	if w.Formula.Predicts(formula.LogShape) {
		names["shape"] = w.own(w.byRow("shape"))
	}
	if w.Formula.Predicts(formula.LogitZero) {
		names["zero"] = w.own(w.byRow("zero"))
	}
	return names
}
