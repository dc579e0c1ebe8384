package plotting

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// dots is a scatter. It draws small polygons, since gonum's circles are slow by the
// thousand, and it thins a crowd evenly but keeps each axis's extremes.
type dots struct {
	x, y   []float64
	colour color.NRGBA
	radius vg.Length
}

// cloud returns dots that are smaller and fainter the more of them there are in all.
func cloud(x, y []float64, colour color.NRGBA, all int) dots {
	crowd := math.Sqrt(100 / max(100, float64(min(all, mostDots))))
	return dots{x, y, faded(colour, max(0.25, 0.8*crowd)), vg.Length(max(1.1, 2*math.Sqrt(crowd)))}
}

const mostDots = 2500

func (d dots) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	shown := []int{floats.MinIdx(d.x), floats.MaxIdx(d.x), floats.MinIdx(d.y), floats.MaxIdx(d.y)}
	for k := range min(len(d.x), mostDots) {
		shown = append(shown, k*len(d.x)/min(len(d.x), mostDots))
	}
	slices.Sort(shown)
	corners := make([]vg.Point, 8)
	for _, i := range slices.Compact(shown) {
		if at := (vg.Point{X: toX(d.x[i]), Y: toY(d.y[i])}); c.Contains(at) {
			for k := range corners {
				sin, cos := math.Sincos(float64(k) * math.Pi / 4)
				corners[k] = at.Add(vg.Point{X: d.radius * vg.Length(cos), Y: d.radius * vg.Length(sin)})
			}
			c.FillPolygon(d.colour, corners)
		}
	}
}

func (d dots) DataRange() (xMin, xMax, yMin, yMax float64) { return curve{x: d.x, y: d.y}.DataRange() }

// band fills the area between two lines.
type band struct {
	x, lower, upper []float64
	colour          color.Color
}

func (b band) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	outline := make([]vg.Point, 2*len(b.x))
	for i, x := range b.x {
		outline[i], outline[len(outline)-1-i] = vg.Point{X: toX(x), Y: toY(b.lower[i])}, vg.Point{X: toX(x), Y: toY(b.upper[i])}
	}
	c.FillPolygon(b.colour, c.ClipPolygonXY(outline))
}

func (b band) DataRange() (xMin, xMax, yMin, yMax float64) {
	return floats.Min(b.x), floats.Max(b.x), floats.Min(b.lower), floats.Max(b.upper)
}

// rug marks some places along the foot of a panel.
type rug struct {
	x      []float64
	colour color.Color
}

func (r rug) Plot(c draw.Canvas, p *plot.Plot) {
	const height, mostMarks = 4, 400
	toX, _ := p.Transforms(&c)
	for _, k := range spaced(len(r.x), mostMarks) {
		if x := toX(r.x[k]); c.ContainsX(x) {
			c.StrokeLine2(stroke(r.colour, outlineWidth), x, c.Min.Y, x, c.Min.Y+height)
		}
	}
}

func segment(x0, y0, x1, y1 float64, line draw.LineStyle) curve {
	return curve{x: []float64{x0, x1}, y: []float64{y0, y1}, line: line}
}

func stroke(colour color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: colour, Width: width}
}

func dotEntry(label string, colour color.Color) legendEntry {
	return legendEntry{label: label, glyph: draw.GlyphStyle{Color: colour, Radius: 2.2, Shape: draw.CircleGlyph{}}}
}

// page lays out panels, leaving a little room round what each shows.
func page(description string, columns int, rowHeight vg.Length, legend []legendEntry, panels ...*plot.Plot) *sheet {
	for _, p := range panels {
		for _, axis := range []*plot.Axis{&p.X, &p.Y} {
			pad := (axis.Max - axis.Min) / 40
			axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
		}
	}
	columns = min(columns, len(panels))
	rows := vg.Length((len(panels) + columns - 1) / columns)
	return &sheet{panels: panels, columns: columns, width: pageWidth, height: rows*rowHeight + 2*margin + legendHeight,
		legend: legend, description: description}
}

const onePanel = 3.4 * vg.Inch

// axisName fits a name along the side of a panel.
func axisName(name string, length vg.Length) string { return legible(name, 9, length-45) }

// spaced returns up to so many of the indices below n, evenly.
func spaced(n, most int) []int {
	picks := make([]int, min(n, most))
	for k := range picks {
		picks[k] = k * n / len(picks)
	}
	return picks
}
