package formula

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"
)

// Limits on a formula.
const (
	MaxLength = 20000 // bytes
	MaxDepth  = 100   // nested parentheses, calls and signs
	MaxTerms  = 2000  // after expansion
)

// Formula is a parsed and expanded formula.
type Formula struct {
	Source Source
	Left
	Among
	Serial    *Call   // the term that correlates the residuals, such as car1(t) or us(visit | id), or nil
	Visits    *Visits // what that term says, unless it is car1()
	Sigma     Node    // the factor that a statement gives σ, or nil
	Combined  bool    // sigma ~ combined()
	Curve     Node    // the η of a nonlinear formula, with any offsets in it, or nil
	Parts     []Part  // the linear predictors: the mean's (one without a name, or a curve's parameters), then the family's
	Offsets   []Node
	Variables []Node // the names and calls that terms multiply, in order of first appearance
	Random    []Bar
	Warnings  []string

	tree           Node
	fittedIsColumn bool
}

// Parse reads a formula such as "y ~ a*t + (t | id)".
func Parse(text string) (*Formula, error) {
	if text == "" {
		return nil, errors.New(`the formula is empty; write one like "y ~ time + (1 | id)"`)
	}
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the formula has %d bytes; the limit is %d", len(text), MaxLength)
	}
	if !utf8.ValidString(text) {
		return nil, errors.New("the formula is not UTF-8 text")
	}
	f := &Formula{Source: Source(text)}
	if err := f.read(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Formula) read() (err error) {
	if f.tree, err = parseTree(f.Source); err != nil {
		return err
	}
	statements := split(f.tree, ";")
	sides, ok := statements[0].(*Binary)
	if !ok || sides.Op != "~" {
		return f.Source.Errorf(f.tree.At(), "a formula needs a response and a ~, as in y ~ time")
	}
	if err := f.readLeft(sides.X); err != nil {
		return err
	}
	return f.readRight(sides, statements[1:])
}

// String prints the formula without spaces.
func (f *Formula) String() string { return f.tree.String() }

// Columns returns the first mention of each column, the response's first.
func (f *Formula) Columns() []*Name { return FirstMentions(f.Tree()) }

// Covariates returns what the linear predictors and any curve depend on, besides the grouping factors.
func (f *Formula) Covariates() []Node {
	nodes := slices.Concat(f.Variables, f.Offsets)
	if f.Curve != nil {
		nodes = append(nodes, f.Curve)
	}
	return nodes
}

// CovariateNames returns the columns that [Formula.Covariates] use, sorted.
func (f *Formula) CovariateNames() (names []string) {
	for _, n := range f.Covariates() {
		for _, name := range Names(n) {
			names = append(names, name.Text)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// MeanParts returns how many of the parts are the mean's.
func (f *Formula) MeanParts() int {
	if k := slices.IndexFunc(f.Parts, func(p Part) bool { return p.Role != Mean }); k >= 0 {
		return k
	}
	return len(f.Parts)
}

// Predicts reports whether a parameter of the family has a linear predictor.
func (f *Formula) Predicts(role Role) bool {
	return slices.ContainsFunc(f.Parts, func(p Part) bool { return p.Role == role })
}

// WithZero returns the formula for a family with extra zeros. It gains logit(zero) ~ 1, unless it has such a statement.
func (f *Formula) WithZero() *Formula {
	if f.Predicts(LogitZero) {
		return f
	}
	out := *f
	zero := Part{Name: string(LogitZero), Fixed: Terms{Intercept: true}, Role: LogitZero}
	out.Parts = append(slices.Clone(f.Parts), zero)
	return &out
}

// Pi returns where the formula first uses the constant pi, if it does.
func (f *Formula) Pi() (at Span, used bool) { return FindPi(f.tree) }

// FindPi returns where n first uses the constant pi, if it does.
func FindPi(n Node) (at Span, used bool) {
	pending := []Node{n}
	for len(pending) > 0 {
		next := pending[0]
		if number, ok := next.(*Number); ok && number.Symbol == "pi" {
			return number.Span, true
		}
		pending = append(pending[1:], Children(next)...)
	}
	return Span{}, false
}

// FirstMentions returns the first mention of each column in n.
func FirstMentions(n Node) []*Name {
	seen := map[string]bool{}
	return slices.DeleteFunc(Names(n), func(n *Name) bool {
		repeated := seen[n.Text]
		seen[n.Text] = true
		return repeated
	})
}
