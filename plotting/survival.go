package plotting

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/forecast"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/mixed"
)

// Survival plots the population's survival curve under a Weibull, Hazard, log-normal or gamma model, with its 95% band,
// over the Kaplan-Meier estimate, or Turnbull's if some times are censored on the left or to an interval. Each group of
// the column by, which may be "", has its own. Other covariates are averaged over the group's rows, or 40 of them if
// they vary more.
//
// For a model of several outcomes it plots their events, which is the check of how well those are fitted. The curve is
// averaged over the group's covariates, and over all the paths that their markers might take. Competing risks have a
// panel for the overall survival, and one for each cumulative incidence over its Aalen-Johansen estimate.
func Survival(fit mixed.Fitted, by string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		if forecast.HasEvents(answer.Of(v.fit)) {
			return v.jointSurvival(ctx, by)
		}
		if !v.response.CanBeTime() {
			return nil, fmt.Errorf("survival curves are for the Weibull family, Hazard, LogNormal and Gamma, not %v", v.fit.Model().Family)
		}
		groups, err := coloured(v.df.Subset(v.Rows), by, spaced(len(v.Rows), len(v.Rows)))
		if err != nil {
			return nil, err
		}
		p, y := newPanel("", axisName(v.Response.Name, pageWidth), "survival"), v.Response
		var legend []legendEntry
		var estimate string
		for k, g := range groups {
			b, mean, err := v.survivalCurve(ctx, g.rows)
			if err != nil {
				return nil, err
			}
			b.colour = faded(palette[k], 0.2)
			at, above, name := v.response.SharesAbove(g.rows)
			estimate = name
			observed := staircase(at, above, 0, v.highest(g.rows), stroke(palette[k], 0.75))
			p.Add(b, curve{x: b.x, y: mean, line: stroke(palette[k], 1.75)}, observed)
			legend = append(legend, legendEntry{label: cmp.Or(g.label, "model") + ", with 95% band", line: stroke(palette[k], 2)})
		}
		p.X.Tick.Marker, p.Y.Min = roundTicks(7), 0
		return page(fmt.Sprintf("Survival against %s in %q, with its 95%% band over the %s estimate.", y.Name, v.label, estimate),
			1, onePanel, append(legend, legendEntry{label: estimate, line: stroke(ink, 0.75)}), p), nil
	})
}

func (v view) survivalCurve(ctx context.Context, rows []int) (b band, mean []float64, err error) {
	const points, sample, draws = 16, 40, 200
	typical, shares := v.representatives(rows, sample)
	b, mean = band{x: []float64{0}, lower: []float64{1}, upper: []float64{1}}, []float64{1}
	end := v.highest(spaced(len(v.Rows), len(v.Rows)))
	for k := 1.0; k <= points; k++ {
		time := end * k * k / (points * points)
		query := mixed.Query{For: mixed.Population, Of: mixed.Exceedance, Level: time, Draws: draws}
		a, err := v.fit.Predict(ctx, v.inputs(typical), query)
		if err != nil {
			return b, nil, err
		}
		average := mixed.Quantity{Draws: make([]float64, len(a.Quantities[0].Draws))}
		for row, q := range a.Quantities {
			floats.AddScaled(average.Draws, shares[row], q.Draws)
		}
		lower, upper := average.Interval(0.95)
		b.x, b.lower, b.upper, mean = append(b.x, time), append(b.lower, lower), append(b.upper, upper), append(mean, stat.Mean(average.Draws, nil))
	}
	return b, mean, nil
}

// highest returns the greatest response among some rows, or the greatest finite bound.
func (v view) highest(rows []int) float64 {
	highest := floats.Max(column.Pick(v.Response.Values, rows))
	for _, upper := range column.Pick(v.Response.Upper, rows) {
		if !math.IsInf(upper, 1) {
			highest = max(highest, upper)
		}
	}
	return highest
}

// staircase draws the shares above some places, from a start to an end.
func staircase(at, above []float64, start, end float64, line draw.LineStyle) curve {
	return steps(at, above, 1, start, end, line)
}

// steps is staircase from any height.
func steps(at, above []float64, height, start, end float64, line draw.LineStyle) curve {
	const mostSteps = 200
	first := sort.SearchFloat64s(at, math.Nextafter(start, math.Inf(1)))
	last := sort.SearchFloat64s(at, math.Nextafter(end, math.Inf(1)))
	c := curve{x: []float64{start}, y: []float64{height}, line: line}
	step := func(k int) {
		place := max(at[k], start)
		c.x = append(c.x, place, place)
		c.y = append(c.y, height, above[k])
		height = above[k]
	}
	if first > 0 { // all that lies at the start or before it
		step(first - 1)
	}
	for _, k := range spaced(last-first, mostSteps) {
		step(first + k)
	}
	if last > first { // in case the thinning passed over it
		step(last - 1)
	}
	c.x = append(c.x, end)
	c.y = append(c.y, height)
	return c
}

// survivalOverlay draws the data's estimate over those of simulated responses, which are not censored.
func (v view) survivalOverlay(ctx context.Context, p *plot.Plot, simulated [][]float64) (estimate string) {
	rows := spaced(len(v.Rows), len(v.Rows))
	places, observed, estimate := v.response.SharesAbove(rows)
	start, end := floats.Min(v.Response.Values), v.highest(rows)
	if v.response.Shape() == plotdata.SurvivalCurve {
		start = 0
	} else if len(places) > 1 { // the data do not say how the first step is spread
		start = places[0]
	}
	for k, y := range simulated {
		if ctx.Err() != nil {
			break
		}
		at, above := plotdata.KaplanMeier(slices.DeleteFunc(y, math.IsNaN), nil)
		p.Add(staircase(at, above, start, end, setLine(k+1)))
	}
	p.Add(staircase(places, observed, start, end, setLine(0)))
	p.X.Tick.Marker = roundTicks(7)
	return estimate
}
