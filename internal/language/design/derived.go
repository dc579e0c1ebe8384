package design

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// derived is a call of lag or days. These look at a subject's other rows, even ones
// that the model drops, so they become columns before any row is dropped.
type derived struct {
	node    *formula.Call
	subject []*formula.Name
	inputs  []string
	origins map[string]float64 // for days, each original subject's first
	// compute returns the column over the given rows, which have the inputs.
	compute func(whole, rows *data, g Group) (column.Column, error)
}

func isDerived(n formula.Node) bool {
	call, ok := n.(*formula.Call)
	return ok && (call.Func == "lag" || call.Func == "days")
}

// key names a derived column among the data's, none of which a formula can spell so.
func key(n formula.Node) string { return "`" + n.String() }

// needs returns the columns in which a row must have a value for n to have one.
func needs(n formula.Node) (names []string) {
	if name, isColumn := columnOf(n); isColumn {
		return []string{name}
	}
	for _, child := range formula.Children(n) {
		names = append(names, needs(child)...)
	}
	return names
}

// needsOf is needs for some parts of a formula. It leaves out
// the upper limit of cens(), which only an interval has, and the amount of doses(), which only a dose has.
func needsOf(f *formula.Formula, nodes ...formula.Node) (names []string) {
	for _, n := range nodes {
		if n == f.Upper {
			continue
		}
		if name, isColumn := columnOf(n); isColumn {
			names = append(names, name)
		} else if call, ok := n.(*formula.Call); ok && call.Func == "doses" {
			names = append(names, needsOf(f, call.Args[1:]...)...)
		} else {
			names = append(names, needsOf(f, formula.Children(n)...)...)
		}
	}
	return names
}

// subjectOf returns the columns of the first bar term's finest grouping, or else those of a structure over
// visits or of the other outcomes' subjects, or nil.
func subjectOf(f *formula.Formula) (subject []*formula.Name) {
	if f.Visits != nil {
		subject = f.Visits.Subject
	}
	for _, bar := range f.Random {
		if bar.Span == f.Random[0].Span {
			subject = bar.Group
		}
	}
	if subject == nil {
		return f.Subject
	}
	return subject
}

// learnDerived adds the derived columns within n to the whole frame, innermost first.
func (s *Schema) learnDerived(l *learner, n formula.Node, whole *data) error {
	for _, child := range formula.Children(n) {
		if err := s.learnDerived(l, child, whole); err != nil {
			return err
		}
	}
	if !isDerived(n) {
		return nil
	}
	d, learn := &derived{node: n.(*formula.Call)}, l.learnLag
	if d.node.Func == "days" {
		learn = l.learnDays
	}
	if err := learn(d, whole); err != nil {
		return err
	}
	s.derived = append(s.derived, d)
	return d.addTo(whole)
}

// subjectsIn returns the rows of a whole frame that have the inputs, and their subjects.
func (d *derived) subjectsIn(whole *data) (*data, Group, error) {
	names := slices.Clone(d.inputs)
	for _, name := range d.subject {
		names = append(names, name.Text)
	}
	rows, err := whole.complete(names)
	if err != nil {
		return nil, Group{}, err
	}
	g, err := groupBy(rows, d.subject)
	return rows, g, err
}

func (d *derived) addTo(whole *data) error {
	rows, g, err := d.subjectsIn(whole)
	if err != nil {
		return err
	}
	c, err := d.compute(whole, rows, g)
	if err != nil {
		return err
	}
	c = c.Spread(rows.rows, whole.total)
	c.Name = d.node.String()
	whole.columns[key(d.node)] = c
	return nil
}

// learnLag handles lag(x, n, order, by): x in the subject's n-th row before this one.
func (l *learner) learnLag(d *derived, whole *data) error {
	call := *d.node
	if len(call.Args) > 1 && call.Keys[1] == "" && len(formula.Names(call.Args[1])) > 0 { // lag(x, time)
		call.Keys = slices.Clone(call.Keys)
		call.Keys[1] = "order"
	}
	a := l.bind(&call, "x", "n", "order", "by")
	steps, order := a.count("n", 1, 1000, 1), a.given["order"]
	if d.subject = a.subject(l.subject); a.err != nil {
		return a.err
	}
	x, err := l.partial(a.given["x"], whole)
	if err != nil {
		return err
	}
	times := func(_ *data) (column.Column, error) { return column.Column{}, nil }
	if order != nil {
		d.inputs = needs(order)
		if times, err = l.partial(order, whole); err != nil {
			return err
		}
	} else {
		l.warn("%s takes each subject's rows in the order of the frame. To sort them by time, name that column with order =.", d.node)
	}
	d.compute = func(whole, rows *data, g Group) (column.Column, error) {
		if err := refuseRepeats(whole, d.node); err != nil {
			return column.Column{}, err
		}
		values, err := x(whole)
		when, failure := times(whole)
		if err = cmp.Or(err, failure); err == nil && order != nil {
			err = sortVisits(g, when, rows, d.node)
		}
		var from, to []int
		for _, members := range g.Members {
			for k := steps; k < len(members) && err == nil; k++ {
				from, to = append(from, rows.rows[members[k-steps]]), append(to, members[k])
			}
		}
		return values.Rows(from).Spread(to, len(rows.rows)), err
	}
	return nil
}

