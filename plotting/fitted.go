package plotting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/diagnostics"
	"github.com/gibbous-go/gibbous/internal/formula"
	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// view is a fit with its data laid out.
type view struct {
	inside.Fit
	fit   *mixed.Fit
	label string
	df    dataframe.DataFrame
}

// ofFit makes a figure from a view.
func ofFit(fitted mixed.Fitted, build func(context.Context, view) (*sheet, error)) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		if fitted == nil {
			return nil, errors.New("there is no fit to plot")
		}
		fit, err := fitted.Resolve(ctx)
		if err != nil {
			return nil, err
		}
		return build(ctx, view{inside.Of(fit), fit, fitted.Label(), fit.Data()})
	}}
}

func (v view) support() likelihood.Support { return v.Model.Family.Traits().Support }

func (v view) refuseTimes() error {
	if v.support() == likelihood.Times {
		return errors.New("censored times have no mean to set beside the model's; use Survival")
	}
	return nil
}

// exposure returns what a mean count with an offset is divided by, to make it a rate.
func (v view) exposure(offset float64) float64 {
	if v.support() == likelihood.Counts {
		return math.Exp(offset)
	}
	return 1
}

// observed returns the response for each trial or unit of exposure, and its name.
func (v view) observed() (y []float64, name string) {
	y, name = slices.Clone(v.Response.Values), v.Response.Name
	floats.Div(y, v.Response.Sizes())
	for row := range y {
		y[row] /= v.exposure(v.Offset[row])
	}
	if v.support() == likelihood.Successes {
		name += ", proportion"
	} else if !slices.Equal(y, v.Response.Values) {
		name += ", rate"
	}
	return y, name
}

// along returns a covariate over the fitted rows.
func (v view) along(name string) ([]float64, error) {
	all, err := numbersOf(v.df, name)
	if err != nil {
		return nil, fmt.Errorf("among the columns of the formula: %w", err)
	}
	x := column.Pick(all, v.Rows)
	if floats.HasNaN(x) {
		return nil, fmt.Errorf("%q is missing in some of the fitted rows", name)
	}
	return x, nil
}

// Curve plots the population's mean response against a column x, with its 95% band, over
// the data and their means. Each group of the column by, which may be "", has its own. Other
// covariates are averaged over the group's rows, or 60 of them if they vary more. Counts with an offset become rates.
// The line is the posterior mean, or the median if the draws are too heavy-tailed for that.
func Curve(fit mixed.Fitted, x, by string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		at, err := v.along(x)
		y, yName := v.observed()
		tried := slices.DeleteFunc(spaced(len(y), len(y)), func(row int) bool { return math.IsNaN(y[row]) })
		groups, groupErr := coloured(v.df.Subset(v.Rows), by, tried)
		if slices.ContainsFunc(v.Formula.Covariates(), hasLag) {
			err = errors.New("a lag has no value along a curve; use Subjects")
		}
		if err = cmp.Or(v.refuseTimes(), err, groupErr); err != nil {
			return nil, err
		}
		p := newPanel("", axisName(x, pageWidth), axisName(yName, onePanel))
		model, binary := v.fit.Model().Family, family.Bernoulli(v.fit.Model().Family.Link)
		for k, g := range groups {
			if model != binary && v.support() != likelihood.Categories { // so few values would say nothing
				p.Add(cloud(column.Pick(at, g.rows), column.Pick(y, g.rows), palette[k], 3*len(y)))
			}
		}
		var legend []legendEntry
		_, what := v.whose()
		grids, curves := make([][]float64, len(groups)), make([][]mixed.Quantity, len(groups))
		for k, g := range groups {
			if grids[k], curves[k], err = v.meanCurve(ctx, x, at, g.rows); err != nil {
				return nil, err
			}
		}
		centre, highest := centreOf(slices.Concat(curves...)), floats.Max(column.Pick(y, tried))
		for k, g := range groups {
			b, mean := bandOf(grids[k], curves[k], faded(palette[k], 0.25)), centre.ofEach(curves[k])
			highest = max(highest, floats.Max(mean))
			where, means := meansAlong(g.rows, at, y, 10)
			p.Add(b, curve{x: b.x, y: mean, line: stroke(palette[k], 1.75)}, dots{where, means, ink, 3.6}, dots{where, means, palette[k], 2.8})
			legend = append(legend, legendEntry{label: cmp.Or(g.label, what) + ", with 95% band", line: stroke(palette[k], 2)})
		}
		p.X.Tick.Marker = roundTicks(7)
		if ceiling := highest + (highest - p.Y.Min); centre == posteriorMedian && p.Y.Max > ceiling {
			p.Y.Max = ceiling // or the band would flatten the data
			p.Title.Text = "the band runs off the top"
		}
		description := fmt.Sprintf("The %s of %s against %s in %q, with its 95%% band over the data.", what, yName, x, v.label)
		return centre.explain(page(description, 1, onePanel, append(legend, dotEntry("observed mean", ink)), p)), nil
	})
}

