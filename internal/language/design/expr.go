package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// expr is arithmetic on columns, with the constants of its transforms learnt.
type expr struct {
	node   formula.Node
	leaf   func(*data) ([]float64, error) // set if there are no args
	choice *ifElse                        // set in place of either
	op     operation
	args   []*expr
}

// learner holds what the learning of every part of a formula needs.
type learner struct {
	source   formula.Source
	data     *data
	subject  []*formula.Name // the columns that make a subject, unless a call names its own
	response ResponseKind
	warnings []string
}

func (l *learner) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(l.warnings, warning) {
		l.warnings = append(l.warnings, warning)
	}
}

func (l *learner) expr(n formula.Node) (*expr, error) {
	e := &expr{node: n}
	switch n := n.(type) {
	case *formula.Paren:
		return l.expr(n.X)
	case *formula.Number:
		e.leaf = func(d *data) ([]float64, error) { return constant(len(d.rows), n.Value), nil }
	case *formula.Name:
		e.leaf = func(d *data) ([]float64, error) { return d.numbers(n.Text) }
	case *formula.Text:
		return nil, l.source.Errorf(n.Span, `quoted text can only be compared with a column, as in I(arm == "drug")`)
	case *formula.Parameter, *formula.Tag:
		return nil, l.source.Errorf(n.At(), "%s is no column, and only columns can be used here", n)
	case *formula.Unary:
		e.op = signs[n.Op]
	case *formula.Binary:
		if n.Op == "%in%" {
			return e, l.learnMembership(e, n)
		}
		if name, text, ok := labelTest(n); ok {
			return e, l.learnLabelTest(e, name, text, n.Op == "==")
		}
		if e.op = operators[n.Op]; e.op.value == nil {
			return nil, l.source.Errorf(n.OpSpan, "%s has no meaning in arithmetic", n.Op)
		}
	case *formula.Call:
		return e, l.learnCall(e, n)
	}
	return e, l.learnArgs(e, formula.Children(n))
}

func (l *learner) learnArgs(e *expr, args []formula.Node) error {
	for _, child := range args {
		arg, err := l.expr(child)
		if err != nil {
			return err
		}
		e.args = append(e.args, arg)
	}
	return nil
}

func (l *learner) learnCall(e *expr, n *formula.Call) error {
	n = positional(n)
	f, ok := functions[n.Func]
	switch {
	case n.Func == "ifelse" && !makesLabels(n):
		return l.learnChoice(e, n)
	case isDerived(n):
		e.leaf = func(d *data) ([]float64, error) { return d.numbers(key(n)) }
		return nil
	case n.Func == "within" || n.Func == "between":
		return l.learnSubjectMean(e, n)
	case !ok && slices.Contains(curve.Functions(), n.Func):
		return l.source.Errorf(n.Span, "%s() is a curve, whose parameters are declared after a ; as in y ~ logistic(t, a, b, c); a + b + c ~ (1 | id)", n.Func)
	case places[n.Func] != "":
		return l.source.Errorf(n.Span, "%s() belongs %s", n.Func, places[n.Func])
	case !ok && slices.Contains(functionNames(), n.Func), n.Func == "s", formula.IsStructure(n.Func):
		return l.source.Errorf(n.Span, "%s() is a term of its own and cannot be used in arithmetic", n.Func)
	case !ok:
		return l.source.Errorf(n.Span, "there is no function %s; %s", n.Func, suggest.Function(n.Func, functionNames()))
	case len(n.Args) != f.arity || strings.Join(n.Keys, "") != "":
		return l.source.Errorf(n.Span, "%s takes %s, by position", n.Func, table.Count(f.arity, "argument"))
	}
	if err := l.learnArgs(e, n.Args); err != nil || f.learn == nil {
		e.op = f.fixed
		return err
	}
	x, err := e.args[0].eval(l.data)
	if err != nil {
		return err
	}
	if e.op, err = f.learn(x); err != nil {
		return l.source.Errorf(n.Span, "%v", err)
	}
	return nil
}

// labelTest recognises column == "label" and column != "label".
func labelTest(n *formula.Binary) (name *formula.Name, text *formula.Text, ok bool) {
	name, _ = n.X.(*formula.Name)
	text, _ = n.Y.(*formula.Text)
	return name, text, name != nil && text != nil && (n.Op == "==" || n.Op == "!=")
}

