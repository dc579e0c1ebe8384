package equation

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// writer writes one model in one notation.
type writer struct {
	notation
	*design.Design
	priors *priors.Priors
	index  string
}

func (n notation) lines(d *design.Design, f likelihood.Traits, p *priors.Priors) []line {
	w := writer{n, d, p, "ij"}
	if len(d.Groups) == 0 {
		w.index = "j"
	}
	response := d.Response.Name
	if d.Response.Event != "" {
		response = "[" + response + " = " + d.Response.Event + "]"
	}
	lines := []line{w.follows(w.byRow(response), w.distribution(f))}
	lines = append(lines, w.notes(f)...)
	if d.Curve != nil {
		lines = append(lines, line{w.eta(), "=", w.word(d.Formula.Curve.String())})
	}
	for k, part := range d.Formula.Parts {
		left := w.eta()
		if d.Curve != nil {
			left = w.byRow(part.Name)
		}
		lines = append(lines, w.sum(left, w.terms(k))...)
	}
	for k := range d.Groups {
		lines = append(lines, w.effects(k)...)
	}
	for _, row := range p.Table().Rows {
		if row[2] != "" {
			row[1] += "   (" + row[2] + ")"
		}
		lines = append(lines, w.follows(w.parameter(row[0]), w.word(row[1])))
	}
	return lines
}

func (w writer) follows(left, right string) line { return line{left, w.symbol.Replace("~"), right} }
func (w writer) byRow(name string) string        { return w.sub(w.word(name), w.index) }
func (w writer) eta() string                     { return w.sub(w.symbol.Replace("η"), w.index) }

var token = regexp.MustCompile(`[A-Za-z]+|η|σ|Φ|⁻¹`)

// distribution typesets a family's notation.
func (w writer) distribution(f likelihood.Traits) string {
	text := f.Notation
	if w.Formula.Trials == nil && f.Support == likelihood.Successes {
		text = strings.Replace(text, "Binomial(n, ", "Bernoulli(", 1)
	}
	return token.ReplaceAllStringFunc(text, func(name string) string {
		switch {
		case name == "η":
			return w.eta()
		case name == "n":
			return w.byRow(w.Formula.Trials.String())
		case name == "σ" && w.Strata != nil:
			return w.sub(w.symbol.Replace(name), w.word(w.Formula.Sigma.String()))
		case w.symbol.Replace(name) != name:
			return w.symbol.Replace(name)
		}
		return w.word(name)
	})
}

// notes spells out what the name of a distribution leaves open.
func (w writer) notes(f likelihood.Traits) (lines []line) {
	switch {
	case f.Support == likelihood.Times:
		lines = append(lines, line{w.word("hazard") + "(t)", "=", w.word("shape") + w.times + w.power("t", w.word("shape")+w.symbol.Replace(" − 1")) + w.times + w.symbol.Replace("exp(") + w.eta() + ")"})
	case f.Support == likelihood.Categories:
		lines = append(lines, line{"P(" + w.byRow(w.Response.Name) + w.word(" up to category ") + "k)", "=", "F(" + w.sub(w.word("cut"), "k") + w.symbol.Replace(" − ") + w.eta() + ")"})
	case f.Shape == "shape":
		lines = append(lines, line{w.word("variance"), "=", w.symbol.Replace("μ + μ² / ") + w.word("shape")})
	}
	if w.Times != nil {
		residual := func(index string) string { return w.sub(w.symbol.Replace("ε"), index) }
		lines = append(lines, line{w.word("cor") + "(" + residual("ij") + ", " + residual("ik") + ")", "=", w.power(w.symbol.Replace("ρ"), "|"+w.sub("t", "ij")+w.symbol.Replace(" − ")+w.sub("t", "ik")+"|") +
			w.word("   for the residuals, in "+w.Formula.Serial.String()+", with decay = -log rho")})
	}
	return lines
}

// sum breaks a long sum into lines.
func (w writer) sum(left string, terms []string) (lines []line) {
	for k, terms := range slices.Collect(slices.Chunk(terms, 4)) {
		next := line{left, "=", strings.Join(terms, " + ")}
		if k > 0 {
			next.left, next.relation = "", w.indent+"+"
		}
		lines = append(lines, next)
	}
	return lines
}

func (w writer) terms(part int) (terms []string) {
	for _, offset := range w.Formula.Offsets {
		terms = append(terms, w.byRow(offset.String()))
	}
	add := func(coefficient string, c design.Column) {
		if len(c.Term) > 0 {
			coefficient += w.times + w.byRow(strings.TrimPrefix(c.Name, w.Formula.Parts[part].Name+":"))
		}
		if c.Part == part {
			terms = append(terms, coefficient)
		}
	}
	for j := min(w.priors.Cuts.Len(), 1); j < len(w.X); j++ {
		add(w.beta(j), w.X[j])
	}
	for g, group := range w.Groups {
		for k, c := range group.W {
			add(w.effect(g, k), c)
		}
	}
	if terms == nil {
		return []string{"0"}
	}
	return terms
}

func (w writer) beta(j int) string { return w.sub(w.symbol.Replace("β"), fmt.Sprint(j)) }

// effect calls a subject's effects b, and those of another factor by its name.
func (w writer) effect(group, k int) string {
	if group == w.Finest {
		return w.sub("b", fmt.Sprint(k, "i"))
	}
	return w.sub("b", fmt.Sprint(k, ",", w.word(w.Groups[group].Name)))
}

func (w writer) effects(group int) (lines []line) {
	g, e := w.Groups[group], w.priors.Effects
	blocks, each := g.Blocks, w.word("   for each "+g.Name)
	if e != family.NormalEffects() { // they share a scale or a component
		blocks = []design.Block{{End: len(g.W)}}
	}
	if group == w.Finest {
		each = w.word("   for each "+g.Name+" ") + "i"
	}
	for _, b := range blocks {
		var symbols, names []string
		for k := b.Start; k < b.End; k++ {
			symbols, names = append(symbols, w.effect(group, k)), append(names, g.W[k].Name)
		}
		left, many, scale := "("+strings.Join(symbols, ", ")+")", "Multi", "D"
		if len(names) == 1 {
			left, many, scale = symbols[0], "", "sd"
		}
		scale = w.word(scale) + w.word("("+strings.Join(names, ",")+"|"+g.Name+")")
		right := w.word(many+"Normal") + "(0, " + scale + ")"
		switch {
		case e.Components > 0:
			right = w.word(fmt.Sprintf("a mixture of %d normals with mean 0 and ", e.Components)) + scale
		case w.priors.Tails != nil:
			right = w.word(many+"StudentT") + "(" + w.word(w.priors.Tails.Name) + ", 0, " + scale + ")"
		case e.Nu > 0:
			right = w.word(many+"StudentT") + fmt.Sprintf("(%g, 0, ", e.Nu) + scale + ")"
		}
		lines = append(lines, w.follows(left, right+each))
	}
	return lines
}

// parameter spells a row's label from the table of priors, which may list several parameters.
func (w writer) parameter(label string) string {
	var parts []string
	for j, c := range w.X {
		if rest, ok := strings.CutPrefix(label+", ", c.Name+", "); ok {
			parts, label = append(parts, w.beta(j)), strings.TrimSuffix(rest, ", ")
		}
	}
	switch {
	case label == "sigma":
		parts = append(parts, w.symbol.Replace("σ"))
	case label != "":
		parts = append(parts, w.word(label))
	}
	return strings.Join(parts, ", ")
}
