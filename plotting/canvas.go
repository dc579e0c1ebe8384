package plotting

import (
	"bytes"
	"image/color"
	"io"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// canvases makes a white canvas for each format.
var canvases = map[string]func(width, height vg.Length) vg.CanvasWriterTo{
	"png": func(w, h vg.Length) vg.CanvasWriterTo {
		return pngCanvas{vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(192), vgimg.UseBackgroundColor(color.White))}
	},
	"svg": func(w, h vg.Length) vg.CanvasWriterTo { return whitened(svgCanvas{vgsvg.New(w, h)}, w, h) },
	"pdf": func(w, h vg.Length) vg.CanvasWriterTo { return whitened(pdfCanvas{vgpdf.New(w, h)}, w, h) },
}

func whitened(c vg.CanvasWriterTo, width, height vg.Length) vg.CanvasWriterTo {
	c.SetColor(color.White)
	c.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	return c
}

// svgCanvas names fonts of the same widths as Liberation Sans, which few readers have.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var svg bytes.Buffer
	if _, err := c.Canvas.WriteTo(&svg); err != nil {
		return 0, err
	}
	const family = "font-family:Liberation Sans"
	return strings.NewReader(strings.ReplaceAll(svg.String(), family, family+",Arial,Helvetica,sans-serif")).WriteTo(w)
}

// pdfCanvas mends two faults of vgpdf.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor passes a colour without multiplying in its opacity, which would darken it.
func (c pdfCanvas) SetColor(shade color.Color) {
	if shade != nil {
		shade = color.RGBA(color.NRGBAModel.Convert(shade).(color.NRGBA))
	}
	c.Canvas.SetColor(shade)
}

// FillString draws text beyond ASCII, which would be garbled, as outlines.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(face, at, text)
		return
	}
	for _, r := range text {
		if path := outline(face, r, at); path != nil {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}

// outline returns a character's shape, or nil if the font has none.
func outline(face font.Face, r rune, origin vg.Point) (path vg.Path) {
	const em = 1024
	glyph, _ := face.Face.GlyphIndex(nil, r) // zero is the font's mark for a missing glyph
	segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil)
	point := func(p fixed.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / (64 * em)))
	}
	for _, s := range segments {
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(point(s.Args[0]))
		case sfnt.SegmentOpLineTo:
			path.Line(point(s.Args[0]))
		case sfnt.SegmentOpQuadTo:
			path.QuadTo(point(s.Args[0]), point(s.Args[1]))
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(point(s.Args[0]), point(s.Args[1]), point(s.Args[2]))
		}
	}
	return path
}
