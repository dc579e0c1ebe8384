package mixed

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/formula"
	"github.com/gibbous-go/gibbous/internal/predictive"
	"github.com/gibbous-go/gibbous/internal/suggest"
	"github.com/gibbous-go/gibbous/internal/table"
)

// Contrast asks how the mean differs between values of one column, such as
//
//	Contrast{Of: "arm", At: map[string]any{"month": 12}}
//
// Every fitted row is given each value in turn, and the predictions are averaged.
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
}

// Contrast returns the average at each value, then the comparisons.
func (f *Fit) Contrast(ctx context.Context, c Contrast) (Answer, error) {
	if err := f.ready(ctx); err != nil {
		return Answer{}, err
	}
	warnings, err := f.checkContrast(c)
	if err != nil {
		return Answer{}, err
	}
	values, err := f.contrasted(c)
	if err != nil {
		return Answer{}, err
	}
	q := Query{For: Population}
	if c.Link {
		q = Query{For: Typical, Of: Link}
	} else if c.Typical {
		q.For = Typical
	}
	if err := f.checkQuery(q); err != nil {
		return Answer{}, err
	}
	a, settings := f.predictionHeader(q, f.design, nil), map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(c.At)) {
		settings[name], a.Title = c.At[name], a.Title+fmt.Sprintf(", at %s = %v", name, c.At[name])
	}
	for _, settings[c.Of] = range values {
		draws, err := f.averageAt(ctx, settings, q)
		if err != nil {
			return Answer{}, err
		}
		a.add(fmt.Sprintf("%s = %v", c.Of, settings[c.Of]), draws, f.predictedExtent(q))
	}
	for _, other := range a.Quantities[1:] {
		name, draws := c.compare(other, a.Quantities[0])
		if c.Ratio {
			a.add(name, draws, unbounded)
		} else {
			a.add(name, draws, f.predictedExtent(q))
		}
	}
	a.Warnings = append(a.Warnings, warnings...)
	a.warnOfTails()
	return a, nil
}

func (f *Fit) checkContrast(c Contrast) (warnings []string, err error) {
	y, terms := f.design.Response, f.design.Formula.Covariates()
	_, fixed := c.At[c.Of]
	uses := usesOf(c.Of, "", terms...)
	switch {
	case c.Link && c.Ratio:
		return nil, errors.New("a ratio of linear predictors means nothing; set Contrast.Link or Contrast.Ratio, not both")
	case c.Ratio && f.isContinuous() && !slices.Equal(y.Values, y.Raw.Numbers):
		return nil, fmt.Errorf("a ratio of means of %s is not one of %s; take the difference, whose exponential is the ratio if the transform is log", y.Name, y.Raw.Name)
	case fixed:
		return nil, fmt.Errorf("%q cannot be both Contrast.Of and in Contrast.At", c.Of)
	case slices.Equal(slices.Compact(slices.Clone(uses)), []string{"between"}):
		return nil, fmt.Errorf("the model has %s only through between(), which a contrast holds fixed; read its coefficient", c.Of)
	case slices.Contains(uses, "between") || slices.Contains(uses, "within"):
		warnings = append(warnings, fmt.Sprintf("Each subject keeps their mean of %s, so this is the effect of a change within a subject.", c.Of))
	}
	return warnings, nil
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

func (c Contrast) compare(x, reference Quantity) (name string, draws []float64) {
	for t, base := range reference.Draws {
		if draws = append(draws, x.Draws[t]-base); c.Ratio {
			draws[t] = x.Draws[t] / base
		}
	}
	return x.Name + map[bool]string{false: " minus ", true: " over "}[c.Ratio] + strings.TrimPrefix(reference.Name, c.Of+" = "), draws
}

// predictor returns the place among the fit's columns of one that the mean depends on.
func (f *Fit) predictor(name string) (int, error) {
	if names := f.design.Formula.CovariateNames(); !slices.Contains(names, name) {
		return 0, fmt.Errorf("the model has no covariate %q; %s", name, suggest.Hint(name, names))
	}
	return slices.IndexFunc(f.columns, func(c column.Column) bool { return c.Name == name }), nil
}

func (f *Fit) contrasted(c Contrast) ([]any, error) {
	const most = 12
	j, err := f.predictor(c.Of)
	if err != nil {
		return nil, err
	}
	values := c.Values
	if values == nil {
		tidy, _ := f.columns[j].Tidy()
		levels, _ := tidy.Rows(f.design.Rows).Levels()
		if len(levels) > most {
			return nil, fmt.Errorf("%s has %d values; list those to compare in Contrast.Values", c.Of, len(levels))
		}
		for _, level := range slices.DeleteFunc(levels, func(level string) bool { return level == "" }) {
			values = append(values, level)
		}
	}
	if len(values) < 2 {
		return nil, errors.New("a contrast needs at least two values")
	}
	return values, nil
}

// averageAt sets some columns, and averages the prediction over the fitted rows.
func (f *Fit) averageAt(ctx context.Context, settings map[string]any, q Query) ([]float64, error) {
	columns := slices.Clone(f.columns)
	for name, value := range settings {
		j, err := f.predictor(name)
		if err != nil {
			return nil, err
		}
		text, rows := fmt.Sprint(value), make([]int, columns[j].Len())
		if value == nil || column.IsMissing(text) && columns[j].Kind != column.Textual {
			return nil, fmt.Errorf("%s cannot be set to %v", name, value)
		}
		one := column.Column{Name: name, Kind: column.Textual, Text: []string{text}, Order: columns[j].Order}
		if numbers, bad := one.Parsed(); bad < 0 && columns[j].Kind == column.Numeric {
			one = column.Column{Name: name, Kind: column.Numeric, Numbers: numbers}
		}
		columns[j] = one.Rows(rows)
	}
	d, err := f.design.Predictors(column.Frame(columns), design.Wanted{Subjects: true, Rows: f.design.Rows})
	if err != nil {
		return nil, fmt.Errorf("with %s the same in every row: %w", table.List(slices.Sorted(maps.Keys(settings))), err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return predictive.Average(ctx, f.posterior.With(d, d.Subject()).Strangers(), f.thinned(usualDraws), q.request())
}
