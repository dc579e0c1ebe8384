package plotting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/criticism"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

var modelEntry = legendEntry{label: "model, with 95% band", line: stroke(palette[0], 1.75)}

// FittedVariogram plots the table of [mixed.Fit.Variogram]: the sample variogram and variance of the residuals
// from the population's mean, with the model's own laid over them. The band is for the sample variogram.
func FittedVariogram(fit mixed.Fitted, time, subject string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		r, err := criticism.Replicates(ctx, answer.Of(v.fit), time, subject)
		if err != nil {
			return nil, err
		}
		variogram, err := r.Variogram(ctx)
		if err != nil {
			return nil, err
		}
		variogram, thinned := withoutSparseLags(variogram)
		p := variogramPanel(r.Study, variogram, r.ResidualName)
		addModelBand(p, variogram.Lags, variogram.Points)
		overflow := capBand(p, variogram.Points)
		legend := []legendEntry{
			dotEntry("sample variogram", ink),
			addVariance(p, variogram, "variance", variogram.Variance.Value, ink),
			modelEntry,
			addVariance(p, variogram, "model's variance", variogram.Variance.Model.Median, palette[0]),
		}
		addSampleVariogram(p, variogram, stroke(ink, 0))
		description := fmt.Sprintf("The sample variogram of %s in %q, over the model's in %s. %s %s",
			r.ResidualName, v.label, simulatedSets(r), variogramFacts(variogram), outsideBand(variogram.Points, "lag"))
		return annotate(page(description, 1, onePanel, legend, p), r.Study, overflow, variogram.Note(), thinned,
			v.response.ReplicatesNote()), nil
	})
}

// FittedCorrelations plots the table of [mixed.Fit.Correlations]. The first panel has the residuals' standard
// deviation at each visit, and each other has their correlations with one of up to eight visits. The model's
// own are laid over them, with a band for the observed values.
func FittedCorrelations(fit mixed.Fitted, time, subject string) *Figure {
	const mostVisits, rowHeight = 8, 1.85 * vg.Inch
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		r, err := criticism.Replicates(ctx, answer.Of(v.fit), time, subject)
		if err != nil {
			return nil, err
		}
		c, err := r.Correlations(ctx)
		if err != nil {
			return nil, err
		}
		correlated := c.Correlated()
		shown := column.Pick(correlated, explore.Spaced(len(correlated), mostVisits))
		columns, width, _ := armGrid(len(shown) + 1)
		var panels []*plot.Plot
		for _, visit := range shown {
			panels = append(panels, correlationPanel(r.Study, c, visit, width))
		}
		shareAxes(panels)
		spread, overflow := spreadPanel(r.Study, c, width)
		spread.X.Min = panels[0].X.Min
		spread.X.Max = panels[0].X.Max
		description := fmt.Sprintf("Standard deviations and correlations between visits of %s in %q, "+
			"over the model's in %s. %s",
			r.ResidualName, v.label, simulatedSets(r), outsideBand(c.Between(), "correlation"))
		legend := []legendEntry{dotEntry("observed", ink), modelEntry}
		figure := page(description, columns, rowHeight, legend, slices.Insert(panels, 0, spread)...)
		return annotate(figure, r.Study, overflow, "Residuals are "+r.ResidualName+".", r.Note(), v.response.ReplicatesNote()), nil
	})
}

func spreadPanel(s *explore.Study, c explore.Correlations, width vg.Length) (p *plot.Plot, note string) {
	p = timePanel(s, "standard deviation", "sd", width)
	var sds []explore.Estimate
	for visit := range c {
		sds = append(sds, c.At(visit, visit))
	}
	addBeside(p, visitTimes(s), sds)
	p.Y.Min = 0
	return p, capBand(p, sds)
}

// correlationPanel shows one visit's correlations with those before it and those after, which are not joined.
func correlationPanel(s *explore.Study, c explore.Correlations, visit int, width vg.Length) *plot.Plot {
	p := timePanel(s, "with "+visitName(s, s.VisitName(visit)), "correlation", width)
	times := visitTimes(s)
	var row []explore.Estimate
	for other := range c {
		row = append(row, c.At(visit, other))
	}
	p.Add(segment(times[0], 0, times[len(times)-1], 0, guide), segment(times[visit], 0, times[visit], 1, guide))
	addBeside(p, times[:visit], row[:visit])
	addBeside(p, times[visit+1:], row[visit+1:])
	return p
}

// addBeside draws observed values over the model's.
func addBeside(p *plot.Plot, x []float64, estimates []explore.Estimate) {
	addModelBand(p, x, estimates)
	var observed []float64
	for _, e := range estimates {
		observed = append(observed, e.Value)
	}
	addProfile(p, x, observed, stroke(ink, 0), dots{colour: ink, radius: 0.85 * dotRadius(len(x))})
}

// addModelBand draws the model's median and band. At a single place, they are a dash and a bar.
func addModelBand(p *plot.Plot, x []float64, estimates []explore.Estimate) {
	const barWidth = 8
	b := band{colour: faded(palette[0], 0.2)}
	var medians []float64
	for k, e := range estimates {
		if !math.IsNaN(e.Model.Median) {
			b.x = append(b.x, x[k])
			b.lower = append(b.lower, e.Model.Lower)
			b.upper = append(b.upper, e.Model.Upper)
			medians = append(medians, e.Model.Median)
		}
	}
	switch len(b.x) {
	case 0:
	case 1:
		bar := segment(b.x[0], b.lower[0], b.x[0], b.upper[0], stroke(b.colour, barWidth))
		p.Add(bar, dash{b.x[0], medians[0], barWidth})
	default:
		p.Add(b, curve{x: b.x, y: medians, line: modelEntry.line})
	}
}

// dash is a short level piece of the model's line.
type dash struct {
	x, y  float64
	width vg.Length
}

func (d dash) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	c.StrokeLine2(modelEntry.line, toX(d.x)-d.width/2, toY(d.y), toX(d.x)+d.width/2, toY(d.y))
}

// capBand keeps a heavy-tailed band from flattening the data and the model's line, and says so if it does.
func capBand(p *plot.Plot, estimates []explore.Estimate) string {
	const room = 2.5 // times the highest of those
	ceiling := 0.0
	for _, e := range estimates {
		if !math.IsNaN(e.Value + e.Model.Median) {
			ceiling = max(ceiling, room*e.Value, room*e.Model.Median)
		}
	}
	if ceiling == 0 || p.Y.Max <= ceiling {
		return ""
	}
	p.Y.Max = ceiling
	return "The band may run off the top."
}

func simulatedSets(r *explore.Replicates) string {
	return table.Count(len(r.Simulated), "simulated data set")
}

func outsideBand(estimates []explore.Estimate, noun string) string {
	outside := 0
	for _, e := range estimates {
		if e.Outside() {
			outside++
		}
	}
	return fmt.Sprintf("Outside the model's 95%% band: %d of %s.", outside, table.Count(len(estimates), noun))
}
