package design

import (
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/formula"
)

// Replay builds the design of new data, which may lack the response.
func (s *Schema) Replay(df dataframe.DataFrame) (*Design, error) {
	observed := !slices.ContainsFunc(s.outcome.columns(), func(n *formula.Name) bool { return !slices.Contains(df.Names(), n.Text) })
	used := s.Formula.Tree()
	if !observed {
		used = s.rightSide()
	}
	design, _, err := s.replay(df, observed, used)
	return design, err
}

func (s *Schema) rightSide() formula.Node { return formula.Children(s.Formula.Tree())[1] }

// Predictors builds the design of rows to predict, whose response is left at zero.
// Unless the subjects are wanted, their columns may be absent, and the rows are then one subject's.
func (s *Schema) Predictors(df dataframe.DataFrame, wantSubjects, wantTrials bool) (*Design, error) {
	if err := column.Check(df); err != nil {
		return nil, err
	}
	for _, name := range s.groupingOnly() {
		if !wantSubjects && !slices.Contains(df.Names(), name) {
			df = df.Mutate(series.New(slices.Repeat([]string{"new"}, df.Nrow()), series.String, name))
		}
	}
	used := []formula.Node{s.rightSide()}
	if wantTrials = wantTrials && s.outcome.trials != nil; wantTrials {
		used = append(used, s.Formula.Trials)
	}
	out, d, err := s.replay(df, false, used...)
	if err != nil {
		return nil, err
	}
	for _, offset := range s.Formula.Offsets {
		for _, name := range formula.Names(offset) {
			if slices.Contains(d.incomplete, name.Text) {
				return nil, fmt.Errorf("column %q has a missing value, and a prediction needs it for the offset", name.Text)
			}
		}
	}
	out.Response = &Response{Values: make([]float64, len(d.rows))}
	if wantTrials {
		out.Response.Trials, err = s.outcome.trials.eval(d)
	}
	return out, err
}

// groupingOnly returns the columns that name subjects and do nothing else.
func (s *Schema) groupingOnly() (names []string) {
	var others []string
	for _, n := range slices.Concat(s.Formula.Variables, s.Formula.Offsets) {
		for _, name := range formula.Names(n) {
			others = append(others, name.Text)
		}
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
func (s *Schema) replay(df dataframe.DataFrame, observed bool, used ...formula.Node) (*Design, *data, error) {
	var names []*formula.Name
	var needed []string
	for _, n := range used {
		names, needed = append(names, formula.FirstMentions(n)...), append(needed, needs(n)...)
	}
	if err := column.Check(df); err != nil {
		return nil, nil, err
	}
	columns, err := extract(df, s.Formula.Source, names)
	if err != nil {
		return nil, nil, err
	}
	whole, _ := everyRow(append(columns, column.Column{Kind: column.Numeric, Numbers: make([]float64, df.Nrow())})) // y ~ 1 names no column
	for _, derived := range s.derived {
		at := derived.node.At()
		if slices.ContainsFunc(used, func(n formula.Node) bool { return n.At().Start <= at.Start && at.End <= n.At().End }) {
			err = derived.addTo(whole)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	d, err := whole.complete(needed)
	if err != nil {
		return nil, nil, err
	}
	values, err := s.evaluate(d)
	if err != nil {
		return nil, nil, err
	}
	design, err := s.apply(d, values, observed)
	return design, d, err
}
