package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// dosing is the learnt form of one call of doses(amount, by).
type dosing struct {
	call    *formula.Call
	amounts func(whole *data) (column.Column, error)
	time    *expr
	subject []*formula.Name
	fitted  map[string][]dose // by subject
}

type dose struct {
	time, amount float64
	row          int // in the frame
}

// doseCalls returns each call of doses() within n that is the dose of a ready-made curve.
func doseCalls(n formula.Node) (calls []*formula.Call) {
	if call := doseOf(n); call != nil {
		calls = append(calls, call)
	}
	for _, child := range formula.Children(n) {
		calls = append(calls, doseCalls(child)...)
	}
	return calls
}

// doseOf returns the call of doses() that is the dose of n, or nil.
func doseOf(n formula.Node) *formula.Call {
	if outer, ok := n.(*formula.Call); ok && curve.TakesDoses(outer.Func) && len(outer.Args) > 1 {
		if call, ok := outer.Args[1].(*formula.Call); ok && call.Func == "doses" {
			return call
		}
	}
	return nil
}

// learnDoseRows finds the rows of a whole frame that are doses or other records, and sets them aside.
func (s *Schema) learnDoseRows(l *learner, whole *data) error {
	for _, call := range doseCalls(s.Formula.Curve) {
		a := l.bind(call, "amount", "by")
		switch {
		case a.err != nil:
			return a.err
		case a.given["amount"] != call.Args[0]:
			return l.source.Errorf(call.Span, "write the amount first, as in doses(amt, by = id)")
		case formula.HasParameter(call) || !isOfOwnRow(call):
			return l.source.Errorf(call.Span, "a dose must come from the columns of its own row; "+
				"a parameter such as the bioavailability can multiply the whole curve")
		}
		amounts, err := l.partial(call.Args[0], whole)
		if err != nil {
			return err
		}
		s.dosings = append(s.dosings, &dosing{call: call, amounts: amounts})
	}
	if s.dosings == nil {
		return nil
	}
	r, err := s.setDosesAside(whole, true)
	if err != nil {
		return err
	}
	response := whole.columns[formula.Names(s.Formula.Response)[0].Text]
	measured := slices.DeleteFunc(response.Present(whole.doseRows), func(row int) bool { return r.flagged[row] })
	if len(measured) > 0 {
		l.warn("A dose row is no observation, so %s is not used in %s with a dose, the first of which is row %d. "+
			"Give a sample its own row, before or after the dose's.",
			response.Name, table.Count(len(measured), "row"), measured[0]+1)
	}
	return nil
}

// setDosesAside gives a whole frame its amounts and dose rows. Among observations, it also sets aside any row that is flagged.
func (s *Schema) setDosesAside(whole *data, observed bool) (records, error) {
	totals := constant(whole.total, math.NaN())
	for _, g := range s.dosings {
		amounts, err := g.addAmounts(whole)
		if err != nil {
			return records{}, err
		}
		for row, amount := range amounts {
			if math.IsNaN(totals[row]) {
				totals[row] = amount
			} else if amount > 0 {
				totals[row] += amount
			}
		}
	}
	r, err := readRecords(whole, totals)
	if err != nil {
		return r, err
	}
	for row, isDose := range r.isDose {
		whole.aside[row] = isDose || observed && r.flagged[row]
		if isDose {
			whole.doseRows = append(whole.doseRows, row)
		}
	}
	call := s.dosings[0].call
	switch {
	case whole.doseRows == nil:
		return r, fmt.Errorf("%s finds no dose; each needs a row with its subject, its time and a positive amount", call)
	case !slices.Contains(whole.aside, false):
		return r, fmt.Errorf("%s takes every row for a dose, which leaves no sample; if each row repeats "+
			"its subject's one dose, given at time zero, write just %s", call, call.Args[0])
	}
	return r, nil
}

// addAmounts makes the amounts a column of a whole frame.
func (g *dosing) addAmounts(whole *data) ([]float64, error) {
	c, err := g.amounts(whole)
	if err != nil {
		return nil, err
	}
	if err := c.CheckCodes(); err != nil {
		return nil, err
	}
	amounts, bad := c.Parsed()
	if bad < 0 {
		bad = slices.IndexFunc(amounts, func(x float64) bool { return x < 0 || tooLarge(x) && !math.IsNaN(x) })
	}
	if bad >= 0 {
		return nil, fmt.Errorf("%s is %s in row %d, and a dose must be a positive number", g.call.Args[0], c.Label(bad), bad+1)
	}
	whole.columns[key(g.call)] = column.Column{Name: g.call.String(), Kind: column.Numeric, Numbers: amounts}
	return amounts, nil
}

