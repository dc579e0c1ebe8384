package design

// A hazard follows a marker between its visits. This file works out the marker's columns at any time.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// markerOf returns the place of the outcome that an event's association names.
func markerOf(a *formula.Association, event Outcome, outcomes []Outcome) (int, error) {
	var names []string
	for _, o := range outcomes {
		names = append(names, o.Formula.ResponseColumn())
	}
	source, k := event.Formula.Source, slices.Index(names, a.Marker)
	switch {
	case !event.IsEvent:
		return 0, source.Errorf(a.Call.Span, "only a hazard can follow a marker; use family.Weibull() or family.Hazard()")
	case k < 0:
		return 0, source.Errorf(a.Call.Args[0].At(), "no outcome has the response %q; %s", a.Marker, suggest.Hint(a.Marker, names))
	case outcomes[k].IsEvent:
		return 0, source.Errorf(a.Call.Args[0].At(), "%s is a time to an event, and has no path for a hazard to follow", a.Marker)
	case doseCalls(outcomes[k].Formula.Curve) != nil:
		return 0, source.Errorf(a.Call.Args[0].At(), "%s jumps or bends at each of its doses(), so no few nodes can integrate "+
			"a hazard along it; derive a subject's exposure, and make that a covariate of the event", a.Marker)
	}
	return k, nil
}

// Marker returns the place of the outcome that an association names.
func (s *Several) Marker(a *formula.Association) int {
	return slices.IndexFunc(s.Designs, func(d *Design) bool { return d.Formula.ResponseColumn() == a.Marker })
}

// untimedInputs returns the columns that a marker's linear predictors need, besides its time.
func untimedInputs(marker *formula.Formula, a *formula.Association) (names []formula.Node) {
	nodes := marker.Covariates()
	for _, bar := range marker.Random {
		for _, name := range bar.Group {
			nodes = append(nodes, name)
		}
	}
	for _, n := range nodes {
		for _, name := range namesBeside(n, a.Time, "") {
			names = append(names, name)
		}
	}
	return names
}

// namesBeside returns the columns that n mentions outside a time, and outside the calls of some function.
func namesBeside(n, time formula.Node, function string) (names []*formula.Name) {
	if call, ok := n.(*formula.Call); n.String() == time.String() || ok && call.Func == function {
		return nil
	}
	if name, ok := n.(*formula.Name); ok {
		return []*formula.Name{name}
	}
	for _, child := range formula.Children(n) {
		names = append(names, namesBeside(child, time, function)...)
	}
	return names
}

// meanNodes returns what the mean depends on: its variables and grouping columns, any offsets and any curve.
func meanNodes(f *formula.Formula) (nodes []formula.Node) {
	for _, part := range f.Parts[:f.MeanParts()] {
		nodes = append(nodes, column.Pick(f.Variables, slices.Concat(part.Fixed.List...))...)
	}
	if f.Curve != nil {
		nodes = append(nodes, f.Curve)
	}
	for _, bar := range f.Random {
		if bar.Parts[0] >= f.MeanParts() {
			continue
		}
		nodes = append(nodes, column.Pick(f.Variables, slices.Concat(bar.Terms.List...))...)
		for _, name := range bar.Group {
			nodes = append(nodes, name)
		}
	}
	return append(nodes, f.Offsets...)
}

// CheckPath refuses a marker whose mean is not a known function of time for each subject.
func (d *Design) CheckPath(a *formula.Association) error {
	named, subjects, err := d.data.whole.subjects(d.Formula.Subject)
	if err != nil {
		return err
	}
	for _, n := range meanNodes(d.Formula) {
		if formula.FindCall(n, "lag") != nil {
			i := max(0, slices.IndexFunc(subjects.Members, func(rows []int) bool { return len(rows) > 1 }))
			return notBetweenVisits(a, n, fmt.Sprintf("subject %q has a lag only at a visit", subjects.Subjects[i]))
		}
		for _, name := range namesBeside(n, a.Time, "between") {
			if varying := named.variation(subjects, name.Text); varying != "" {
				return notBetweenVisits(a, n, fmt.Sprintf("%s. Write the term as a function of %s", varying, a.Time))
			}
		}
	}
	_, err = d.VisitTimes(a)
	return err
}

func notBetweenVisits(a *formula.Association, term formula.Node, why string) error {
	return fmt.Errorf("%s needs %s between visits, where its term %s cannot be evaluated: %s", a, a.Marker, term, why)
}

// VisitTimes returns the time of each of a marker's rows.
func (d *Design) VisitTimes(a *formula.Association) ([]float64, error) {
	name, _ := columnOf(a.Time)
	if _, ok := d.data.columns[name]; !ok {
		return nil, fmt.Errorf("%s runs along %s, which the formula of %s must use too", a, a.Time, a.Marker)
	}
	return d.data.numbers(name)
}

// Path returns a marker's design at some times. Each is for the subject of one row of an event's design.
func (s *Schema) Path(a *formula.Association, event *Design, rows []int, times []float64) (*Design, error) {
	d, err := s.pathAt(a, event, rows, times)
	if err == nil {
		return d, nil
	}
	for k := range rows { // to find whose it is
		if _, err := s.pathAt(a, event, rows[k:k+1], times[k:k+1]); err != nil {
			return nil, fmt.Errorf("%s needs %s between visits, and cannot evaluate it for subject %q at %s = %s: %s",
				a, a.Marker, event.SubjectOf(rows[k]), a.Time, table.Number(times[k], 3),
				strings.Replace(err.Error(), " in row 1", "", 1))
		}
	}
	return nil, err
}

func (s *Schema) pathAt(a *formula.Association, event *Design, rows []int, times []float64) (*Design, error) {
	columns := []column.Column{{Name: displayName(a.Time), Kind: column.Numeric, Numbers: times}}
	for _, name := range event.Formula.Columns() {
		columns = Union(columns, []column.Column{event.data.columns[name.Text].Rows(rows)})
	}
	return s.Predictors(column.Frame(columns), Wanted{Subjects: true})
}

// SubjectOf returns the label of a row's subject.
func (d *Design) SubjectOf(row int) string {
	g := d.Subject()
	return g.Subjects[slices.IndexFunc(g.Members, func(rows []int) bool { return slices.Contains(rows, row) })]
}
