package prediction

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// schedule is some rows of a model that stand for one subject's visits.
type schedule struct {
	label  string
	visits []string
	rows   []int
}

// schedules are those at which a covariance is shown.
type schedules struct {
	model    *posterior.Model
	all      []schedule
	title    string // how they were chosen, to end a heading
	warnings []string
}

func schedulesOf(f *answer.Fit, df dataframe.DataFrame) (schedules, error) {
	switch serial := f.Design.Serial; {
	case !isAbsent(df):
		return givenSchedules(f, df)
	case serial != nil && serial.Visits != nil:
		return plannedSchedules(f), nil
	}
	return longestSchedule(f), nil
}

// givenSchedules has one for each subject in a frame.
func givenSchedules(f *answer.Fit, df dataframe.DataFrame) (schedules, error) {
	d, err := f.Design.Predictors(df, design.Wanted{Noise: true})
	if err != nil {
		return schedules{}, fmt.Errorf("the visits' rows: %w", err)
	}
	g := d.Subject()
	s := schedules{model: f.Posterior.With(d, g).WithNewLevels(), warnings: droppedWarning(d)}
	for i, rows := range g.Members {
		one := subjectSchedule(d, s.model, i, len(rows))
		if len(g.Members) > 1 {
			one.label = g.Name + " " + g.Subjects[i]
		}
		s.all = append(s.all, one)
	}
	return s, nil
}

// longestSchedule is that of the first fitted subject who has the most rows.
func longestSchedule(f *answer.Fit) schedules {
	const mostVisits = 12 // as many as fit across a page
	g := f.Design.Subject()
	sizes := g.RowCounts()
	i := slices.Index(sizes, slices.Max(sizes))
	s := schedules{model: f.Posterior, title: fmt.Sprintf(", at the rows of %s %s", g.Name, g.Subjects[i])}
	if sizes[i] > mostVisits {
		s.title = fmt.Sprintf(", at the first %d rows of %s %s", mostVisits, g.Name, g.Subjects[i])
	}
	s.all = []schedule{subjectSchedule(f.Design, f.Posterior, i, min(sizes[i], mostVisits))}
	return s
}

// subjectSchedule is subject i's first so many rows.
func subjectSchedule(d *design.Design, m *posterior.Model, i, count int) schedule {
	s := schedule{visits: visitLabels(d, d.Subject().Members[i][:count])}
	for j := range count {
		s.rows = append(s.rows, m.Start[i]+j)
	}
	return s
}

// visitLabels names some rows by the structure's visits or times, or else by the first random
// slope that tells them apart, or else by their numbers in the frame.
func visitLabels(d *design.Design, rows []int) (labels []string) {
	const digits = 4
	if d.Serial != nil && d.Serial.Visits != nil {
		for _, row := range rows {
			labels = append(labels, d.Serial.Visits[int(d.Times[row])%len(d.Serial.Visits)])
		}
		return labels
	}
	var candidates [][]float64
	if d.Serial != nil {
		candidates = append(candidates, d.Times)
	}
	for _, c := range d.Subject().W {
		candidates = append(candidates, c.Values)
	}
	for _, values := range candidates {
		labels = nil
		for _, x := range column.Pick(values, rows) {
			labels = append(labels, fmt.Sprintf("%.*g", digits, x))
		}
		if len(slices.Compact(slices.Sorted(slices.Values(labels)))) == len(rows) {
			return labels
		}
	}
	labels = nil
	for _, row := range rows {
		labels = append(labels, fmt.Sprint("row ", d.Rows[row]+1))
	}
	return labels
}

// plannedSchedules has each arm's visits. A fitted row stands for each, from the most complete subject who has one.
func plannedSchedules(f *answer.Fit) schedules {
	m, serial := f.Posterior, f.Design.Serial
	subjects := indices(m.Subjects())
	sizes := f.Design.Subject().RowCounts()
	slices.SortStableFunc(subjects, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	examples := map[float64]int{} // by time
	for _, i := range subjects {
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			if _, has := examples[m.Times[row]]; !has {
				examples[m.Times[row]] = row
			}
		}
	}
	arms := serial.Arms
	if arms == nil {
		arms = []string{""}
	}
	s := schedules{model: m}
	for arm, label := range arms {
		one := schedule{label: label}
		for k, visit := range serial.Visits {
			if row, has := examples[float64(arm*len(serial.Visits)+k)]; has {
				one.visits = append(one.visits, visit)
				one.rows = append(one.rows, row)
			}
		}
		s.all = append(s.all, one)
	}
	if !standForAll(f, examples) {
		s.warnings = []string{"The covariance depends on more than the visit, so it differs between subjects. " +
			"This is that of the first who has the most rows; give rows to choose another."}
	}
	return s
}

// standForAll reports whether every fitted row has the effects' columns and the variance of the example at its time.
func standForAll(f *answer.Fit, examples map[float64]int) bool {
	m := f.Posterior
	point := m.Points(f.Thinned(1), nil)[0]
	rows := m.NewPredictor()
	for row, time := range m.Times {
		example := examples[time]
		sameEffects := slices.Equal(m.RowW(row), m.RowW(example))
		if !sameEffects || rows.Response(row, point, nil).N != rows.Response(example, point, nil).N {
			return false
		}
	}
	return true
}

// droppedWarning tells of the rows of a new frame that miss a value.
func droppedWarning(d *design.Design) []string {
	if d.Dropped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("There is no prediction for %s missing %s.",
		table.Count(d.Dropped, "row"), table.List(d.Incomplete))}
}
