package design

import (
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Replay builds the design of new data, which may lack the response.
func (s *Schema) Replay(df dataframe.DataFrame) (*Design, error) {
	observed := !slices.ContainsFunc(s.outcome.columns(), func(n *formula.Name) bool { return !slices.Contains(df.Names(), n.Text) })
	if !observed {
		return s.replay(df, Wanted{}, reading{used: s.mean()})
	}
	f := s.Formula
	r := reading{used: []formula.Node{f.Tree()}, observed: true}
	if f.Frequency != nil && !hasColumns(df, f.Frequency) { // each row then counts once
		r.used = slices.Concat(f.Observation(), s.mean(), s.noise.nodes())
	}
	return s.replay(df, Wanted{}, r)
}

// reading says which parts of the formula a replay evaluates.
type reading struct {
	used     []formula.Node // a row that lacks a value of one is dropped
	optional []formula.Node // the frame has their columns, which may have gaps
	observed bool           // the response is among them
}

// mean returns the parts of the formula that the mean depends on.
func (s *Schema) mean() []formula.Node {
	nodes := s.Formula.Covariates()
	for _, g := range s.groupings {
		for _, name := range g.by {
			nodes = append(nodes, name)
		}
	}
	return nodes
}

// Wanted says what the design of rows to predict must have.
type Wanted struct {
	// Without Subjects their columns may be absent, and the rows are then one subject's.
	// Noise asks for what an observation needs besides its mean: trials, times and strata.
	Subjects, Noise bool
	// Scales asks for the times and strata alone. A subject's rows are then not sorted, and may share a time.
	Scales bool
	// Rows restricts it to some of the frame's, unless nil. One that is listed twice is repeated.
	Rows []int
	// History, unless nil, has other visits, which give a subject's first date and means.
	History *Design
}

// Predictors builds the design of rows to predict, whose response is left at zero.
func (s *Schema) Predictors(df dataframe.DataFrame, want Wanted) (*Design, error) {
	if err := column.Check(df); err != nil {
		return nil, err
	}
	var absent []string
	for _, name := range s.groupingOnly(s.suppliedDays(df)) {
		if !want.Subjects && !slices.Contains(df.Names(), name) {
			absent = append(absent, name)
			df = df.Mutate(series.New(slices.Repeat([]string{"new"}, df.Nrow()), series.String, name))
		} else if !slices.ContainsFunc(df.Names(), func(has string) bool { return has == name || column.Bare(has) == name }) {
			return nil, fmt.Errorf("no column %q says whose they are; add it, or set Query.For to NewSubject, Typical or Population", name)
		}
	}
	out, err := s.replay(df, want, s.readingFor(df, want))
	if err != nil {
		return nil, err
	}
	for _, offset := range s.Formula.Offsets {
		for _, name := range formula.Names(offset) {
			if slices.Contains(out.Incomplete, name.Text) {
				return nil, fmt.Errorf("column %q has a missing value, and a prediction needs it for the offset", name.Text)
			}
		}
	}
	if err := out.addBlankResponse(want); err != nil {
		return nil, err
	}
	if !want.Noise {
		return out, nil
	}
	err = out.orderSubjects()
	if err != nil && absent != nil {
		err = fmt.Errorf("%w\nThe rows are one subject's, unless a column %q tells them apart", err, absent[0])
	}
	return out, err
}

// addBlankResponse gives rows to predict a response of zeros, with what is wanted of its distribution.
func (d *Design) addBlankResponse(want Wanted) (err error) {
	d.Response = &Response{Values: make([]float64, len(d.Rows)), data: d.data}
	if want.Noise && d.outcome.trials != nil {
		if d.Response.Trials, err = d.outcome.trials.eval(d.data); err != nil {
			return err
		}
	}
	if err := d.outcome.weights.addTo(d.Response, d.data, want.Noise); err != nil {
		return err
	}
	if want.Noise || want.Scales {
		return d.addScales()
	}
	return nil
}

// readingFor returns what rows to predict must have, and any standard errors and precisions that they happen to have.
func (s *Schema) readingFor(df dataframe.DataFrame, want Wanted) reading {
	f := s.Formula
	r := reading{used: s.mean()}
	if want.Noise && f.Trials != nil {
		r.used = append(r.used, f.Trials)
	}
	if want.Noise && f.OnlyErrors {
		r.used = append(r.used, f.Errors)
	}
	if want.Noise || want.Scales {
		r.used = append(r.used, s.noise.nodes()...)
	}
	r.optional = slices.DeleteFunc(s.outcome.weights.nodes(), func(n formula.Node) bool { return !hasColumns(df, n) })
	return r
}

// groupingOnly returns the columns that name subjects and do nothing else.
func (s *Schema) groupingOnly(supplied suppliedDays) (names []string) {
	var others []string
	for _, name := range supplied.mentions(s.Formula.Covariates()...) {
		others = append(others, name.Text)
	}
	for _, g := range s.groupings {
		for _, name := range g.by {
			if !slices.Contains(others, name.Text) {
				names = append(names, name.Text)
			}
		}
	}
	return names
}

// replay evaluates the schema on the rows of df that have what some parts of the formula need.
func (s *Schema) replay(df dataframe.DataFrame, want Wanted, r reading) (*Design, error) {
	whole, err := s.wholeOf(df, want, r)
	if err != nil {
		return nil, err
	}
	if want.Rows != nil {
		whole.counts = make([]float64, whole.total)
		for _, row := range want.Rows {
			whole.counts[row]++
		}
	}
	d, err := whole.observations(append(needsOf(s.Formula, r.used...), ""))
	if err != nil {
		return nil, err
	}
	values, err := s.evaluate(d)
	if err != nil {
		return nil, err
	}
	return s.apply(d, values, r.observed)
}

// wholeOf returns every row of df, with the columns that are derived and the rows that are set aside.
func (s *Schema) wholeOf(df dataframe.DataFrame, want Wanted, r reading) (*data, error) {
	supplied := s.suppliedDays(df)
	read := slices.Concat(r.used, r.optional)
	columns, err := extract(df, s.Formula.Source, withOptional(supplied.mentions(read...), df, s.Formula))
	if err != nil {
		return nil, s.offerDays(err, df, supplied)
	}
	hidden := []string{fittedRow}
	for _, name := range s.compoundSubjects() {
		hidden = append(hidden, identityOf(name))
	}
	for _, name := range hidden {
		if slices.Contains(df.Names(), name) {
			columns = append(columns, column.FromSeries(df.Col(name)))
		}
	}
	// A column without a name marks the wanted rows, and counts them if the formula is y ~ 1.
	marks := column.Column{Kind: column.Numeric, Numbers: make([]float64, df.Nrow())}
	if want.Rows != nil {
		marks = marks.Rows(want.Rows).Spread(want.Rows, df.Nrow())
	}
	whole, _ := everyRow(append(columns, marks))
	if want.History != nil {
		whole.history = want.History.data
	}
	if s.dosings != nil && !slices.Contains(df.Names(), fittedRow) {
		if _, err := s.setDosesAside(whole, r.observed); err != nil {
			return nil, err
		}
	}
	if r.observed && s.frequency != nil && hasColumns(df, s.frequency.node) {
		if err := s.frequency.weigh(whole); err != nil {
			return nil, err
		}
	}
	if err := s.addDerived(whole, supplied, read); err != nil || !r.observed || !s.Formula.IsOnce {
		return whole, err
	}
	return whole, keepOneRow(s.Formula, whole)
}

// addDerived adds the derived columns that some parts of the formula need to a whole frame.
func (s *Schema) addDerived(whole *data, supplied suppliedDays, used []formula.Node) error {
	for _, derived := range s.derived {
		if !derived.liesIn(used) {
			continue
		}
		if days, isSupplied := supplied[key(derived.node)]; isSupplied {
			if err := derived.supply(whole, days); err != nil {
				return err
			}
			continue
		}
		if err := derived.addTo(whole); err != nil {
			return err
		}
		c := whole.columns[key(derived.node)]
		if !slices.ContainsFunc(whole.rows, func(row int) bool { return !c.Missing(row) }) {
			return fmt.Errorf("%s has no value in any row; a lag looks only within this frame, so include the visits before",
				derived.node)
		}
	}
	return nil
}

// liesIn reports whether the call is within one of some parts of the formula. A term that
// is written twice is listed once, so it is the spelling that counts and not the place.
func (d *derived) liesIn(nodes []formula.Node) bool {
	return slices.ContainsFunc(nodes, func(n formula.Node) bool {
		return isDerived(n) && key(n) == key(d.node) || d.liesIn(formula.Children(n))
	})
}
