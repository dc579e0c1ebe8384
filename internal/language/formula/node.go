package formula

import (
	"math"
	"strconv"
	"strings"
)

// Span is a range of bytes in the source.
type Span struct{ Start, End int }

// At returns the span itself, which gives every node the method.
func (s Span) At() Span { return s }

// Node is a piece of syntax. String prints it without spaces, as parameter
// names have it, in a form that parses to the same tree.
type Node interface {
	At() Span
	String() string
}

// Name is a column.
type Name struct {
	Span
	Text string
}

// Parameter is a name that is no column: one that a later statement declares, or fitted.
type Parameter struct {
	Span
	Text string
}

// Tag is a spelling that has no value: the p of (1 | p | id), or the left side of log(sigma) ~ t.
type Tag struct {
	Span
	Text string
}

// Number is a numeric literal.
type Number struct {
	Span
	Value  float64
	Symbol string // if it was written as a constant
}

// constants are the names that stand for numbers inside a call.
var constants = map[string]float64{"pi": math.Pi, "TRUE": 1, "FALSE": 0}

// Text is a quoted literal.
type Text struct {
	Span
	Value string
}

// Call is a function applied to arguments.
type Call struct {
	Span
	Func string
	Args []Node
	Keys []string // the name of each argument, or ""
}

// Unary is a sign and its operand.
type Unary struct {
	Span
	Op string
	X  Node
}

// Binary is an infix operator and its operands.
type Binary struct {
	Span
	Op     string
	OpSpan Span
	X, Y   Node
}

// Paren is an expression in parentheses.
type Paren struct {
	Span
	X Node
}

func (n *Name) String() string {
	_, isConstant := constants[n.Text]
	isWord := n.Text != "" && nameLength(n.Text) == len(n.Text)
	if isWord && !isConstant && numberPattern.FindString(n.Text) == "" {
		return n.Text
	}
	return "`" + n.Text + "`"
}

func (n *Number) String() string {
	if n.Symbol != "" {
		return n.Symbol
	}
	if a := n.Value; a == 0 || a >= 1e-6 && a < 1e15 {
		return strconv.FormatFloat(a, 'f', -1, 64)
	}
	return strconv.FormatFloat(n.Value, 'g', -1, 64)
}

func (n *Text) String() string {
	if strings.Contains(n.Value, `"`) {
		return "'" + n.Value + "'"
	}
	return `"` + n.Value + `"`
}

func (n *Call) String() string {
	args := make([]string, len(n.Args))
	for i, a := range n.Args {
		args[i] = a.String()
		if n.Keys[i] != "" {
			args[i] = n.Keys[i] + "=" + args[i]
		}
	}
	return n.Func + "(" + strings.Join(args, ",") + ")"
}

func (n *Parameter) String() string { return (&Name{Text: n.Text}).String() }
func (n *Tag) String() string       { return n.Text }
func (n *Unary) String() string     { return n.Op + n.X.String() }
func (n *Binary) String() string    { return n.X.String() + n.Op + n.Y.String() }
func (n *Paren) String() string     { return "(" + n.X.String() + ")" }

// Children returns the operands or arguments of n.
func Children(n Node) []Node {
	switch n := n.(type) {
	case *Call:
		return n.Args
	case *Unary:
		return []Node{n.X}
	case *Binary:
		return []Node{n.X, n.Y}
	case *Paren:
		return []Node{n.X}
	}
	return nil
}

// Names returns every mention of a column in n, from left to right.
func Names(n Node) []*Name {
	if name, ok := n.(*Name); ok {
		return []*Name{name}
	}
	var names []*Name
	for _, child := range Children(n) {
		names = append(names, Names(child)...)
	}
	return names
}

// findCall returns the first call within n that matches, or nil.
func findCall(n Node, matches func(*Call) bool) *Call {
	if call, ok := n.(*Call); ok && matches(call) {
		return call
	}
	for _, child := range Children(n) {
		if call := findCall(child, matches); call != nil {
			return call
		}
	}
	return nil
}

// FindCall returns the first call of a function within n, or nil.
func FindCall(n Node, function string) *Call {
	return findCall(n, func(call *Call) bool { return call.Func == function })
}

func unwrap(n Node) Node {
	for {
		p, ok := n.(*Paren)
		if !ok {
			return n
		}
		n = p.X
	}
}
