package problem

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// CheckFollowUp refuses a marker's visit after the event that follows it, and a subject who has two competing events.
// The designs must list the same subjects.
func CheckFollowUp(s *design.Several) error {
	for k, event := range s.Designs {
		for _, a := range event.Formula.Associations() {
			if err := checkVisits(a, s.Designs[s.Marker(a)], event); err != nil {
				return err
			}
		}
		for _, other := range s.Designs[:k] {
			if other.Formula.ResponseColumn() != event.Formula.ResponseColumn() {
				continue
			}
			if err := checkCompeting(other, event); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkVisits(a *formula.Association, marker, event *design.Design) error {
	const rounding = 1e-9 // relative, between two times that arithmetic has made from one date
	times, err := marker.VisitTimes(a)
	if err != nil {
		return err
	}
	subjects, y := event.Subject(), event.Response
	for i, ends := range subjects.Members {
		for _, end := range ends {
			for _, row := range marker.Subject().Members[i] {
				if times[row] <= y.Values[end]*(1+rounding) {
					continue
				}
				what := "event"
				if y.Events != nil && y.Events[end] == 0 {
					what = "follow-up ended"
				}
				return fmt.Errorf("subject %q has a visit for %s at %s = %g (row %d), after their %s at %s = %g; "+
					"check that the two times have one origin and unit, or leave out such rows with frame.Where",
					subjects.Subjects[i], a.Marker, a.Time, times[row], marker.Rows[row]+1, what, y.Name, y.Values[end])
			}
		}
	}
	return nil
}

// checkCompeting refuses a record that has both of two events on one time.
func checkCompeting(first, second *design.Design) error {
	hasFirst := map[int]bool{}
	record := func(d *design.Design) []int { // by row, the subject or else the row of the frame
		if d.Groups == nil {
			return d.Rows
		}
		subjects := make([]int, len(d.Rows))
		for i, rows := range d.Subject().Members {
			for _, row := range rows {
				subjects[row] = i
			}
		}
		return subjects
	}
	for row, i := range record(first) {
		hasFirst[i] = first.Response.Events[row] == 1
	}
	for row, i := range record(second) {
		if !hasFirst[i] || second.Response.Events[row] != 1 {
			continue
		}
		who := fmt.Sprintf("row %d", i+1)
		if second.Groups != nil {
			who = fmt.Sprintf("subject %q", second.Subject().Subjects[i])
		}
		return fmt.Errorf("%s has both event(%s) and event(%s), but only one of two competing risks can end a follow-up",
			who, first.Formula.Event, second.Formula.Event)
	}
	return nil
}
