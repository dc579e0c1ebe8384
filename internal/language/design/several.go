package design

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Outcome is one formula of a model that has several, with what its family asks of the response.
type Outcome struct {
	Formula *formula.Formula
	Kind    ResponseKind
	IsEvent bool // its response is a time to an event
}

// Several is the designs of some outcomes that come from one frame.
//
// If they have subjects, then those are every design's first grouping factor. That lists the subjects of all the
// outcomes, with or without rows in this one, and the effects of all the outcomes.
type Several struct {
	Designs []*Design
	// Shared is that factor, with each column over the rows of its own outcome and arm. A column's Part
	// counts through the parts of one outcome after another.
	Shared Group
}

// ExtractSeveral is [Extract] for the formulas of several outcomes.
func ExtractSeveral(df dataframe.DataFrame, formulas []*formula.Formula) (all []column.Column, err error) {
	for _, f := range formulas {
		columns, err := Extract(df, f)
		if err != nil {
			return nil, err
		}
		for _, a := range f.Associations() {
			times, err := extract(df, f.Source, formula.Names(a.Time))
			if err != nil {
				return nil, err
			}
			columns = append(columns, times...)
		}
		all = Union(all, columns)
	}
	return all, nil
}

// Union returns some columns, and then those of the others that have other names.
func Union(columns, others []column.Column) []column.Column {
	columns = slices.Clip(columns)
	for _, c := range others {
		if !slices.ContainsFunc(columns, func(known column.Column) bool { return known.Name == c.Name }) {
			columns = append(columns, c)
		}
	}
	return columns
}

// ColumnsOf picks out of several outcomes' columns those that [Extract] gives for one.
func ColumnsOf(f *formula.Formula, all []column.Column) (own []column.Column, err error) {
	for _, name := range f.Columns() {
		k := slices.IndexFunc(all, func(c column.Column) bool { return c.Name == name.Text })
		if k < 0 {
			return nil, fmt.Errorf("the data have no column %q", name.Text)
		}
		own = append(own, all[k])
	}
	optional := slices.DeleteFunc(slices.Clone(all), func(c column.Column) bool { return !isOptional(f, c.Name) })
	return Union(own, optional), nil
}

// LearnSeveral builds the designs from the columns that [ExtractSeveral] gives.
func LearnSeveral(ctx context.Context, outcomes []Outcome, columns []column.Column) (*Several, error) {
	subject, err := sharedSubject(ctx, outcomes, columns)
	if err != nil {
		return nil, err
	}
	formulas, err := amongOthers(outcomes, subject)
	if err != nil {
		return nil, err
	}
	if err := checkOrder(outcomes); err != nil {
		return nil, err
	}
	s := new(Several)
	for k, o := range outcomes {
		o.Formula = formulas[k]
		d, err := o.learn(ctx, columns)
		if err != nil {
			return nil, err
		}
		if o.IsEvent && subject == nil {
			d.warnOfRepeatedEvents()
		}
		s.Designs = append(s.Designs, d)
	}
	if subject == nil {
		return s, nil
	}
	if err := s.shareEffects(); err != nil {
		return nil, err
	}
	return s, s.shareSubjects()
}

// InOutcome says which outcome an error is about, unless it is nil.
func InOutcome(f *formula.Formula, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in the model of %s: %w", f.ResponseColumn(), err)
}

func (o Outcome) learn(ctx context.Context, all []column.Column) (*Design, error) {
	columns, err := ColumnsOf(o.Formula, all)
	if err != nil {
		return nil, err
	}
	d, err := LearnFor(ctx, o.Formula, columns, o.Kind)
	return d, InOutcome(o.Formula, err)
}

