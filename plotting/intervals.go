package plotting

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

const mostRows = 200

// Intervals plots each posterior median with its central 50% and 95% intervals, on one axis.
func Intervals(fit mixed.Fitted, names ...string) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		all, remark, err := quantities(ctx, fit, names, mostRows)
		if err != nil {
			return nil, err
		}
		f := forest{guides: []float64{0}}
		for _, q := range all {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			sorted := q.sorted()
			at := func(p float64) float64 { return diagnostics.Quantile(sorted, p) }
			r := row{label: q.name, point: at(0.5), thick: [2]float64{at(0.25), at(0.75)}, thin: [2]float64{at(0.025), at(0.975)}}
			show := table.Within(r.thin[0], r.point, r.thin[1], 2)
			r.note = fmt.Sprintf("%s  [%s, %s]", show(r.point), show(r.thin[0]), show(r.thin[1]))
			f.rows = append(f.rows, r)
		}
		s := f.sheet(fmt.Sprintf("Posterior medians and 95%% intervals in %q", fit.Label()), "value", "parameter", []legendEntry{
			{label: "50% interval", line: thickLine}, {label: "95% interval", line: thinLine}})
		s.remarkAtLength(remark)
		return s, nil
	}}
}

// Comparison plots each model's log Bayes factor against the best, with two
// numerical standard errors either side, over the grades of Kass and Raftery (1995).
func Comparison(fits ...mixed.Fitted) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		if len(fits) > mostRows {
			return nil, fmt.Errorf("%d models are too many for one figure; the limit is %d", len(fits), mostRows)
		}
		c, err := mixed.Compare(ctx, fits...)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(c.Models, func(a, b mixed.Contender) int { return cmp.Compare(b.LogBF, a.LogBF) })
		f := forest{guides: []float64{-1, -3, -5}}
		for _, m := range c.Models {
			note := fmt.Sprintf("%.2f ± %.2f", m.LogBF, m.LogBFError)
			if m.Against == "" {
				note = "best"
			}
			f.rows = append(f.rows, row{m.Label, note + ", probability " + table.Probability(m.Probability), m.LogBF,
				[2]float64{m.LogBF - 2*m.LogBFError, m.LogBF + 2*m.LogBFError}, [2]float64{m.LogBF, 0}})
		}
		s := f.sheet("Log Bayes factors against the best model", "log Bayes factor against the best model", "model",
			[]legendEntry{{label: "evidence against a model is positive past −1, strong past −3, very strong past −5", line: guide}})
		s.panels[0].X.Min = min(s.panels[0].X.Min, -6)
		return s, nil
	}}
}

var (
	thickLine = draw.LineStyle{Color: palette[0], Width: 3.5}
	thinLine  = draw.LineStyle{Color: palette[0], Width: 1}
)

// row is a point with two spans through it, and a note in the right margin.
type row struct {
	label, note string
	point       float64
	thick, thin [2]float64
}

// forest plots rows from the top down, over vertical guides.
type forest struct {
	rows   []row
	guides []float64
}

func (f forest) sheet(description, xLabel, yLabel string, legend []legendEntry) *sheet {
	p, notes := newPanel("", xLabel, yLabel), make([]string, len(f.rows))
	ticks := make(plot.ConstantTicks, len(f.rows))
	for i, r := range f.rows {
		ticks[i], notes[i] = plot.Tick{Value: -float64(i), Label: legible(r.label, 9, pageWidth/3)}, r.label+" "+r.note
	}
	p.Add(f)
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks(6), ticks
	p.Y.Tick.Label.Font.Size, p.Y.Tick.Length, p.Y.Tick.Width, p.Y.Width, p.Y.Padding, p.Y.Label.Padding = 9, 0, 0, 0, 6, 8
	rowHeight := max(12, min(24, 400/vg.Length(len(f.rows))))
	return &sheet{panels: []*plot.Plot{p}, columns: 1, width: pageWidth, height: 75 + rowHeight*vg.Length(len(f.rows)),
		legend: legend, description: description + ": " + strings.Join(notes, "; ") + "."}
}

func (f forest) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax = math.Inf(1), math.Inf(-1)
	for _, r := range f.rows {
		xMin, xMax = min(xMin, r.thin[0], r.thick[0]), max(xMax, r.thin[1], r.thick[1])
	}
	pad := (xMax - xMin) / 30
	return xMin - pad, xMax + pad, 0.5 - float64(len(f.rows)), 0.5
}

const noteGap = 10

func noteStyle() text.Style {
	style := lettering(8.5)
	style.Color, style.YAlign = grey, text.YCenter
	return style
}

// GlyphBoxes makes room for the notes.
func (f forest) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	var widest vg.Length
	for _, r := range f.rows {
		widest = max(widest, noteStyle().Width(typeset(r.note)))
	}
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: vg.Rectangle{Max: vg.Point{X: noteGap + widest, Y: 1}}}}
}

func (f forest) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, x := range f.guides {
		if c.ContainsX(toX(x)) {
			c.StrokeLine2(guide, toX(x), c.Min.Y, toX(x), c.Max.Y)
		}
	}
	for i, r := range f.rows {
		y := toY(-float64(i))
		span := func(style draw.LineStyle, ends [2]float64) {
			c.StrokeLines(style, c.ClipLinesX([]vg.Point{{X: toX(ends[0]), Y: y}, {X: toX(ends[1]), Y: y}})...)
		}
		span(thinLine, r.thin)
		span(thickLine, r.thick)
		c.DrawGlyph(draw.GlyphStyle{Color: ink, Radius: 3, Shape: draw.CircleGlyph{}}, vg.Point{X: toX(r.point), Y: y})
		c.FillText(noteStyle(), vg.Point{X: c.Max.X + noteGap, Y: y}, typeset(r.note))
	}
}
