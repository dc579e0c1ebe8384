package plotting

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

const (
	pageWidth    = 7.5 * vg.Inch
	margin       = 8
	legendHeight = 16
)

// palette is that of Okabe and Ito (2008), which colour-blind readers can tell apart.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0x56, 0xb4, 0xe9, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var (
	ink   = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	grey  = color.NRGBA{0x70, 0x70, 0x70, 0xff}
	guide = draw.LineStyle{Color: color.Gray{0xa0}, Width: 0.5, Dashes: []vg.Length{2, 2}}
)

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

func lettering(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

func newPanel(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding = title, 3
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	restyle := func(s *text.Style, size vg.Length) { s.Font, s.Color = lettering(size).Font, ink }
	restyle(&p.Title.TextStyle, 10)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		restyle(&axis.Label.TextStyle, 9)
		restyle(&axis.Tick.Label, 8)
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding, axis.Label.Padding = grey, grey, 3, 2, 2
		axis.Tick.Marker = roundTicks(4)
	}
	return p
}

// roundTicks marks about that many round values. gonum's default ticker can label
// only two, and prints a narrow range far from zero as one repeated number.
type roundTicks int

func (n roundTicks) Ticks(low, high float64) []plot.Tick {
	rough := (high - low) / float64(n)
	if !(rough > 1e-14*math.Abs(high)) || math.IsInf(rough, 0) {
		return []plot.Tick{{Value: low, Label: table.Number(low, 4)}}
	}
	exponent := int(math.Floor(math.Log10(rough)))
	step := math.Pow10(exponent)
	switch ratio := rough / step; {
	case ratio > 7:
		step, exponent = 10*step, exponent+1
	case ratio > 3.5:
		step *= 5
	case ratio > 1.4:
		step *= 2
	}
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high+step/1e6; k++ {
		label := table.Fixed(k*step, max(0, -exponent))
		if k == 0 {
			label = "0"
		} else if exponent < -5 || exponent > 6 {
			label = strconv.FormatFloat(k*step, 'e', int(math.Log10(math.Abs(k*step))-float64(exponent)+1e-9), 64)
		}
		ticks = append(ticks, plot.Tick{Value: min(k*step, high), Label: typeset(label)})
	}
	if len(ticks) < 2 && n < 20 { // one gives no scale
		return (n + 1).Ticks(low, high)
	}
	return thinLabels(ticks, 7*int(n))
}

// thinLabels blanks every other label if together they pass a number of characters.
func thinLabels(ticks []plot.Tick, room int) []plot.Tick {
	for _, tick := range ticks {
		room -= utf8.RuneCountInString(tick.Label)
	}
	for k := 1; k < len(ticks) && room < 0; k += 2 {
		ticks[k].Label = ""
	}
	return ticks
}

// typeset gives numbers a true minus sign.
func typeset(numbers string) string { return strings.ReplaceAll(numbers, "-", "−") }

// legible shortens a name to fit a width, and marks the characters that the font
// lacks, which would otherwise vanish.
func legible(name string, size, width vg.Length) string {
	style := lettering(size)
	face := font.DefaultCache.Lookup(style.Font, size)
	runes := []rune(name)
	for i, r := range runes {
		if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 {
			runes[i] = '□'
		}
	}
	name = string(runes)
	for keep := min(len(runes)/2, 60); style.Width(name) > width && keep > 0; keep-- {
		name = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return name
}

type legendEntry struct {
	label string
	line  draw.LineStyle
	glyph draw.GlyphStyle
}

// drawLegend sets the entries in one centred line above the panels.
func drawLegend(c draw.Canvas, entries []legendEntry) {
	const swatch, gap = 16, 12
	style := lettering(9)
	style.YAlign = text.YCenter
	entries = slices.Clone(entries)
	width := vg.Length(math.Inf(1))
	for longest := c.Size().X; width > c.Size().X-2*margin && longest > swatch; longest *= 0.8 { // shorten the longest labels
		width = -gap
		for i, e := range entries {
			entries[i].label = legible(e.label, 9, longest)
			width += swatch + 4 + style.Width(entries[i].label) + gap
		}
	}
	at := vg.Point{X: c.Center().X - width/2, Y: c.Max.Y - margin - legendHeight/3}
	for _, e := range entries {
		c.StrokeLine2(e.line, at.X, at.Y, at.X+swatch, at.Y)
		c.DrawGlyph(e.glyph, vg.Point{X: at.X + swatch - 3, Y: at.Y})
		at.X += swatch + 4
		c.FillText(style, at, e.label)
		at.X += style.Width(e.label) + gap
	}
}