// sharedSubject returns the columns of the subjects: the factor that residuals are correlated within,
// or else the one with most levels in any outcome. It is nil if there is no grouping factor.
func sharedSubject(ctx context.Context, outcomes []Outcome, columns []column.Column) ([]*formula.Name, error) {
	var largest, series *grouping
	most := 0
	for _, o := range outcomes {
		d, err := o.learn(ctx, columns)
		if err != nil {
			return nil, err
		}
		if within := d.noise.within; within != nil && series != nil && within.name != series.name {
			return nil, fmt.Errorf("one outcome's residuals are correlated within %s, and another's within %s; "+
				"the outcomes must have the same subjects, spelt one way", series.name, within.name)
		} else if within != nil {
			series = within
		}
		if levels := len(d.Subject().Subjects); d.Groups != nil && levels > most {
			most = levels
			largest = d.groupings[d.Finest]
		}
	}
	switch {
	case series != nil:
		return series.by, nil
	case largest != nil:
		return largest.by, nil
	}
	return nil, nil
}

// amongOthers tells each formula of the others.
func amongOthers(outcomes []Outcome, subject []*formula.Name) ([]*formula.Formula, error) {
	prefixes, err := prefixesOf(outcomes)
	if err != nil {
		return nil, err
	}
	among := make([]formula.Among, len(outcomes))
	for k, o := range outcomes {
		for _, a := range o.Formula.Associations() {
			marker, err := markerOf(a, o, outcomes)
			if err != nil {
				return nil, err
			}
			if subject == nil {
				return nil, o.Formula.Source.Errorf(a.Call.Span,
					"nothing says whose each row is; give the model of %s a term such as (1 | id)", a.Marker)
			}
			among[k].Needs = append(among[k].Needs, untimedInputs(outcomes[marker].Formula, a)...)
			among[marker].Needs = append(among[marker].Needs, a.Time)
		}
	}
	formulas := make([]*formula.Formula, len(outcomes))
	for k, o := range outcomes {
		among[k].Prefix = prefixes[k]
		among[k].Subject = subject
		among[k].IsOnce = o.IsEvent && subject != nil
		formulas[k] = o.Formula.With(among[k])
	}
	return formulas, formula.CheckTags(formulas)
}

// prefixesOf returns how each outcome's parameters start: the first's with nothing, and the rest's with their response
// column. If two of those are risks that compete on one time, each adds its event, as in years[transplant]:.
func prefixesOf(outcomes []Outcome) ([]string, error) {
	prefixes := make([]string, len(outcomes))
	for k, o := range outcomes {
		name := o.Formula.ResponseColumn()
		suffix := ""
		for j, other := range outcomes {
			if j == k || other.Formula.ResponseColumn() != name {
				continue
			}
			if err := checkCompeting(o, other); err != nil {
				return nil, err
			}
			if j > 0 {
				suffix = "[" + eventName(o.Formula.Event) + "]"
			}
		}
		if k > 0 {
			prefixes[k] = name + suffix + ":"
		}
		if k > 0 && slices.Contains(prefixes[:k], prefixes[k]) {
			return nil, fmt.Errorf("two events on %s would have the same name; give each a column of its own", name)
		}
	}
	return prefixes, nil
}

// checkCompeting refuses two outcomes on one column, unless they are different events.
func checkCompeting(a, b Outcome) error {
	name := a.Formula.ResponseColumn()
	switch {
	case !a.IsEvent || !b.IsEvent:
		return fmt.Errorf("two outcomes have the response %s; only competing events can share one", name)
	case a.Formula.Event == nil || b.Formula.Event == nil || a.Formula.Event.String() == b.Formula.Event.String():
		return errors.New("risks that compete on " + name + ` each need an event of their own, as in event(status == "dead")`)
	}
	return nil
}

// eventName is the label in a comparison such as status == "dead", or else the event as it is written.
func eventName(event formula.Node) string {
	if test, ok := event.(*formula.Binary); ok && test.Op == "==" {
		if label, ok := test.Y.(*formula.Text); ok {
			return label.Value
		}
	}
	return displayName(event)
}
