package plotting

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Contrast plots the comparisons of [mixed.Fit.Contrast], each with its 95% interval, and the line of no effect.
// With [mixed.Contrast.By] they run along the visits, in a colour for each value that is compared with the first.
// Ratios have a log scale if all their intervals are positive.
func Contrast(fit mixed.Fitted, c mixed.Contrast) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		a, err := v.fit.Contrast(ctx, c)
		if err != nil {
			return nil, err
		}
		x, all := comparisonsOf(a)
		if len(all) > len(palette) {
			return nil, fmt.Errorf("%d comparisons are too many to colour; list at most %d in Contrast.Values",
				len(all), len(palette)+1)
		}
		s := comparisonSheet(x, all, c.Ratio, a.Title)
		if days := v.staggered(c); days != "" {
			s.remark("A date averages the subjects who have entered, each at their own day. For one day, use " + days + ".")
		}
		return s, nil
	})
}

// staggered returns the days in the study that a contrast's dates leave unequal, or "".
func (v view) staggered(c mixed.Contrast) string {
	for _, name := range slices.AppendSeq([]string{c.By, c.Of}, maps.Keys(c.At)) {
		if axis, err := v.Axis(name); err == nil && axis.Staggered() != "" {
			return axis.Staggered()
		}
	}
	return ""
}

// comparison is one value against the first, at each place on a scale.
type comparison struct {
	name       string
	quantities []mixed.Quantity
}

// comparisonsOf leaves out a contrast's averages, of which there is one more than of its comparisons.
// Without visits, the comparisons themselves are the places.
func comparisonsOf(a mixed.Answer) (x scale, all []comparison) {
	visits := answer.VisitsOf(a)
	if visits == nil {
		quantities := a.Quantities[len(a.Quantities)/2+1:]
		for k, q := range quantities {
			x.levels = append(x.levels, q.Name)
			x.at = append(x.at, float64(k))
		}
		return x, []comparison{{quantities: quantities}}
	}
	x = scale{name: visits.Name, at: visits.Numbers, dates: visits.Dates}
	if x.at == nil {
		x.levels = visits.Labels
		for k := range visits.Labels {
			x.at = append(x.at, float64(k))
		}
	}
	n := len(visits.Labels)
	for k := len(visits.Series)/2 + 1; k < len(visits.Series); k++ {
		all = append(all, comparison{visits.Series[k], a.Quantities[k*n:][:n]})
	}
	return x, all
}

func comparisonSheet(x scale, all []comparison, areRatios bool, title string) *sheet {
	var quantities []mixed.Quantity
	for _, c := range all {
		quantities = append(quantities, c.quantities...)
	}
	centre, y := centreOf(quantities), effectScaleOf(quantities, areRatios)
	p := newPanel(legible(title, 10, pageWidth-2*margin), axisName(x.name, pageWidth), y.name)
	var legend []legendEntry
	order := inOrder(spaced(len(x.at), len(x.at)), x.at)
	for k, c := range all {
		shift, _ := dodge(k, len(all))
		at, shown := column.Pick(x.at, order), y.place(column.Pick(c.quantities, order))
		floats.AddConst(shift*x.dodgeStep(), at)
		if x.name != "" {
			p.Add(curve{x: at, y: centre.ofEach(shown), line: stroke(faded(palette[k], 0.6), 0.9)})
		}
		p.Add(intervals(at, shown, centre, palette[k])...)
		legend = append(legend, estimateEntry(cmp.Or(c.name, "posterior "+string(centre)), palette[k]))
	}
	x.mark(p, 7, pageWidth)
	p.Add(rule{y.none})
	p.Y.Tick.Marker = y.ticks
	legend = append(legend, spreadEntry("interval"), legendEntry{label: "no effect", line: noEffect})
	s := page(describeComparisons(title, quantities, centre), 1, onePanel, legend, p)
	x.explain(s, pageWidth)
	return centre.explain(s)
}

// dodgeStep is the distance within which the groups at one place are spread.
func (s scale) dodgeStep() float64 {
	const mostShare = 0.1 // of the axis, so that a point stays by its time
	gaps := s.gaps(spaced(len(s.at), len(s.at)))
	if s.levels != nil || gaps == nil {
		return 1
	}
	return min(slices.Min(gaps), mostShare*floats.Sum(gaps))
}

func describeComparisons(title string, quantities []mixed.Quantity, centre centre) string {
	var notes []string
	for _, q := range quantities {
		show := table.Within(q.Lower, q.Median, q.Upper, 2)
		notes = append(notes, fmt.Sprintf("%s, %s [%s, %s]", q.Name, show(centre.of(q)), show(q.Lower), show(q.Upper)))
	}
	return fmt.Sprintf("%s. Posterior %ss and 95%% intervals: %s.", title, centre, strings.Join(notes, "; "))
}

// effectScale is the y axis of some comparisons.
type effectScale struct {
	name        string
	logarithmic bool
	none        float64 // the place of no effect
	ticks       plot.Ticker
}

func effectScaleOf(quantities []mixed.Quantity, areRatios bool) effectScale {
	switch {
	case !areRatios:
		return effectScale{name: "difference", ticks: roundTicks(5)}
	case slices.ContainsFunc(quantities, func(q mixed.Quantity) bool { return !(q.Lower > 0 && q.Mean > 0) }):
		return effectScale{name: "ratio", none: 1, ticks: roundTicks(5)}
	}
	return effectScale{name: "ratio, on a log scale", logarithmic: true, ticks: plot.TickerFunc(ratioTicks)}
}

// place returns quantities as the axis has them.
func (s effectScale) place(quantities []mixed.Quantity) []mixed.Quantity {
	if !s.logarithmic {
		return quantities
	}
	log := func(x float64) float64 { return math.Log10(min(x, math.MaxFloat32)) }
	logs := make([]mixed.Quantity, len(quantities))
	for k, q := range quantities {
		logs[k] = mixed.Quantity{Mean: log(q.Mean), Lower: log(q.Lower), Median: log(q.Median), Upper: log(q.Upper)}
	}
	return logs
}

// ratioTicks labels an axis of common logarithms with round ratios.
func ratioTicks(low, high float64) (ticks []plot.Tick) {
	const narrow, wide = 1, 3 // in powers of ten
	if high-low > wide {
		return thinLabels(decades(low, high), 50)
	}
	if high-low < narrow {
		ticks = roundTicks(5).Ticks(math.Pow(10, low), math.Pow(10, high))
		for k := range ticks {
			ticks[k].Value = math.Log10(ticks[k].Value)
		}
		return ticks
	}
	for power := math.Floor(low); power <= high; power++ {
		for _, multiple := range []float64{1, 2, 5} {
			if at := power + math.Log10(multiple); low <= at && at <= high {
				ticks = append(ticks, plot.Tick{Value: at, Label: table.Number(math.Pow(10, at), 1)})
			}
		}
	}
	return ticks
}

var noEffect = draw.LineStyle{Color: grey, Width: 0.75, Dashes: []vg.Length{3, 2}}

// rule is the line of no effect, across a whole panel.
type rule struct{ y float64 }

func (r rule) Plot(c draw.Canvas, p *plot.Plot) {
	_, toY := p.Transforms(&c)
	c.StrokeLines(noEffect, c.ClipLinesY([]vg.Point{{X: c.Min.X, Y: toY(r.y)}, {X: c.Max.X, Y: toY(r.y)}})...)
}

func (r rule) DataRange() (xMin, xMax, yMin, yMax float64) {
	return math.Inf(1), math.Inf(-1), r.y, r.y
}
