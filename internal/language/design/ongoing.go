package design

// This file reads the rows of subjects who are still being followed, so that their events have no columns yet.

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// LevelsIn returns the levels that each grouping factor has in a frame, without their effects. Their members are
// rows of the frame. A factor has none if the frame lacks one of its columns.
func (s *Schema) LevelsIn(df dataframe.DataFrame) ([]Group, error) {
	groups := make([]Group, len(s.groupings))
	for k, g := range s.groupings {
		if slices.ContainsFunc(g.by, func(name *formula.Name) bool { return !hasColumns(df, name) }) {
			continue
		}
		columns, err := extract(df, s.Formula.Source, g.by)
		if err != nil {
			return nil, err
		}
		whole, _ := everyRow(columns)
		named, levels, err := whole.subjects(g.by)
		if err != nil {
			return nil, err
		}
		for i, members := range levels.Members {
			levels.Members[i] = column.Pick(named.rows, members)
		}
		groups[k] = levels
	}
	return groups, nil
}

// TimeNamed returns the call of days() that a name stands for, or else the column of that name.
func (s *Schema) TimeNamed(name string) formula.Node {
	if c := s.clockNamed(name); c != nil {
		return c[0].node
	}
	return &formula.Name{Text: name}
}

// TimeName is the inverse of [Schema.TimeNamed]. A frame can give the times in a column of that name.
func TimeName(time formula.Node) string { return displayName(time) }

// TimesIn returns the time of each row of a frame, or NaN if it has none. It is nil if the frame has no such column.
func (s *Schema) TimesIn(df dataframe.DataFrame, time formula.Node) ([]float64, error) {
	if !hasColumns(df, time) && !s.suppliedDays(df).replaces(time) {
		return nil, nil
	}
	whole, err := s.wholeWith(df, time)
	if err != nil {
		return nil, err
	}
	name, _ := columnOf(time)
	timed := whole.only(whole.having([]string{name}))
	times := constant(whole.total, math.NaN())
	if len(timed.rows) == 0 {
		return times, nil
	}
	numbers, err := timed.numbers(name)
	if err != nil {
		return nil, err
	}
	for at, row := range timed.rows {
		times[row] = numbers[at]
	}
	return times, nil
}

// wholeWith returns every row of a frame, with its times.
func (s *Schema) wholeWith(df dataframe.DataFrame, time formula.Node) (*data, error) {
	if !isDerived(time) {
		columns, err := extract(df, s.Formula.Source, formula.Names(time))
		if err != nil {
			return nil, err
		}
		whole, _ := everyRow(columns)
		return whole, nil
	}
	used := []formula.Node{time}
	for _, name := range s.Formula.Subject {
		used = append(used, name)
	}
	return s.wholeOf(df, Wanted{}, reading{used: used})
}

// Varying names the covariates that change within some subject. Days in the study stand for their dates.
func (d *Design) Varying() (names []string) {
	for _, name := range d.Formula.CovariateNames() {
		if d.data.variation(d.Subject(), name) == "" {
			continue
		}
		for _, c := range d.clocks() {
			if c.dates() == name {
				name = c.name()
			}
		}
		names = append(names, name)
	}
	return names
}

// CheckSteady refuses a frame in which a subject has two values of a column that the mean needs besides a time.
// Without a time, every linear predictor counts.
func (s *Schema) CheckSteady(df dataframe.DataFrame, time formula.Node) error {
	if s.Formula.Subject == nil {
		return nil
	}
	names := slices.Clone(s.Formula.Subject)
	if time == nil {
		names = append(names, formula.FirstMentions(&formula.Call{Args: s.mean()})...)
	} else {
		for _, n := range meanNodes(s.Formula) {
			names = append(names, namesBeside(n, time, "")...)
		}
	}
	columns, err := extract(df, s.Formula.Source, names)
	if err != nil {
		return err
	}
	whole, _ := everyRow(columns)
	named, subjects, err := whole.subjects(s.Formula.Subject)
	if err != nil {
		return err
	}
	for _, name := range names {
		if varying := named.variation(subjects, name.Text); varying != "" {
			return fmt.Errorf("%s; the hazard needs it to be the same in all of a subject's rows", varying)
		}
	}
	return nil
}

// AtRisk builds an event's design from a frame that need not have its response. The complete rows are
// censored at some times, one for each, unless those are nil.
func (s *Schema) AtRisk(df dataframe.DataFrame, times []float64) (*Design, error) {
	d, err := s.replay(df, Wanted{}, reading{used: slices.Concat(s.mean(), s.Formula.Needs)})
	if err != nil {
		return nil, err
	}
	for _, name := range s.Formula.Columns() { // which [Schema.Path] hands on to a marker
		if _, has := d.data.columns[name.Text]; !has {
			blank := constant(len(d.Rows), math.NaN())
			d.data.columns[name.Text] = column.Column{Name: name.Text, Kind: column.Numeric, Numbers: blank}
		}
	}
	d.Response = &Response{Values: times, data: d.data}
	if s.Formula.Censoring == nil {
		d.Response.Events = make([]float64, len(times))
		return d, nil
	}
	d.Response.Lower = times
	d.Response.Upper = constant(len(times), math.Inf(1))
	return d, nil
}

// EventName returns what tells an event from those that compete with it.
func (s *Schema) EventName() string { return eventName(s.Formula.Event) }
