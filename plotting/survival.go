package plotting

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/mixed"
)

// Survival plots a Weibull model's survival curve for the population, with its 95% band, over the
// Kaplan-Meier estimate. Each group of the column by, which may be "", has its own. Other covariates
// are averaged over the group's rows, or 40 of them if they vary more.
func Survival(fit mixed.Fitted, by string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		if v.response.Shape() != plotdata.SurvivalCurve {
			return nil, fmt.Errorf("survival curves are for the Weibull family, not %v", v.fit.Model().Family)
		}
		groups, err := coloured(v.df.Subset(v.Rows), by, spaced(len(v.Rows), len(v.Rows)))
		if err != nil {
			return nil, err
		}
		p, y := newPanel("", axisName(v.Response.Name, pageWidth), "survival"), v.Response
		var legend []legendEntry
		for k, g := range groups {
			b, mean, err := v.survivalCurve(ctx, g.rows)
			if err != nil {
				return nil, err
			}
			b.colour = faded(palette[k], 0.2)
			times := column.Pick(y.Values, g.rows)
			p.Add(b, curve{x: b.x, y: mean, line: stroke(palette[k], 1.75)}, staircase(times, column.Pick(y.Events, g.rows), floats.Max(times), stroke(palette[k], 0.75)))
			legend = append(legend, legendEntry{label: cmp.Or(g.label, "model") + ", with 95% band", line: stroke(palette[k], 2)})
		}
		p.X.Tick.Marker, p.Y.Min = roundTicks(7), 0
		return page(fmt.Sprintf("Survival against %s in %q, with its 95%% band over the Kaplan-Meier estimate.", y.Name, v.label),
			1, onePanel, append(legend, legendEntry{label: "Kaplan-Meier", line: stroke(ink, 0.75)}), p), nil
	})
}

func (v view) survivalCurve(ctx context.Context, rows []int) (b band, mean []float64, err error) {
	const points, sample, draws = 16, 40, 200
	typical, shares := v.representatives(rows, sample)
	b, mean = band{x: []float64{0}, lower: []float64{1}, upper: []float64{1}}, []float64{1}
	for k := 1.0; k <= points; k++ {
		time := floats.Max(v.Response.Values) * k * k / (points * points)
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

// staircase draws the Kaplan-Meier estimate up to a time.
func staircase(times, events []float64, end float64, line draw.LineStyle) curve {
	const mostSteps = 200
	at, survival := plotdata.KaplanMeier(times, events)
	c, shown := curve{x: []float64{0}, y: []float64{1}, line: line}, sort.SearchFloat64s(at, math.Nextafter(end, math.Inf(1)))
	for _, k := range spaced(shown, mostSteps) {
		c.x, c.y = append(c.x, at[k], at[k]), append(c.y, c.y[len(c.y)-1], survival[k])
	}
	c.x, c.y = append(c.x, end), append(c.y, c.y[len(c.y)-1])
	return c
}

// survivalOverlay draws the data's estimate over those of simulated times, which are not censored.
func (v view) survivalOverlay(ctx context.Context, p *plot.Plot, sets [][]float64) {
	end := floats.Max(sets[0])
	for k, times := range sets[1:] {
		if ctx.Err() != nil {
			return
		}
		p.Add(staircase(times, nil, end, setLine(k+1)))
	}
	p.Add(staircase(sets[0], v.Response.Events, end, setLine(0)))
	p.Y.Label.Text, p.X.Tick.Marker = "survival", roundTicks(7)
}
