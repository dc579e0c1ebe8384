package prediction

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// entered returns the fitted rows that a contrast averages over: all of them, but
// for those of subjects who have not entered the study by each date that is set.
func (p *contrastPlan) entered(settings []design.Setting) ([]int, error) {
	rows := indices(len(p.fit.Design.Rows))
	for _, s := range settings {
		rows = s.Entered(rows)
		if len(rows) == 0 {
			return nil, fmt.Errorf("no subject had entered the study by %s; for a day in the study, name %q",
				describe(s), s.Axis.Staggered())
		}
	}
	return rows, nil
}

// calendarWarnings says what a date means, if it is not the same day in the study for everyone.
func (p *contrastPlan) calendarWarnings() (warnings []string) {
	for _, s := range p.at {
		warnings = append(warnings, p.calendarWarning([][]design.Setting{{s}})...)
	}
	visits := slices.Collect(slices.Chunk(p.by, 1))
	return slices.Concat(warnings, p.calendarWarning([][]design.Setting{p.of}), p.calendarWarning(visits))
}

// calendarWarning is that of one axis. The dates of each set are averaged over the same rows.
func (p *contrastPlan) calendarWarning(sets [][]design.Setting) []string {
	if len(sets) == 0 || sets[0][0].Axis.Staggered() == "" {
		return nil
	}
	axis := sets[0][0].Axis
	subjects := p.fit.Design.Subject().WithRows()
	var days []float64
	var absent []string
	for _, set := range sets {
		rows, _ := p.entered(set) // the contrast has been taken
		for _, s := range set {
			days = append(days, s.StudyDays(rows)...)
		}
		if len(rows) < len(p.fit.Design.Rows) {
			first := slices.MinFunc(set, func(a, b design.Setting) int {
				return cmp.Compare(a.StudyDays(rows)[0], b.StudyDays(rows)[0])
			})
			absent = append(absent, fmt.Sprintf("%s on %s", leftOut(subjects, rows), first.Label))
		}
	}
	fitted, _ := p.fit.Design.Axis(axis.Staggered())
	warning := fmt.Sprintf("The subjects entered on different dates, so each is at their own day in the study: "+
		"%s runs %s here, and %s in the data.", fitted.Name, span(days), span(fitted.Numbers))
	if absent != nil {
		warning += fmt.Sprintf(" Those yet to enter are left out: %s.", table.List(absent))
	}
	return []string{warning + fmt.Sprintf(" To have everyone at the same day, name %q.", fitted.Name)}
}

func span(days []float64) string {
	return "from " + table.Number(slices.Min(days), 4) + " to " + table.Number(slices.Max(days), 4)
}

// leftOut counts the subjects that have none of some rows, which are in order. Without subjects it counts rows.
func leftOut(g design.Group, rows []int) string {
	if g.Name == "" {
		return table.Count(len(g.Members[0])-len(rows), "row")
	}
	isKept := func(row int) bool {
		_, found := slices.BinarySearch(rows, row)
		return found
	}
	count := 0
	for _, members := range g.Members {
		if !slices.ContainsFunc(members, isKept) {
			count++
		}
	}
	return fmt.Sprintf("%d of %d", count, len(g.Members))
}
