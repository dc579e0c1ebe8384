package design

// A marker's terms may have a value at any time, and yet not be a path that a hazard can follow.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// CheckFollowed refuses a marker whose mean is not known all through the follow-up of each subject of an event.
func (d *Design) CheckFollowed(a *formula.Association, event *Design) error {
	if err := d.CheckPath(a); err != nil {
		return err
	}
	for _, n := range meanNodes(d.Formula) {
		if err := cmp.Or(checkVisitTest(a, n, event), d.checkSubjectMean(a, n, event)); err != nil {
			return err
		}
	}
	if err := d.checkLevels(a, event); err != nil || !a.IsSlope() {
		return err
	}
	return d.checkSlope(a, event)
}

// checkVisitTest refuses a term that picks out single times, as factor(t) would. No event falls at time zero,
// so a term may tell that from the rest.
func checkVisitTest(a *formula.Association, term formula.Node, event *Design) error {
	if picksTimes(term, a.Time) {
		return notBetweenVisits(a, term, fmt.Sprintf("it picks out single visits, and subject %q is followed between them. "+
			"For a step, compare %s with >=", event.SubjectOf(0), a.Time))
	}
	return nil
}

func picksTimes(n, time formula.Node) bool {
	if test, ok := n.(*formula.Binary); ok && slices.Contains([]string{"==", "!=", "%in%"}, test.Op) {
		for _, sides := range [][2]formula.Node{{test.X, test.Y}, {test.Y, test.X}} {
			if number, ok := sides[1].(*formula.Number); sides[0].String() == time.String() && (!ok || number.Value != 0) {
				return true
			}
		}
	}
	return slices.ContainsFunc(formula.Children(n), func(child formula.Node) bool { return picksTimes(child, time) })
}

// checkSubjectMean refuses a term that needs a mean over the visits of a subject who has none.
func (d *Design) checkSubjectMean(a *formula.Association, term formula.Node, event *Design) error {
	if formula.FindCall(term, "between") == nil && formula.FindCall(term, "within") == nil {
		return nil
	}
	subjects := d.Subject()
	for i, rows := range subjects.Members {
		if len(rows) == 0 && len(event.Subject().Members[i]) > 0 {
			return notBetweenVisits(a, term, fmt.Sprintf("subject %q has no visit for %s to take a mean over; "+
				"leave them out with frame.Where", subjects.Subjects[i], a.Marker))
		}
	}
	return nil
}

// timesAt returns for each of an event's rows the time at some share of its follow-up.
func (d *Design) timesAt(share float64) []float64 {
	return floats.ScaleTo(make([]float64, len(d.Rows)), share, d.Response.Values)
}

// unevenShares of a follow-up are unlikely to fall on a visit.
var unevenShares = []float64{0.118, 0.382, 0.618, 0.987}

// checkLevels refuses a grouping factor at a level that has no effect, since none of the marker's rows has it.
func (d *Design) checkLevels(a *formula.Association, event *Design) error {
	if len(d.Groups) == 1 {
		return nil
	}
	path, err := d.Path(a, event, allRows(len(event.Rows)), event.timesAt(unevenShares[0]))
	if err != nil {
		return err
	}
	for k := 1; k < len(d.Groups); k++ {
		g := path.Groups[k]
		if !slices.ContainsFunc(g.W, func(c Column) bool { return c.Part < d.Formula.MeanParts() }) {
			continue
		}
		for level, name := range g.Subjects {
			if !slices.Contains(d.Groups[k].Subjects, name) {
				return fmt.Errorf("%s needs %s between visits, where its effects of %s cannot be evaluated: subject %q "+
					"is then at the level %s, which no visit for %[2]s has",
					a, a.Marker, g.Name, event.SubjectOf(g.Members[level][0]), name)
			}
		}
	}
	return nil
}

// meanColumns returns those of the mean's linear predictors, its offset, and the covariates of any curve.
func (d *Design) meanColumns() []Column {
	all := slices.Concat(d.X, []Column{{Name: "offset", Values: d.Offset}})
	for k, n := range d.CovariateNodes() {
		all = append(all, Column{Name: n.String(), Values: d.Covariates[k]})
	}
	for _, g := range d.Groups {
		all = append(all, g.W...)
	}
	for _, smooth := range d.Smooths {
		all = append(all, smooth.W...)
	}
	return slices.DeleteFunc(all, func(c Column) bool { return c.Part >= d.Formula.MeanParts() })
}

// changes returns how much each of the mean's columns changes between two shares of the follow-up.
func (d *Design) changes(a *formula.Association, event *Design, from, to float64) ([]Column, error) {
	return d.changesBetween(a, event, allRows(len(event.Rows)), event.timesAt(from), event.timesAt(to))
}

// changesBetween is that between two times for each of some rows.
func (d *Design) changesBetween(a *formula.Association, event *Design, rows []int, from, to []float64) ([]Column, error) {
	earlier, err := d.Path(a, event, rows, from)
	later, failure := d.Path(a, event, rows, to)
	if err = cmp.Or(err, failure); err != nil {
		return nil, err
	}
	columns := later.meanColumns()
	for j, c := range earlier.meanColumns() {
		columns[j].Values = floats.SubTo(make([]float64, len(c.Values)), columns[j].Values, c.Values)
	}
	return columns, nil
}

// checkSlope refuses a slope that is zero wherever it exists, or that grows without bound towards time zero.
// The second would give the hazard an infinite integral.
func (d *Design) checkSlope(a *formula.Association, event *Design) error {
	const (
		soon, sooner = 1e-6, 1e-10 // shares of the follow-up
		rounding     = 1e-12       // of a column's largest value
		steeper      = 2           // times, between those; a root of time is so 100 times
	)
	early, err := d.changes(a, event, soon, 2*soon)
	earlier, failure := d.changes(a, event, sooner, 2*sooner)
	if err = cmp.Or(err, failure); err != nil {
		return err
	}
	largest := func(c Column) float64 { return floats.Norm(c.Values, math.Inf(1)) }
	for j, c := range d.meanColumns() {
		if change := largest(earlier[j]); change > rounding*largest(c) && change/sooner > steeper*largest(early[j])/soon {
			return fmt.Errorf("%s needs the slope of %s from the start, and that of its term %s is infinite at %s = 0 "+
				"for subject %q; shift the time, as in log(%[4]s + 1), or use a spline", a, a.Marker, c.Name, a.Time,
				event.SubjectOf(slices.IndexFunc(earlier[j].Values, func(x float64) bool { return math.Abs(x) == change })))
		}
	}
	for _, share := range unevenShares {
		columns, err := d.changes(a, event, share, share+soon)
		if err != nil || slices.ContainsFunc(columns, func(c Column) bool { return largest(c) > 0 }) {
			return err
		}
	}
	return fmt.Errorf("%s is always zero, since no term in the model of %s has a slope in %s", a, a.Marker, a.Time)
}
