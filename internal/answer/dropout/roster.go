package dropout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// none stands for a row or a visit that does not exist.
const none = column.Nowhere

// roster is every subject of a fit's frame, whether or not they have a response. Its rows are the frame's.
type roster struct {
	fit        *answer.Fit
	rows       []int           // all of them
	columns    []column.Column // those of the formula
	visits     []string
	visitRows  [][]int // those at each visit, the fitted ones first
	subjects   []subject
	covariates []covariate
}

type subject struct {
	name  string
	rows  []int
	rowAt []int     // by visit, or none
	y     []float64 // by visit, on the scale of η; NaN where the fit has none
	last  int       // the last visit with a response, or none
	arm   int       // among the trial's
}

func newRoster(f *answer.Fit) *roster {
	r := &roster{fit: f, visits: f.Design.Serial.Visits}
	for row := range f.Columns[0].Len() {
		r.rows = append(r.rows, row)
	}
	r.columns = f.Design.Inputs(r.rows)
	visitOf := r.placeRows()
	y := r.fittedResponses()
	ids := r.named(f.Design.Subject().By)
	responses := r.named(namesIn(f.Design.Formula.Response))
	for _, rows := range column.Groups(len(r.rows), ids...) {
		if !areKnown(ids, rows[0]) {
			continue
		}
		s := subject{name: labelOf(ids, rows[0]), rows: rows, last: none}
		s.rowAt = slices.Repeat([]int{none}, len(r.visits))
		s.y = slices.Repeat([]float64{math.NaN()}, len(r.visits))
		for _, row := range rows {
			visit := visitOf[row]
			if visit == none || s.wasSeen(visit) {
				continue
			}
			s.rowAt[visit] = row
			s.y[visit] = y[row]
			if areKnown(responses, row) { // even if the fit left the row out, for want of a covariate
				s.last = max(s.last, visit)
			}
		}
		r.subjects = append(r.subjects, s)
	}
	r.classifyCovariates()
	return r
}

func (s subject) wasSeen(visit int) bool { return !math.IsNaN(s.y[visit]) }

// placeRows returns each row's visit, or none. A row that was not fitted is matched with those that were.
func (r *roster) placeRows() (visitOf []int) {
	d := r.fit.Design
	labels := r.named(namesIn(d.Formula.Visits.Visit))
	visitOf = slices.Repeat([]int{none}, len(r.rows))
	r.visitRows = make([][]int, len(r.visits))
	place := func(row, visit int) {
		visitOf[row] = visit
		r.visitRows[visit] = append(r.visitRows[visit], row)
	}
	byLabel := map[string]int{}
	for k, row := range d.Rows {
		place(row, int(d.Times[k])%len(r.visits))
		byLabel[labelOf(labels, row)] = visitOf[row]
	}
	for _, row := range r.rows {
		if visitOf[row] != none || !areKnown(labels, row) {
			continue
		}
		if visit, isVisit := byLabel[labelOf(labels, row)]; isVisit {
			place(row, visit)
		}
	}
	return visitOf
}

// fittedResponses returns each row's on the scale of η, or NaN if it was not fitted.
func (r *roster) fittedResponses() []float64 {
	d := r.fit.Design
	y := slices.Repeat([]float64{math.NaN()}, len(r.rows))
	for k, row := range slices.Concat(d.Subject().Members...) {
		y[d.Rows[row]] = r.fit.Posterior.Linked[k]
	}
	return y
}

// named returns the columns that have some names.
func (r *roster) named(names []string) []column.Column {
	return slices.DeleteFunc(slices.Clone(r.columns), func(c column.Column) bool { return !slices.Contains(names, c.Name) })
}

// visitName describes a visit, as in "week = 12".
func (r *roster) visitName(visit int) string {
	name := strings.Join(namesIn(r.fit.Design.Formula.Visits.Visit), ":")
	return fmt.Sprintf("%s = %s", name, r.visits[visit])
}

func namesIn(n formula.Node) (names []string) {
	for _, name := range formula.FirstMentions(n) {
		names = append(names, name.Text)
	}
	return names
}

func areKnown(columns []column.Column, row int) bool {
	return !slices.ContainsFunc(columns, func(c column.Column) bool { return c.Missing(row) })
}

func labelOf(columns []column.Column, row int) string {
	labels := make([]string, len(columns))
	for k, c := range columns {
		labels[k] = c.Label(row)
	}
	return strings.Join(labels, ":")
}
