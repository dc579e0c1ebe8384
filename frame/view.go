package frame

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// SubjectTable shows one subject's response, X_i and W_i side by side.
type SubjectTable struct{ report table.Report }

// String renders the table as text.
func (t SubjectTable) String() string { return t.report.Text() }

// HTML renders the table for a notebook.
func (t SubjectTable) HTML() string { return t.report.HTML() }

// Table returns the table of the subject with the given label.
func (d *Design) Table(subject string) (SubjectTable, error) {
	i := slices.Index(d.group.Subjects, subject)
	if i < 0 {
		return SubjectTable{}, fmt.Errorf("there is no subject %q; %s", subject, suggest.Hint(subject, d.group.Subjects))
	}
	return SubjectTable{d.subjectReport(i)}, nil
}

// String describes the design and shows its first subject.
func (d *Design) String() string { return d.report().Text() }

// HTML renders for a notebook what String prints.
func (d *Design) HTML() string { return d.report().HTML() }

func (d *Design) report() table.Report {
	return append(table.Report{table.Warnings(d.all.Warnings), d.all.Facts()}, d.subjectReport(0)...)
}

func (d *Design) subjectReport(i int) table.Report {
	const mostRows = 50
	rows := d.group.Members[i]
	t := table.Table{Header: []string{"row"}}
	shown := d.shownColumns()
	t.Header = append(t.Header, design.Names(shown)...)
	for _, row := range rows[:min(len(rows), mostRows)] {
		cells := []string{strconv.Itoa(d.all.Rows[row] + 1)}
		for _, c := range shown {
			cells = append(cells, table.Number(c.Values[row], 5))
		}
		t.Add(cells...)
	}
	report := table.Report{t}
	if d.group.Name != "" {
		report = table.Report{table.Heading(d.group.Name + " = " + d.group.Subjects[i]), t}
	}
	if len(rows) > mostRows {
		report = append(report, table.Note("… and "+table.Count(len(rows)-mostRows, "more row")+"."))
	}
	return report
}

func (d *Design) shownColumns() []design.Column {
	var shown []design.Column
	if r := d.all.Response; r != nil {
		shown = append(shown, design.Column{Name: r.Name, Values: r.Values})
		for _, c := range []design.Column{
			{Name: "trials", Values: r.Trials}, {Name: "lower", Values: r.Lower}, {Name: "upper", Values: r.Upper},
			{Name: "se", Values: r.Errors}, {Name: "precision", Values: r.Precisions},
		} {
			if c.Values != nil {
				shown = append(shown, c)
			}
		}
	}
	if len(d.all.Formula.Offsets) > 0 {
		shown = append(shown, design.Column{Name: "offset", Values: d.all.Offset})
	}
	for _, c := range d.all.X {
		shown = append(shown, design.Column{Name: "X: " + c.Name, Values: c.Values})
	}
	for _, c := range d.group.W {
		shown = append(shown, design.Column{Name: "W: " + c.Name, Values: c.Values})
	}
	return shown
}
