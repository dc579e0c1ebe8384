package frame

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// String renders the description as text.
func (p Panel) String() string { return p.report().Text() }

// HTML renders the description for a notebook.
func (p Panel) HTML() string { return p.report().HTML() }

func (p Panel) report() table.Report {
	var warnings table.Warnings
	if p.Repeated > 0 {
		warnings = append(warnings, fmt.Sprintf("The data have %s at a time when the same subject already has one.", table.Count(p.Repeated, "visit")))
	}
	facts := table.Table{Words: table.Leading(2)}
	facts.Add("Data", fmt.Sprintf("%s; %s with %s at %s", table.Count(p.Rows, "row"), table.Count(p.Subjects, "subject"),
		table.Count(p.Visits, "visit"), table.Count(len(p.Times), "distinct time")))
	if p.Fewest == p.Most {
		facts.Add("Visits each", fmt.Sprint(p.Most))
	} else {
		facts.Add("Visits each", fmt.Sprintf("%d to %d, median %d", p.Fewest, p.Most, p.Median))
	}
	columns := table.Table{Header: []string{"column", "varies within", "missing"}, Words: table.Leading(2)}
	for _, c := range p.Columns {
		within := "no subject"
		if c.Varies > 0 {
			within = table.Count(c.Varies, "subject")
		}
		columns.Add(c.Name, within, strconv.Itoa(c.Missing))
	}
	if p.Patterns == nil {
		return table.Report{warnings, facts, table.Note("The visits follow no common schedule, so there are no patterns to show."), columns}
	}
	patterns := p.patternTable(&facts)
	return table.Report{warnings, facts, patterns, columns}
}

// patternTable also adds the count of each kind to the facts.
func (p Panel) patternTable(facts *table.Table) table.Table {
	const shown = 12
	t := table.Table{Header: slices.Concat([]string{"pattern", "subjects"}, p.Times), Words: table.Leading(1)}
	kinds, seen, others := map[string]int{}, make([]int, len(p.Times)), 0
	for k, pattern := range p.Patterns {
		kinds[pattern.Kind] += pattern.Subjects
		row := []string{pattern.Kind, strconv.Itoa(pattern.Subjects)}
		for at, attended := range pattern.Attended {
			if row = append(row, "·"); attended {
				row[len(row)-1], seen[at] = "●", seen[at]+pattern.Subjects
			}
		}
		if k < shown {
			t.Add(row...)
		} else {
			others += pattern.Subjects
		}
	}
	if others > 0 {
		t.Add(append([]string{table.Count(len(p.Patterns)-shown, "other"), strconv.Itoa(others)}, make([]string, len(p.Times))...)...)
	}
	total, counts := []string{"all", strconv.Itoa(p.Subjects)}, []string{}
	for _, n := range seen {
		total = append(total, strconv.Itoa(n))
	}
	t.Add(total...)
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		counts = append(counts, fmt.Sprintf("%s %d", kind, kinds[kind]))
	}
	facts.Add("Subjects", strings.Join(counts, ", "))
	return t
}

// Frame returns the columns' variation, with a row for each: its name, missing and varies.
func (p Panel) Frame() dataframe.DataFrame {
	if len(p.Columns) == 0 {
		return dataframe.New()
	}
	return column.Frame(column.FromStructs(p.Columns))
}