// partial learns n on the rows where it has a value, and returns a function that
// gives it as a column of a whole frame, missing elsewhere.
func (l *learner) partial(n formula.Node, whole *data) (func(*data) (column.Column, error), error) {
	if name, isColumn := columnOf(n); isColumn {
		return func(whole *data) (column.Column, error) { return whole.columns[name], nil }, nil
	}
	var err error
	if l.data, err = whole.complete(needs(n)); err != nil {
		return nil, err
	}
	e, err := l.expr(n)
	return func(whole *data) (column.Column, error) {
		rows, err := whole.complete(needs(n))
		if err != nil {
			return column.Column{}, err
		}
		values, err := e.eval(rows)
		if err != nil {
			return column.Column{}, err
		}
		return column.Column{Kind: column.Numeric, Numbers: values}.Spread(rows.rows, whole.total), nil
	}, err
}

// sortVisits puts each subject's rows in order of time, which must have no ties.
func sortVisits(g Group, when column.Column, rows *data, call formula.Node) error {
	all, err := when.Times()
	if err != nil {
		return fmt.Errorf("the order of %s: %w", call, err)
	}
	times := column.Pick(all, rows.rows)
	sortByTime(g, times)
	return refuseTies(g, times, rows, call)
}

func sortByTime(g Group, times []float64) {
	for _, members := range g.Members {
		slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	}
}

// refuseTies takes each subject's rows in order of time.
func refuseTies(g Group, times []float64, rows *data, call formula.Node) error {
	for i, members := range g.Members {
		for k := 1; k < len(members); k++ {
			if times[members[k]] == times[members[k-1]] {
				return fmt.Errorf("%s cannot order %s of subject %q, which have the same time",
					call, rows.pair(members[k-1], members[k]), g.Subjects[i])
			}
		}
	}
	return nil
}

// learnDays handles days(date, by): the days since the subject's earliest date. A
// subject of the original data, or of a history, keeps that origin in new data.
func (l *learner) learnDays(d *derived, whole *data) error {
	a := l.bind(d.node, "date", "by")
	if d.subject = a.subject(l.subject); a.err != nil {
		return a.err
	}
	name, isColumn := columnOf(a.given["date"])
	if !isColumn {
		return l.source.Errorf(a.given["date"].At(), "days takes a column of dates")
	}
	d.inputs = []string{name}
	learnt, areDates, err := d.firstDays(whole)
	d.origins = learnt
	d.compute = func(whole, rows *data, g Group) (column.Column, error) {
		origins := map[string]float64{}
		for _, source := range []*data{whole, whole.history} {
			if source == nil {
				continue
			}
			if _, hasDates := source.columns[name]; !hasDates {
				return column.Column{}, fmt.Errorf("the visits so far have the column %s, so these rows need it too", d.node)
			}
			first, isDate, err := d.firstDays(cmp.Or(source.whole, source))
			if err == nil && isDate != areDates {
				err = fmt.Errorf("%s: column %q holds dates in one frame and numbers of days in another", d.node, name)
			}
			if err != nil {
				return column.Column{}, err
			}
			maps.Copy(origins, first)
		}
		maps.Copy(origins, learnt)
		all, _, err := whole.columns[name].Days()
		days := column.Pick(all, rows.rows)
		for i, members := range g.Members {
			for _, row := range members {
				days[row] = column.DaysBetween(origins[g.Subjects[i]], days[row])
			}
		}
		return column.Column{Kind: column.Numeric, Numbers: days}, err
	}
	return err
}

// firstDays returns each subject's earliest day in a whole frame.
func (d *derived) firstDays(whole *data) (first map[string]float64, areDates bool, err error) {
	all, areDates, err := whole.columns[d.inputs[0]].Days()
	rows, g, failure := d.subjectsIn(whole)
	if err = cmp.Or(err, failure); err != nil {
		return nil, false, fmt.Errorf("%s: %w", d.node, err)
	}
	first, days := map[string]float64{}, column.Pick(all, rows.rows)
	for i, members := range g.Members {
		first[g.Subjects[i]] = slices.Min(column.Pick(days, members))
	}
	return first, areDates, nil
}
