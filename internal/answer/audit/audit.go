// Package audit looks for mistakes in data that a model would fit without complaint: codes for a missing
// value, IDs that two subjects share, values recorded at only one visit, and the dose records of a pharmacokinetic file.
package audit

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Warnings names the cause and the cure of each mistake that it finds. The columns, which have every row of the
// frame, are those of [design.Extract] and of [Context].
func Warnings(d *design.Design, used, context []column.Column) []string {
	s := study{Design: d, used: inRows(used, d.Rows), context: inRows(context, d.Rows)}
	warnings := slices.Concat(s.codeWarnings(), s.reusedIDWarnings(), s.recordWarning())
	if advice := fillAdvice(d.Formula, used); advice != "" {
		warnings = append(warnings, advice)
	}
	if advice := ZeroDoses(d); advice != "" {
		warnings = append(warnings, advice+".")
	}
	return warnings
}

// study is a design with the frame's columns over its rows.
type study struct {
	*design.Design
	used    []column.Column // by the formula, the response's first
	context []column.Column
}

func inRows(columns []column.Column, rows []int) []column.Column {
	out := make([]column.Column, len(columns))
	for j, c := range columns {
		if len(rows) < c.Len() {
			c = c.Rows(rows)
		}
		out[j], _ = c.Tidy()
	}
	return out
}

// written returns a column's name as a formula spells it.
func written(name string) string { return (&formula.Name{Text: name}).String() }

func isComplete(c column.Column) bool {
	for row := range c.Len() {
		if c.Missing(row) {
			return false
		}
	}
	return true
}

// varying counts the sets of rows in which a column has more than one value.
func varying(c column.Column, sets [][]int) int {
	count := 0
	for _, rows := range sets {
		if slices.ContainsFunc(rows, func(row int) bool { return !c.Same(row, rows[0]) }) {
			count++
		}
	}
	return count
}

// runs counts the stretches of neighbouring rows in which none of the columns changes.
func runs(columns ...column.Column) int {
	count := 1
	for row := 1; row < columns[0].Len(); row++ {
		if slices.ContainsFunc(columns, func(c column.Column) bool { return !c.Same(row, row-1) }) {
			count++
		}
	}
	return count
}

// distinct counts a column's values, with missing as one of them.
func distinct(c column.Column) int {
	count := 0
	var present []int
	for row := range c.Len() {
		if c.Missing(row) {
			count = 1
		} else if row == 0 || !c.Same(row, row-1) {
			present = append(present, row)
		}
	}
	labels, _ := c.Rows(present).Levels()
	return count + len(labels)
}

// splitBy returns those of some rows that have each of a column's values.
func splitBy(c column.Column, rows []int) [][]int {
	sets := column.Groups(len(rows), c.Rows(rows))
	for k, set := range sets {
		sets[k] = column.Pick(rows, set)
	}
	return sets
}

// span returns the numbers from start up to end.
func span(start, end int) []int {
	numbers := make([]int, end-start)
	for k := range numbers {
		numbers[k] = start + k
	}
	return numbers
}

func columnsOf(n formula.Node) []string {
	var names []string
	for _, name := range formula.Names(n) {
		names = append(names, name.Text)
	}
	return names
}
