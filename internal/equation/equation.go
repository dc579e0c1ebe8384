// Package equation writes a model's hierarchy and priors as LaTeX and as plain text.
package equation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/priors"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// line is a relation.
type line struct{ left, relation, right string }

// notation spells mathematics in one of the two forms.
type notation struct {
	word          func(string) string // any text, such as a column's name
	sub           func(base, index string) string
	symbol        *strings.Replacer // from Unicode
	times, indent string
}

var latex = notation{
	word: func(s string) string { return `\mathrm{` + mathText(s) + "}" },
	sub:  func(base, index string) string { return base + "_{" + index + "}" },
	symbol: strings.NewReplacer("β", `\beta`, "η", `\eta`, "σ", `\sigma`, "Φ", `\Phi`, "²", "^2", "~", `\sim`, "′", "'", "−", "-",
		"exp", `\exp`, "⁻¹", "^{-1}"),
	times: `\,`, indent: `\quad `,
}

var plain = notation{
	word: func(s string) string { return s }, sub: func(base, index string) string { return base + "[" + index + "]" },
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
func LaTeX(d *design.Design, f family.Family, p *priors.Priors) string {
	var rows []string
	for _, l := range latex.lines(d, f, p) {
		rows = append(rows, l.left+" &"+l.relation+" "+l.right)
	}
	return "\\begin{aligned}\n" + strings.Join(rows, " \\\\\n") + "\n\\end{aligned}"
}

// Text returns the same lines in Unicode.
func Text(d *design.Design, f family.Family, p *priors.Priors) string {
	var rows []string
	for _, l := range plain.lines(d, f, p) {
		if l.left == "" {
			l.left = "     "
		}
		rows = append(rows, l.left+" "+l.relation+" "+l.right)
	}
	return strings.Join(rows, "\n")
}

func (n notation) lines(d *design.Design, f family.Family, p *priors.Priors) []line {
	g, index := d.First(), "ij"
	if len(g.W) == 0 {
		index = "j"
	}
	eta, follows := n.sub(n.symbol.Replace("η"), index), n.symbol.Replace("~")
	response := d.Response.Name
	if d.Response.Event != "" {
		response = "[" + response + " = " + d.Response.Event + "]"
	}
	lines := []line{{n.sub(n.word(response), index), follows, n.distribution(d, f, eta, index)}}
	for k, terms := range slices.Collect(slices.Chunk(n.terms(d, index), 4)) {
		next := line{eta, "=", strings.Join(terms, " + ")}
		if k > 0 {
			next.left, next.relation = "", n.indent+"+"
		}
		lines = append(lines, next)
	}
	for _, b := range g.Blocks {
		lines = append(lines, n.effects(g, b))
	}
	for _, row := range p.Table().Rows {
		if row[2] != "" {
			row[1] += "   (" + row[2] + ")"
		}
		lines = append(lines, line{n.parameter(d, row[0]), follows, n.word(row[1])})
	}
	return lines
}

func (n notation) distribution(d *design.Design, f family.Family, eta, index string) string {
	call := func(name string, args ...string) string { return n.word(name) + "(" + strings.Join(args, ", ") + ")" }
	inverse := map[family.Link]string{family.Logit: n.word("logit") + n.symbol.Replace("⁻¹"), family.Probit: n.symbol.Replace("Φ"), family.CLogLog: n.word("cloglog") + n.symbol.Replace("⁻¹")}
	switch chance := inverse[f.Link] + "(" + eta + ")"; f {
	case family.Poisson():
		return call("Poisson", n.symbol.Replace("exp(")+eta+")")
	case family.Bernoulli(f.Link):
		return call("Bernoulli", chance)
	case family.Binomial(f.Link):
		return call("Binomial", n.sub(n.word(d.Formula.Trials.String()), index), chance)
	case family.StudentT(f.Nu):
		return call("StudentT", fmt.Sprint(f.Nu), eta, n.symbol.Replace("σ"))
	}
	return call("Normal", eta, n.symbol.Replace("σ"))
}

func (n notation) terms(d *design.Design, index string) (terms []string) {
	for _, offset := range d.Formula.Offsets {
		terms = append(terms, n.sub(n.word(offset.String()), index))
	}
	add := func(coefficient string, c design.Column) {
		if len(c.Term) > 0 {
			coefficient += n.times + n.sub(n.word(c.Name), index)
		}
		terms = append(terms, coefficient)
	}
	for j, c := range d.X {
		add(n.beta(j), c)
	}
	for k, c := range d.First().W {
		add(n.effect(k), c)
	}
	if terms == nil {
		return []string{"0"}
	}
	return terms
}

func (n notation) beta(j int) string   { return n.sub(n.symbol.Replace("β"), fmt.Sprint(j)) }
func (n notation) effect(k int) string { return n.sub("b", fmt.Sprint(k, "i")) }

func (n notation) effects(g design.Group, b design.Block) line {
	var symbols, names []string
	for k := b.Start; k < b.End; k++ {
		symbols, names = append(symbols, n.effect(k)), append(names, g.W[k].Name)
	}
	left, right := "("+strings.Join(symbols, ", ")+")", n.word("MultiNormal")+"(0, "+n.word("D")
	if len(names) == 1 {
		left, right = symbols[0], n.word("Normal")+"(0, "+n.word("sd")
	}
	return line{left, n.symbol.Replace("~"), right + n.word("("+strings.Join(names, ",")+"|"+g.Name+")") + ")" + n.word("   for each "+g.Name+" ") + "i"}
}

// parameter spells a row's label from the table of priors, which may list several parameters.
func (n notation) parameter(d *design.Design, label string) string {
	var parts []string
	for j, c := range d.X {
		if rest, ok := strings.CutPrefix(label+", ", c.Name+", "); ok {
			parts, label = append(parts, n.beta(j)), strings.TrimSuffix(rest, ", ")
		}
	}
	switch {
	case label == "sigma":
		parts = append(parts, n.symbol.Replace("σ"))
	case label != "":
		parts = append(parts, n.word(label))
	}
	return strings.Join(parts, ", ")
}
