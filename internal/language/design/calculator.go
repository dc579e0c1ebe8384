package design

import (
	"maps"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// calculator works out an expression on every row of a frame. A model sees only complete rows, so the
// calculator itself handles whatever must see a missing value or a label, and leaves the arithmetic
// on the rows that remain to the formula's own code.
type calculator struct {
	learner
	whole *data
	// groups are the rows that a summary is taken over if it has no "by", or nil for no such default.
	groups [][]int
}

// wanted marks the rows in which a value is used. Elsewhere it may be impossible, as the log is in
// ifelse(x > 0, log(x), 0). Nil marks them all.
type wanted []bool

func (w wanted) has(row int) bool { return w == nil || w[row] }

// rowFunction is a function that the calculator adds to the formula's, or does in its own way.
type rowFunction func(*calculator, *formula.Call, wanted) (column.Column, error)

func rowFunctions() map[string]rowFunction {
	all := map[string]rowFunction{
		"is.na":   (*calculator).isMissing,
		"ifelse":  (*calculator).choose,
		"factor":  (*calculator).relabel,
		"relevel": (*calculator).relabel,
		"carry":   (*calculator).carry,
		"count":   (*calculator).count,
	}
	for name := range summaries() {
		all[name] = (*calculator).summarise
	}
	return all
}

// acrossRows are the formula's functions whose value in one row depends on the others.
var acrossRows = []string{"between", "center", "cut", "days", "lag", "scale", "within"}

// Calculate returns the value of an expression in each row of df. Groups, which may be nil, are the rows
// that mean() and the like are taken over if they have no "by".
func Calculate(df dataframe.DataFrame, e *formula.Expression, groups [][]int) (column.Column, error) {
	c, err := newCalculator(df, e)
	if err != nil {
		return column.Column{}, err
	}
	c.groups = groups
	return c.value(e.Tree, nil)
}

// Satisfying returns the rows of df in which a condition holds.
func Satisfying(df dataframe.DataFrame, e *formula.Expression) ([]int, error) {
	c, err := newCalculator(df, e)
	if err != nil {
		return nil, err
	}
	truth, err := c.condition(e.Tree, nil)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(allRows(len(truth)), func(row int) bool { return truth[row] != 1 }), nil
}

func newCalculator(df dataframe.DataFrame, e *formula.Expression) (*calculator, error) {
	if at, used := formula.FindPi(e.Tree); used && slices.Contains(df.Names(), "pi") {
		return nil, ambiguousPi(e.Source, at)
	}
	columns, err := extract(df, e.Source, formula.FirstMentions(e.Tree))
	if err != nil {
		return nil, err
	}
	whole := &data{columns: map[string]column.Column{}, rows: allRows(df.Nrow()), total: df.Nrow()}
	for _, c := range columns {
		whole.columns[c.Name], _ = c.Tidy()
	}
	return &calculator{learner: learner{source: e.Source}, whole: whole}, nil
}

// value returns n as a column, named as n is written. The caller must not change its slices.
func (c *calculator) value(n formula.Node, rows wanted) (column.Column, error) {
	result, err := c.dispatch(n, rows)
	result.Name = displayName(n)
	return result, err
}

func (c *calculator) dispatch(n formula.Node, rows wanted) (column.Column, error) {
	switch n := n.(type) {
	case *formula.Paren:
		return c.value(n.X, rows)
	case *formula.Name:
		return c.whole.columns[n.Text], nil
	case *formula.Text:
		return column.Column{Kind: column.Textual, Text: slices.Repeat([]string{n.Value}, c.whole.total)}, nil
	case *formula.Number:
		if n.Symbol == "TRUE" || n.Symbol == "FALSE" {
			return logical(constant(c.whole.total, n.Value)), nil
		}
		return numeric(constant(c.whole.total, n.Value)), nil
	case *formula.Unary:
		return c.unary(n, rows)
	case *formula.Binary:
		return c.binary(n, rows)
	}
	return c.call(n.(*formula.Call), rows)
}

func numeric(values []float64) column.Column {
	return column.Column{Kind: column.Numeric, Numbers: values}
}

func logical(truth []float64) column.Column {
	return column.Column{Kind: column.Logical, Numbers: truth}
}

func (c *calculator) unary(n *formula.Unary, rows wanted) (column.Column, error) {
	if n.Op == "!" {
		return c.negate(n, rows)
	}
	x, err := c.operand(n.X, rows)
	if err != nil {
		return column.Column{}, err
	}
	return c.arithmetic(&formula.Unary{Span: n.Span, Op: n.Op, X: x}, rows)
}

func (c *calculator) binary(n *formula.Binary, rows wanted) (column.Column, error) {
	switch {
	case n.Op == "&" || n.Op == "&&":
		return c.connect(n, 0, rows)
	case n.Op == "|" || n.Op == "||":
		return c.connect(n, 1, rows)
	case n.Op == "%in%":
		return c.membership(n, rows)
	case isComparison(n):
		return c.compare(n, rows)
	}
	x, err := c.operand(n.X, rows)
	if err != nil {
		return column.Column{}, err
	}
	y, err := c.operand(n.Y, rows)
	if err != nil {
		return column.Column{}, err
	}
	n = &formula.Binary{Span: n.Span, Op: n.Op, OpSpan: n.OpSpan, X: x, Y: y}
	if c.isDates(x) || c.isDates(y) {
		return c.dateArithmetic(n)
	}
	return c.arithmetic(n, rows)
}

func (c *calculator) call(n *formula.Call, rows wanted) (column.Column, error) {
	added := rowFunctions()
	if function, ok := added[n.Func]; ok {
		return function(c, n, rows)
	}
	if slices.Contains(acrossRows, n.Func) {
		rows = nil
	} else if _, ok := functions[n.Func]; !ok {
		known := slices.Concat(slices.Collect(maps.Keys(added)), slices.Collect(maps.Keys(functions)), acrossRows)
		known = slices.Compact(slices.Sorted(slices.Values(known)))
		return column.Column{}, c.source.Errorf(n.Span, "there is no function %s; %s", n.Func, suggest.Function(n.Func, known))
	}
	call := &formula.Call{Span: n.Span, Func: n.Func, Keys: n.Keys}
	for _, arg := range n.Args {
		operand, err := c.operand(arg, rows)
		if err != nil {
			return column.Column{}, err
		}
		call.Args = append(call.Args, operand)
	}
	if isDerived(call) {
		err := new(Schema).learnDerived(&c.learner, call, c.whole)
		return c.whole.columns[key(call)], err
	}
	return c.arithmetic(call, rows)
}

// operand works out n, and returns the name of a column that holds it. It leaves as they are the things
// that the formula's code reads for itself: a column, a constant, a list of them, and a subject such as site:id.
func (c *calculator) operand(n formula.Node, rows wanted) (formula.Node, error) {
	if x, isNumber := literal(n); isNumber && !math.IsNaN(x) {
		return n, nil
	}
	switch n := n.(type) {
	case *formula.Name:
		return n, nil
	case *formula.Call:
		if n.Func == "c" {
			return n, nil
		}
	case *formula.Binary:
		if n.Op == ":" {
			return n, nil
		}
	}
	result, err := c.value(n, rows)
	name := &formula.Name{Span: n.At(), Text: n.String()}
	for c.whole.columns[name.Text].Kind != "" { // a column of the data may be called y-1
		name.Text += " "
	}
	c.whole.columns[name.Text] = result
	return name, err
}

// arithmetic applies one of the formula's operations, whose operands are columns or constants.
func (c *calculator) arithmetic(n formula.Node, rows wanted) (column.Column, error) {
	c.data = c.present(needs(n), rows)
	call, isCall := n.(*formula.Call)
	if isCall && slices.Contains(acrossRows, call.Func) && len(c.data.rows) == 0 {
		return column.Column{}, c.source.Errorf(n.At(), "this is missing in every row")
	}
	v := &variable{node: n}
	if err := c.learnValues(v, n); err != nil {
		return column.Column{}, err
	}
	result, err := v.column(c.data)
	if err != nil {
		return column.Column{}, err
	}
	if v.made != nil {
		result.Order = v.made.labels
	}
	return result.Spread(c.data.rows, c.whole.total), nil
}

// present returns the wanted rows that have a value in each of the named columns. There may be none.
func (c *calculator) present(names []string, rows wanted) *data {
	d := &data{columns: map[string]column.Column{}, total: c.whole.total, whole: c.whole}
	d.rows = slices.DeleteFunc(allRows(d.total), func(row int) bool { return !rows.has(row) })
	for _, name := range names {
		d.rows = slices.DeleteFunc(d.rows, c.whole.columns[name].Missing)
	}
	for _, name := range names {
		d.columns[name] = c.whole.columns[name].Rows(d.rows)
	}
	return d
}
