package design

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// dateLabel returns a date as column x spells it.
func dateLabel(x column.Column, date time.Time) (string, error) {
	dates, err := x.Dates(0)
	if row := slices.IndexFunc(dates, date.Equal); row >= 0 {
		return x.Text[row], nil
	}
	return column.FormatDate(date), err
}

// holdsDates reports whether a column's first value is a date.
func holdsDates(x column.Column) bool {
	first := slices.IndexFunc(x.Text, func(cell string) bool { return cell != "" })
	return first >= 0 && x.Order == nil && column.LooksLikeDate(x.Text[first])
}

func (c *calculator) isDates(operand formula.Node) bool {
	name, isColumn := operand.(*formula.Name)
	return isColumn && holdsDates(c.whole.columns[name.Text])
}

// dateArithmetic gives the days between two dates, or a date some days from another.
func (c *calculator) dateArithmetic(n *formula.Binary) (column.Column, error) {
	const millisecondsInDay = 864e5
	isGap := n.Op == "-" && c.isDates(n.X) && c.isDates(n.Y)
	isShift := n.Op == "-" && !c.isDates(n.Y) || n.Op == "+" && c.isDates(n.X) != c.isDates(n.Y)
	if !isGap && !isShift {
		return column.Column{}, c.source.Errorf(n.Span, "a date can have only another date taken from it, or days added or taken")
	}
	from, xErr := c.times(n.X)
	by, yErr := c.times(n.Y)
	if err := cmp.Or(xErr, yErr); err != nil {
		return column.Column{}, err
	}
	days := make([]float64, len(from))
	dates := make([]string, len(from))
	apply := operators[n.Op].value
	for row := range days {
		milliseconds := math.Round(apply(from[row], by[row]) * millisecondsInDay)
		days[row] = milliseconds / millisecondsInDay
		if isGap || math.IsNaN(milliseconds) {
			continue
		}
		date := time.UnixMilli(int64(milliseconds)).UTC()
		if math.Abs(milliseconds) >= column.MaxExact || date.Year() < 1 || date.Year() > 9999 {
			return column.Column{}, c.source.Errorf(n.Span, "in row %d this is outside the years 1 to 9999", row+1)
		}
		dates[row] = column.FormatDate(date)
	}
	if isGap {
		return numeric(days), nil
	}
	return column.Column{Kind: column.Textual, Text: dates}, nil
}

func (c *calculator) times(n formula.Node) ([]float64, error) {
	x, err := c.value(n, nil)
	if err != nil {
		return nil, err
	}
	return x.Times()
}
