package forecast

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// unnamed labels the one subject of a frame that does not say whose its rows are.
const unnamed = "new"

// roster is a frame of visits, checked against a fit.
type roster struct {
	fit     *answer.Fit
	risks   []risks
	markers []marker

	columns  []column.Column
	df       dataframe.DataFrame
	subjects design.Group // whose members are rows of the frame
	readings []readings   // by marker
	// levels has the labels of each outcome's grouping factors, and isAtNewLevel marks the rows with one that was not fitted.
	levels       [][][]string
	isAtNewLevel []bool
	warnings     []string
}

// readings is what a frame has of one marker, by row.
type readings struct {
	times  []float64 // NaN if the row has none
	isUsed []bool
}

func newRoster(f *answer.Fit, df dataframe.DataFrame, time string) (r *roster, err error) {
	r = &roster{fit: f, risks: risksOf(f)}
	if r.markers, err = markersOf(f, time); err != nil {
		return nil, err
	}
	if time == "" && !slices.ContainsFunc(r.markers, func(m marker) bool { return m.isFollowed }) {
		r.warnOfGuessedTime()
	}
	if err := column.Check(df); err != nil {
		return nil, fmt.Errorf("the visits: %w; a subject with no visit yet needs a row for their covariates", err)
	}
	r.copyColumns(df)
	for _, step := range []func() error{r.findSubjects, r.findLevels, r.checkCovariates, r.readMarkers} {
		if err := step(); err != nil {
			return nil, fmt.Errorf("the visits: %w", err)
		}
	}
	return r, nil
}

func (r *roster) warn(format string, arguments ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, arguments...))
}

// warnOfGuessedTime speaks up because the one covariate that changes might be a dose, or the number of the visit.
func (r *roster) warnOfGuessedTime() {
	if r.markers != nil {
		r.warn("The column %s is taken as the time of the visits, in the units of %s. "+
			"Set Forecast.Time to confirm or change that.",
			design.TimeName(r.markers[0].time), r.risks[0].column())
	}
}

// copyColumns gives the rows one subject, unless they say whose they are.
func (r *roster) copyColumns(df dataframe.DataFrame) {
	for _, name := range df.Names() {
		c, _ := column.FromSeries(df.Col(name)).Tidy()
		c.Name = column.Bare(name)
		r.columns = design.Union(r.columns, []column.Column{c})
	}
	if by := r.fit.Design.Subject().By; by != nil {
		labels := column.Column{Name: by[len(by)-1], Kind: column.Textual, Text: slices.Repeat([]string{unnamed}, df.Nrow())}
		r.columns = design.Union(r.columns, []column.Column{labels})
	}
	r.df = frameOf(r.columns, nil)
}

func (r *roster) column(name string) (c column.Column, ok bool) {
	j := slices.IndexFunc(r.columns, func(c column.Column) bool { return c.Name == name })
	if j < 0 {
		return column.Column{}, false
	}
	return r.columns[j], true
}

// findSubjects takes each row as one, if the model has no grouping factor.
func (r *roster) findSubjects() error {
	fitted := r.fit.Design.Subject()
	if fitted.By == nil {
		r.subjects.Name = "row"
		for row := range r.df.Nrow() {
			r.subjects.Subjects = append(r.subjects.Subjects, fmt.Sprint(row+1))
			r.subjects.Members = append(r.subjects.Members, []int{row})
		}
		return nil
	}
	for _, name := range fitted.By {
		c, ok := r.column(name)
		if !ok {
			return fmt.Errorf("no column %q says whose they are", name)
		}
		for row := range c.Len() {
			if c.Missing(row) {
				return fmt.Errorf("row %d has no %s to say whose it is", row+1, name)
			}
		}
	}
	groups, err := r.fit.Design.LevelsIn(r.df)
	if err != nil {
		return err
	}
	r.subjects = groups[0]
	r.subjects.Name = fitted.Name
	return nil
}

// findLevels reads the other grouping factors, and warns of levels that were not fitted.
func (r *roster) findLevels() error {
	r.isAtNewLevel = make([]bool, r.df.Nrow())
	var unseen []string
	for _, o := range r.fit.Outcomes() {
		groups, err := o.Design.LevelsIn(r.df)
		if err != nil {
			return err
		}
		labels := make([][]string, len(groups))
		for k := 1; k < len(groups); k++ {
			labels[k] = groups[k].Subjects
			fitted := o.Design.Groups[k]
			for level, label := range labels[k] {
				if slices.Contains(fitted.Subjects, label) {
					continue
				}
				unseen = column.Union(unseen, []string{fitted.Name + " " + label})
				for _, row := range groups[k].Members[level] {
					r.isAtNewLevel[row] = true
				}
			}
		}
		r.levels = append(r.levels, labels)
	}
	if unseen != nil {
		r.warn("Taken as new levels, since the fit has no rows of theirs: %s. "+
			"Their effects are drawn afresh, and informed by one subject at a time.", table.List(unseen))
	}
	return nil
}

