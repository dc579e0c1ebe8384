package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// summary gives one value for each group of rows.
type summary struct {
	of func(*calculator, *grouped) (column.Column, error)
	// isVisit is set if the summary is the value at a certain visit. That may be missing, and no other visit stands in for it.
	isVisit bool
}

func summaries() map[string]summary {
	return map[string]summary{
		"first":      {of: endVisit(earliest), isVisit: true},
		"last":       {of: endVisit(latest), isVisit: true},
		"min":        {of: extreme(earliest)},
		"max":        {of: extreme(latest)},
		"mean":       {of: statistic(exactMean)},
		"median":     {of: statistic(median)},
		"sd":         {of: statistic(func(x []float64) float64 { return stat.StdDev(x, nil) })},
		"sum":        {of: statistic(floats.Sum)},
		"n_distinct": {of: distinct},
	}
}

// grouped is a summary's arguments, worked out.
type grouped struct {
	*arguments
	x column.Column
	// groups are the rows that receive each value, and used those of them that it is taken from.
	groups, used [][]int
}

// summarise handles f(x, by, where, na.rm), and order for first and last. Each row gets its group's value.
func (c *calculator) summarise(call *formula.Call, _ wanted) (column.Column, error) {
	s := summaries()[call.Func]
	names := []string{"x", "by", "where", "na.rm"}
	if s.isVisit {
		names = append(names, "order")
	}
	g, err := c.group(c.bindNamed(call, names...), s.isVisit)
	if err != nil {
		return column.Column{}, err
	}
	skipsMissing := !s.isVisit
	if g.given["na.rm"] != nil {
		skipsMissing = g.flag("na.rm")
	}
	for k, rows := range g.used {
		present := g.x.Present(rows)
		if skipsMissing {
			g.used[k] = present
		} else if !s.isVisit && len(present) < len(rows) {
			g.used[k] = nil
		}
	}
	values, err := s.of(c, g)
	if err = cmp.Or(g.err, err); err != nil {
		return column.Column{}, err
	}
	return g.repeated(values), nil
}

// bindNamed is bind for a call whose arguments after the first must be named, so that max(a, b) cannot mean by = b.
func (c *calculator) bindNamed(call *formula.Call, names ...string) *arguments {
	a := c.bind(call, names...)
	for k := 1; k < len(call.Args); k++ {
		if call.Keys[k] == "" && (call.Func == "min" || call.Func == "max") {
			a.fail(call.Args[k], "%s is taken down the rows of a group, as in by = id; across columns, write p%[1]s", call.Func)
		} else if call.Keys[k] == "" {
			a.fail(call.Args[k], "name this argument, as in by = id")
		}
	}
	return a
}

// group works out the arguments x, by and where. Without by, the frame is one group, unless that is unlikely to be meant.
func (c *calculator) group(a *arguments, needsBy bool) (*grouped, error) {
	g := &grouped{arguments: a, groups: c.groups}
	switch {
	case a.given["by"] != nil:
		g.groups = c.subjects(a.subject(nil))
	case g.groups == nil && needsBy:
		a.fail(a.call, "%s needs to know whose rows to look at; add by = id", a.call.Func)
	case g.groups == nil:
		g.groups = [][]int{allRows(c.whole.total)}
	}
	if a.err != nil {
		return nil, a.err
	}
	var chosen wanted
	if where := a.given["where"]; where != nil {
		truth, err := c.condition(where, nil)
		if err != nil {
			return nil, err
		}
		for _, holds := range truth {
			chosen = append(chosen, holds == 1)
		}
	}
	for _, rows := range g.groups {
		g.used = append(g.used, slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !chosen.has(row) }))
	}
	var err error
	g.x, err = c.value(a.given["x"], chosen)
	return g, err
}

// subjects groups the rows by some columns. A row that misses one belongs to no subject.
func (c *calculator) subjects(by []*formula.Name) [][]int {
	columns := make([]column.Column, len(by))
	for k, name := range by {
		columns[k] = c.whole.columns[name.Text]
	}
	return slices.DeleteFunc(column.Groups(c.whole.total, columns...), func(rows []int) bool {
		return slices.ContainsFunc(columns, func(x column.Column) bool { return x.Missing(rows[0]) })
	})
}

// repeated gives each row the value of its group.
func (g *grouped) repeated(values column.Column) column.Column {
	groupOf := slices.Repeat([]int{column.Nowhere}, g.x.Len())
	for k, rows := range g.groups {
		for _, row := range rows {
			groupOf[row] = k
		}
	}
	return values.Gather(groupOf)
}

// count handles count(x), the rows that have a value; count(x > 0), those in which a condition holds; and count(), all of them.
func (c *calculator) count(call *formula.Call, _ wanted) (column.Column, error) {
	if !slices.Contains(call.Keys, "") && !slices.Contains(call.Keys, "x") {
		everyRow := &formula.Number{Span: call.Span, Value: 1}
		call = &formula.Call{Span: call.Span, Func: call.Func,
			Args: append([]formula.Node{everyRow}, call.Args...), Keys: append([]string{""}, call.Keys...)}
	}
	g, err := c.group(c.bindNamed(call, "x", "by", "where"), true)
	if err != nil {
		return column.Column{}, err
	}
	_, isColumn := g.given["x"].(*formula.Name)
	isCondition := g.x.Kind == column.Logical && !isColumn
	counts := make([]float64, len(g.used))
	for k, rows := range g.used {
		for _, row := range g.x.Present(rows) {
			counts[k] += indicator(!isCondition || g.x.Numbers[row] == 1)
		}
	}
	return g.repeated(numeric(counts)), nil
}

