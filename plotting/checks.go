package plotting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/criticism"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Predictive sets the response beside data sets simulated from the posterior, with new
// subjects: as densities if it is continuous, as survival curves if it is a time, and otherwise
// as a rootogram. A response of 0 and 1 is added up by subject. For one that is censored, or continuous
// but for a hurdle at zero, the curves are of the share above each value.
func Predictive(fit mixed.Fitted) *Figure { return simulated(fit, false) }

// PriorPredictive is [Predictive] with the data sets simulated from the priors.
func PriorPredictive(fit mixed.Fitted) *Figure { return simulated(fit, true) }

func simulated(fit mixed.Fitted, prior bool) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		source := "posterior"
		if prior {
			source = "prior"
		}
		count := 20
		if v.response.Shape() == plotdata.Frequencies {
			count = 200
		}
		sets, err := plotdata.Replicates(ctx, answer.Of(v.fit), count, prior)
		if err != nil {
			return nil, err
		}
		sets = slices.Insert(sets, 0, slices.Clone(v.Response.Values))
		name, unit := v.Response.Name, "rows"
		if v.response.IsBinary() && len(v.Groups) > 0 {
			name, unit = name+", total of a subject", "subjects"
			for k, y := range sets {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				sets[k] = nil
				for _, rows := range v.Subject().WithRows().Members {
					sets[k] = append(sets[k], floats.Sum(column.Pick(y, rows)))
				}
			}
		}
		p := newPanel("", axisName(name, pageWidth), "density")
		legend := []legendEntry{{label: "observed", line: stroke(ink, 1.75)}, {label: "simulated from the " + source, line: stroke(palette[4], 1)}}
		switch v.response.Shape() {
		case plotdata.Density:
			v.overlay(ctx, p, sets)
		case plotdata.SurvivalCurve:
			v.survivalOverlay(ctx, p, sets[1:])
			p.Y.Label.Text = "survival"
		case plotdata.SharesAbove:
			estimate := v.survivalOverlay(ctx, p, sets[1:])
			p.Y.Label.Text = "share above"
			if v.Response.Lower != nil {
				legend[0].label = "observed, by the " + estimate + " estimate"
			}
		default:
			labels := v.numberCategories(sets)
			rootogram(p, sets, unit, max(mostBars, len(labels)))
			if labels != nil {
				p.X.Tick.Marker = labels
			}
			legend = []legendEntry{{label: "observed", line: stroke(faded(grey, 0.4), 6)}, {label: "simulated from the " + source + ", mean and 90% interval", line: posteriorLine}}
		}
		description := fmt.Sprintf("The distribution of %s, observed and in %s simulated from the %s of %q.",
			name, table.Count(len(sets)-1, "data set"), source, v.label)
		s := page(description, 1, onePanel, legend, p)
		if !prior {
			s.remarkAtLength(v.response.ReplicatesNote())
		}
		return s, nil
	})
}

// overlay draws the first set's density over the others', unless ctx ends.
func (v view) overlay(ctx context.Context, p *plot.Plot, sets [][]float64) {
	lower, upper := v.response.Range()
	for k, y := range slices.Backward(sets) {
		if ctx.Err() != nil {
			return
		}
		c := curve{line: setLine(k)}
		y = slices.DeleteFunc(y, func(x float64) bool { return math.IsNaN(x - x) }) // a curve can be undefined under its priors
		if len(y) < 2 {
			continue
		}
		c.x, c.y = diagnostics.Smooth(slices.Sorted(slices.Values(y)), lower, upper)
		p.Add(c)
		if k == 0 {
			keepInView(p, c)
		}
	}
	p.X.Tick.Marker = roundTicks(7)
}

// keepInView stops a few wild data sets, such as a prior on a log scale gives, from squashing the data's own density.
func keepInView(p *plot.Plot, observed curve) {
	const wider, taller = 8, 5 // times its own extent
	low, high, _, peak := observed.DataRange()
	room := wider * (high - low)
	if p.X.Min < low-room || p.X.Max > high+room || p.Y.Max > taller*peak {
		p.X.Min = max(p.X.Min, low-room)
		p.X.Max = min(p.X.Max, high+room)
		p.Y.Max = min(p.Y.Max, taller*peak)
		p.Title.Text = "some curves run off the panel"
	}
}

// setLine is the style of the data, and then of each simulated set.
func setLine(k int) draw.LineStyle {
	if k == 0 {
		return stroke(ink, 1.75)
	}
	return stroke(faded(palette[4], 0.6), 0.6)
}

// numberCategories replaces ordinal responses by their category's index, and returns the labels of those.
func (v view) numberCategories(sets [][]float64) (ticks plot.ConstantTicks) {
	labels := v.response.Categories()
	if labels == nil {
		return nil
	}
	const mostLabels = 30
	every := (len(labels) + mostLabels - 1) / mostLabels
	for k, label := range labels {
		if k%every != 0 {
			label = ""
		} else if v.Response.Levels != nil { // words, which may be long
			label = legible(label, 8, pageWidth/vg.Length(len(labels)/every+1))
		}
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: label})
	}
	for k, y := range sets {
		sets[k] = v.response.CategoryIndices(y)
	}
	return ticks
}

// mostBars is for counts. Categories each have their own.
const mostBars = 40

