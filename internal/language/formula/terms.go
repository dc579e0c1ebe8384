package formula

import (
	"fmt"
	"math"
	"slices"
)

// Term is a product of variables, as rising indices into Formula.Variables.
type Term []int

// Contains reports whether every variable of other is in t.
func (t Term) Contains(other Term) bool {
	return !slices.ContainsFunc(other, func(v int) bool { return !slices.Contains(t, v) })
}

func (t Term) times(other Term) Term {
	product := slices.Concat(t, other)
	slices.Sort(product)
	return slices.Compact(product)
}

func (t Term) key() string { return fmt.Sprint([]int(t)) }

// Terms is one linear predictor: main effects first, then by order of interaction.
type Terms struct {
	Intercept bool
	List      []Term
}

// expander applies the algebra of Wilkinson and Rogers (1973) to one predictor.
type expander struct {
	*Formula
	intercept bool
}

// place says what may stand at a node.
type place struct {
	summand bool // only sums lie above it, so it may be 0 or 1
	top     bool // it is added to the fixed part, so it may be a bar or an offset
	negated bool
}

func (f *Formula) terms(n Node, top bool) (Terms, error) {
	e := &expander{f, true}
	list, err := e.expand(n, place{summand: true, top: top})
	slices.SortStableFunc(list, func(a, b Term) int { return len(a) - len(b) })
	return Terms{e.intercept, list}, err
}

func (e *expander) expand(n Node, at place) ([]Term, error) {
	switch n := n.(type) {
	case *Paren:
		if b, ok := n.X.(*Binary); ok && (b.Op == "|" || b.Op == "||") {
			if !at.top {
				return nil, e.Source.Errorf(n.Span, "a random-effects term can only be added to the formula with +")
			}
			return nil, e.addBar(b)
		}
		return e.expand(n.X, at)
	case *Number:
		if !at.summand || n.Value != 0 && n.Value != 1 {
			return nil, e.Source.Errorf(n.Span, "a number in a formula is + 0 or + 1, for the intercept; put arithmetic inside I()")
		}
		e.intercept = (n.Value == 1) != at.negated
		return nil, nil
	case *Text:
		return nil, e.Source.Errorf(n.Span, "a column name goes in backticks, not quotes")
	case *Unary:
		if n.Op == "+" {
			return e.expand(n.X, at)
		}
		if !at.summand {
			return nil, e.Source.Errorf(n.Span, "a minus removes a term; put arithmetic inside I()")
		}
		_, err := e.expand(n.X, at.negate())
		return nil, err
	case *Binary:
		if n.Op == "%in%" {
			return nil, e.Source.Errorf(n.OpSpan, `%%in%% goes inside I(), as in I(arm %%in%% c("a", "b")); for nesting, write b/a`)
		}
		return e.binary(n, at)
	case *Call:
		if n.Func == "offset" {
			if !at.top || len(n.Args) != 1 {
				return nil, e.Source.Errorf(n.Span, "an offset has one argument and is added to the fixed effects with +")
			}
			e.addOffset(n.Args[0])
			return nil, nil
		}
		if IsStructure(n.Func) {
			if !at.top {
				return nil, e.Source.Errorf(n.Span, "%s() is added to the fixed effects with +, and only once", n.Func)
			}
			return nil, e.addStructure(n)
		}
		if n.Func == "s" && !at.top {
			return nil, e.Source.Errorf(n.Span,
				"a smooth is added to the fixed effects with +; for one in each arm, write s(t, by = arm)")
		}
	}
	return []Term{{e.variable(n)}}, nil
}

func (p place) negate() place { return place{summand: p.summand, negated: !p.negated} }

func (e *expander) addOffset(n Node) {
	if indexOf(e.Offsets, n) < 0 {
		e.Offsets = append(e.Offsets, n)
	}
}

// variable returns the place of n among the variables, which it may have to join.
func (f *Formula) variable(n Node) int {
	if i := indexOf(f.Variables, n); i >= 0 {
		return i
	}
	f.Variables = append(f.Variables, n)
	return len(f.Variables) - 1
}

func indexOf(nodes []Node, n Node) int {
	text := n.String()
	return slices.IndexFunc(nodes, func(other Node) bool { return other.String() == text })
}

func (e *expander) binary(n *Binary, at place) ([]Term, error) {
	left, right := place{}, place{}
	switch n.Op {
	case "+":
		left, right = at, at
	case "-":
		left, right = at, at.negate()
	case "*", ":", "/":
	case "^":
		return e.power(n)
	case "|", "||":
		return nil, e.Source.Errorf(n.OpSpan, "a random-effects term needs parentheses of its own, as in y ~ t + (1 | id)")
	default:
		return nil, e.Source.Errorf(n.OpSpan, "put a comparison inside I()")
	}
	x, err := e.expand(n.X, left)
	if err != nil {
		return nil, err
	}
	y, err := e.expand(n.Y, right)
	if err != nil {
		return nil, err
	}
	return e.combine(n, n.Op, x, y)
}

func (e *expander) combine(n *Binary, op string, x, y []Term) ([]Term, error) {
	var list []Term
	switch {
	case op == "+":
		list = slices.Concat(x, y)
	case op == "-":
		list = slices.DeleteFunc(x, func(t Term) bool {
			return slices.ContainsFunc(y, func(u Term) bool { return slices.Equal(t, u) })
		})
	case op == "/":
		list = slices.Concat(x, cross([]Term{slices.Concat(x...)}, y))
	case len(x)*len(y) > 10*MaxTerms:
		return nil, e.tooMany(n)
	case op == ":":
		list = cross(x, y)
	default:
		list = slices.Concat(x, y, cross(x, y))
	}
	if list = distinct(list); len(list) > MaxTerms {
		return nil, e.tooMany(n)
	}
	return list, nil
}

func (e *expander) tooMany(n *Binary) error {
	return e.Source.Errorf(n.OpSpan, "the formula expands to more than %d terms", MaxTerms)
}

// power expands (a + b + c)^2 to all interactions up to that order.
func (e *expander) power(n *Binary) ([]Term, error) {
	order, ok := n.Y.(*Number)
	if !ok || order.Value < 1 || order.Value != math.Trunc(order.Value) {
		return nil, e.Source.Errorf(n.Y.At(), "^ takes the highest order of interaction; for a power write I(%s)", n)
	}
	base, err := e.expand(n.X, place{})
	if err != nil {
		return nil, err
	}
	if len(base) == 1 {
		e.Warnings = append(e.Warnings, fmt.Sprintf("In a formula %s means just %s. For the power, write I(%s).", n, n.X, n))
	}
	list := base
	for k := 1.0; k < min(order.Value, float64(len(base))) && err == nil; k++ {
		list, err = e.combine(n, ":", base, list)
	}
	return list, err
}

func cross(x, y []Term) []Term {
	var list []Term
	for _, a := range x {
		for _, b := range y {
			list = append(list, a.times(b))
		}
	}
	return list
}

func distinct(list []Term) []Term {
	seen := make(map[string]bool, len(list))
	return slices.DeleteFunc(list, func(t Term) bool {
		key := t.key()
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}
