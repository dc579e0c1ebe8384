package design

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Limits on a model matrix.
const (
	MaxColumns = 2000
	MaxCells   = 250_000_000
)

// Intercept names the column of ones.
const Intercept = "Intercept"

// Column is one column of a model matrix.
type Column struct {
	Name   string
	Term   formula.Term // empty for the intercept
	Values []float64
	Part   int // the linear predictor that it belongs to
	// IsForeign marks an effect of another outcome. Its values are zero, and its term and part mean nothing.
	IsForeign bool
}

// recipe says how to compute a column: it multiplies one column of each
// variable in the term.
type recipe struct {
	name    string
	term    formula.Term
	choices []choice
	part    int
	mask    *mask // nil unless the column is for one arm

	isForeign bool
}

// choice picks one of a variable's columns: a level of a factor, or a function of a basis.
type choice struct {
	index    int
	contrast bool // the factor has one column fewer than levels here
}

// recipes lists the columns of a predictor in the order of R's model.matrix.
func (s *Schema) recipes(terms formula.Terms, rows int) ([]recipe, error) {
	var all []recipe
	if terms.Intercept {
		all = append(all, recipe{name: Intercept})
	}
	needsBase := !terms.Intercept
	for t, term := range terms.List {
		cells := []recipe{{term: term}}
		for _, k := range term {
			v := s.variables[k]
			choices := v.choices(!needsBase && marginIsPresent(terms.List[:t], term, k))
			needsBase = needsBase && v.levels == nil
			if total := len(all) + len(cells)*len(choices); total > MaxColumns || total*rows > MaxCells {
				return nil, s.Formula.Source.Errorf(v.node.At(),
					"this takes the model matrix to %d rows by %d columns; the limits are %d columns and %d cells", rows, total, MaxColumns, MaxCells)
			}
			cells = cross(cells, choices)
		}
		all = append(all, cells...)
	}
	s.name(all)
	return all, nil
}

// marginIsPresent is R's rule for dropping a factor's first level: the term
// without that factor lies within an earlier term, or is the intercept.
func marginIsPresent(earlier []formula.Term, term formula.Term, factor int) bool {
	margin := slices.DeleteFunc(slices.Clone(term), func(k int) bool { return k == factor })
	return len(margin) == 0 || slices.ContainsFunc(earlier, func(t formula.Term) bool { return t.Contains(margin) })
}

func cross(cells []recipe, choices []choice) []recipe {
	var crossed []recipe
	for _, next := range choices {
		for _, c := range cells {
			c.choices = append(slices.Clip(c.choices), next)
			crossed = append(crossed, c)
		}
	}
	return crossed
}

var reserved = regexp.MustCompile(`^(Intercept|shape|nu|rho|decay|sigma(\[.*\])?|cut\[\d+\]|(sd|cor|var|cov|mean|b)\(.*\|.*)$`)

// name labels the columns. A data column keeps its backticks where its bare name
// would also be that of a parameter.
func (s *Schema) name(all []recipe) {
	uses := map[string]int{}
	for _, r := range all {
		uses[s.label(r, false)]++
	}
	for j, r := range all {
		bare := s.label(r, false)
		all[j].name = s.label(r, uses[bare] > 1 || reserved.MatchString(bare) || s.reserves(bare))
	}
}

// reserves reports whether a name is that of a parameter that only some formulas have.
func (s *Schema) reserves(name string) bool {
	f := s.Formula
	switch name {
	case "additive", "proportional":
		return f.Combined
	case "nugget":
		return s.hasNugget()
	}
	return f.Visits != nil && strings.HasPrefix(name, "rho[")
}

// checkNames refuses a coefficient that is named as another parameter is, even with its backticks.
func (s *Schema) checkNames() error {
	parts := s.Formula.Parts
	for _, r := range s.fixed {
		clashes := func(other recipe) bool {
			return parts[other.part].Role != formula.Mean && other.part != r.part && other.name == r.name
		}
		if s.reserves(r.name) || slices.ContainsFunc(s.fixed, clashes) {
			return fmt.Errorf("two parameters would be called %s; rename the column or the curve's parameter", r.name)
		}
	}
	return nil
}

func (s *Schema) label(r recipe, quote bool) string {
	if len(r.term) == 0 {
		return Intercept
	}
	parts := make([]string, len(r.term))
	for at, k := range r.term {
		v := s.variables[k]
		parts[at] = v.name
		if _, isColumn := v.node.(*formula.Name); isColumn && quote && (len(r.term) == 1 && v.levels == nil || v.name != v.node.String()) {
			parts[at] = "`" + v.name + "`"
		}
		parts[at] += v.suffix(r.choices[at])
	}
	return strings.Join(parts, ":")
}

func (r recipe) column(values []evaluated, rows int) Column {
	if r.isForeign {
		return Column{Name: r.name, Values: make([]float64, rows), IsForeign: true}
	}
	product := constant(rows, 1)
	for at, k := range r.term {
		values[k].multiply(product, r.choices[at])
	}
	if r.mask != nil {
		values[r.mask.variable].multiply(product, choice{index: r.mask.code})
	}
	return Column{Name: r.name, Term: r.term, Values: product, Part: r.part}
}

func columns(recipes []recipe, values []evaluated, rows int) []Column {
	all := make([]Column, len(recipes))
	for j, r := range recipes {
		all[j] = r.column(values, rows)
	}
	return all
}

// dropAliased removes each column that earlier ones span, as lme4 does. The test
// is against a column's spread, so that a time stamp is not taken for a constant.
func dropAliased(ctx context.Context, recipes []recipe, values []evaluated, rows int) (kept []recipe, aliased []string, err error) {
	var basis linalg.Basis
	for _, r := range recipes {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		x := r.column(values, rows).Values
		if slices.ContainsFunc(x, tooLarge) {
			return nil, nil, fmt.Errorf("%s is too large to compute with; change its units", r.name)
		}
		spread := slices.Clone(x)
		floats.AddConst(-stat.Mean(x, nil), spread)
		if basis.Add(x, max(1e-7*linalg.Norm(spread), 1e-13*linalg.Norm(x))) {
			kept = append(kept, r)
		} else {
			aliased = append(aliased, r.name)
		}
	}
	return kept, aliased, nil
}

// Names returns the names of the columns.
func Names(columns []Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}

// Values returns the values of the columns.
func Values(columns []Column) [][]float64 {
	values := make([][]float64, len(columns))
	for j, c := range columns {
		values[j] = c.Values
	}
	return values
}
