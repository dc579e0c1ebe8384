package equation

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// notation spells mathematics in one of the two forms.
type notation struct {
	word          func(string) string // any text, such as a column's name
	symbol        func(string) string // from Unicode
	sub, power    func(base, index string) string
	times, indent string
}

var latex = notation{
	word: func(s string) string { return `\mathrm{` + mathText(s) + "}" },
	symbol: strings.NewReplacer(
		"β", `\beta`, "η", `\eta`, "σ", `\sigma`, "Φ", `\Phi`, "ρ", `\rho`, "ε", `\varepsilon`, "μ", `\mu`,
		"²", "^2", "⁻¹", "^{-1}", "~", `\sim`, "′", "'", "−", "-", "…", `\ldots`, "exp", `\exp`,
		"τ", `\tau`, "∈", `\in`, "Σ", `\sum`,
	).Replace,
	sub:    func(base, index string) string { return base + "_{" + index + "}" },
	power:  func(base, exponent string) string { return base + "^{" + exponent + "}" },
	times:  `\,`,
	indent: `\quad `,
}

var plain = notation{
	word:   func(s string) string { return s },
	symbol: func(s string) string { return s },
	sub:    func(base, index string) string { return base + "[" + index + "]" },
	power:  func(base, exponent string) string { return base + "^(" + exponent + ")" },
	times:  " ",
}

var escapes = map[rune]string{
	'\\': `\backslash `, '^': `{\wedge}`, '~': `{\sim}`, '`': `\text{'}`, '\'': `\text{'}`, '×': `{\times}`,
}

// mathText spells text in math mode, where LaTeX and MathJax agree on the escapes.
func mathText(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case escapes[r] != "":
			b.WriteString(escapes[r])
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

// token matches a phrase in quotes, an exponent, a subscript, a word, or any other character.
var token = regexp.MustCompile(`"[^"]*"|\^\([^()]*\)|\[\w+\]|[A-Za-z]+|⁻¹|.`)

// typeset spells a formula that is written as likelihood.Traits.Notation describes, with some
// names standing for things that are already spelt. It must hold no text of the user's.
func (n notation) typeset(formula string, names map[string]string) string {
	var spelt string
	for _, t := range token.FindAllString(formula, -1) {
		switch {
		case names[t] != "":
			spelt += names[t]
		case t == "·":
			spelt += n.times
		case t[0] == '"':
			spelt += n.word(strings.Trim(t, `"`))
		case strings.HasPrefix(t, "^("):
			spelt = n.power(spelt, n.typeset(t[2:len(t)-1], names))
		case t[0] == '[':
			spelt = n.sub(spelt, strings.Trim(t, "[]"))
		case isWord(t):
			spelt += n.word(t)
		default:
			spelt += n.symbol(t)
		}
	}
	return spelt
}

// isWord reports whether a token is set upright, as is the e of 1e+07, rather than as a variable or a symbol.
func isWord(t string) bool {
	return t == "e" || len(t) > 1 && t[0] < utf8.RuneSelf && t != "exp"
}
