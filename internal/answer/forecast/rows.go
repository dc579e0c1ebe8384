package forecast

import (
	"cmp"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
)

// frameOf returns some rows of some columns, or for nil all of them.
func frameOf(columns []column.Column, rows []int) dataframe.DataFrame {
	picked := slices.Clone(columns)
	if rows != nil {
		for j, c := range columns {
			picked[j] = c.Rows(rows)
		}
	}
	return column.Frame(picked)
}

// history is one subject's rows of a frame.
type history struct {
	columns []column.Column // of the whole frame
	rows    []int
}

func (h history) frame() dataframe.DataFrame { return frameOf(h.columns, h.rows) }

// steady returns so many copies of a row that has the subject's first value of each column.
func (h history) steady(copies int) dataframe.DataFrame {
	columns := make([]column.Column, len(h.columns))
	for j, c := range h.columns {
		first := append(c.Present(h.rows), h.rows[0])[0]
		columns[j] = c.Rows(slices.Repeat([]int{first}, copies))
	}
	return column.Frame(columns)
}

// along returns a row for each of some times. A column has its latest value by then, or before any its first.
// The visits have the time of each row of the whole frame.
func (h history) along(name string, times, visits []float64) dataframe.DataFrame {
	inOrder := slices.SortedStableFunc(slices.Values(h.rows), func(a, b int) int { return cmp.Compare(visits[a], visits[b]) })
	var columns []column.Column
	for _, c := range h.columns {
		present := c.Present(inOrder)
		picks := slices.Repeat(append(present, inOrder[0])[:1], len(times))
		for _, row := range present {
			for j, t := range times {
				if visits[row] <= t {
					picks[j] = row
				}
			}
		}
		columns = append(columns, c.Rows(picks))
	}
	clock := column.Column{Name: name, Kind: column.Numeric, Numbers: slices.Clone(times)}
	return column.Frame(design.Union([]column.Column{clock}, columns))
}