func (l *learner) learnLabelTest(e *expr, name *formula.Name, text *formula.Text, equal bool) error {
	l.checkLabels(name.Text, false)
	levels, _ := l.data.columns[name.Text].Levels()
	if !slices.Contains(levels, text.Value) {
		return l.source.Errorf(text.Span, "column %q never holds this; %s", name.Text, suggest.Hint(text.Value, levels))
	}
	e.leaf = func(d *data) ([]float64, error) {
		c, values := d.columns[name.Text], make([]float64, len(d.rows))
		labels, codes := c.Levels()
		for k, label := range labels {
			if c.Kind == column.Textual && len(levels) <= MaxColumns && !slices.Contains(levels, label) {
				return nil, fmt.Errorf("%s is %q in row %d, which the original data do not have; %s", name.Text, label, d.row(slices.Index(codes, k)), suggest.Hint(label, levels))
			}
		}
		for i := range values {
			values[i] = indicator((c.Label(i) == text.Value) == equal)
		}
		return values, nil
	}
	return nil
}

// eval returns the value in each row. The caller must not change the slice.
func (e *expr) eval(d *data) ([]float64, error) { return e.evalWhere(d, everywhere) }

func everywhere(int) bool { return true }

// evalWhere is eval that insists on a finite result only in the rows that are needed.
func (e *expr) evalWhere(d *data, needed func(row int) bool) ([]float64, error) {
	if e.choice != nil {
		return e.choice.eval(d, needed)
	}
	if e.leaf != nil {
		return e.leaf(d)
	}
	a, b, err := e.operands(d, needed)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(a))
	for i := range values {
		if values[i] = e.op.value(a[i], b[i]); tooLarge(values[i]) && needed(i) {
			return nil, fmt.Errorf("%s is %g in row %d%s", e.node, values[i], d.row(i), e.inputs(d, i))
		}
	}
	return values, nil
}

// operands evaluates the arguments; a lone one is returned twice.
func (e *expr) operands(d *data, needed func(row int) bool) (a, b []float64, err error) {
	if a, err = e.args[0].evalWhere(d, needed); err != nil || len(e.args) == 1 {
		return a, a, err
	}
	b, err = e.args[1].evalWhere(d, needed)
	return a, b, err
}

// inputs quotes the cells behind row i of e, for a message.
func (e *expr) inputs(d *data, i int) string {
	var cells []string
	for _, name := range formula.Names(e.node) {
		cell := fmt.Sprintf("column %q is %s", name.Text, d.columns[name.Text].Label(i))
		if !slices.Contains(cells, cell) {
			cells = append(cells, cell)
		}
	}
	if cells == nil {
		return ""
	}
	return ", where " + table.List(cells)
}

// logJacobian returns Σ log|∂e/∂name| by the chain rule, or an error unless e is
// a chain of one-to-one operations on that column. It adds each row's term to terms, unless that is nil.
func (e *expr) logJacobian(d *data, name string, terms []float64) (float64, error) {
	if _, isColumn := e.node.(*formula.Name); isColumn {
		return 0, nil
	}
	k, err := e.argumentOn(name)
	if err != nil {
		return 0, err
	}
	a, b, err := e.operands(d, everywhere)
	if err != nil {
		return 0, err
	}
	sum, err := e.args[k].logJacobian(d, name, terms)
	for i := 0; i < len(a) && err == nil; i++ {
		switch slope := e.op.slopes[k](a[i], b[i]); {
		case math.IsNaN(slope):
			err = fmt.Errorf("%s is not a one-to-one transform of %s", e.node, name)
		case slope == 0 || math.IsInf(slope, 0):
			err = fmt.Errorf("%s has slope %g in row %d%s", e.node, slope, d.row(i), e.inputs(d, i))
		default:
			term := math.Log(math.Abs(slope))
			sum += term
			if terms != nil {
				terms[i] += term
			}
		}
	}
	return sum, err
}

// argumentOn returns the one argument that uses a column, or an error unless e is one-to-one in it.
func (e *expr) argumentOn(name string) (int, error) {
	uses := func(arg *expr) bool { return slices.Contains(columnNames(arg.node), name) }
	k := slices.IndexFunc(e.args, uses)
	if k >= 0 && slices.ContainsFunc(e.args[k+1:], uses) {
		return 0, fmt.Errorf("%s uses %s twice, so it is not known to be one-to-one", e.node, name)
	}
	if k < 0 || e.op.slopes[k] == nil {
		return 0, fmt.Errorf("%s is not a one-to-one transform of %s", e.node, name)
	}
	return k, nil
}
