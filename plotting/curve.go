package plotting

import (
	"image/color"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// curve is a line, with the area down to zero filled if fill is set. It strokes
// short pieces, since the time to rasterise one grows with its length squared.
type curve struct {
	x, y []float64
	line draw.LineStyle
	fill color.Color
}

func (v curve) Plot(c draw.Canvas, p *plot.Plot) {
	const piece = 12
	toX, toY := p.Transforms(&c)
	points := make([]vg.Point, len(v.x))
	for i := range points {
		points[i] = vg.Point{X: toX(v.x[i]), Y: toY(v.y[i])}
	}
	if v.fill != nil {
		area := slices.Concat(points, []vg.Point{{X: points[len(points)-1].X, Y: toY(0)}, {X: points[0].X, Y: toY(0)}})
		c.FillPolygon(v.fill, c.ClipPolygonXY(area))
	}
	if v.line.Dashes != nil { // pieces would restart the pattern
		c.StrokeLines(v.line, c.ClipLinesXY(points)...)
		return
	}
	for at := 0; at < len(points)-1; at += piece {
		c.StrokeLines(v.line, c.ClipLinesXY(points[at:min(at+piece+1, len(points))])...)
	}
}

func (v curve) DataRange() (xMin, xMax, yMin, yMax float64) {
	return floats.Min(v.x), floats.Max(v.x), floats.Min(v.y), floats.Max(v.y)
}
