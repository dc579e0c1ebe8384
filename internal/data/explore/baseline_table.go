package explore

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// baselineRow describes a column, or one of its labels, in one group of subjects.
type baselineRow struct {
	Column, Visit, Level, Group                    string
	N, Missing                                     int
	Count, Share                                   float64
	Mean, SD, LowerQuartile, Median, UpperQuartile float64
}

// baselineTable is a baseline table as it is built.
type baselineTable struct {
	Baseline
	groups  []string
	members [][]int // of each group
	shown   table.Table
	rows    []baselineRow
	// These name the columns that start late, that have values without a time, and that have too many labels.
	late, untimed, crowded []string
}

// Table describes some columns by arm. Unless they were chosen by name, it leaves out text with many labels.
func (b Baseline) Table(columns []column.Column, chosen bool) (Result, error) {
	t := b.newTable()
	for _, c := range columns {
		if err := t.add(c, chosen); err != nil {
			return Result{}, err
		}
	}
	return t.result(), nil
}

func (t *baselineTable) add(c column.Column, chosen bool) error {
	const mostLabels = 12 // more are names, dates or notes
	values, visit, err := t.Values(c)
	if err != nil {
		return err
	}
	numbers, measured := measurements(c)
	if err := checkFinite(c, numbers); err != nil {
		return err
	}
	levels := levelsOf(c, values)
	if !measured && !chosen && len(levels) > mostLabels {
		t.crowded = append(t.crowded, c.Name)
		return nil
	}
	name := c.Name
	described := baselineRow{Column: c.Name}
	if visit != ownFirst {
		described.Visit = t.Visits[visit].Label
	}
	if visit != t.Visit {
		name += ", " + t.at(visit)
		t.late = append(t.late, c.Name)
	}
	if t.passesOver(c) {
		t.untimed = append(t.untimed, c.Name)
	}
	if measured {
		t.addNumbers(name, described, values)
	} else {
		t.addLabels(name, described, values, levels)
	}
	return nil
}

func (b Baseline) newTable() *baselineTable {
	t := &baselineTable{Baseline: b}
	header := []string{"", ""}
	if b.By != "" {
		t.groups = slices.Clone(b.Arms)
		t.members = make([][]int, len(b.Arms))
		for i, subject := range b.Subjects {
			t.members[subject.Arm] = append(t.members[subject.Arm], i)
		}
		for arm := range b.Arms {
			header = append(header, b.ArmName(arm))
		}
	}
	if len(t.groups) != 1 {
		t.groups = append(t.groups, "all")
		t.members = append(t.members, upTo(len(b.Subjects)))
		header = append(header, "all")
	}
	t.shown = table.Table{Header: header, Words: table.Leading(2)}
	sizes := []string{"subjects", ""}
	for _, members := range t.members {
		sizes = append(sizes, table.Whole(len(members)))
	}
	t.shown.Add(sizes...)
	return t
}

// measurements returns a column's numbers if they are to be averaged. Those that are all 0 or 1 are
// counted instead, and so are whole numbers kept as text, which are codes such as 007.
func measurements(c column.Column) (numbers []float64, ok bool) {
	numbers, bad := c.Parsed()
	if bad >= 0 || c.Order != nil || isBinary(numbers) {
		return nil, false
	}
	hasFraction := slices.ContainsFunc(numbers, func(x float64) bool { return math.Abs(x-math.Trunc(x)) > 0 })
	return numbers, c.Kind == column.Numeric || hasFraction
}

// levelsOf returns the labels to count among the values. For 0 and 1, or truth values, one says it all.
func levelsOf(c, values column.Column) []string {
	present := recorded(values, upTo(values.Len()))
	if c.Kind != column.Textual && len(present) > 0 {
		return []string{column.Column{Kind: c.Kind, Numbers: []float64{1}}.Label(0)}
	}
	levels, _ := values.Rows(present).Levels()
	return levels
}

// blankRows starts a row for each group, with the subjects who have a value.
func (t *baselineTable) blankRows(row baselineRow, values column.Column) (rows []baselineRow, known [][]int) {
	for _, field := range []*float64{
		&row.Count, &row.Share, &row.Mean, &row.SD, &row.LowerQuartile, &row.Median, &row.UpperQuartile,
	} {
		*field = math.NaN()
	}
	for g, members := range t.members {
		known = append(known, recorded(values, members))
		row.Group = t.groups[g]
		row.N = len(known[g])
		row.Missing = len(members) - row.N
		rows = append(rows, row)
	}
	return rows, known
}