// learnDosing learns whose the doses of a ready-made curve are, and when they were given.
func (s *Schema) learnDosing(l *learner, outer *formula.Call) (err error) {
	g := s.dosings[slices.IndexFunc(s.dosings, func(g *dosing) bool { return g.call == doseOf(outer) })]
	clock := withoutLag(outer.Args[0])
	if formula.HasParameter(clock) || len(formula.Names(clock)) == 0 {
		return l.source.Errorf(outer.Args[0].At(),
			"with doses() this must be the time of every row, or that less a lag, as in time - lag")
	}
	if g.time, err = l.expr(clock); err != nil {
		return err
	}
	if g.subject, err = s.dosedSubject(l, g.call); err != nil {
		return err
	}
	s.dosed = l.data.whole
	l.checkCompartments(g, s.dosed)
	g.fitted, err = g.dosesIn(s.dosed)
	return err
}

// withoutLag returns a time without the parameters and constants that are taken from it.
func withoutLag(n formula.Node) formula.Node {
	switch n := n.(type) {
	case *formula.Paren:
		return withoutLag(n.X)
	case *formula.Binary:
		if n.Op == "-" && (formula.HasParameter(n.Y) || len(formula.Names(n.Y)) == 0) {
			return withoutLag(n.X)
		}
	}
	return n
}

// dosedSubject returns the columns that say whose a dose is. Nested factors may be sites
// and subjects, or subjects and occasions, and nothing in the data tells which.
func (s *Schema) dosedSubject(l *learner, call *formula.Call) ([]*formula.Name, error) {
	a := l.bind(call, "amount", "by")
	if a.given["by"] != nil || len(s.groupings) == 0 {
		by := a.subject(nil)
		return by, a.err
	}
	groups, err := s.levelsIn(l.data)
	if err != nil {
		return nil, err
	}
	finest := s.subjectsAmong(groups)
	subjects := s.groupings[finest]
	for k, other := range s.groupings {
		if len(groups[k].Subjects) == len(groups[finest].Subjects) {
			continue
		}
		if other.name == groupingName(l.subject) {
			return nil, l.source.Errorf(call.Span,
				"the doses could add up within %s or within %s; say which, as in doses(%s, by = %[1]s)",
				other.name, subjects.name, call.Args[0])
		}
		if groups[finest].isNestedIn(groups[k]) {
			l.warn("%s adds up the doses within each %s. "+
				"Write by = %[2]s in it to confirm this, or by = %s if a dose carries over.",
				call, subjects.name, other.name)
		}
	}
	return subjects.by, nil
}

// rowsIn returns the rows of a whole frame that have one of its doses.
func (g *dosing) rowsIn(whole *data) []int {
	amounts := whole.columns[key(g.call)].Numbers
	return slices.DeleteFunc(slices.Clone(whole.doseRows), func(row int) bool { return !(amounts[row] > 0) })
}

// dosesIn returns each subject's doses in a whole frame, in order of time.
func (g *dosing) dosesIn(whole *data) (map[string][]dose, error) {
	amounts := whole.columns[key(g.call)].Numbers
	rows := g.rowsIn(whole)
	all := map[string][]dose{}
	if len(rows) == 0 {
		return all, nil
	}
	needed := needs(g.time.node)
	for _, name := range g.subject {
		needed = append(needed, name.Text)
	}
	for _, name := range needed {
		c := whole.columns[name]
		if k := slices.IndexFunc(rows, c.Missing); k >= 0 {
			return nil, fmt.Errorf("row %d is a dose, and its %s is missing", rows[k]+1, c.Name)
		}
	}
	d := whole.only(rows)
	times, timeErr := g.time.eval(d)
	subjects, err := groupBy(d, g.subject)
	if err := cmp.Or(timeErr, err); err != nil {
		return nil, err
	}
	sortByTime(subjects, times)
	for i, members := range subjects.Members {
		for _, k := range members {
			all[subjects.Subjects[i]] = append(all[subjects.Subjects[i]], dose{times[k], amounts[rows[k]], rows[k]})
		}
	}
	return all, nil
}
