package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// Axis is something that a figure runs along or a question sets, over a design's rows: a column, days in
// the study such as "days(date)", or a factor of the formula such as "cut(age, 3)".
type Axis struct {
	Scale
	// Column is the one that it is computed from, or the first of several.
	Column string
	// InMean reports whether the mean depends on it.
	InMean bool

	design   *Design
	input    column.Column // what a setting replaces, over the design's rows
	days     clock         // set if that is days in the study
	calendar []entry       // set if it is the dates that some days of the mean are counted from
	isTerm   bool          // it was named as a factor of the formula
	locked   error         // why it cannot be set
}

// entry is when the subject of each row of the frame entered the study, by one clock.
type entry struct {
	clock   clock
	origins []float64
}

// Axis finds an axis by name.
func (d *Design) Axis(name string) (*Axis, error) {
	if a := d.inputAxis(name); a != nil {
		if v := d.factorOf(a); v != nil {
			a.takeLevels(v, d.data)
		}
		return a, nil
	}
	if call := parseTerm(name); call != nil {
		for _, v := range d.factors() {
			if v.node.String() == call.String() || v.name == call.String() {
				return d.termAxis(name, v), nil
			}
		}
	}
	var known []string
	for _, n := range d.Formula.Columns() {
		known = append(known, n.Text)
	}
	return nil, fmt.Errorf("the formula has no column %q; %s", name, suggest.Hint(name, append(known, d.DayNames()...)))
}

// factors returns those of the terms, and then those whose levels each have a smooth.
func (s *Schema) factors() []*variable {
	var ofTerms, ofSmooths []*variable
	for _, v := range s.variables {
		switch {
		case v == nil:
		case v.levels != nil:
			ofTerms = append(ofTerms, v)
		case v.smoother != nil && v.smoother.by != nil:
			ofSmooths = append(ofSmooths, v.smoother.by)
		}
	}
	return append(ofTerms, ofSmooths...)
}

// DayNames returns the names of the formula's days in the study.
func (s *Schema) DayNames() (names []string) {
	for _, c := range s.clocks() {
		names = append(names, c.name())
	}
	return names
}

// inputAxis returns the axis of a column or of days in the study, or nil.
func (d *Design) inputAxis(name string) *Axis {
	a := &Axis{design: d, Column: name}
	if d.hasColumn(name) {
		a.input = d.data.columns[name]
	} else if a.days = d.clockNamed(name); a.days != nil {
		a.Column = a.days.dates()
		a.input = d.data.columns[key(a.days[0].node)]
		a.input.Name = a.days.name()
	} else {
		return nil
	}
	a.InMean = a.uses(d.Formula.Covariates()...) > 0
	if d.isDose(name) {
		a.locked = fmt.Errorf("%s cannot be set, since doses() reads it from the dose rows; "+
			"predict from a frame that has other ones", name)
	}
	areDays := false
	for _, c := range d.clocks() {
		if c.dates() != name {
			continue
		}
		areDays = true
		if c.liesIn(d.Formula.Covariates()) {
			a.calendar = append(a.calendar, entry{c, c.origins(d.data.whole)})
		}
	}
	whole := d.data.whole.columns[a.Column] // the rows that were dropped may settle the order of day and month
	if _, notNumber := whole.Parsed(); a.days == nil && (areDays || notNumber >= 0) {
		a.Scale = timeScale(whole)
		a.Numbers = column.Pick(a.Numbers, d.Rows)
	}
	if !a.Dates {
		a.Scale = plainScale(a.input)
	}
	a.Name = a.input.Name
	return a
}

// is reports whether n is the axis's column, or its days.
func (a *Axis) is(n formula.Node) bool {
	if a.days != nil {
		return a.days.has(n)
	}
	name, isName := n.(*formula.Name)
	return isName && name.Text == a.Column
}

// uses counts the mentions of the axis.
func (a *Axis) uses(nodes ...formula.Node) (count int) {
	for _, n := range nodes {
		if a.is(n) {
			count++
		} else {
			count += a.uses(formula.Children(n)...)
		}
	}
	return count
}

// factorOf returns the factor that the model makes of an axis, or nil. Intervals stand
// for a number only if the model knows nothing else of it.
func (d *Design) factorOf(a *Axis) *variable {
	for _, v := range d.factors() {
		if a.is(categorised(v.node)) && a.isSettledBy(v) {
			return v
		}
	}
	return nil
}

// isSettledBy reports whether a level of a factor says all that the mean needs of the axis.
func (a *Axis) isSettledBy(v *variable) bool {
	values, _ := a.input.Levels()
	return len(values) == len(v.levels) || a.uses(a.design.Formula.Covariates()...) == a.uses(v.node)
}

// categorised returns what is inside any factor, relevel and cut.
func categorised(n formula.Node) formula.Node {
	call, isCall := n.(*formula.Call)
	if !isCall || !slices.Contains([]string{"factor", "relevel", "cut"}, call.Func) {
		return n
	}
	at := slices.Index(call.Keys, "x")
	if at < 0 {
		at = max(0, slices.Index(call.Keys, ""))
	}
	return categorised(call.Args[at])
}

// termAxis returns the axis of one of the formula's factors.
func (d *Design) termAxis(name string, v *variable) *Axis {
	inputs := d.inputsOf(v.node)
	a := d.inputAxis(inputs[0])
	switch {
	case len(inputs) > 1 || looksAtOtherRows(v.node):
		a.locked = fmt.Errorf("%s cannot be set, since it depends on more than one value; name a column", name)
	case !a.isSettledBy(v):
		a.locked = fmt.Errorf("%s cannot be set alone, since the model also uses %s elsewhere; name that", name, inputs[0])
	}
	a.Scale = Scale{Name: v.name}
	a.takeLevels(v, d.data)
	a.isTerm = true
	return a
}

// inputsOf names the columns and the days in the study that some parts of the formula read.
func (s *Schema) inputsOf(nodes ...formula.Node) (names []string) {
	clocks := s.clocks()
	for _, n := range nodes {
		if name, isName := n.(*formula.Name); isName {
			names = column.Union(names, []string{name.Text})
		} else if k := slices.IndexFunc(clocks, func(c clock) bool { return c.has(n) }); k >= 0 {
			names = column.Union(names, []string{clocks[k].name()})
		} else {
			names = column.Union(names, s.inputsOf(formula.Children(n)...))
		}
	}
	return names
}

func looksAtOtherRows(n formula.Node) bool {
	call, isCall := n.(*formula.Call)
	return isCall && slices.Contains([]string{"lag", "within", "between"}, call.Func) ||
		slices.ContainsFunc(formula.Children(n), looksAtOtherRows)
}

// MeanInputs names those of [Design.Inputs] that decide a row's population mean.
func (s *Schema) MeanInputs() []string {
	nodes := append(s.Formula.Covariates(), s.dosedSubjects()...)
	if slices.ContainsFunc(nodes, looksAtOtherRows) {
		for _, name := range subjectOf(s.Formula) {
			nodes = append(nodes, name)
		}
	}
	return s.inputsOf(nodes...)
}
