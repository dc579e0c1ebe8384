package prediction

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Contrast asks how the mean differs between values of one column. Its fields are those of mixed.Contrast.
type Contrast struct {
	Of          string
	Values      []any
	At          map[string]any
	Typical     bool
	Link, Ratio bool
	By          string
	ByValues    []any
}

// Take returns the average at each value, then the comparisons.
func (c Contrast) Take(ctx context.Context, f *answer.Fit) (answer.Answer, error) {
	plan, err := planContrast(f, c)
	if err != nil {
		return answer.Answer{}, err
	}
	a := answer.Answer{Title: c.query().title(f.Problem)}
	for _, s := range plan.at {
		a.Title += ", at " + describe(s)
	}
	if c.By == "" {
		a.Quantities, err = plan.take(ctx, plan.at)
	} else {
		err = plan.takeByVisit(ctx, &a)
	}
	if err != nil {
		return answer.Answer{}, err
	}
	a.Warnings = slices.Concat(plan.subjectMeanWarnings(), plan.calendarWarnings())
	return a, nil
}

// Settings returns the values that are compared, the reference first, and those at which other columns are fixed.
func (c Contrast) Settings(f *answer.Fit) (of, at []design.Setting, err error) {
	plan, err := planContrast(f, c)
	if err != nil {
		return nil, nil, err
	}
	return plan.of, plan.at, nil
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
	fit        *answer.Fit
	of, at, by []design.Setting
}

func planContrast(f *answer.Fit, c Contrast) (*contrastPlan, error) {
	if err := checkScale(f, c); err != nil {
		return nil, err
	}
	p := &contrastPlan{Contrast: c, fit: f}
	var err error
	if p.of, err = findSettings(f, c.Of, c.Values, everyValue); err != nil {
		return nil, err
	}
	if len(p.of) < 2 {
		return nil, errors.New("a contrast needs at least two values")
	}
	for _, name := range slices.Sorted(maps.Keys(c.At)) {
		fixed, err := findSettings(f, name, []any{c.At[name]}, nil)
		if err != nil {
			return nil, err
		}
		p.at = append(p.at, fixed...)
	}
	if c.By != "" {
		if p.by, err = findSettings(f, c.By, c.ByValues, p.everyVisit); err != nil {
			return nil, err
		}
	}
	return p, p.check()
}

func checkScale(f *answer.Fit, c Contrast) error {
	switch y := f.Design.Response; {
	case c.Link && c.Ratio:
		return errors.New("a ratio of linear predictors means nothing; set Contrast.Link or Contrast.Ratio, not both")
	case c.Ratio && f.IsContinuous() && !slices.Equal(y.Values, y.Raw.Numbers):
		return fmt.Errorf("a ratio of means of %s is not one of %s; take the difference, "+
			"whose exponential is the ratio if the transform is log, or fit family.LogNormal()", y.Name, y.Raw.Name)
	}
	return c.query().checkAgainst(f.Problem)
}

// findSettings finds some values of a covariate, or the usual ones if they are nil.
func findSettings(
	f *answer.Fit, name string, values []any, usual func(*design.Axis) ([]design.Setting, error),
) ([]design.Setting, error) {
	axis, err := f.Design.Axis(name)
	if err != nil || !axis.InMean {
		known := column.Union(f.Design.Formula.CovariateNames(), f.Design.MeanInputs())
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

func everyValue(axis *design.Axis) ([]design.Setting, error) {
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
	return usesOf(axis.Column, "", p.fit.Design.Formula.Covariates()...)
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
func (p *contrastPlan) take(ctx context.Context, fixed []design.Setting) ([]answer.Quantity, error) {
	rows, err := p.entered(slices.Concat(fixed, p.of))
	if err != nil {
		return nil, err
	}
	extent := p.query().Extent(p.fit.Problem)
	var averages, comparisons []answer.Quantity
	for _, value := range p.of {
		draws, err := averageAt(ctx, p.fit, append(slices.Clip(fixed), value), rows, p.query())
		if err != nil {
			return nil, err
		}
		averages = append(averages, answer.Summarise(describe(value), draws, extent))
	}
	for _, other := range averages[1:] {
		comparisons = append(comparisons, p.compare(other, averages[0], extent))
	}
	return append(averages, comparisons...), nil
}

func (p *contrastPlan) compare(x, reference answer.Quantity, e answer.Extent) answer.Quantity {
	draws := make([]float64, len(x.Draws))
	if p.Ratio {
		floats.DivTo(draws, x.Draws, reference.Draws)
		return answer.Summarise(x.Name+" over "+p.of[0].Label, draws, answer.Unbounded)
	}
	return answer.Summarise(x.Name+" minus "+p.of[0].Label, floats.SubTo(draws, x.Draws, reference.Draws), e)
}

// averageAt sets some covariates, and averages the prediction over some of the fitted rows.
func averageAt(
	ctx context.Context, f *answer.Fit, settings []design.Setting, rows []int, q Query,
) ([]float64, error) {
	df := column.Frame(f.Design.Inputs(indices(f.Columns[0].Len()), settings...))
	wanted := q.wanted(f.Problem)
	wanted.Subjects = true
	wanted.Rows = column.Pick(f.Design.Rows, rows)
	d, err := f.Design.Predictors(df, wanted)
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
	newLevels := f.Posterior.With(d, d.Subject()).WithNewLevels()
	draws := f.Thinned(answer.UsualDraws)
	if q.isLinear(f.Problem, newLevels.Points(draws[:1], nil)[0]) {
		return linearAverage(ctx, newLevels, draws)
	}
	return predictive.Average(ctx, newLevels, draws, q.Request())
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
