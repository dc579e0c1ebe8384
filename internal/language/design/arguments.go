package design

import (
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// arguments holds a call's arguments by name. It keeps the first error that its methods meet.
type arguments struct {
	source formula.Source
	call   *formula.Call
	given  map[string]formula.Node
	err    error
}

// bind matches a call's arguments to names as R does: by name, then the rest in
// order. The first is required.
func (l *learner) bind(call *formula.Call, names ...string) *arguments {
	a := &arguments{source: l.source, call: call, given: map[string]formula.Node{}}
	free := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(call.Keys, name) })
	for k, arg := range call.Args {
		name := call.Keys[k]
		if name == "" && len(free) > 0 {
			name, free = free[0], free[1:]
		}
		switch {
		case name == "" || a.given[name] != nil:
			a.fail(arg, "%s has too many arguments", call.Func)
		case !slices.Contains(names, name):
			a.fail(arg, "%s has no argument %s; %s", call.Func, name, suggest.Hint(name, names))
		}
		a.given[name] = arg
	}
	if a.given[names[0]] == nil {
		a.fail(call, "%s needs a column", call.Func)
	}
	return a
}

func (a *arguments) fail(at formula.Node, format string, args ...any) {
	if a.err == nil {
		a.err = a.source.Errorf(at.At(), format, args...)
	}
}

// list returns the members of an argument written c(…), or else the argument alone.
func (a *arguments) list(name string) []formula.Node {
	if call, ok := a.given[name].(*formula.Call); ok && call.Func == "c" {
		return call.Args
	} else if a.given[name] == nil {
		return nil
	}
	return []formula.Node{a.given[name]}
}

func (a *arguments) numbers(name string) (values []float64) {
	for _, n := range a.list(name) {
		x, ok := literal(n)
		if !ok {
			a.fail(n, "%s must be written as numbers", name)
		}
		values = append(values, x)
	}
	return values
}

func literal(n formula.Node) (float64, bool) {
	switch n := n.(type) {
	case *formula.Number:
		return n.Value, true
	case *formula.Unary:
		if sign, isSign := signs[n.Op]; isSign {
			x, ok := literal(n.X)
			return sign.value(x, x), ok
		}
	}
	return 0, false
}

// count returns a whole number in a range, or otherwise if the argument is absent.
func (a *arguments) count(name string, least, most, otherwise int) int {
	values := a.numbers(name)
	if values == nil {
		return otherwise
	}
	if x := values[0]; len(values) > 1 || x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		a.fail(a.given[name], "%s must be a whole number from %d to %d", name, least, most)
		return otherwise
	}
	return int(values[0])
}

func (a *arguments) flag(name string) bool { return a.count(name, 0, 1, 0) == 1 }

// labels returns quoted text or numbers as a factor's levels spell them.
func (a *arguments) labels(name string) (labels []string) {
	for _, n := range a.list(name) {
		x, isNumber := literal(n)
		text, isText := n.(*formula.Text)
		switch spelling := n.String(); {
		case isText:
			labels = append(labels, text.Value)
		case spelling == "TRUE" || spelling == "FALSE":
			labels = append(labels, strings.ToLower(spelling))
		case isNumber:
			labels = append(labels, column.Column{Kind: column.Numeric, Numbers: []float64{x}}.Label(0))
		default:
			a.fail(n, "%s must be quoted text or numbers", name)
		}
	}
	return labels
}

// subject returns the columns that the argument "by" names, or else the formula's subject.
func (a *arguments) subject(usual []*formula.Name) []*formula.Name {
	by := a.given["by"]
	if by == nil {
		if usual == nil {
			a.fail(a.call, "%s works within subjects, so it needs a term such as (1 | id), or the argument by = id", a.call.Func)
		}
		return usual
	}
	names := formula.Names(by)
	parts := make([]string, len(names))
	for k, name := range names {
		parts[k] = name.String()
	}
	if strings.Join(parts, ":") != by.String() {
		a.fail(by, "by must be a column, or columns joined by a colon")
	}
	return names
}
