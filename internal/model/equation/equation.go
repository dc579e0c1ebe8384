// Package equation writes a model's hierarchy and priors as LaTeX and as plain text.
package equation

import (
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// line is a relation.
type line struct{ left, relation, right string }

// notation spells mathematics in one of the two forms.
type notation struct {
	word          func(string) string // any text, such as a column's name
	sub, power    func(base, index string) string
	symbol        *strings.Replacer // from Unicode
	times, indent string
}

var latex = notation{
	word:  func(s string) string { return `\mathrm{` + mathText(s) + "}" },
	sub:   func(base, index string) string { return base + "_{" + index + "}" },
	power: func(base, exponent string) string { return base + "^{" + exponent + "}" },
	symbol: strings.NewReplacer("β", `\beta`, "η", `\eta`, "σ", `\sigma`, "Φ", `\Phi`, "²", "^2", "~", `\sim`, "′", "'", "−", "-",
		"exp", `\exp`, "ρ", `\rho`, "ε", `\varepsilon`, "μ", `\mu`, "⁻¹", "^{-1}"),
	times: `\,`, indent: `\quad `,
}

var plain = notation{
	word: func(s string) string { return s }, sub: func(base, index string) string { return base + "[" + index + "]" },
	power:  func(base, exponent string) string { return base + "^(" + exponent + ")" },
	symbol: strings.NewReplacer(), times: " ",
}

// mathText spells text in math mode, where LaTeX and MathJax agree on the escapes.
func mathText(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch special := map[rune]string{'\\': `\backslash `, '^': `{\wedge}`, '~': `{\sim}`, '`': `\text{'}`, '\'': `\text{'}`, '×': `{\times}`}[r]; {
		case special != "":
			b.WriteString(special)
		case r <= ' ':
			b.WriteString(`\ `)
		case strings.ContainsRune("{}$&#%_", r):
			b.WriteString(`\` + string(r))
		case strings.ContainsRune(":<>=+-*|,[]", r):
			b.WriteString("{" + string(r) + "}")
		case r > '~':
			b.WriteString(`\text{` + string(r) + "}")
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// LaTeX returns an aligned environment.
func LaTeX(d *design.Design, f likelihood.Traits, p *priors.Priors) string {
	var rows []string
	for _, l := range latex.lines(d, f, p) {
		rows = append(rows, l.left+" &"+l.relation+" "+l.right)
	}
	return "\\begin{aligned}\n" + strings.Join(rows, " \\\\\n") + "\n\\end{aligned}"
}

// Text returns the same lines in Unicode.
func Text(d *design.Design, f likelihood.Traits, p *priors.Priors) string {
	var rows []string
	for _, l := range plain.lines(d, f, p) {
		if l.left == "" {
			l.left = "     "
		}
		rows = append(rows, l.left+" "+l.relation+" "+l.right)
	}
	return strings.Join(rows, "\n")
}