// rootogram draws the frequency of each count on a square-root scale (Kleiber and Zeileis 2016).
// The last bar takes all that is higher.
func rootogram(p *plot.Plot, sets [][]float64, unit string, most int) {
	top := diagnostics.Quantile(slices.Sorted(slices.Values(sets[0])), 0.98)
	top = math.Ceil(max(top, min(floats.Max(sets[0]), float64(most)), 1))
	width := math.Ceil(top / float64(most))
	bars := int(top/width) + 1
	counts := make([][]float64, bars)
	for bar := range counts {
		counts[bar] = make([]float64, len(sets))
	}
	lumped := false
	for k, set := range sets {
		for _, y := range set {
			counts[int(min(y/width, float64(bars-1)))][k]++
			lumped = lumped || y >= float64(bars)*width
		}
	}
	expected := dots{colour: palette[0], radius: min(2.2, 0.3*pageWidth/vg.Length(bars))}
	for bar, n := range counts {
		x, seen := float64(bar)*width+(width-1)/2, math.Sqrt(n[0])
		lower, upper := mixed.Quantity{Draws: n[1:]}.Interval(0.9)
		p.Add(band{[]float64{x - 0.42*width, x + 0.42*width}, []float64{0, 0}, []float64{seen, seen}, faded(grey, 0.4)},
			segment(x, math.Sqrt(lower), x, math.Sqrt(upper), posteriorLine))
		expected.x, expected.y = append(expected.x, x), append(expected.y, math.Sqrt(stat.Mean(n[1:], nil)))
	}
	p.Add(expected)
	p.Y.Label.Text, p.X.Tick.Marker = "square root of the number of "+unit, roundTicks(min(7, bars-1))
	if lumped {
		p.X.Label.Text += fmt.Sprintf(" (the last bar is %.0f or more)", float64(bars-1)*width)
	}
}

// Residuals plots the quantile residuals of [mixed.Fit.Residuals] against the predictions,
// with their running mean, and against normal quantiles.
func Residuals(fit mixed.Fitted) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		r, err := v.fit.Residuals(ctx)
		if err != nil {
			return nil, err
		}
		n := len(r.Rows)
		predicted, z, normal := make([]float64, n), make([]float64, n), make([]float64, n)
		for k, e := range r.Rows {
			predicted[k], z[k], normal[k] = e.Predicted, e.Quantile, distuv.UnitNormal.Quantile((float64(k)+0.5)/float64(n))
		}
		left, right := newPanel("", "prediction from the subject's other rows", "quantile residual"), newPanel("", "normal quantile", "quantile residual")
		if v.response.HasLogScale() {
			left.X.Label.Text = "log " + left.X.Label.Text
			for k, mean := range predicted {
				predicted[k] = math.Log(max(mean, 1e-300))
			}
		}
		at, means := meansAlong(spaced(n, n), predicted, z, 8)
		left.Add(segment(floats.Min(predicted), 0, floats.Max(predicted), 0, guide), cloud(predicted, z, palette[0], n), curve{x: at, y: means, line: stroke(palette[5], 1.5)})
		right.Add(segment(normal[0], normal[0], normal[n-1], normal[n-1], guide), cloud(normal, slices.Sorted(slices.Values(z)), palette[0], n))
		description := fmt.Sprintf("Quantile residuals of %q, from %.2f to %.2f, against the predictions and against normal quantiles.",
			v.label, floats.Min(z), floats.Max(z))
		legend := []legendEntry{{label: "running mean", line: stroke(palette[5], 1.5)}, {label: "expected", line: guide}}
		s := page(description, 2, 0.85*onePanel, legend, left, right)
		s.remarkAtLength(criticism.ResidualsNote(answer.Of(v.fit).Problem))
		return s, nil
	})
}

// Sensitivity plots each model's log Bayes factor against the scale of the priors.
func Sensitivity(s mixed.Sensitivity) *Figure {
	return &Figure{func(context.Context) (*sheet, error) {
		var labels []string
		var ticks plot.ConstantTicks
		curves := map[string]curve{}
		for _, point := range s.Points {
			c, seen := curves[point.Label]
			if !seen {
				labels = append(labels, point.Label)
			}
			curves[point.Label] = curve{x: append(c.x, math.Log(point.Scale)), y: append(c.y, point.LogBF)}
			if point.Label == labels[0] {
				ticks = append(ticks, plot.Tick{Value: math.Log(point.Scale), Label: fmt.Sprint("× ", point.Scale)})
			}
		}
		if len(labels) == 0 || len(labels) > len(palette) {
			return nil, fmt.Errorf("this figure shows from 1 to %d models, from mixed.PriorSensitivity, not %d", len(palette), len(labels))
		}
		p := newPanel("", axisName("width of the priors of "+table.List(s.Scaled), pageWidth), "log Bayes factor")
		var legend []legendEntry
		for k, label := range labels {
			c := curves[label]
			c.line = stroke(palette[k], 1.5)
			p.Add(c, dots{c.x, c.y, palette[k], 2.2})
			legend = append(legend, legendEntry{label: label, line: c.line})
		}
		p.X.Tick.Marker = ticks
		return page(fmt.Sprintf("Log Bayes factors of %s as the priors widen.", table.List(labels)), 1, 0.8*onePanel, legend, p), nil
	}}
}
