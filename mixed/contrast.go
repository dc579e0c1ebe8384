package mixed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Contrast asks how the mean differs between values of one column, such as
//
//	Contrast{Of: "arm", At: map[string]any{"month": 12}}
//	Contrast{Of: "arm", By: "month"}
//
// Every fitted row is given each value in turn, and the predictions are averaged.
//
// In place of a column, Of, At and By can name the formula's days in the study, such as "days(date)", or one of
// its factors, such as "cut(age, 3)". A column of dates takes text such as "2024-03-01", or a time.Time. If
// subjects entered on different dates, each is then at their own day, and those yet to enter are left out.
type Contrast struct {
	Of string
	// Values are those to compare, each against the first. Nil is all that the data have, up to 12.
	Values []any
	// At fixes other columns. The rest keep their values.
	At map[string]any
	// Typical takes the effects as zero, in place of the population average.
	Typical bool
	// Link compares linear predictors, and Ratio divides means instead of subtracting.
	Link, Ratio bool
	// By names a column, such as the visit, at each of whose values the contrast is taken.
	By string
	// ByValues are those values. Nil is all that the data have, or round ones if the visits keep to no schedule.
	ByValues []any
}

// Contrast returns the average at each value, then the comparisons. With [Contrast.By],
// each of those is a run of quantities, one for each visit.
func (f *Fit) Contrast(ctx context.Context, c Contrast) (Answer, error) {
	if err := f.ready(ctx); err != nil {
		return Answer{}, err
	}
	plan, err := f.planContrast(c)
	if err != nil {
		return Answer{}, err
	}
	a := f.predictionHeader(c.query(), f.design, nil)
	for _, s := range plan.at {
		a.Title += ", at " + describe(s)
	}
	if c.By == "" {
		a.Quantities, err = plan.take(ctx, plan.at)
	} else {
		err = plan.takeByVisit(ctx, &a)
	}
	if err != nil {
		return Answer{}, err
	}
	a.Warnings = slices.Concat(a.Warnings, plan.subjectMeanWarnings(), plan.calendarWarnings())
	a.warnOfTails()
	return a, nil
}

func (c Contrast) query() Query {
	switch {
	case c.Link:
		return Query{For: Typical, Of: Link}
	case c.Typical:
		return Query{For: Typical}
	}
	return Query{For: Population}
}

func describe(s design.Setting) string { return s.Axis.Name + " = " + s.Label }

// contrastPlan is a contrast with its names and values found in a fit.
type contrastPlan struct {
	Contrast
	fit        *Fit
	of, at, by []design.Setting
}

func (f *Fit) planContrast(c Contrast) (*contrastPlan, error) {
	if err := f.checkScale(c); err != nil {
		return nil, err
	}
	p := &contrastPlan{Contrast: c, fit: f}
	var err error
	if p.of, err = f.settings(c.Of, c.Values, f.everyValue); err != nil {
		return nil, err
	}
	if len(p.of) < 2 {
		return nil, errors.New("a contrast needs at least two values")
	}
	for _, name := range slices.Sorted(maps.Keys(c.At)) {
		fixed, err := f.settings(name, []any{c.At[name]}, nil)
		if err != nil {
			return nil, err
		}
		p.at = append(p.at, fixed...)
	}
	if c.By != "" {
		if p.by, err = f.settings(c.By, c.ByValues, f.everyVisit); err != nil {
			return nil, err
		}
	}
	return p, p.check()
}

func (f *Fit) checkScale(c Contrast) error {
	switch y := f.design.Response; {
	case c.Link && c.Ratio:
		return errors.New("a ratio of linear predictors means nothing; set Contrast.Link or Contrast.Ratio, not both")
	case c.Ratio && f.isContinuous() && !slices.Equal(y.Values, y.Raw.Numbers):
		return fmt.Errorf("a ratio of means of %s is not one of %s; take the difference, "+
			"whose exponential is the ratio if the transform is log", y.Name, y.Raw.Name)
	}
	return f.checkQuery(c.query())
}

// settings finds some values of a covariate, or the usual ones if they are nil.
func (f *Fit) settings(
	name string, values []any, usual func(*design.Axis) ([]design.Setting, error),
) ([]design.Setting, error) {
	axis, err := f.design.Axis(name)
	if err != nil || !axis.InMean {
		known := column.Union(f.design.Formula.CovariateNames(), f.design.MeanInputs())
		return nil, fmt.Errorf("the model has no covariate %q; %s", name, suggest.Hint(name, known))
	}
	if err := axis.Settable(); err != nil {
		return nil, err
	}
	if values == nil {
		return usual(axis)
	}
	settings := make([]design.Setting, len(values))
	for k, value := range values {
		if settings[k], err = axis.At(value); err != nil {
			return nil, err
		}
	}
	return settings, nil
}

// fewValues is as many as a contrast takes without being asked.
const fewValues = 12

