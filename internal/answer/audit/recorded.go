package audit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Explain adds to the error of a model that could not be built any advice that may be its cure.
func Explain(err error, f *formula.Formula, columns []column.Column) error {
	for _, advice := range []string{missingDoseAdvice(f, columns), fillAdvice(f, columns)} {
		if advice != "" {
			err = fmt.Errorf("%w\n%s", err, advice)
		}
	}
	return err
}

// fillAdvice speaks of columns that were recorded only at some of a subject's visits, as the arm
// often is at enrolment, and so cost rows that have a response. It is "" if there are none.
func fillAdvice(f *formula.Formula, columns []column.Column) string {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c column.Column) bool { return mayBeMissing(f, c.Name) })
	if f.Random == nil || len(columns) == 0 || !slices.ContainsFunc(columns[1:], hasGaps) {
		return ""
	}
	whole := map[string]column.Column{}
	for _, c := range columns {
		whole[c.Name], _ = c.Tidy()
	}
	key, subjects := finestSubjects(f, whole)
	if key == nil {
		return ""
	}
	response := whole[columns[0].Name]
	var names, arguments []string
	lost := map[int]bool{}
	for _, c := range columns[1:] {
		rows := response.Present(fillable(whole[c.Name], subjects))
		for _, row := range rows {
			lost[row] = true
		}
		if len(rows) > 0 {
			names = append(names, c.Name)
			arguments = append(arguments, strconv.Quote(c.Name))
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("The fit loses %s for want of %s, which the same subject has at another visit. "+
		"If the value holds throughout, copy it to the other rows with frame.Fill(df, %q, %s).",
		table.Count(len(lost), "row"), table.List(names), strings.Join(key, ":"), strings.Join(arguments, ", "))
}

// mayBeMissing reports whether a row is fitted without a column, as a sample is without a dose.
func mayBeMissing(f *formula.Formula, name string) bool {
	optional := columnsOf(f.Upper)
	visit(f.Tree(), func(n formula.Node) {
		if call, ok := n.(*formula.Call); ok && call.Func == "doses" {
			optional = append(optional, columnsOf(call)...)
		}
	})
	return name != columnsOf(f.Response)[0] && (slices.Contains(optional, name) || !slices.Contains(columnsOf(f.Tree()), name))
}

func hasGaps(c column.Column) bool {
	return slices.ContainsFunc(c.Text, column.IsMissing) || slices.ContainsFunc(c.Numbers, math.IsNaN)
}

// finestSubjects groups a whole frame by the bar term that has the most levels. It leaves out of
// the key any other column that has gaps, since a site, too, may be recorded only once.
func finestSubjects(f *formula.Formula, whole map[string]column.Column) (key []string, subjects [][]int) {
	for _, bar := range f.Random {
		var names []string
		var columns []column.Column
		for _, name := range bar.Group {
			if c := whole[name.Text]; len(bar.Group) == 1 || !hasGaps(c) {
				names = append(names, name.Text)
				columns = append(columns, c)
			}
		}
		if columns == nil {
			continue
		}
		groups := column.Groups(columns[0].Len(), columns...)
		groups = slices.DeleteFunc(groups, func(rows []int) bool { return columns[0].Missing(rows[0]) })
		if len(groups) > len(subjects) {
			key = names
			subjects = groups
		}
	}
	return key, subjects
}

// fillable returns the rows that miss a value which their subject has elsewhere. It returns none if some
// subject has two values, or if all have the same, as with a box that is either ticked or left blank.
func fillable(c column.Column, subjects [][]int) (gaps []int) {
	var recorded []int
	for _, rows := range subjects {
		row, differing := c.Sole(rows)
		if differing != column.Nowhere {
			return nil
		}
		if row != column.Nowhere {
			recorded = append(recorded, row)
			gaps = append(gaps, slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !c.Missing(row) })...)
		}
	}
	if _, differing := c.Sole(recorded); differing == column.Nowhere {
		return nil
	}
	return gaps
}