func bandOf(x []float64, quantities []mixed.Quantity, colour color.Color) band {
	b := band{x: x, colour: colour}
	for _, q := range quantities {
		b.lower = append(b.lower, q.Lower)
		b.upper = append(b.upper, min(q.Upper, math.MaxFloat32)) // an infinity cannot be clipped
	}
	return b
}

// whose says whose mean a curve is. Under t effects and a log link the population's is infinite.
func (v view) whose() (mixed.Who, string) {
	if e := v.fit.Model().Effects; e == family.StudentTEffects(e.Nu) && v.support() == likelihood.Counts {
		return mixed.Typical, "typical subject's mean"
	}
	return mixed.Population, "population mean"
}

func hasLag(n formula.Node) bool {
	call, ok := n.(*formula.Call)
	return ok && call.Func == "lag" || slices.ContainsFunc(formula.Children(n), hasLag)
}

// meanCurve moves some rows along a grid of x, and averages their predictions.
func (v view) meanCurve(
	ctx context.Context, x string, at []float64, rows []int,
) (values []float64, means []mixed.Quantity, err error) {
	const points = 21
	sample, draws := 60, 300
	if v.support() == likelihood.Counts { // enough to judge the tail that a log link can give
		draws = 1000
	}
	values = slices.Compact(column.Pick(at, inOrder(rows, at)))
	if v.Curve != nil { // each value is an integral, and the bends are where the data are dense
		values, sample, draws = append(column.Pick(values, spaced(len(values)-1, points)), values[len(values)-1]), 12, 150
	} else if len(values) > points {
		values = floats.Span(make([]float64, points), values[0], values[len(values)-1])
	}
	who, _ := v.whose()
	typical, shares := v.representatives(rows, x, sample)
	moved := column.Column{Name: x, Kind: column.Numeric}
	for _, value := range values {
		moved.Numbers = append(moved.Numbers, slices.Repeat([]float64{value}, len(typical))...)
	}
	grid := v.df.Subset(slices.Repeat(typical, len(values))).Mutate(moved.Series())
	d, err := v.Predictors(grid, design.Wanted{})
	if err != nil {
		return nil, nil, err
	}
	a, err := v.fit.Predict(ctx, grid, mixed.Query{For: who, Draws: draws})
	for k := 0; k < len(values) && err == nil; k++ {
		average := make([]float64, len(a.Quantities[0].Draws))
		for row := k * len(typical); row < (k+1)*len(typical); row++ {
			floats.AddScaled(average, shares[row%len(typical)]/v.exposure(d.Offset[row]), a.Quantities[row].Draws)
		}
		means = append(means, v.describeMean(average))
	}
	return values, means, err
}

// describeMean summarises the draws of a mean response.
func (v view) describeMean(draws []float64) mixed.Quantity {
	slices.Sort(draws)
	bounded := v.support() == likelihood.Successes || v.support() == likelihood.Categories
	return mixed.Quantity{
		Mean:        stat.Mean(draws, nil),
		Lower:       diagnostics.Quantile(draws, 0.025),
		Median:      diagnostics.Quantile(draws, 0.5),
		Upper:       diagnostics.Quantile(draws, 0.975),
		HeavyTailed: !bounded && diagnostics.HeavyTailed(draws),
	}
}

// representatives returns one of the frame's rows for each combination of the covariates
// besides x, with its share of some fitted rows. If there are too many, it samples the rows.
func (v view) representatives(rows []int, x string, most int) (picks []int, shares []float64) {
	rows = column.Pick(v.Rows, rows)
	keys := column.Column{Kind: column.Textual, Text: slices.Repeat([]string{"row"}, len(rows))}
	for _, name := range v.Formula.CovariateNames() {
		c, _ := columnOf(v.df, name) // the design was built from it
		for k := 0; k < len(rows) && name != x; k++ {
			keys.Text[k] += c.Label(rows[k]) + "\x00"
		}
	}
	order := spaced(len(rows), len(rows))
	groups := split(keys, order)
	if len(groups) > most {
		order = random.New(0, random.Prediction, 0).Perm(len(rows))[:most]
		groups = split(keys, order)
	}
	for _, g := range groups {
		picks, shares = append(picks, rows[g.rows[0]]), append(shares, float64(len(g.rows))/float64(len(order)))
	}
	return picks, shares
}
