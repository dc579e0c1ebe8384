package design

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// Without returns the designs less some rows of each. Every subject and level keeps its place, so that the
// parameters stay as they are. It is nil if some outcome has too little left.
func (s *Several) Without(gone [][]int) *Several {
	out := &Several{Shared: s.Shared}
	for k, d := range s.Designs {
		fewer := d.Without(gone[k])
		if fewer == nil {
			return nil
		}
		isGone := func(row int) bool { return slices.Contains(gone[k], row) }
		fewer.data = d.data.only(slices.DeleteFunc(allRows(len(d.Rows)), isGone))
		for j, g := range d.Groups {
			fewer.Groups[j] = fewer.Groups[j].Among(g.Subjects)
			fewer.Groups[j].By = g.By
		}
		out.Designs = append(out.Designs, fewer)
	}
	return out
}

// Among returns the group with the places that its subjects have in a longer list. The others have no rows.
func (g Group) Among(subjects []string) Group {
	members := map[string][]int{}
	for i, subject := range g.Subjects {
		members[subject] = g.Members[i]
	}
	g.Subjects = subjects
	g.Members = make([][]int, len(subjects))
	for i, subject := range subjects {
		g.Members[i] = members[subject]
	}
	return g
}

// RecordRows returns, for each row of an event's design, the rows of the frame that it stands for.
func (d *Design) RecordRows() [][]int {
	records := make([][]int, len(d.Rows))
	for row, at := range d.Rows {
		records[row] = []int{at}
	}
	if !d.Formula.IsOnce {
		return records
	}
	named, all, _ := d.data.whole.subjects(d.Formula.Subject) // it chose the design's rows
	for _, members := range all.Members {
		rows := column.Pick(named.rows, members)
		for _, at := range rows {
			if row, found := slices.BinarySearch(d.Rows, at); found {
				records[row] = rows
			}
		}
	}
	return records
}
