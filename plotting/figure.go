package plotting

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/support/atomicfile"
)

// Figure is a grid of gonum plots. Its background is opaque white, so that it
// reads on a dark page too.
type Figure struct {
	build func(context.Context) (*sheet, error)
}

// sheet is a figure with its panels made.
type sheet struct {
	panels        []*plot.Plot
	columns       int
	width, height vg.Length
	legend        []legendEntry
	description   string
	footnote      string // a line for each remark
}

const footnoteHeight = 16

// remark puts a sentence under the panels, and in the description.
func (s *sheet) remark(sentence string) {
	sentence = strings.ReplaceAll(sentence, "\n", " ")
	s.footnote = strings.TrimPrefix(s.footnote+"\n"+sentence, "\n")
	s.description += " " + sentence
	s.height += footnoteHeight
}

// remarkAtLength is remark for any number of sentences, which it wraps to the figure's width.
func (s *sheet) remarkAtLength(sentences ...string) {
	var line []string
	for word := range strings.FieldsSeq(strings.Join(sentences, " ")) {
		if line != nil && noteStyle().Width(strings.Join(line, " ")+" "+word) > s.width-2*margin {
			s.remark(strings.Join(line, " "))
			line = nil
		}
		line = append(line, word)
	}
	if line != nil {
		s.remark(strings.Join(line, " "))
	}
}

// Restyle returns the figure with edit applied to each panel, numbered from 0 by rows.
func (f *Figure) Restyle(edit func(i int, panel *plot.Plot)) *Figure {
	return f.then(func(s *sheet) error {
		for i, panel := range s.panels {
			edit(i, panel)
		}
		return nil
	})
}

// Resize returns the figure at another size, such as 12*vg.Centimeter by 8*vg.Centimeter.
func (f *Figure) Resize(width, height vg.Length) *Figure {
	return f.then(func(s *sheet) error {
		if !(min(width, height) >= vg.Inch && max(width, height) <= 50*vg.Inch) {
			return fmt.Errorf("a figure cannot be %.3g by %.3g inches; each side must be from 1 to 50, as in 6*vg.Inch", width/vg.Inch, height/vg.Inch)
		}
		s.width, s.height = width, height
		return nil
	})
}

func (f *Figure) then(change func(*sheet) error) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		s, err := f.sheet(ctx)
		if err != nil {
			return nil, err
		}
		return s, change(s)
	}}
}

func (f *Figure) sheet(ctx context.Context) (*sheet, error) {
	if f == nil || f.build == nil {
		return nil, errors.New("the figure is empty; make one with a function such as plotting.Trace")
	}
	s, err := f.build(ctx)
	return s, cmp.Or(err, ctx.Err())
}

// Save writes the figure to a .png, .svg or .pdf file.
func (f *Figure) Save(path string) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	var content bytes.Buffer
	if _, err := f.Render(context.Background(), &content, format); err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, content.Bytes())
}

// Render writes the figure as "png", "svg" or "pdf", and returns a description of
// it in words. A PNG has 192 dots an inch, twice a screen's usual density.
func (f *Figure) Render(ctx context.Context, w io.Writer, format string) (description string, err error) {
	newCanvas, ok := canvases[format]
	if !ok {
		return "", fmt.Errorf("cannot write a figure as %q; the formats are png, svg and pdf", format)
	}
	s, err := f.sheet(ctx)
	if err != nil {
		return "", err
	}
	defer func() { // gonum/plot panics on what it cannot draw, such as a log axis through zero
		if cause := recover(); cause != nil {
			err = fmt.Errorf("cannot draw the figure: %v", cause)
		}
	}()
	canvas := newCanvas(s.width, s.height)
	s.draw(draw.New(interruptible{canvas, ctx.Err}))
	if err := ctx.Err(); err != nil {
		return "", err
	}
	_, err = canvas.WriteTo(w)
	return s.description, err
}

func (s *sheet) draw(c draw.Canvas) {
	tiles := draw.Tiles{Cols: s.columns, Rows: (len(s.panels) + s.columns - 1) / s.columns,
		PadX: 14, PadY: 10, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin + 4}
	if s.legend != nil {
		drawLegend(c, s.legend)
		tiles.PadTop += legendHeight
	}
	lines := strings.FieldsFunc(s.footnote, func(r rune) bool { return r == '\n' })
	for _, line := range slices.Backward(lines) {
		at := vg.Point{X: c.Min.X + margin, Y: c.Min.Y + tiles.PadBottom + footnoteHeight/3}
		c.FillText(noteStyle(), at, legible(line, 8.5, s.width-2*margin))
		tiles.PadBottom += footnoteHeight
	}
	grid := make([][]*plot.Plot, tiles.Rows)
	for row := range grid {
		grid[row] = make([]*plot.Plot, s.columns)
		copy(grid[row], s.panels[row*s.columns:])
	}
	cells := plot.Align(grid, tiles, c)
	for row := range grid {
		levelTitles(grid[row], cells[row])
	}
	for i, panel := range s.panels {
		panel.Draw(cells[i/s.columns][i%s.columns])
	}
}

// levelTitles raises the titles of a row to the highest of them. gonum aligns the data, and
// gives more headroom to a panel whose top tick label stands above its axis, which lifts its title.
func levelTitles(panels []*plot.Plot, cells []draw.Canvas) {
	var titled []int
	var top vg.Length
	for k, p := range panels {
		if p != nil && p.Title.Text != "" {
			titled = append(titled, k)
			top = max(top, cells[k].Max.Y)
		}
	}
	for _, k := range titled {
		panels[k].Title.Padding += top - cells[k].Max.Y // so the data stay where they are
		cells[k].Max.Y = top
	}
}

// interruptible is a canvas that skips its slow work once a context has ended.
type interruptible struct {
	vg.CanvasSizer
	ended func() error
}

func (c interruptible) Stroke(p vg.Path) {
	if c.ended() == nil {
		c.CanvasSizer.Stroke(p)
	}
}

func (c interruptible) Fill(p vg.Path) {
	if c.ended() == nil {
		c.CanvasSizer.Fill(p)
	}
}
