package equation

import "strings"

// response writes the family's distribution of a row, and its note.
func (w writer) response() []line {
	outcome := w.Response.Name
	if w.Response.Event != "" {
		outcome = "[" + outcome + " = " + w.Response.Event + "]"
	}
	lines := []line{w.follows(w.byRow(outcome), w.ofRow(w.family.Notation))}
	if left, right, ok := strings.Cut(w.family.Note, " = "); ok {
		lines = append(lines, line{w.ofRow(left), "=", w.ofRow(right)})
	}
	return lines
}

// ofRow typesets a formula in which y, η, σ and n are a row's own.
func (w writer) ofRow(formula string) string {
	names := map[string]string{"y": w.byRow(w.Response.Name), "η": w.eta()}
	if trials := w.Formula.Trials; trials != nil {
		names["n"] = w.byRow(trials.String())
	}
	if by := w.Formula.Sigma; by != nil {
		names["σ"] = w.sub(w.symbol("σ"), w.word(by.String()))
	}
	return w.typeset(formula, names)
}

// correlation writes how a subject's residuals depend on each other, if they do.
func (w writer) correlation() []line {
	structure := w.Formula.Serial
	if structure == nil {
		return nil
	}
	entry := w.ofRow("ρ^(|t[ij] − t[ik]|)") +
		w.word("   for the residuals, in "+structure.String()+", with decay = -log rho")
	if w.family.JointNotation == "" {
		return []line{{w.ofRow("cor(ε[ij], ε[ik])"), "=", entry}}
	}
	return []line{
		{w.ofRow("ε[ij]"), "=", w.ofRow("(y − η) / σ")},
		w.follows(w.ofRow("(ε[i1], ε[i2], …)"), w.ofRow(w.family.JointNotation)+w.forEachSubject()),
		{w.ofRow("R[ijk]"), "=", entry},
	}
}
