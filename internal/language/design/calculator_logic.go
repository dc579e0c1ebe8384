package design

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// condition returns 1 where n holds, 0 where it does not, and NaN where a missing value leaves it unknown.
func (c *calculator) condition(n formula.Node, rows wanted) ([]float64, error) {
	x, err := c.value(n, rows)
	if err != nil {
		return nil, err
	}
	truth := constant(x.Len(), math.NaN())
	for row := range truth {
		if x.Missing(row) || !rows.has(row) {
			continue
		}
		if x.Kind == column.Textual || x.Numbers[row] != 0 && x.Numbers[row] != 1 {
			return nil, c.source.Errorf(n.At(), "this must be true or false, but is %q in row %d; compare it with something", x.Label(row), row+1)
		}
		truth[row] = x.Numbers[row]
	}
	return truth, nil
}

func (c *calculator) negate(n *formula.Unary, rows wanted) (column.Column, error) {
	truth, err := c.condition(n.X, rows)
	for row := range truth {
		truth[row] = 1 - truth[row]
	}
	return logical(truth), err
}

// connect handles & and |. The decisive value settles the result even if the other side is unknown: 0 for &, and 1 for |.
func (c *calculator) connect(n *formula.Binary, decisive float64, rows wanted) (column.Column, error) {
	left, err := c.condition(n.X, rows)
	if err != nil {
		return column.Column{}, err
	}
	open := make(wanted, len(left))
	for row := range open {
		open[row] = rows.has(row) && left[row] != decisive
	}
	right, err := c.condition(n.Y, open)
	if err != nil {
		return column.Column{}, err
	}
	for row := range left {
		if open[row] && right[row] != 1-decisive {
			left[row] = right[row]
		}
	}
	return logical(left), nil
}

// isMissing handles is.na(x).
func (c *calculator) isMissing(call *formula.Call, rows wanted) (column.Column, error) {
	a := c.bind(call, "x")
	if a.err != nil {
		return column.Column{}, a.err
	}
	x, err := c.value(a.given["x"], rows)
	truth := make([]float64, x.Len())
	for row := range truth {
		truth[row] = indicator(x.Missing(row))
	}
	return logical(truth), err
}

// choose handles ifelse(test, yes, no), which is missing only where the test or the chosen value is.
func (c *calculator) choose(call *formula.Call, rows wanted) (column.Column, error) {
	a := c.bindChoice(call)
	if a.err != nil {
		return column.Column{}, a.err
	}
	truth, err := c.condition(a.given["test"], rows)
	if err != nil {
		return column.Column{}, err
	}
	yes, err := c.branch(a.given["yes"], truth, 1)
	if err != nil {
		return column.Column{}, err
	}
	no, err := c.branch(a.given["no"], truth, 0)
	if err != nil {
		return column.Column{}, err
	}
	result, err := column.Coalesce(yes, no)
	if err != nil {
		return column.Column{}, c.source.Errorf(call.Span, "%v", err)
	}
	return result.Meant(), nil
}

// branch returns n in the rows where a test has the given outcome, and is missing in the others.
func (c *calculator) branch(n formula.Node, truth []float64, outcome float64) (column.Column, error) {
	taken := make(wanted, len(truth))
	rows := []int{}
	for row := range truth {
		if truth[row] == outcome {
			taken[row] = true
			rows = append(rows, row)
		}
	}
	x, err := c.value(n, taken)
	if err != nil {
		return column.Column{}, err
	}
	return x.Rows(rows).Spread(rows, len(truth)), nil
}
