package plotting

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// scale places some rows along the x axis: by a number, by a date, or a step apart for each level of a factor.
type scale struct {
	name   string
	at     []float64 // NaN is missing
	dates  bool
	levels []string
}

// numberScale places rows by their numbers or dates, or if they have none by their levels.
func numberScale(s design.Scale) scale {
	if s.Numbers == nil {
		return levelScale(s)
	}
	return scale{name: s.Name, at: s.Numbers, dates: s.Dates}
}

// levelScale places rows by their levels, or if they have none by their numbers or dates.
func levelScale(s design.Scale) scale {
	if s.Levels == nil {
		return scale{name: s.Name, at: s.Numbers, dates: s.Dates}
	}
	at := make([]float64, len(s.Codes))
	for row, code := range s.Codes {
		if at[row] = float64(code); code < 0 {
			at[row] = math.NaN()
		}
	}
	return scale{name: s.Name, at: at, levels: s.Levels}
}

// timesOf places a frame's rows by a column, or by a term such as "days(date)".
func timesOf(df dataframe.DataFrame, time, y, subject string) (scale, error) {
	s, err := design.ScaleOf(df, time, y, subject)
	if err != nil {
		return scale{}, err
	}
	if row := slices.IndexFunc(s.Numbers, func(x float64) bool { return math.IsInf(x, 0) }); row >= 0 {
		return scale{}, fmt.Errorf("column %q holds %g in row %d, where a plot needs a finite number",
			time, s.Numbers[row], row+1)
	}
	return numberScale(s), nil
}

// complete refuses a scale that cannot place one of a fit's rows.
func (s scale) complete() error {
	if slices.ContainsFunc(s.at, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return fmt.Errorf("%q is missing or infinite in some of the fitted rows", s.name)
	}
	return nil
}

// mark sets the ticks of a panel of some width: about so many, or one for each level. Call it after adding the data.
func (s scale) mark(p *plot.Plot, count int, width vg.Length) {
	switch {
	case s.levels != nil:
		p.X.Tick.Marker = levelTicks(s.levels, width)
		p.X.Min = min(p.X.Min, -levelMargin)
		p.X.Max = max(p.X.Max, float64(len(s.levels)-1)+levelMargin)
	case s.dates:
		p.X.Tick.Marker = dateTicks(count + 1)
	default:
		p.X.Tick.Marker = roundTicks(count)
	}
}

// explain lists the levels under a figure whose panels are too narrow to label them all.
func (s scale) explain(figure *sheet, width vg.Length) {
	for k, tick := range levelTicks(s.levels, width) {
		if tick.Label != s.levels[k] {
			figure.remark(fmt.Sprintf("From left to right: %s.", strings.Join(s.levels, ", ")))
			return
		}
	}
}

// levelMargin is the room beyond the first and the last level, in steps.
const levelMargin = 0.35

// levelTicks labels the levels in a panel of some width. If they would collide, it labels only some, evenly.
func levelTicks(levels []string, width vg.Length) (ticks plot.ConstantTicks) {
	const (
		size    = 8
		gap     = 4
		yAxis   = 45 // what it takes of the width
		longest = 70 // a longer label is shortened rather than push others out
	)
	if levels == nil {
		return nil
	}
	var widest vg.Length
	for _, level := range levels {
		widest = max(widest, lettering(size).Width(level))
	}
	step := (width - yAxis) / vg.Length(len(levels))
	every := int(math.Ceil(float64((min(widest, longest) + gap) / step)))
	every = max(1, min(every, len(levels)-1)) // two at least
	for k, level := range levels {
		tick := plot.Tick{Value: float64(k)}
		if k%every == 0 {
			tick.Label = legible(level, size, vg.Length(every)*step-gap)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// dodge returns how far the k-th of n groups stands from its level, in steps, and the room that each has.
func dodge(k, n int) (shift, room float64) {
	const together, widest = 0.7, 0.22
	room = min(widest, together/float64(n))
	return room * (float64(k) - float64(n-1)/2), room
}

// means averages y over some subjects' rows: at each level, or along the numbers in up to so many runs.
//
// If the visits keep to no schedule, few subjects share a time, and the mean at each would only
// jump from one subject to another. A run then has at least as many rows as there are subjects.
func (s scale) means(subjects [][]int, y []float64, runs int) (at, means []float64) {
	const steadyRun = 30 // enough rows for a steady mean, however many the subjects
	rows := inOrder(slices.Concat(subjects...), s.at)
	if s.levels != nil {
		return meansInRuns(rows, s.at, y, 1)
	}
	var own []float64
	for _, visits := range subjects {
		own = append(own, s.gaps(visits)...)
	}
	if own == nil {
		return meansAlong(rows, s.at, y, runs)
	}
	window := medianOf(own) / 2 // closer times are one visit, with some subjects early and some late
	if medianOf(s.gaps(rows)) >= window {
		return meansAlong(rows, s.at, y, runs)
	}
	least := max(len(rows)/runs, min(len(subjects), steadyRun))
	for _, cluster := range s.clusters(rows, window, least/2) {
		size := least
		if s.at[cluster[len(cluster)-1]]-s.at[cluster[0]] < window {
			size = len(cluster)
		}
		where, mean := meansInRuns(cluster, s.at, y, size)
		at = append(at, where...)
		means = append(means, mean...)
	}
	return at, means
}

func medianOf(x []float64) float64 { return diagnostics.Quantile(slices.Sorted(slices.Values(x)), 0.5) }

// clusters splits rows, which are in order, at wide gaps that have at least so many rows on each side.
func (s scale) clusters(rows []int, gap float64, least int) (clusters [][]int) {
	start := 0
	for end := 1; end < len(rows); end++ {
		if s.at[rows[end]]-s.at[rows[end-1]] >= gap && min(end-start, len(rows)-end) >= least {
			clusters = append(clusters, rows[start:end])
			start = end
		}
	}
	return append(clusters, rows[start:])
}

// gaps returns the distances between the successive times of some rows.
func (s scale) gaps(rows []int) (gaps []float64) {
	times := slices.Compact(slices.Sorted(slices.Values(column.Pick(s.at, rows))))
	for k := 1; k < len(times); k++ {
		gaps = append(gaps, times[k]-times[k-1])
	}
	return gaps
}