// statistic makes a summary of a function of one or more numbers.
func statistic(f func([]float64) float64) func(*calculator, *grouped) (column.Column, error) {
	return func(_ *calculator, g *grouped) (column.Column, error) {
		values := constant(len(g.used), math.NaN())
		for k, rows := range g.used {
			x := g.x.Rows(rows)
			numbers, bad := x.Parsed()
			if bad < 0 {
				bad = slices.IndexFunc(numbers, tooLarge)
			}
			if bad >= 0 {
				return column.Column{}, fmt.Errorf("%s needs finite numbers, but %s is %q in row %d", g.call.Func, x.Name, x.Label(bad), rows[bad]+1)
			}
			if len(rows) > 0 {
				values[k] = f(numbers)
			}
		}
		return numeric(values), nil
	}
}

func median(x []float64) float64 {
	sorted := slices.Sorted(slices.Values(x))
	return (sorted[(len(x)-1)/2] + sorted[len(x)/2]) / 2
}

func distinct(_ *calculator, g *grouped) (column.Column, error) {
	counts := make([]float64, len(g.used))
	for k, rows := range g.used {
		x := g.x.Rows(rows)
		x.Order = nil // not needed for a count, and slow if it is long
		labels, _ := x.Levels()
		counts[k] = float64(len(labels))
	}
	return numeric(counts), nil
}

// end is the sign that makes the wanted end of an order its least.
type end float64

const (
	earliest end = 1
	latest   end = -1
)

// among returns the row whose rank is at this end, or [column.Nowhere]. It skips those that have no rank.
func (e end) among(rows []int, ranks []float64) int {
	best := column.Nowhere
	for _, row := range rows {
		if !math.IsNaN(ranks[row]) && (best == column.Nowhere || float64(e)*ranks[row] < float64(e)*ranks[best]) {
			best = row
		}
	}
	return best
}

// extreme makes min or max, which serve for dates and ordered labels too.
func extreme(e end) func(*calculator, *grouped) (column.Column, error) {
	return func(c *calculator, g *grouped) (column.Column, error) {
		used := make(wanted, g.x.Len())
		for _, row := range slices.Concat(g.used...) {
			used[row] = true
		}
		ranks, err := c.ranks(g.given["x"], g.x, used)
		if err != nil {
			return column.Column{}, err
		}
		picked := make([]int, len(g.used))
		for k, rows := range g.used {
			picked[k] = e.among(rows, ranks)
		}
		return g.x.Gather(picked), nil
	}
}

// endVisit makes first or last.
func endVisit(e end) func(*calculator, *grouped) (column.Column, error) {
	return func(c *calculator, g *grouped) (column.Column, error) {
		times, err := c.visitOrder(g)
		if err != nil {
			return column.Column{}, err
		}
		picked := make([]int, len(g.used))
		for k, rows := range g.used {
			picked[k] = e.among(rows, times)
			for _, row := range rows {
				if picked[k] != column.Nowhere && times[row] == times[picked[k]] && !g.x.Same(row, picked[k]) {
					return column.Column{}, g.tied(picked[k], row)
				}
			}
		}
		return g.x.Gather(picked), nil
	}
}

func (g *grouped) tied(row, other int) error {
	return fmt.Errorf("%s cannot order rows %d and %d, which have the same %s but different values", g.call, row+1, other+1, g.given["order"])
}

// visitOrder ranks the rows by the argument "order", or else as the frame has them.
func (c *calculator) visitOrder(g *grouped) ([]float64, error) {
	order := g.given["order"]
	if order == nil {
		return floats.Span(make([]float64, c.whole.total+1), 0, float64(c.whole.total)), nil
	}
	times, err := c.value(order, nil)
	if err != nil {
		return nil, err
	}
	return c.ranks(order, times, nil)
}

// carry handles carry(x, by, order): the subject's latest value so far. A row that has no time keeps its own.
func (c *calculator) carry(call *formula.Call, _ wanted) (column.Column, error) {
	g, err := c.group(c.bindNamed(call, "x", "by", "order"), true)
	if err != nil {
		return column.Column{}, err
	}
	times, err := c.visitOrder(g)
	if err != nil {
		return column.Column{}, err
	}
	source := allRows(c.whole.total)
	for _, rows := range g.used {
		rows = slices.DeleteFunc(rows, func(row int) bool { return math.IsNaN(times[row]) })
		slices.SortStableFunc(rows, func(i, j int) int { // at one time, a value comes before the gaps that it fills
			return cmp.Or(cmp.Compare(times[i], times[j]), cmp.Compare(indicator(g.x.Missing(i)), indicator(g.x.Missing(j))))
		})
		for k := 1; k < len(rows); k++ {
			before, row := rows[k-1], rows[k]
			if g.x.Missing(row) {
				source[row] = source[before]
			} else if times[row] == times[before] && !g.x.Same(row, before) {
				return column.Column{}, g.tied(before, row)
			}
		}
	}
	return g.x.Rows(source), nil
}
