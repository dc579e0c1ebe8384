package plotting

import (
	"cmp"
	"fmt"
	"math"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Means plots the table of [frame.Means]: the mean of y at each visit with its 95% interval, in each group of
// the column by, which may be "". Below are the numbers of subjects seen, and still in the study.
func Means(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	return ofStudy(df, y, time, subject, by, func(s *explore.Study) (*sheet, error) {
		if err := checkArms(s, len(palette)); err != nil {
			return nil, err
		}
		p := timePanel(s, "", axisName(s.MeanName(), onePanel), pageWidth)
		p.Y.Tick.Marker = roundTicks(6)
		means := s.Means()
		var legend []legendEntry
		for arm := range means {
			addMeans(p, s, arm, means[arm])
			legend = append(legend, legendEntry{label: cmp.Or(s.ArmName(arm), "mean"), line: stroke(palette[arm], 2)})
		}
		legend = append(legend, legendEntry{label: s.IntervalName(), line: stroke(grey, 1)})
		counts := headCounts{visitTimes(s), means}
		p.Add(counts)
		description := ofSubjects(s.MeansTitle(), s) + ", over the numbers seen and still in the study."
		figure := page(description, 1, onePanel+counts.height()/2, legend, p)
		return annotate(figure, s, s.Note(), cutShort(p, s, means)), nil
	})
}

// addMeans draws one arm, a little to the side so that its intervals hide no other's.
func addMeans(p *plot.Plot, s *explore.Study, arm int, means []explore.Mean) {
	const widestStep = 0.01 // of the time axis: just over a dot
	const mostBars = 40     // more would hide the means, and become a band
	arms := float64(len(s.Arms))
	step := timeRange(s) * min(widestStep, closestShare(s)/(2*arms))
	x := visitTimes(s)
	y := make([]float64, len(x))
	intervals := band{colour: faded(palette[arm], 0.2)}
	for k, m := range means {
		x[k] += step * (float64(arm) - (arms-1)/2)
		y[k] = m.Mean
		if !math.IsNaN(m.Lower) {
			intervals.x = append(intervals.x, x[k])
			intervals.lower = append(intervals.lower, m.Lower)
			intervals.upper = append(intervals.upper, m.Upper)
		}
	}
	if len(intervals.x) > mostBars {
		p.Add(intervals)
		addProfile(p, x, y, stroke(palette[arm], 1), dots{})
		return
	}
	for k, at := range intervals.x {
		p.Add(segment(at, intervals.lower[k], at, intervals.upper[k], stroke(faded(palette[arm], 0.8), 1)))
	}
	addProfile(p, x, y, stroke(palette[arm], 1.5), dots{colour: palette[arm], radius: dotRadius(len(x))})
}

// cutShort keeps the long intervals of a handful of subjects from flattening the rest, and says so if it does.
func cutShort(p *plot.Plot, s *explore.Study, means [][]explore.Mean) string {
	const (
		handful = 3    // up to here the t quantile is over twice the normal's
		room    = 0.25 // beyond the rest, as a share of their range
	)
	low := math.Inf(1)
	high := math.Inf(-1)
	anchored := false
	for _, arm := range means {
		for _, m := range arm {
			if m.Seen > handful {
				low = min(low, m.Lower)
				high = max(high, m.Upper)
				anchored = true
			} else if m.Seen > 0 {
				low = min(low, m.Mean)
				high = max(high, m.Mean)
			}
		}
	}
	reach := room * (high - low)
	if !anchored || s.Response.Binary || reach == 0 || p.Y.Min >= low-reach && p.Y.Max <= high+reach {
		return ""
	}
	p.Y.Min = max(p.Y.Min, low-reach)
	p.Y.Max = min(p.Y.Max, high+reach)
	return fmt.Sprintf("Intervals of %d subjects or fewer may run off the panel.", handful)
}

// headCounts writes the numbers of subjects under the data, in a row for each arm.
type headCounts struct {
	times []float64
	means [][]explore.Mean
}

const (
	countRow    = 11 // points
	countMargin = 8  // between the data and the rows' heading
)

func (h headCounts) height() vg.Length { return countMargin + countRow*vg.Length(len(h.means)+1) }

func (h headCounts) text(arm, visit int) string {
	m := h.means[arm][visit]
	return table.Whole(m.Seen) + "/" + table.Whole(m.InStudy)
}

func (h headCounts) style() text.Style {
	style := lettering(8)
	style.XAlign = text.XCenter
	style.YAlign = text.YCenter
	return style
}

// halfWidth is half that of a visit's widest entry.
func (h headCounts) halfWidth(visit int) (half vg.Length) {
	for arm := range h.means {
		half = max(half, h.style().Width(h.text(arm, visit))/2)
	}
	return half
}

// GlyphBoxes makes room under the data, and at the sides for the first entries and the last.
func (h headCounts) GlyphBoxes(p *plot.Plot) (boxes []plot.GlyphBox) {
	for _, visit := range []int{0, len(h.times) - 1} {
		half := h.halfWidth(visit)
		room := vg.Rectangle{Min: vg.Point{X: -half, Y: -h.height()}, Max: vg.Point{X: half}}
		boxes = append(boxes, plot.GlyphBox{X: p.X.Norm(h.times[visit]), Rectangle: room})
	}
	return boxes
}

func (h headCounts) Plot(c draw.Canvas, p *plot.Plot) {
	const gap, swatch = 5, 12
	toX, _ := p.Transforms(&c)
	rowAt := func(row int) vg.Length { return c.Min.Y - countMargin - countRow*(vg.Length(row)+0.4) }
	left := min(c.Min.X, toX(h.times[0])-h.halfWidth(0))
	c.FillText(noteStyle(), vg.Point{X: left, Y: rowAt(0)}, "subjects seen / still in the study")
	for arm := range h.means {
		c.StrokeLine2(stroke(palette[arm], 2), left-gap-swatch, rowAt(arm+1), left-gap, rowAt(arm+1))
	}
	free := vg.Length(math.Inf(-1))
	for visit, time := range h.times {
		x := toX(time)
		if x-h.halfWidth(visit) < free || !c.ContainsX(x) {
			continue
		}
		free = x + h.halfWidth(visit) + gap
		for arm := range h.means {
			c.FillText(h.style(), vg.Point{X: x, Y: rowAt(arm + 1)}, h.text(arm, visit))
		}
	}
}
