package equation

import (
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// sigma spells σ, with what it depends on.
func (w writer) sigma() string {
	sigma := w.own(w.symbol("σ"))
	switch f := w.Formula; {
	case f.Combined || f.Predicts(formula.LogSigma):
		return w.sub(sigma, w.index())
	case f.Sigma != nil:
		return w.sub(sigma, w.word(f.Sigma.String()))
	case w.Strata != nil:
		return w.sub(sigma, w.word(w.structureStrata()))
	}
	return sigma
}

// structureStrata names what a structure over visits gives a σ of its own: each arm, each visit, or both.
func (w writer) structureStrata() string {
	var by []string
	v := w.Formula.Visits
	if v.Arm != nil {
		by = append(by, v.Arm.String())
	}
	if v.Heterogeneous || w.Serial.Kind == design.Unstructured {
		by = append(by, v.Visit.String())
	}
	return strings.Join(by, ",")
}

// variances returns the terms that add up to the square of a residual's scale.
func (w writer) variances() (terms []string) {
	f := w.Formula
	square := w.symbol("²")
	switch {
	case f.OnlyErrors:
	case f.Precision != nil:
		terms = append(terms, w.sigma()+square+" / "+w.byRow(f.Precision.String()))
	default:
		terms = append(terms, w.sigma()+square)
	}
	if f.Errors != nil {
		terms = append(terms, w.byRow(f.Errors.String())+square)
	}
	if w.priors.Nugget != nil {
		terms = append(terms, w.own(w.word("nugget"))+square)
	}
	return terms
}

// isScaleCompound reports whether a residual's scale is more than one symbol, and so needs a line of its own.
func (w writer) isScaleCompound() bool { return len(w.variances()) > 1 || w.Formula.Precision != nil }

// scale spells a residual's scale.
func (w writer) scale() string {
	switch {
	case w.isScaleCompound():
		return w.own(w.sub(w.symbol("τ"), w.index()))
	case w.Formula.OnlyErrors:
		return w.byRow(w.Formula.Errors.String())
	}
	return w.sigma()
}

// spread writes what a residual's scale is made of, apart from any linear predictor.
func (w writer) spread() (lines []line) {
	if w.isScaleCompound() {
		lines = append(lines, line{w.ofRow("s²"), "=", strings.Join(w.variances(), " + ")})
	}
	if w.Formula.Combined {
		parts := w.typeset("additive² + (proportional·mean)²", map[string]string{"mean": w.own(w.byRow(formula.Fitted))})
		lines = append(lines, line{w.ofRow("σ²"), "=", parts})
	}
	return lines
}

// structures gives the correlation of a subject's rows j and k, where v is the place of a row's visit.
var structures = map[design.SerialKind]string{
	design.CAR1:           "ρ^(|t[ij] − t[ik]|)",
	design.Unstructured:   "ρ(v[ij], v[ik])",
	design.Toeplitz:       "ρ(|v[ij] − v[ik]|)",
	design.AR1:            "ρ^(|v[ij] − v[ik]|)",
	design.Exchangeable:   "ρ",
	design.Antedependence: "ρ(v[ij])·ρ(v[ij] + 1)·…·ρ(v[ik] − 1)",
}

// correlation writes how a subject's residuals depend on each other, if they do.
func (w writer) correlation() (lines []line) {
	if w.Serial == nil {
		return nil
	}
	entry := structures[w.Serial.Kind]
	if w.Serial.Nugget {
		entry += "·(c[ij]·c[ik])^(1/2)"
		lines = append(lines, line{w.ofRow("c[ij]"), "=", w.ofRow("1 − nugget² / s²") + w.remark("the serial share of the variance")})
	}
	entry = w.ofRow(entry) + w.remark("for the residuals, in "+w.Formula.Serial.String()+w.structureNote())
	if w.family.JointNotation == "" {
		return append(lines, line{w.ofRow("cor(ε[ij], ε[ik])"), "=", entry})
	}
	return append(lines,
		line{w.ofRow("ε[ij]"), "=", w.ofRow("(y − η) / s")},
		w.follows(w.ofRow("(ε[i1], ε[i2], …)"), w.ofRow(w.family.JointNotation)+w.forEachSubject()),
		line{w.ofRow("R[ijk]"), "=", entry},
	)
}

// structureNote explains the letters in a structure's correlation.
func (w writer) structureNote() (note string) {
	v := w.Formula.Visits
	if v == nil {
		return ", with decay = -log rho"
	}
	if strings.Contains(structures[w.Serial.Kind], "v") {
		note = ", where v numbers the visits"
	}
	if v.Arm != nil {
		note += ", with rho by " + v.Arm.String()
	}
	return note
}
