package mixed

import (
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// series is a quantity's name without its visit.
func (a Answer) series(q Quantity) string {
	return strings.TrimSuffix(q.Name, prediction.AtVisit(answer.VisitsOf(a).Name, q.visit))
}

// withVisits gives the visit a column of its own in an answer's table, and names each run once.
func (a Answer) withVisits(t table.Table) table.Table {
	t.Header = slices.Insert(t.Header, 1, answer.VisitsOf(a).Name)
	t.Words = table.Leading(2)
	for k, q := range a.Quantities {
		t.Rows[k] = slices.Insert(t.Rows[k], 1, q.visit)
		t.Rows[k][0] = a.series(q)
		if k > 0 && a.series(a.Quantities[k-1]) == a.series(q) {
			t.Rows[k][0] = ""
		}
	}
	return t
}

// visitColumns is withVisits for a frame.
func (a Answer) visitColumns() []column.Column {
	quantities := slices.Clone(a.Quantities)
	visits := column.Column{Name: answer.VisitsOf(a).Name, Kind: column.Textual}
	for k, q := range quantities {
		quantities[k].Name = a.series(q)
		visits.Text = append(visits.Text, q.visit)
	}
	if numbers, bad := visits.Parsed(); bad < 0 {
		visits = column.Column{Name: visits.Name, Kind: column.Numeric, Numbers: numbers}
	} else if !answer.VisitsOf(a).Dates {
		visits.Order = answer.VisitsOf(a).Labels
	}
	return slices.Insert(withoutHeavyMoments(column.FromStructs(quantities)), 0, visits)
}
