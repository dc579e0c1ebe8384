package explore

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Axis is a column of times, as numbers.
type Axis struct {
	// Name heads a column of times, and Title says in full what they measure.
	Name, Title string
	// Unit is that of a lag.
	Unit string
	// Labels is set if the times are labels, which are then numbered from 0.
	Labels []string

	dates bool
	byRow []float64
}

// mostVisits allows a diary to be kept daily for a year. A table of correlations grows as its square.
const mostVisits = 400

func (s *Study) readTimes(c column.Column) error {
	s.Axis = Axis{Name: c.Name, Title: c.Name, Unit: c.Name}
	if c.Order != nil {
		return s.readLabels(c)
	}
	days, areDates, err := c.Days()
	if err == nil && areDates {
		s.readDates(c, days)
		return nil
	}
	if numbers, bad := c.Parsed(); bad < 0 {
		s.Axis.byRow = numbers
		return checkFinite(c, numbers)
	}
	if mostlyDates(c) {
		return err
	}
	return s.readLabels(c)
}

// mostlyDates tells dates that could not be read from labels.
func mostlyDates(c column.Column) bool {
	const sample = 100 // enough to judge a majority
	rows := recorded(c, upTo(c.Len()))
	picks := column.Pick(rows, Spaced(len(rows), sample))
	dates := 0
	for _, row := range picks {
		if column.LooksLikeDate(c.Text[row]) {
			dates++
		}
	}
	return 2*dates > len(picks)
}

// readDates counts days from each subject's first date. But if most subjects start on the study's first date, they
// all count from that, or the second visit of someone who missed the first would be taken for a baseline.
func (s *Study) readDates(c column.Column, days []float64) {
	origins := make([]float64, len(s.Subjects))
	opening := math.Inf(1)
	for i, subject := range s.Subjects {
		origins[i] = math.Inf(1)
		for _, row := range recorded(c, subject.rows) {
			origins[i] = min(origins[i], days[row])
		}
		opening = min(opening, origins[i])
	}
	s.Axis = Axis{Name: "day", Title: "days since the subject's first visit", Unit: "days", dates: true}
	if startTogether(s.Subjects, origins, days) {
		s.Axis.Title = "days since " + c.Label(slices.Index(days, opening))
		origins = slices.Repeat([]float64{opening}, len(origins))
	} else {
		s.warnOfUndatedStarts(c)
	}
	s.Axis.byRow = slices.Repeat([]float64{math.NaN()}, len(days))
	for i, subject := range s.Subjects {
		for _, row := range subject.rows {
			const milliseconds = 864e5 // rounding to them makes equal intervals equal numbers
			s.Axis.byRow[row] = math.Round((days[row]-origins[i])*milliseconds) / milliseconds
		}
	}
}

// startTogether reports whether most subjects start on the first date, and most of the others
// on a later date when those are seen. Otherwise the others were recruited later.
func startTogether(subjects []Subject, origins, days []float64) bool {
	if len(subjects) == 0 {
		return false
	}
	opening := slices.Min(origins)
	founders := 0
	calendar := map[float64]bool{}
	for i, subject := range subjects {
		if origins[i] == opening && !math.IsInf(opening, 1) {
			founders++
			for _, row := range subject.rows {
				calendar[days[row]] = true
			}
		}
	}
	joiners := 0
	for _, origin := range origins {
		if origin != opening && calendar[origin] {
			joiners++
		}
	}
	return 2*founders > len(subjects) && 2*joiners >= len(subjects)-founders
}

func (s *Study) warnOfUndatedStarts(c column.Column) {
	var undated []string
	for _, subject := range s.Subjects {
		if c.Missing(subject.rows[0]) && len(recorded(c, subject.rows)) > 0 {
			undated = append(undated, subject.Label)
		}
	}
	if undated != nil {
		s.warn("Day 0 may be a later visit for %s %s, whose first row has no %s.",
			s.SubjectName, table.List(undated), c.Name)
	}
}

func (s *Study) readLabels(c column.Column) error {
	var histories [][]int
	for _, subject := range s.Subjects {
		histories = append(histories, subject.rows)
	}
	labels, agreed := OrderLabels(c, histories)
	if len(labels) > mostVisits {
		_, bad := c.Parsed()
		bad = max(bad, 0)
		return fmt.Errorf("column %q holds %q in row %d, so its times are labels, and %s are too many for visits",
			c.Name, c.Label(bad), bad+1, table.Whole(len(labels)))
	}
	if !agreed || c.Order == nil && numbersFall(labels) {
		s.warn("The rows leave the order of %s in doubt. It is taken as %s; to change that, give the visits as numbers.",
			c.Name, table.List(labels))
	}
	s.Axis.Labels = labels
	s.Axis.Unit = "visits"
	s.Axis.byRow = Places(c, labels)
	return nil
}