func (t *baselineTable) addNumbers(name string, described baselineRow, values column.Column) {
	numbers, _ := values.Parsed()
	rows, known := t.blankRows(described, values)
	show := printerFor(column.Pick(numbers, recorded(values, upTo(len(numbers)))))
	means := []string{name, "mean (sd)"}
	medians := []string{"", "median (quartiles)"}
	for g := range rows {
		r := &rows[g]
		if r.N == 0 {
			means = append(means, unknown)
			medians = append(medians, unknown)
			continue
		}
		sorted := slices.Sorted(slices.Values(column.Pick(numbers, known[g])))
		r.Mean = mean(sorted)
		r.SD = standardDeviation(sorted)
		r.LowerQuartile = diagnostics.Quantile(sorted, 0.25)
		r.Median = diagnostics.Quantile(sorted, 0.5)
		r.UpperQuartile = diagnostics.Quantile(sorted, 0.75)
		means = append(means, fmt.Sprintf("%s (%s)", show(r.Mean), show(r.SD)))
		quartiles := show(r.LowerQuartile) + ", " + show(r.UpperQuartile)
		medians = append(medians, fmt.Sprintf("%s (%s)", show(r.Median), quartiles))
	}
	t.shown.Add(means...)
	t.shown.Add(medians...)
	t.rows = append(t.rows, rows...)
	t.addMissing("", rows)
}

// printerFor prints summaries of some values to two or three digits of their spread.
func printerFor(values []float64) func(float64) string {
	spread := standardDeviation(values)
	return func(x float64) string { return table.Beside(x, spread) }
}

func (t *baselineTable) addLabels(name string, described baselineRow, values column.Column, levels []string) {
	blanks, known := t.blankRows(described, values)
	counts := make([]map[string]int, len(known))
	for g, subjects := range known {
		counts[g] = map[string]int{}
		for _, i := range subjects {
			counts[g][values.Label(i)]++
		}
	}
	for _, level := range levels {
		cells := []string{name, level}
		for g, r := range blanks {
			r.Level = level
			r.Count = float64(counts[g][level])
			r.Share = r.Count / float64(r.N)
			t.rows = append(t.rows, r)
			cells = append(cells, countAndShare(counts[g][level], r.N))
		}
		t.shown.Add(cells...)
		name = ""
	}
	if len(levels) == 0 {
		t.rows = append(t.rows, blanks...)
	}
	t.addMissing(name, blanks)
}

// countAndShare never rounds a share to none or all.
func countAndShare(count, n int) string {
	if n == 0 {
		return unknown
	}
	percent := table.Fixed(100*float64(count)/float64(n), 0)
	switch {
	case percent == "0" && count > 0:
		percent = "<1"
	case percent == "100" && count < n:
		percent = ">99"
	}
	return fmt.Sprintf("%s (%s%%)", table.Whole(count), percent)
}

func (t *baselineTable) addMissing(name string, rows []baselineRow) {
	if !slices.ContainsFunc(rows, func(r baselineRow) bool { return r.Missing > 0 }) {
		return
	}
	cells := []string{name, "missing"}
	for _, r := range rows {
		cells = append(cells, table.Whole(r.Missing))
	}
	t.shown.Add(cells...)
}

func (t *baselineTable) result() Result {
	r := Result{Warnings: slices.Clone(t.Warnings), Columns: column.FromStructs(t.rows)}
	r.Report = table.Report{table.Heading("Baseline, " + t.When()), t.shown}
	if t.Visit == ownFirst && t.Timing != Unscheduled {
		r.Warnings = append(r.Warnings, "Fewer than half of the subjects were seen at the first visit, so each is "+
			"described at their own first. In a trial, that may be after treatment began.")
	}
	if t.untimed != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("Values of %s on rows without a time were not used, since they could "+
			"be from any visit. If they are from enrolment, give those rows one.", table.List(t.untimed)))
	}
	if t.late != nil {
		r.note("Nobody has a value of %s until a later visit, which the table names. "+
			"Check that it comes before treatment.", table.List(t.late))
	}
	if t.Absent != nil {
		r.note("Not seen %s: %s (%s %s). "+
			"Their later values count only in columns that never change within a subject.",
			t.When(), table.Count(len(t.Absent), "subject"), t.SubjectName, table.List(t.Absent))
	}
	if t.crowded != nil {
		r.note("Left out for having many labels: %s. Name a column to have it counted.", table.List(t.crowded))
	}
	return r
}
