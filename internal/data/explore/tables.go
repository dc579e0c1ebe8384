package explore

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Result is a report to read, and its numbers in full.
type Result struct {
	Warnings []string
	Report   table.Report
	Columns  []column.Column
}

// Under returns the report under some warnings.
func (r Result) Under(warnings []string) table.Report {
	return append(table.Report{table.Warnings(warnings)}, r.Report...)
}

// Frame returns the numbers.
func (r Result) Frame() dataframe.DataFrame {
	if len(r.Columns) == 0 || r.Columns[0].Len() == 0 {
		return dataframe.New()
	}
	return column.Frame(slices.Clone(r.Columns))
}

func (r *Result) note(format string, args ...any) {
	if text := strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "); text != "" {
		r.Report = append(r.Report, table.Note(text))
	}
}

// unknown stands in a table for a number that there is not.
const unknown = "–"

// visitColumn holds the labels of some visits, with their order.
func (s *Study) visitColumn(name string, visits []int) column.Column {
	c := column.Column{Name: name, Kind: column.Textual}
	for _, v := range s.Visits {
		c.Order = append(c.Order, v.Label)
	}
	c.Text = column.Pick(c.Order, visits)
	return c
}

// visitHeader and visitCells name a visit, with its range if its label does not give that.
func (s *Study) visitHeader() []string {
	if s.Timing == Clustered {
		return []string{s.Axis.Name, "range"}
	}
	return []string{s.Axis.Name}
}

func (s *Study) visitCells(visit int) []string {
	v := s.Visits[visit]
	if s.Timing == Clustered {
		return []string{v.Label, v.Through(v)}
	}
	return []string{v.Label}
}

// timeNote says what became of the times.
func (s *Study) timeNote() string {
	var sentences []string
	if s.Axis.dates {
		sentences = append(sentences, "Dates are "+s.Axis.Title+".")
	}
	sentences = append(sentences, s.Note())
	if slices.ContainsFunc(s.Subjects, func(one Subject) bool { return len(s.byVisit(one, s.Y)) < one.End-one.Start }) {
		sentences = append(sentences, "A subject seen more than once in one counts once, by their mean.")
	}
	return strings.Join(sentences, " ")
}

// Sentence gives words a capital letter.
func Sentence(words string) string { return strings.ToUpper(words[:1]) + words[1:] }

// MeansTitle says what [Study.Means] are.
func (s *Study) MeansTitle() string {
	title := Sentence(s.MeanName()) + " by " + s.Axis.Name
	if s.By != "" {
		title += " and " + s.By
	}
	return title + ", with " + s.IntervalName()
}

// MeansTable lays out [Study.Means].
func (s *Study) MeansTable() Result {
	const mostRows = 60 // for each arm: over a year of weekly visits
	type row struct {
		Time float64
		Mean Mean
	}
	var rows []row
	var visits []int
	groups := column.Column{Name: "group", Kind: column.Textual, Order: s.Arms}
	means := s.Means()
	for arm := range means {
		for visit, m := range means[arm] {
			rows = append(rows, row{s.Visits[visit].Time, m})
			visits = append(visits, visit)
			groups.Text = append(groups.Text, s.Arms[arm])
		}
	}
	shown := Spaced(len(s.Visits), mostRows)
	r := Result{Warnings: s.Warnings, Report: table.Report{table.Heading(s.MeansTitle()), s.meansGrid(means, shown)}}
	r.Columns = append([]column.Column{s.visitColumn("visit", visits)}, column.FromStructs(rows)...)
	if s.By != "" {
		r.Columns = slices.Insert(r.Columns, 0, groups)
	}
	r.note(`Those "in study" have not yet dropped out: they are seen at that visit or a later one. %s`, s.timeNote())
	s.noteShown(&r, shown)
	if never := s.neverSeen(); never != nil {
		r.note("Never seen with a response: %s (%s %s).",
			table.Count(len(never), "subject"), s.SubjectName, table.List(never))
	}
	return r
}

func (s *Study) noteShown(r *Result, shown []int) {
	if len(shown) < len(s.Visits) {
		r.note("These are %d of the %d visits; Frame has them all.", len(shown), len(s.Visits))
	}
}

func (s *Study) neverSeen() (labels []string) {
	for _, subject := range s.Subjects {
		if subject.Start == subject.End {
			labels = append(labels, subject.Label)
		}
	}
	return labels
}

func (s *Study) meansGrid(means [][]Mean, shown []int) table.Table {
	t := table.Table{Header: append(s.visitHeader(), "in study", "seen", "mean", "sd", "lower", "upper")}
	if s.By != "" {
		t.Header = slices.Insert(t.Header, 0, s.By)
		t.Words = table.Leading(1)
	}
	show := meanPrinter(slices.Concat(means...))
	for arm, label := range s.Arms {
		for _, visit := range shown {
			m := means[arm][visit]
			cells := append(s.visitCells(visit), table.Whole(m.InStudy), table.Whole(m.Seen),
				show(m.Mean), show(m.SD), show(m.Lower), show(m.Upper))
			if s.By != "" {
				cells = slices.Insert(cells, 0, label)
			}
			t.Add(cells...)
			label = ""
		}
	}
	return t
}

// meanPrinter keeps two or three digits of the narrower intervals, and the same decimals throughout.
func meanPrinter(means []Mean) func(float64) string {
	var widths []float64
	for _, m := range means {
		if m.Upper > m.Lower {
			widths = append(widths, m.Upper-m.Lower)
		}
	}
	typical := math.NaN()
	if widths != nil {
		slices.Sort(widths)
		typical = widths[len(widths)/4]
	}
	return func(x float64) string { return table.Beside(x, typical) }
}