// checkCovariates refuses those that a hazard cannot use. It reads the whole frame, so that errors name its rows.
func (r *roster) checkCovariates() error {
	for _, own := range r.risks {
		for _, event := range own.events {
			if err := event.Design.CheckSteady(r.df, nil); err != nil {
				return err
			}
		}
	}
	for _, m := range r.markers {
		if !m.isFollowed {
			continue
		}
		if err := m.Design.CheckSteady(r.df, m.time); err != nil {
			return err
		}
	}
	for _, own := range r.risks {
		for _, event := range own.events {
			if _, err := event.Design.AtRisk(r.df, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *roster) readMarkers() error {
	var absent []string
	isTimed := false
	for _, m := range r.markers {
		own, err := r.read(m)
		if err != nil {
			return err
		}
		r.readings = append(r.readings, own)
		isTimed = isTimed || slices.ContainsFunc(own.times, func(t float64) bool { return t > 0 })
		if _, ok := r.column(m.column()); !ok {
			absent = append(absent, m.column())
		}
	}
	if absent != nil && (isTimed || len(absent) < len(r.markers)) { // or else nobody has had a visit yet
		r.warn("The visits have no column for %s, so the forecast does without.", table.List(absent))
	}
	return nil
}

// read finds the rows that have a value of a marker, and all else that its model needs.
func (r *roster) read(m marker) (own readings, err error) {
	rows := r.df.Nrow()
	own.isUsed = make([]bool, rows)
	if own.times, err = m.Design.TimesIn(r.df, m.time); err != nil {
		return readings{}, err
	}
	if own.times == nil {
		own.times = slices.Repeat([]float64{math.NaN()}, rows)
	}
	values, _ := r.column(m.column())
	var given []int
	for row := range values.Len() {
		if values.Missing(row) {
			continue
		}
		if math.IsNaN(own.times[row]) {
			return readings{}, fmt.Errorf("row %d has a value of %s, but no %s to say when",
				row+1, m.column(), design.TimeName(m.time))
		}
		given = append(given, row)
	}
	if given == nil {
		return own, nil
	}
	d, err := m.Design.Replay(r.df)
	if err != nil {
		return readings{}, err
	}
	if d.Response == nil {
		return readings{}, fmt.Errorf("they have %s, but lack another column on the left of %s", m.column(), m.Design.Formula)
	}
	for _, row := range d.Rows {
		own.isUsed[row] = true
	}
	if left := slices.DeleteFunc(given, func(row int) bool { return own.isUsed[row] }); len(left) > 0 {
		r.warn("Left out for a missing covariate: %s of %s, from row %d on.",
			table.Count(len(left), "value"), m.column(), left[0]+1)
	}
	return own, m.CheckValues(d)
}

// name is what a message calls subject i.
func (r *roster) name(i int) string { return r.subjects.Name + " " + r.subjects.Subjects[i] }

// span returns the time of subject i's first row, and their landmark. That is the one given, or for zero their last row's.
func (r *roster) span(i int, given float64) (first, landmark float64, err error) {
	const rounding = 1e-9 // relative, between two times that arithmetic has made from one date
	first = math.Inf(1)
	landmark = given
	for k, own := range r.readings {
		for _, row := range r.subjects.Members[i] {
			t := own.times[row]
			if given > 0 && t > given*(1+rounding) {
				return 0, 0, fmt.Errorf("%s has a visit at %s = %g (row %d), after the landmark at %g; "+
					"leave out such rows with frame.Where, or move Forecast.Landmark",
					r.name(i), design.TimeName(r.markers[k].time), t, row+1, given)
			}
			if given == 0 && t > landmark {
				landmark = t
			}
			if t < first {
				first = t
			}
		}
	}
	return min(first, landmark), landmark, nil
}

// visits counts subject i's rows that have a value of some marker.
func (r *roster) visits(i int) (count int) {
	for _, row := range r.subjects.Members[i] {
		if slices.ContainsFunc(r.readings, func(own readings) bool { return own.isUsed[row] }) {
			count++
		}
	}
	return count
}

// fittedSubjects marks those whom the fit has. One at a new level of another factor only shares a label.
func (r *roster) fittedSubjects() []bool {
	known := map[string]bool{}
	for _, label := range r.fit.Design.Subject().Subjects {
		known[label] = true
	}
	isFitted := make([]bool, len(r.subjects.Subjects))
	for i, label := range r.subjects.Subjects {
		isFitted[i] = known[label] && !slices.Contains(column.Pick(r.isAtNewLevel, r.subjects.Members[i]), true)
	}
	return isFitted
}
