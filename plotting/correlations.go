package plotting

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Correlations shades the table of [frame.Correlations]: the correlation between each two visits of the
// residuals from the mean of y in each group of the column by, which may be "". It shows up to 60 visits.
func Correlations(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	const mostVisits = 60
	return ofStudy(df, y, time, subject, by, func(s *explore.Study) (*sheet, error) {
		c, err := s.Correlations()
		if err != nil {
			return nil, err
		}
		shown := explore.Spaced(len(c), mostVisits)
		title := legible("correlations of "+s.ResidualName(), 10, pageWidth-axisRoom)
		p := newPanel(title, axisName(s.Axis.Title, pageWidth), axisName(s.Axis.Title, onePanel))
		p.Add(shadedTriangle(c, shown))
		p.X.Tick.Marker = visitTicks(s, shown[:len(shown)-1], across(pageWidth))
		p.Y.Tick.Marker = visitTicks(s, shown[1:], func(string) vg.Length { return 11 / onePanel })
		p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		description := ofSubjects("Correlations between visits of "+s.ResidualName(), s) + ". " + correlationRange(c)
		figure := page(description, 1, 1.15*onePanel, correlationLegend(), p)
		return annotate(figure, s, c.PairsNote(), someVisits(shown, c), s.Note()), nil
	})
}

func correlationLegend() (legend []legendEntry) {
	for _, r := range []float64{-1, -0.5, 0, 0.5, 1} {
		legend = append(legend, legendEntry{label: typeset(fmt.Sprint(r)), line: stroke(correlationColour(r), 8)})
	}
	return legend
}

func correlationFormat(r float64) string { return table.Fixed(r, 2) }

func someVisits(shown []int, c explore.Correlations) string {
	if len(shown) == len(c) {
		return ""
	}
	return fmt.Sprintf("These are %d of the %d visits.", len(shown), len(c))
}

func correlationRange(c explore.Correlations) string {
	var values []float64
	for _, e := range c.Between() {
		values = append(values, e.Value)
	}
	return fmt.Sprintf("They run from %s to %s.", table.Fixed(slices.Min(values), 2), table.Fixed(slices.Max(values), 2))
}

// correlationColour runs from vermilion at −1 through near white to blue at 1.
func correlationColour(r float64) color.NRGBA {
	const paper = 0xf6 // so that zero still shows against the page
	end := palette[0]
	if r < 0 {
		end = palette[5]
	}
	mix := func(channel uint8) uint8 { return uint8(paper + math.Abs(r)*(float64(channel)-paper)) }
	return color.NRGBA{mix(end.R), mix(end.G), mix(end.B), 0xff}
}

// heatMap is tiles in the colours of correlations, with their numbers if there is room.
type heatMap struct {
	tiles
	shades []float64
	labels []string
	size   int
}

// add shades one entry, unless it is NaN.
func (h *heatMap) add(row, col int, shade float64, label string) {
	const half = 0.485 // leaves a hairline between tiles
	if math.IsNaN(shade) {
		return
	}
	x := float64(col)
	y := float64(row)
	h.tiles = append(h.tiles, tile{x - half, x + half, y - half, y + half, correlationColour(shade)})
	h.shades = append(h.shades, shade)
	h.labels = append(h.labels, typeset(label))
}

func shadedTriangle(c explore.Correlations, shown []int) heatMap {
	h := heatMap{size: len(shown) - 1}
	for row, later := range shown[1:] {
		for col, earlier := range shown[:row+1] {
			r := c.At(later, earlier).Value
			h.add(row, col, r, correlationFormat(r))
		}
	}
	return h
}

func (h heatMap) DataRange() (xMin, xMax, yMin, yMax float64) {
	end := float64(h.size) - 0.5
	return -0.5, end, -0.5, end
}

func (h heatMap) Plot(c draw.Canvas, p *plot.Plot) {
	const dark = 0.75                  // beyond it, white reads better than black
	const smallest, largest = 6.0, 10. // sizes of type
	h.tiles.Plot(c, p)
	cell := c.Size().Scale(1 / vg.Length(h.size))
	breadth := vg.Length(3.2) // a number such as −0.25 is under three times as wide as it is high
	for _, label := range h.labels {
		breadth = max(breadth, lettering(largest).Width(label)/largest+0.4)
	}
	size := min(largest, cell.Y/1.5, cell.X/breadth)
	if size < smallest {
		return
	}
	toX, toY := p.Transforms(&c)
	for k, t := range h.tiles {
		style := lettering(size)
		style.XAlign = text.XCenter
		style.YAlign = text.YCenter
		if math.Abs(h.shades[k]) > dark {
			style.Color = color.White
		}
		centre := vg.Point{X: toX((t.left + t.right) / 2), Y: toY((t.low + t.high) / 2)}
		c.FillText(style, centre, h.labels[k])
	}
}
