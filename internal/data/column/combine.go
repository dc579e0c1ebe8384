package column

import (
	"fmt"
	"math"
	"slices"
)

// Nowhere stands, in a list of rows, for one that a column does not have.
const Nowhere = -1

// Gather is [Column.Rows] with a missing value for each row that is [Nowhere].
func (c Column) Gather(rows []int) Column {
	var from, to []int
	for k, row := range rows {
		if row != Nowhere {
			from = append(from, row)
			to = append(to, k)
		}
	}
	return c.Rows(from).Spread(to, len(rows))
}

// Present returns those of the rows that have a value.
func (c Column) Present(rows []int) []int {
	return slices.DeleteFunc(slices.Clone(rows), c.Missing)
}

// IsEmpty reports whether every row is missing.
func (c Column) IsEmpty() bool {
	for row := range c.Len() {
		if !c.Missing(row) {
			return false
		}
	}
	return true
}

// Same reports whether two rows hold one value. Two that are missing do.
func (c Column) Same(i, j int) bool {
	if c.Kind == Textual {
		return c.Text[i] == c.Text[j]
	}
	return c.Numbers[i] == c.Numbers[j] || c.Missing(i) && c.Missing(j)
}

// Sole returns one of the rows that have a value, or [Nowhere], and another whose value differs, or Nowhere.
func (c Column) Sole(rows []int) (row, differing int) {
	row = Nowhere
	for _, next := range rows {
		switch {
		case c.Missing(next):
		case row == Nowhere:
			row = next
		case !c.Same(row, next):
			return row, next
		}
	}
	return row, Nowhere
}

// Coalesce returns the first column's values, and the second's where the first has none.
// Text goes with numbers only if it spells numbers.
func Coalesce(first, second Column) (Column, error) {
	switch {
	case second.IsEmpty():
		return first, nil
	case first.IsEmpty():
		second.Name = first.Name
		return second, nil
	case first.Kind == Textual && second.Kind == Textual:
		first.Order = Union(first.Order, second.Order)
		first.Text = slices.Clone(first.Text)
		for row, cell := range first.Text {
			if cell == "" {
				first.Text[row] = second.Text[row]
			}
		}
		return first, nil
	}
	return coalesceNumbers(first, second)
}

func coalesceNumbers(first, second Column) (Column, error) {
	result := Column{Name: first.Name, Kind: Numeric, Numbers: slices.Repeat([]float64{math.NaN()}, first.Len())}
	if first.Kind == second.Kind {
		result.Kind = first.Kind
	}
	for _, c := range []Column{second, first} {
		numbers, bad := c.Parsed()
		if bad >= 0 {
			return Column{}, fmt.Errorf("this would put %q, in row %d, among numbers", c.Text[bad], bad+1)
		}
		for row, x := range numbers {
			if !math.IsNaN(x) {
				result.Numbers[row] = x
			}
		}
	}
	return result, nil
}

// Groups returns the rows that have each combination of the columns' values. The combinations are in
// the order of the levels, the first column's changing slowest, and a missing value comes last.
func Groups(rows int, by ...Column) [][]int {
	all := make([]int, rows)
	for row := range all {
		all[row] = row
	}
	groups := [][]int{all}
	for _, c := range by {
		present := c.Present(all)
		labels, codes := c.Rows(present).Levels()
		level := slices.Repeat([]int{len(labels)}, rows)
		for k, row := range present {
			level[row] = codes[k]
		}
		var finer [][]int
		for _, group := range groups {
			finer = append(finer, runs(group, level)...)
		}
		groups = finer
	}
	return groups
}

// runs sorts some rows by their level, and cuts them where it changes.
func runs(rows, level []int) (pieces [][]int) {
	slices.SortStableFunc(rows, func(i, j int) int { return level[i] - level[j] })
	start := 0
	for end := 1; end <= len(rows); end++ {
		if end == len(rows) || level[rows[end]] != level[rows[start]] {
			pieces = append(pieces, rows[start:end:end])
			start = end
		}
	}
	return pieces
}
