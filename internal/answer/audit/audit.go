// Package audit looks for mistakes in data that a model would fit without complaint: codes for a missing
// value, IDs that two subjects share, values recorded at only one visit, and the dose records of a pharmacokinetic file.
package audit

import (
	"cmp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// Warnings names the cause and the cure of each mistake that it finds. The columns, which have every row of the
// frame, are those of [design.Extract] and of [Context].
func Warnings(d *design.Design, family likelihood.Traits, used, context []column.Column) []string {
	d = withoutCopies(d)
	named := len(d.Formula.Columns()) // any more are optional, such as the flags that doses() reads
	context = slices.Concat(used[named:], context)
	used = used[:named]
	s := study{Design: d, family: family, used: inRows(used, d.Rows), context: inRows(context, d.Rows)}
	warnings := slices.Concat(s.codeWarnings(), s.reusedIDWarnings(), s.recordWarning())
	hasEveryRecord := d.Formula.IsOnce && d.Dropped == 0 // an event needs only one complete row a subject
	if advice := fillAdvice(d.Formula, used); advice != "" && !hasEveryRecord {
		warnings = append(warnings, advice)
	}
	if advice := ZeroDoses(d); advice != "" {
		warnings = append(warnings, advice+".")
	}
	return warnings
}

// withoutCopies leaves out the rows that frequency() repeated, since a mistake in one is still only one mistake.
func withoutCopies(d *design.Design) *design.Design {
	var copies []int
	for row := 1; row < len(d.Rows); row++ {
		if d.Rows[row] == d.Rows[row-1] {
			copies = append(copies, row)
		}
	}
	if copies == nil {
		return d
	}
	return cmp.Or(d.Without(copies), d)
}

// study is a design with the frame's columns over its rows.
type study struct {
	*design.Design
	family  likelihood.Traits
	used    []column.Column // by the formula, the response's first
	context []column.Column
}

func inRows(columns []column.Column, rows []int) []column.Column {
	out := make([]column.Column, len(columns))
	for j, c := range columns {
		if len(rows) != c.Len() || len(slices.Compact(slices.Clone(rows))) < len(rows) {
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

// columnsOf names the columns in some parts of a formula, of which any may be nil.
func columnsOf(nodes ...formula.Node) []string {
	var names []string
	for _, n := range nodes {
		if n == nil {
			continue
		}
		for _, name := range formula.Names(n) {
			names = append(names, name.Text)
		}
	}
	return names
}
