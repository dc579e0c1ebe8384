package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/reader"
)

// Wide turns a frame with a row for each visit into one with a row for each subject, as [Long] does
// the reverse. Each of the named columns becomes one for each time: cd4_0, cd4_2 and so on.
// With none named, that is done to all that vary within a subject.
//
// Any other column is kept if each subject has one value in it, and left out if not. A missed visit
// is missing, and two rows for one visit are an error. The subjects are in the frame's order.
func Wide(df dataframe.DataFrame, subject, time string, columns ...string) (dataframe.DataFrame, error) {
	all, err := allColumns(df)
	if err != nil {
		return failed(err)
	}
	grid, err := newVisitGrid(all, subject, time)
	if err != nil {
		return failed(err)
	}
	others := without(all, grid.key)
	fixed, measures := grid.split(others)
	if len(columns) > 0 {
		measures, err = named(others, columns...)
		if err != nil {
			return failed(err)
		}
		fixed = without(fixed, measures)
	}
	if len(measures) == 0 {
		return failed(errors.New("no column varies within a subject; name those to spread over the times"))
	}
	width := len(grid.key) + len(fixed) + len(measures)*len(grid.times)
	if width > reader.MaxColumns || width*len(grid.subjects) > reader.MaxCells {
		return failed(fmt.Errorf("%s has %d values, which would make too many columns; round it to the planned visits with frame.Derive",
			time, len(grid.times)))
	}
	wide, _ := grid.split(grid.key[:len(grid.key)-1])
	wide = append(wide, fixed...)
	for _, c := range measures {
		wide = append(wide, grid.spread(c)...)
	}
	return assemble(wide)
}

// visitGrid is the rows of a long frame, sorted by subject and by time.
type visitGrid struct {
	key       []column.Column // the subject's columns, then the time
	subjects  [][]int
	subjectOf []int // by row
	times     [][]int
}

func newVisitGrid(all []column.Column, subject, time string) (*visitGrid, error) {
	who, err := keyColumns(all, subject)
	if err != nil {
		return nil, err
	}
	key, err := named(all, append(namesOf(who), time)...)
	if err != nil {
		return nil, err
	}
	if err := checkComplete(key); err != nil {
		return nil, err
	}
	when := key[len(who)]
	for _, rows := range column.Groups(when.Len(), key...) {
		if len(rows) > 1 {
			return nil, fmt.Errorf("rows %d and %d are both for %s; leave one out with frame.Where, or combine them with frame.Summarise",
				rows[0]+1, rows[1]+1, describeKey(key, rows[0]))
		}
	}
	g := &visitGrid{key: key, subjects: column.Groups(when.Len(), who...), times: column.Groups(when.Len(), when)}
	slices.SortFunc(g.subjects, byFirstRow)
	if at, err := when.Times(); err == nil {
		slices.SortStableFunc(g.times, func(p, q []int) int { return cmp.Compare(at[p[0]], at[q[0]]) })
	} else if when.Order == nil {
		slices.SortFunc(g.times, byFirstRow)
	}
	g.subjectOf = make([]int, when.Len())
	for i, rows := range g.subjects {
		for _, row := range rows {
			g.subjectOf[row] = i
		}
	}
	return g, nil
}

func byFirstRow(p, q []int) int { return p[0] - q[0] }

// split returns, with a row for each subject, the columns in which none has two values; and the others as they are.
func (g *visitGrid) split(columns []column.Column) (fixed, varying []column.Column) {
	for _, c := range columns {
		if rows, differing := soleRows(c, g.subjects); differing == column.Nowhere {
			fixed = append(fixed, c.Gather(rows))
		} else {
			varying = append(varying, c)
		}
	}
	return fixed, varying
}

// soleRows returns the row that holds each group's one value, or else a row whose group has two.
func soleRows(c column.Column, groups [][]int) (rows []int, differing int) {
	rows = make([]int, len(groups))
	for k, group := range groups {
		rows[k], differing = c.Sole(group)
		if differing != column.Nowhere {
			return nil, differing
		}
	}
	return rows, column.Nowhere
}

// spread returns a column for each time.
func (g *visitGrid) spread(c column.Column) (wide []column.Column) {
	when := g.key[len(g.key)-1]
	for _, rows := range g.times {
		source := slices.Repeat([]int{column.Nowhere}, len(g.subjects))
		for _, row := range rows {
			source[g.subjectOf[row]] = row
		}
		atTime := c.Gather(source)
		atTime.Name = c.Name + "_" + when.Label(rows[0])
		wide = append(wide, atTime)
	}
	return wide
}
