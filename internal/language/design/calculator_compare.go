package design

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

func isComparison(n formula.Node) bool {
	b, ok := n.(*formula.Binary)
	return ok && slices.Contains([]string{"==", "!=", "<", "<=", ">", ">="}, b.Op)
}

func isConstant(n formula.Node) bool {
	_, isText := n.(*formula.Text)
	_, isNumber := literal(n)
	return isText || isNumber
}

// compare handles == and its kin, between numbers, dates or labels. It is unknown where either side is missing.
func (c *calculator) compare(n *formula.Binary, rows wanted) (column.Column, error) {
	if isComparison(n.X) {
		return column.Column{}, c.source.Errorf(n.OpSpan, "comparisons do not chain; join two with &, as in 0 < t & t < 12")
	}
	x, xErr := c.comparand(n.X, rows)
	y, yErr := c.comparand(n.Y, rows)
	if err := cmp.Or(xErr, yErr); err != nil {
		return column.Column{}, err
	}
	left, right, err := c.commonScale(n, x, y, rows)
	if err != nil {
		return column.Column{}, err
	}
	truth := constant(len(left), math.NaN())
	holds := operators[n.Op].value
	for row := range truth {
		if !math.IsNaN(left[row]) && !math.IsNaN(right[row]) {
			truth[row] = holds(left[row], right[row])
		}
	}
	return logical(truth), nil
}

func (c *calculator) comparand(n formula.Node, rows wanted) (column.Column, error) {
	if x, isNumber := literal(n); isNumber && math.IsNaN(x) || n.String() == `""` {
		return column.Column{}, c.source.Errorf(n.At(), "nothing equals a missing value; write is.na(x) or !is.na(x)")
	}
	return c.value(n, rows)
}

// commonScale gives the two sides of a comparison as numbers that compare as the values do.
func (c *calculator) commonScale(n *formula.Binary, x, y column.Column, rows wanted) (left, right []float64, err error) {
	isEquality := n.Op == "==" || n.Op == "!="
	switch {
	case isEquality && isConstant(n.Y):
		left, err = c.matches(x, n.Y)
		return left, constant(x.Len(), 1), err
	case isEquality && isConstant(n.X):
		right, err = c.matches(y, n.X)
		return constant(x.Len(), 1), right, err
	case isEquality && x.Kind == column.Textual && y.Kind == column.Textual:
		labels, _ := column.Column{Kind: column.Textual, Text: slices.Concat(x.Text, y.Text)}.Levels()
		x.Order = labels
		y.Order = labels
	case holdsDates(x) != holdsDates(y):
		return nil, nil, c.source.Errorf(n.Span, `a date can only be compared with another, such as "2024-03-01"`)
	case x.Order != nil || y.Order != nil:
		if x.Order != nil && y.Order != nil && !slices.Equal(x.Order, y.Order) {
			return nil, nil, c.source.Errorf(n.Span, "the two sides have different levels, so they have no one order")
		}
		x.Order = column.Union(x.Order, y.Order)
		y.Order = x.Order
	}
	left, xErr := c.ranks(n.X, x, rows)
	right, yErr := c.ranks(n.Y, y, rows)
	return left, right, cmp.Or(xErr, yErr)
}

// ranks returns numbers that are in the order of x's values: numbers, dates, or labels that have an order.
func (c *calculator) ranks(n formula.Node, x column.Column, rows wanted) ([]float64, error) {
	if err := x.CheckCodes(); err != nil {
		return nil, err
	}
	if x.Order == nil && holdsDates(x) {
		return x.Times()
	}
	if x.Order == nil && x.Kind != column.Textual {
		return x.Numbers, nil
	}
	place := map[string]float64{}
	for k, label := range x.Order {
		place[label] = float64(k)
	}
	values := constant(x.Len(), math.NaN())
	for row := range values {
		if x.Missing(row) || !rows.has(row) {
			continue
		}
		label := x.Label(row)
		var ok bool
		if x.Order == nil {
			values[row], ok = column.ParseNumber(label)
		} else {
			values[row], ok = place[label]
		}
		if !ok && x.Order != nil {
			return nil, c.source.Errorf(n.At(), "%q is not one of the levels; %s", label, suggest.Hint(label, x.Order))
		}
		if !ok {
			return nil, c.source.Errorf(n.At(), "%q, in row %d, is no number or date, and text has no order; "+
				`give it one with factor(x, levels = c("low", "high"))`, label, row+1)
		}
	}
	return values, nil
}