func (f *Fit) everyValue(axis *design.Axis) ([]design.Setting, error) {
	settings := axis.Distinct()
	if len(settings) > fewValues {
		return nil, fmt.Errorf("%s has %d values; list those to compare in Contrast.Values", axis.Name, len(settings))
	}
	return settings, nil
}

// varied returns the axes that take more than one value: Of, and any By.
func (p *contrastPlan) varied() []*design.Axis {
	if len(p.by) == 0 {
		return []*design.Axis{p.of[0].Axis}
	}
	return []*design.Axis{p.of[0].Axis, p.by[0].Axis}
}

func (p *contrastPlan) check() error {
	if p.By == "" && p.ByValues != nil || p.By != "" && len(p.by) == 0 {
		return errors.New("Contrast.ByValues lists one or more values of the column that Contrast.By names")
	}
	axes := p.varied()
	fields := []string{"Contrast.Of", "Contrast.By"}[:len(axes)]
	for _, axis := range axes {
		if slices.Equal(slices.Compact(p.uses(axis)), []string{"between"}) {
			return fmt.Errorf("the model has %s only through between(), which a contrast holds fixed; read its coefficient",
				axis.Name)
		}
	}
	for _, s := range p.at {
		axes = append(axes, s.Axis)
		fields = append(fields, "in Contrast.At")
	}
	for k, axis := range axes {
		j := slices.IndexFunc(axes[:k], axis.Overlaps)
		if j >= 0 && axes[j].Name == axis.Name && fields[j] != fields[k] {
			return fmt.Errorf("%q cannot be both %s and %s", axis.Name, fields[j], fields[k])
		} else if j >= 0 {
			return fmt.Errorf("%q and %q cannot both be set, since one decides the other", axes[j].Name, axis.Name)
		}
	}
	return nil
}

func (p *contrastPlan) uses(axis *design.Axis) []string {
	return usesOf(axis.Column, "", p.fit.design.Formula.Covariates()...)
}

func (p *contrastPlan) subjectMeanWarnings() (warnings []string) {
	for _, axis := range p.varied() {
		if uses := p.uses(axis); slices.Contains(uses, "between") || slices.Contains(uses, "within") {
			warnings = append(warnings, fmt.Sprintf(
				"Each subject keeps their mean of %s, so this is the effect of a change within a subject.", axis.Name))
		}
	}
	return warnings
}

// usesOf returns, for each mention of a column, the within or between that it lies in, or "".
func usesOf(name, inside string, nodes ...formula.Node) (uses []string) {
	for _, n := range nodes {
		if mention, ok := n.(*formula.Name); ok && mention.Text == name {
			uses = append(uses, inside)
		} else if call, ok := n.(*formula.Call); ok && (call.Func == "within" || call.Func == "between") {
			uses = append(uses, usesOf(name, call.Func, call.Args...)...)
		} else {
			uses = append(uses, usesOf(name, inside, formula.Children(n)...)...)
		}
	}
	return uses
}

// take returns the averages and the comparisons, with some other covariates fixed.
func (p *contrastPlan) take(ctx context.Context, fixed []design.Setting) ([]Quantity, error) {
	rows, err := p.entered(slices.Concat(fixed, p.of))
	if err != nil {
		return nil, err
	}
	extent := p.fit.predictedExtent(p.query())
	var averages, comparisons []Quantity
	for _, value := range p.of {
		draws, err := p.fit.averageAt(ctx, append(slices.Clip(fixed), value), rows, p.query())
		if err != nil {
			return nil, err
		}
		averages = append(averages, newQuantity(describe(value), draws, extent))
	}
	for _, other := range averages[1:] {
		comparisons = append(comparisons, p.compare(other, averages[0], extent))
	}
	return append(averages, comparisons...), nil
}

func (p *contrastPlan) compare(x, reference Quantity, e extent) Quantity {
	draws := make([]float64, len(x.Draws))
	if p.Ratio {
		return newQuantity(x.Name+" over "+p.of[0].Label, floats.DivTo(draws, x.Draws, reference.Draws), unbounded)
	}
	return newQuantity(x.Name+" minus "+p.of[0].Label, floats.SubTo(draws, x.Draws, reference.Draws), e)
}

// averageAt sets some covariates, and averages the prediction over some of the fitted rows.
func (f *Fit) averageAt(ctx context.Context, settings []design.Setting, rows []int, q Query) ([]float64, error) {
	df := column.Frame(f.design.Inputs(indices(f.columns[0].Len()), settings...))
	d, err := f.design.Predictors(df, design.Wanted{Subjects: true, Rows: column.Pick(f.design.Rows, rows)})
	if err != nil {
		var names []string
		for _, s := range settings {
			names = append(names, s.Axis.Name)
		}
		return nil, fmt.Errorf("with %s the same in every row: %w", table.List(names), err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return predictive.Average(ctx, f.posterior.With(d, d.Subject()).Strangers(), f.thinned(usualDraws), q.request())
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
