package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// clock is a count of days in the study: the calls of days() on one column and one kind of
// subject, however they are spelt. A frame of new rows can give its days in place of the dates,
// in a column that is named as the call is.
type clock []*derived

func (c clock) name() string  { return c[0].node.String() }
func (c clock) dates() string { return c[0].inputs[0] }

func (c clock) counts(dates string, subject []*formula.Name) bool {
	same := func(a, b *formula.Name) bool { return a.Text == b.Text }
	return c.dates() == dates && slices.EqualFunc(c[0].subject, subject, same)
}

// has reports whether n is one of the calls.
func (c clock) has(n formula.Node) bool {
	return isDerived(n) && slices.ContainsFunc(c, func(d *derived) bool { return key(d.node) == key(n) })
}

func (c clock) liesIn(nodes []formula.Node) bool {
	return slices.ContainsFunc(c, func(d *derived) bool { return d.liesIn(nodes) })
}

// origins returns, for each row of the original frame, its subject's first date.
func (c clock) origins(whole *data) []float64 {
	rows, g, _ := c[0].subjectsIn(whole) // it worked when the design was learnt
	origins := constant(whole.total, math.NaN())
	for i, members := range g.Members {
		for _, member := range members {
			origins[rows.rows[member]] = c[0].origins[g.Subjects[i]]
		}
	}
	return origins
}

func (s *Schema) clocks() (all []clock) {
	for _, d := range s.derived {
		if d.node.Func != "days" || slices.ContainsFunc(d.node.Args, isDerived) {
			continue
		}
		k := slices.IndexFunc(all, func(c clock) bool { return c.counts(d.inputs[0], d.subject) })
		if k < 0 {
			k = len(all)
			all = append(all, nil)
		}
		all[k] = append(all[k], d)
	}
	return all
}

// parseTerm reads a name such as "days(date)" or "cut(age, 3)". It is nil unless that is one call.
func parseTerm(name string) *formula.Call {
	f, err := formula.Parse("y ~ " + name)
	if err != nil {
		return nil
	}
	call, _ := formula.Children(f.Tree())[1].(*formula.Call)
	return call
}

// clockNamed returns the clock that a name stands for, or nil. If a column has only one, by may be left out.
func (s *Schema) clockNamed(name string) clock {
	call := parseTerm(name)
	if call == nil || call.Func != "days" {
		return nil
	}
	a := (&learner{source: formula.Source("y ~ " + name)}).bind(call, "date", "by")
	dates, isColumn := a.given["date"].(*formula.Name)
	if a.err != nil || !isColumn {
		return nil
	}
	candidates := slices.DeleteFunc(s.clocks(), func(c clock) bool { return c.dates() != dates.Text })
	if len(candidates) == 1 && a.given["by"] == nil {
		return candidates[0]
	}
	subject := a.subject(subjectOf(s.Formula))
	for _, c := range candidates {
		if a.err == nil && c.counts(dates.Text, subject) {
			return c
		}
	}
	return nil
}

func (s *Schema) hasColumn(name string) bool {
	return slices.ContainsFunc(s.Formula.Columns(), func(n *formula.Name) bool { return n.Text == name })
}

// suppliedDays holds the columns in which a frame gives days in the study, by the key of each call that they replace.
type suppliedDays map[string]column.Column

func (s *Schema) suppliedDays(df dataframe.DataFrame) suppliedDays {
	supplied := suppliedDays{}
	for _, name := range df.Names() {
		if !strings.HasPrefix(column.Bare(name), "days") || s.hasColumn(name) {
			continue
		}
		if c := s.clockNamed(column.Bare(name)); c != nil {
			days, _ := column.FromSeries(df.Col(name)).Tidy()
			for _, d := range c {
				supplied[key(d.node)] = days
			}
		}
	}
	return supplied
}

func (supplied suppliedDays) replaces(n formula.Node) bool {
	if !isDerived(n) {
		return false
	}
	_, has := supplied[key(n)]
	return has
}

// mentions returns the first mention of each column that is still needed.
func (supplied suppliedDays) mentions(nodes ...formula.Node) (names []*formula.Name) {
	var visit func(formula.Node)
	visit = func(n formula.Node) {
		name, isName := n.(*formula.Name)
		if isName && !slices.ContainsFunc(names, func(other *formula.Name) bool { return other.Text == name.Text }) {
			names = append(names, name)
		}
		if !supplied.replaces(n) {
			for _, child := range formula.Children(n) {
				visit(child)
			}
		}
	}
	for _, n := range nodes {
		visit(n)
	}
	return names
}

// supply is addTo for days that the frame gives.
func (d *derived) supply(whole *data, days column.Column) error {
	numbers, bad := days.Parsed()
	if bad >= 0 {
		return fmt.Errorf("column %q holds %q in row %d, where a number of days is needed; dates go in a column %q",
			days.Name, days.Label(bad), bad+1, d.inputs[0])
	}
	whole.columns[key(d.node)] = column.Column{Name: days.Name, Kind: column.Numeric, Numbers: numbers}
	return nil
}

// offerDays adds, to the error of a frame that lacks the dates, that the days would do.
func (s *Schema) offerDays(err error, df dataframe.DataFrame, supplied suppliedDays) error {
	for _, c := range s.clocks() {
		if df.Err == nil && !supplied.replaces(c[0].node) && !slices.Contains(df.Names(), c.dates()) {
			return fmt.Errorf("%w\nDays in the study can stand in for the dates, in a column named %s", err, c.name())
		}
	}
	return err
}

// OriginWarnings speaks up if the rows that d was made from, in df, have dates of
// subjects whose first date is not known. Their days then count from their earliest row.
func (d *Design) OriginWarnings(df dataframe.DataFrame) (warnings []string) {
	supplied := d.suppliedDays(df)
	for _, c := range d.clocks() {
		if supplied.replaces(c[0].node) || !c.liesIn(d.Formula.Covariates()) {
			continue
		}
		if first := c.unknownOrigins(d.data); first != nil {
			warnings = append(warnings, fmt.Sprintf("The fit has no first date for some of these rows' subjects, so %s is 0 "+
				"at their earliest here: %s. To choose the day in the study, give a column named %[1]s in place of %[3]s.",
				c.name(), table.List(first), c.dates()))
		}
	}
	return warnings
}

// unknownOrigins returns the earliest dates of the subjects that are neither original nor in the history.
func (c clock) unknownOrigins(d *data) (dates []string) {
	var given map[string]float64
	if d.history != nil {
		given, _, _ = c[0].firstDays(d.history.whole) // these steps worked when d was made
	}
	rows, g, _ := c[0].subjectsIn(d.whole)
	all, _, _ := d.whole.columns[c.dates()].Days()
	for i, members := range g.Members {
		_, isOriginal := c[0].origins[g.Subjects[i]]
		if _, isGiven := given[g.Subjects[i]]; isOriginal || isGiven {
			continue
		}
		own := column.Pick(rows.rows, members)
		days := column.Pick(all, own)
		date := d.whole.columns[c.dates()].Label(own[slices.Index(days, slices.Min(days))])
		if !slices.Contains(dates, date) {
			dates = append(dates, date)
		}
	}
	return dates
}