// membership handles x %in% c(…). As in R, it is false where x is missing.
func (c *calculator) membership(n *formula.Binary, rows wanted) (column.Column, error) {
	x, err := c.value(n.X, rows)
	if err != nil {
		return column.Column{}, err
	}
	truth := make([]float64, x.Len())
	for _, member := range members(n.Y) {
		found, err := c.matches(x, member)
		if err != nil {
			return column.Column{}, err
		}
		for row := range truth {
			truth[row] = indicator(truth[row] == 1 || found[row] == 1)
		}
	}
	return logical(truth), nil
}

// members returns those of a list written c(…), or else the node alone.
func members(n formula.Node) []formula.Node {
	return (&arguments{given: map[string]formula.Node{"": n}}).list("")
}

// matches returns 1 where x has a value that is written in the expression, 0 where it has another, and NaN where it is missing.
func (c *calculator) matches(x column.Column, written formula.Node) ([]float64, error) {
	label, err := c.labelFor(x, written)
	if err != nil {
		return nil, err
	}
	number, _ := column.ParseNumber(label)
	found := constant(x.Len(), math.NaN())
	for row := range found {
		switch {
		case x.Missing(row):
		case x.Kind == column.Textual:
			found[row] = indicator(x.Text[row] == label)
		default:
			found[row] = indicator(x.Numbers[row] == number)
		}
	}
	return found, nil
}

// labelFor returns a constant as column x would spell it, with 1 and 0 for true and false.
func (c *calculator) labelFor(x column.Column, written formula.Node) (string, error) {
	number, isNumber := literal(written)
	text, isText := written.(*formula.Text)
	typed := string(c.source[written.At().Start:written.At().End])
	switch {
	case isText:
		typed = text.Value
	case !isNumber || math.IsNaN(number):
		return "", c.source.Errorf(written.At(), "this must be quoted text or a number; for a missing value, write is.na(x)")
	case x.Kind != column.Textual:
		return numeric([]float64{number}).Label(0), nil
	}
	if x.Kind == column.Textual {
		return c.textLabel(x, written, typed)
	}
	parsed := column.Parse("", []string{typed})
	numbers, bad := parsed.Parsed()
	if bad >= 0 || typed == "" {
		return "", c.source.Errorf(written.At(), "%s is not text, so it never holds this", x.Name)
	}
	return numeric(numbers).Label(0), nil
}

// textLabel finds what was typed among the labels of x. IDs are kept as they were typed, so 7 means
// the label 7 if there is one, and otherwise 007 if nothing else has that value.
func (c *calculator) textLabel(x column.Column, written formula.Node, typed string) (string, error) {
	labels, _ := x.Rows(x.Present(allRows(x.Len()))).Levels()
	labels = column.Union(labels, x.Order)
	if slices.Contains(labels, typed) {
		return typed, nil
	}
	if date, err := (column.Column{Text: []string{typed}}).Dates(0); err == nil && typed != "" && holdsDates(x) {
		return dateLabel(x, date[0])
	}
	number, isNumber := literal(written)
	_, notNumbers := x.Parsed()
	var equal []string
	for _, label := range labels {
		if value, ok := column.ParseNumber(label); ok && isNumber && value == number && math.Abs(value) < column.MaxExact {
			equal = append(equal, label)
		}
	}
	switch {
	case len(equal) > 1:
		return "", c.source.Errorf(written.At(), "this could be %s, which are different labels; write one in quotes", strings.Join(equal, " or "))
	case len(equal) == 1:
		return equal[0], nil
	case isNumber && notNumbers < 0: // as in a column of numbers, where one that no row has is no mistake
		return typed, nil
	}
	return "", c.source.Errorf(written.At(), "%s never holds this; %s", x.Name, suggest.Hint(typed, labels))
}
