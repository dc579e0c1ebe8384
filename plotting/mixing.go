package plotting

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}}

// Mixing plots a comparison of samplers: for each parameter, the autocorrelation at
// each lag, the autocorrelation time κ, and the effective draws a second.
func Mixing(m mixed.Mixing) *Figure {
	return &Figure{func(context.Context) (*sheet, error) {
		if len(m.Runs) == 0 || len(m.Runs) > len(palette) || len(m.Runs[0].Parameters) > mostRows {
			return nil, fmt.Errorf("this figure takes 1 to %d samplers and up to %d parameters", len(palette), mostRows)
		}
		s := &sheet{columns: 2, width: pageWidth}
		var labels []string
		for i, run := range m.Runs {
			labels = append(labels, run.Label)
			s.legend = append(s.legend, legendEntry{label: run.Label, glyph: samplerGlyph(i)})
		}
		var err error
		add := func(label string, logarithmic bool, value func(mixed.Efficiency) float64) {
			panel, failure := mixingPanel(m, label, logarithmic, len(s.panels)%s.columns == 0, value)
			s.panels, err = append(s.panels, panel), errors.Join(err, failure)
		}
		for k, lag := range m.Lags {
			add(fmt.Sprintf("lag %d autocorrelation", lag), false, func(e mixed.Efficiency) float64 { return e.Autocorrelation[k] })
		}
		add("autocorrelation time κ", true, func(e mixed.Efficiency) float64 { return e.Kappa })
		add("ESS a second", true, func(e mixed.Efficiency) float64 { return e.ESSPerSecond })
		s.height = vg.Length((len(s.panels)+1)/2)*(50+13*vg.Length(len(m.Runs[0].Parameters))) + 2*margin + legendHeight
		s.description = "Autocorrelation, κ and ESS a second of " + table.List(labels) + "."
		return s, err
	}}
}

func samplerGlyph(i int) draw.GlyphStyle {
	return draw.GlyphStyle{Color: faded(palette[i], 0.85), Radius: 2.8, Shape: shapes[i]}
}

func mixingPanel(m mixed.Mixing, label string, logarithmic, named bool, value func(mixed.Efficiency) float64) (*plot.Plot, error) {
	p, parameters := newPanel("", label, ""), m.Runs[0].Parameters
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: faded(grey, 0.2), Width: 0.5}})
	for i, run := range m.Runs {
		var points plotter.XYs
		for k, e := range run.Parameters {
			if x := value(e); logarithmic && x > 0 {
				points = append(points, plotter.XY{X: math.Log10(x), Y: -float64(k)})
			} else if !logarithmic && !math.IsNaN(x) {
				points = append(points, plotter.XY{X: x, Y: -float64(k)})
			}
		}
		dots, err := plotter.NewScatter(points)
		if err != nil {
			return nil, err
		}
		dots.GlyphStyle = samplerGlyph(i)
		p.Add(dots)
	}
	rows := make(plot.ConstantTicks, len(parameters))
	for k, e := range parameters {
		if rows[k] = (plot.Tick{Value: -float64(k), Label: " "}); named {
			rows[k].Label = legible(e.Name, 8, pageWidth/4)
		}
	}
	p.Y.Tick.Marker, p.Y.Min, p.Y.Max, p.Y.Tick.Length, p.Y.Tick.Width, p.Y.Width = rows, 0.5-float64(len(rows)), 0.5, 0, 0, 0
	if logarithmic && p.X.Min <= p.X.Max {
		p.X.Min, p.X.Tick.Marker = math.Floor(p.X.Min+1e-9), plot.TickerFunc(decades)
		p.X.Max = max(math.Ceil(p.X.Max), p.X.Min+1)
	} else {
		p.X.Min, p.X.Max = min(p.X.Min, 0), 1
	}
	return p, nil
}

// decades labels an axis of common logarithms.
func decades(low, high float64) (ticks []plot.Tick) {
	for k := math.Ceil(low); k <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k, Label: table.Number(math.Pow(10, k), 1)})
	}
	return ticks
}
