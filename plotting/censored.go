package plotting

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// addRows draws some of the fit's rows, at the places and in the style of some dots. A censored row is instead
// an open triangle at its limit, which points to where the value lies, or a bar across its interval.
func (v view) addRows(p *plot.Plot, rows []int, d dots) {
	const enlarged, faintest = 1.7, 0xa0 // an outline needs more size and opacity than a dot, to show as well
	outline := d.colour
	outline.A = max(outline.A, faintest)
	seen := dots{colour: d.colour, radius: d.radius}
	limits := arrows{dots: dots{colour: outline, radius: max(2, enlarged*d.radius)}}
	for k, row := range rows {
		if !v.response.IsCensored(row) {
			seen.x = append(seen.x, d.x[k])
			seen.y = append(seen.y, d.y[k])
			continue
		}
		switch lower, upper := v.Response.Lower[row], v.Response.Upper[row]; {
		case math.IsInf(lower, -1):
			limits.add(d.x[k], upper, pointer(-1))
		case math.IsInf(upper, 1):
			limits.add(d.x[k], lower, pointer(1))
		default:
			p.Add(segment(d.x[k], lower, d.x[k], upper, stroke(outline, outlineWidth)))
		}
	}
	if seen.x != nil {
		p.Add(seen)
	}
	if limits.x != nil {
		p.Add(limits)
	}
}

// censoringLegend explains the marks that addRows gives the fit's rows.
func (v view) censoringLegend() (legend []legendEntry) {
	var below, above, between bool
	for row, lower := range v.Response.Lower {
		upper := v.Response.Upper[row]
		below = below || math.IsInf(lower, -1)
		above = above || math.IsInf(upper, 1)
		between = between || lower < upper && !math.IsInf(upper-lower, 0)
	}
	entry := func(label string, shape draw.GlyphDrawer) legendEntry {
		return legendEntry{label: label, glyph: draw.GlyphStyle{Color: ink, Radius: 3, Shape: shape}}
	}
	if below {
		legend = append(legend, entry("below", pointer(-1)))
	}
	if above {
		legend = append(legend, entry("above", pointer(1)))
	}
	if between {
		legend = append(legend, entry("within", upright{}))
	}
	return legend
}

// uncensored returns y with NaN for each censored row, so that any mean which includes one is NaN too.
func (v view) uncensored(y []float64) []float64 {
	y = slices.Clone(y)
	for row := range y {
		if v.response.IsCensored(row) {
			y[row] = math.NaN()
		}
	}
	return y
}

const outlineWidth = 0.6

// pointer is an open triangle that points up if it is 1, and down if it is −1.
type pointer vg.Length

func (way pointer) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	halfSide := style.Radius * vg.Length(math.Sqrt(3)) / 2
	height := style.Radius * vg.Length(way)
	tip := at.Add(vg.Point{Y: height})
	left := at.Add(vg.Point{X: -halfSide, Y: -height / 2})
	right := at.Add(vg.Point{X: halfSide, Y: -height / 2})
	c.StrokeLines(stroke(style.Color, outlineWidth), []vg.Point{tip, left, right, tip})
}

// upright is a short vertical line.
type upright struct{}

func (upright) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.StrokeLine2(stroke(style.Color, outlineWidth), at.X, at.Y-1.5*style.Radius, at.X, at.Y+1.5*style.Radius)
}

// arrows is a scatter of pointers.
type arrows struct {
	dots
	ways []pointer
}

func (a *arrows) add(x, y float64, way pointer) {
	a.x = append(a.x, x)
	a.y = append(a.y, y)
	a.ways = append(a.ways, way)
}

func (a arrows) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, k := range spaced(len(a.x), mostDots) {
		c.DrawGlyph(draw.GlyphStyle{Color: a.colour, Radius: a.radius, Shape: a.ways[k]}, vg.Point{X: toX(a.x[k]), Y: toY(a.y[k])})
	}
}
