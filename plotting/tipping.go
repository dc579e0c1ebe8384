package plotting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/dropout"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/mixed"
)

// TippingPoint plots the contrast of [mixed.Fit.Dropout] against the shift δ, with its 95% band, and marks the δ at
// which the band meets zero. Each arm that is compared with the reference has a panel. The axis spans zero, the
// tipping points and [mixed.Dropout.Deltas].
func TippingPoint(fit mixed.Fitted, d mixed.Dropout) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		question := dropout.Question{Contrast: prediction.Contrast(d.Contrast), Deltas: d.Deltas, Shifted: d.Shifted}
		a, err := dropout.Analyse(ctx, answer.Of(v.fit), question)
		if err != nil {
			return nil, err
		}
		var panels []*plot.Plot
		for _, c := range a.Comparisons {
			panels = append(panels, tippingPanel(a, c))
		}
		panels[0].Title.Text = legible(a.Title, 10, pageWidth-2*margin)
		legend := []legendEntry{
			{label: "shifted by δ, with 95% band", line: stroke(palette[0], 1.5)},
			estimateEntry("missing at random", palette[0]),
			estimateEntry("tipping point", tippingColour),
			{label: "no effect", line: noEffect},
		}
		height := onePanel
		if len(panels) > 1 {
			height = 2.4 * vg.Inch
		}
		s := page(a.Title+".", 1, height, legend, panels...)
		for _, c := range a.Comparisons {
			s.remarkAtLength(a.Verdict(c))
		}
		s.remarkAtLength(a.Warnings...)
		return s, nil
	})
}

var tippingColour = palette[5]

// shiftsToPlot returns a fine grid, which is the same for every panel.
func shiftsToPlot(a dropout.Analysis) []float64 {
	const points = 101
	marks := append([]float64{0}, a.Deltas...)
	for _, c := range a.Comparisons {
		if tip := c.TippingPoint(); !math.IsNaN(tip) {
			marks = append(marks, tip)
		}
	}
	return floats.Span(make([]float64, points), slices.Min(marks), slices.Max(marks))
}

func tippingPanel(a dropout.Analysis, c dropout.Comparison) *plot.Plot {
	xName := fmt.Sprintf("δ, added to %s after drop-out from %s", a.Response, a.Shifted)
	p := newPanel("", axisName(xName, pageWidth), axisName(c.Name, 2.4*vg.Inch))
	p.X.Tick.Marker = roundTicks(7)
	p.Y.Tick.Marker = roundTicks(5)

	interval := band{x: shiftsToPlot(a), colour: faded(palette[0], 0.2)}
	mean := curve{x: interval.x, line: stroke(palette[0], 1.5)}
	for _, delta := range interval.x {
		e := c.Shifted(delta)
		mean.y = append(mean.y, e.Mean)
		interval.lower = append(interval.lower, e.Lower)
		interval.upper = append(interval.upper, e.Upper)
	}
	p.Add(interval, rule{0}, mean)

	own := c.AtRandom
	p.Add(segment(0, own.Lower, 0, own.Upper, stroke(palette[0], 1.75)))
	p.Add(dots{[]float64{0}, []float64{own.Mean}, palette[0], estimateRadius})
	if tip := c.TippingPoint(); !math.IsNaN(tip) {
		e := c.Shifted(tip)
		p.Add(segment(tip, e.Lower, tip, e.Upper, stroke(tippingColour, 1.75)))
		p.Add(dots{[]float64{tip}, []float64{e.Mean}, tippingColour, estimateRadius})
	}
	return p
}
