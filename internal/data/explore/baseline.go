package explore

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Baseline finds the rows that describe a study's subjects as they entered it.
type Baseline struct {
	*Study
	// Visit is the baseline visit, or ownFirst.
	Visit int
	// Absent lists the subjects who have no row at it.
	Absent []string
}

// ownFirst stands for each subject's own first visit, in a study that they enter at different times.
const ownFirst = -1

// Baseline takes the first visit, or the next if only a few subjects came early. Unless half of
// them attend that, there is no common baseline.
func (s *Study) Baseline() Baseline {
	const few = 0.1
	seen := s.responses(s.Subjects)
	visit := slices.IndexFunc(seen, func(y []float64) bool { return float64(len(y)) > few*float64(len(s.Subjects)) })
	if visit < 0 || 2*len(seen[visit]) < len(s.Subjects) {
		return Baseline{Study: s, Visit: ownFirst}
	}
	if v := s.Visits[visit]; s.Timing == Unscheduled && v.From < v.To {
		return Baseline{Study: s, Visit: ownFirst}
	}
	b := Baseline{Study: s, Visit: visit}
	for _, subject := range s.Subjects {
		if !slices.Contains(s.VisitOf[subject.Start:subject.End], visit) {
			b.Absent = append(b.Absent, subject.Label)
		}
	}
	return b
}

// cutoff is the latest time that belongs to a subject's baseline, if that is at some visit.
func (b Baseline) cutoff(subject Subject, visit int) float64 {
	if visit == ownFirst {
		if subject.Start == subject.End {
			return math.Inf(-1)
		}
		return b.Times[subject.Start]
	}
	if k := slices.Index(b.VisitOf[subject.Start:subject.End], visit); k >= 0 {
		return b.Times[subject.Start+k]
	}
	return b.Visits[visit].From
}

// Values returns a column with one row for each subject, and the visit that it describes. That is the
// baseline, unless the column is first recorded later.
func (b Baseline) Values(c column.Column) (values column.Column, visit int, err error) {
	histories, varies := b.histories(c)
	visit = b.firstRecorded(histories, varies)
	repeated := slices.ContainsFunc(histories, func(rows []int) bool { return len(rows) > 1 })
	var subjects, sources []int
	for i, subject := range b.Subjects {
		rows := b.latest(histories[i], b.cutoff(subject, visit))
		if other, differs := differing(c, rows); differs {
			return c, visit, fmt.Errorf("%s %s has two baseline values of %s, %q in row %d and %q in row %d; "+
				"keep one of the rows, or name the columns to describe",
				b.SubjectName, subject.Label, c.Name, c.Label(rows[0]), rows[0]+1, c.Label(other), other+1)
		}
		// A column that is repeated and never changes is a fact about the subject, on whichever row it stands.
		if len(rows) == 0 && !varies && (repeated || b.onEnrolment(subject, histories[i])) {
			rows = histories[i]
		}
		if len(rows) > 0 {
			subjects = append(subjects, i)
			sources = append(sources, rows[0])
		}
	}
	return c.Rows(sources).Spread(subjects, len(b.Subjects)), visit, nil
}

// histories returns each subject's rows that have a value in a column, and whether anyone's values differ.
func (b Baseline) histories(c column.Column) (histories [][]int, varies bool) {
	for _, subject := range b.Subjects {
		rows := recorded(c, subject.rows)
		_, differs := differing(c, rows)
		varies = varies || differs
		histories = append(histories, rows)
	}
	return histories, varies
}

// passesOver reports whether a column has values that [Baseline.Values] cannot place in time, and so does not use.
func (b Baseline) passesOver(c column.Column) bool {
	histories, varies := b.histories(c)
	untimed := func(row int) bool { return math.IsNaN(b.Axis.byRow[row]) }
	return varies && slices.ContainsFunc(slices.Concat(histories...), untimed)
}

// firstRecorded returns the baseline visit, or a later one if nobody has a value until then. A row without
// a time may be any visit's, so it counts only for a column that does not vary.
func (b Baseline) firstRecorded(histories [][]int, varies bool) int {
	earliest := math.Inf(1)
	for _, row := range slices.Concat(histories...) {
		if time := b.Axis.byRow[row]; !math.IsNaN(time) {
			earliest = min(earliest, time)
		} else if !varies {
			return b.Visit
		}
	}
	if b.Visit == ownFirst || math.IsInf(earliest, 1) {
		return b.Visit
	}
	return max(b.Visit, b.visitAt(earliest))
}

// latest returns those of some rows that are at the last of their times up to a cutoff.
func (b Baseline) latest(rows []int, cutoff float64) (found []int) {
	last := math.Inf(-1)
	for _, row := range rows {
		if time := b.Axis.byRow[row]; time <= cutoff {
			last = max(last, time)
		}
	}
	for _, row := range rows {
		if b.Axis.byRow[row] == last {
			found = append(found, row)
		}
	}
	return found
}

// onEnrolment reports whether a value that is recorded once is on a row without a time, or on the subject's first.
func (b Baseline) onEnrolment(subject Subject, rows []int) bool {
	if len(rows) == 0 {
		return false
	}
	time := b.Axis.byRow[rows[0]]
	return math.IsNaN(time) || time == b.Times[subject.Start]
}

// When says in words when the baseline is.
func (b Baseline) When() string {
	if b.Visit != ownFirst && b.Axis.dates && b.Visit == 0 && len(b.Absent) == 0 {
		return "at each subject's first visit"
	}
	if b.Visit != ownFirst {
		return b.at(b.Visit)
	}
	var firsts []float64
	for _, subject := range b.Subjects {
		if subject.End > subject.Start {
			firsts = append(firsts, b.Times[subject.Start])
		}
	}
	return fmt.Sprintf("at each subject's own first visit, from %s %s to %s",
		b.Axis.Name, b.timeName(slices.Min(firsts)), b.timeName(slices.Max(firsts)))
}

func (b Baseline) at(visit int) string { return "at " + b.VisitName(visit) }

func (b Baseline) timeName(time float64) string {
	if b.Axis.Labels != nil {
		return b.Axis.Labels[int(time)]
	}
	return table.Number(time, 3)
}
