package plotting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed"
)

// Curve plots the population's mean response against a column x, with its 95% band, over
// the data and their means. Each group of the column by, which may be "", has its own. Other
// covariates are averaged over the group's rows, or 60 of them if they vary more. Counts with an offset become rates.
// The line is the posterior mean, or the median if the draws are too heavy-tailed for that.
// A censored row is marked at its limit, and no mean of the data that would include it is shown.
//
// If the model takes x as a factor, each level has a point and an interval. x may also name one of the formula's
// factors, such as "cut(age, 3)", or its days in the study, such as "days(date)". Against the dates themselves, the
// curve averages the subjects who are in the study on each, at their own days.
func Curve(fit mixed.Fitted, x, by string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		c, err := v.newCurves(x, by)
		if err != nil {
			return nil, err
		}
		for _, g := range c.groups {
			means, err := v.meanCurve(ctx, c.axis, g.rows)
			if err != nil {
				return nil, err
			}
			c.profiles = append(c.profiles, means)
		}
		return c.sheet(), nil
	})
}

// curves is what Curve draws.
type curves struct {
	view
	axis     *design.Axis
	x        scale
	y        []float64
	yName    string
	groups   []group
	profiles []profile // one for each group
}

func (v view) newCurves(x, by string) (*curves, error) {
	if err := v.refuseTimes(); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(v.Formula.Covariates(), hasLag) {
		return nil, errors.New("a lag has no value along a curve; use Subjects")
	}
	axis, err := v.Axis(x)
	if err != nil {
		return nil, err
	}
	c := &curves{view: v, axis: axis, x: levelScale(axis.Scale)}
	c.y, c.yName = v.response.Observed()
	tried := slices.DeleteFunc(spaced(len(c.y), len(c.y)), func(row int) bool { return math.IsNaN(c.y[row]) })
	c.groups, err = coloured(v.df.Subset(v.Rows), by, tried)
	return c, cmp.Or(axis.Settable(), c.x.complete(), err)
}

func hasLag(n formula.Node) bool {
	call, ok := n.(*formula.Call)
	return ok && call.Func == "lag" || slices.ContainsFunc(formula.Children(n), hasLag)
}

func (c *curves) sheet() *sheet {
	p := newPanel("", axisName(c.x.name, pageWidth), axisName(c.yName, onePanel))
	c.addData(p)
	var all []mixed.Quantity
	for _, means := range c.profiles {
		all = append(all, means.means...)
	}
	centre := centreOf(all)
	add, spread := c.addBand, "band"
	if c.x.levels != nil {
		add, spread = c.addIntervals, "interval"
	}
	_, what := c.whose()
	var legend []legendEntry
	highest := floats.Max(centre.ofEach(all))
	for k, g := range c.groups {
		add(p, k, centre)
		highest = max(highest, floats.Max(column.Pick(c.y, g.rows)))
		entry := legendEntry{label: cmp.Or(g.label, what), line: stroke(palette[k], 2)}
		if c.x.levels != nil {
			entry = estimateEntry(entry.label, palette[k])
		}
		legend = append(legend, entry)
	}
	c.x.mark(p, 7, pageWidth)
	if ceiling := highest + (highest - p.Y.Min); centre == posteriorMedian && p.Y.Max > ceiling {
		p.Y.Max = ceiling // or the band would flatten the data
		p.Title.Text = "the " + spread + " runs off the top"
	}
	description := fmt.Sprintf("The %s of %s against %s in %q, with its 95%% %s over the data.",
		what, c.yName, c.x.name, c.label, spread)
	legend = append(legend, spreadEntry(spread))
	if c.hasObservedMeans() {
		legend = append(legend, dotEntry("observed mean", ink))
	}
	censoring := c.censoringLegend()
	s := page(description, 1, onePanel, append(legend, censoring...), p)
	if censoring != nil {
		s.remark("Censored rows are marked at their limits, and no observed mean is shown where there are any.")
	}
	if c.DoseRows != nil {
		s.remark("The mean is over the subjects' own doses, which stay as they were given.")
	}
	s.remarkAtLength(c.response.DropoutNote())
	c.x.explain(s, pageWidth)
	if days := c.axis.Staggered(); days != "" {
		s.remark("Each date averages the subjects then in the study, who change. For the trend, use " + days + ".")
	}
	return centre.explain(s)
}

func (c *curves) addData(p *plot.Plot) {
	if c.response.HasFewValues() {
		return
	}
	rng := random.New(0, random.Prediction, 0)
	for k, g := range c.groups {
		x := column.Pick(c.x.at, g.rows)
		if c.x.levels != nil {
			shift, room := dodge(k, len(c.groups))
			for i := range x {
				x[i] += shift + room*(dataOffset+(rng.Float64()-0.5)/3)
			}
		}
		c.addRows(p, g.rows, cloud(x, column.Pick(c.y, g.rows), palette[k], 3*len(c.y)))
	}
}

// dataOffset sets a level's data beside its interval, as a share of the group's room.
const dataOffset = -0.3

func (c *curves) addBand(p *plot.Plot, k int, centre centre) {
	for _, piece := range c.profiles[k].pieces() {
		mean := centre.ofEach(piece.means)
		if len(mean) == 1 {
			p.Add(intervals(piece.x, piece.means, centre, palette[k])...)
			continue
		}
		p.Add(bandOf(piece.x, piece.means, faded(palette[k], 0.25)))
		p.Add(curve{x: piece.x, y: mean, line: stroke(palette[k], 1.75)})
	}
	where, means := c.observedMeans(k)
	addProfile(p, where, means, draw.LineStyle{}, dots{colour: ink, radius: 3.6})
	addProfile(p, where, means, draw.LineStyle{}, dots{colour: palette[k], radius: 2.8})
}

func (c *curves) addIntervals(p *plot.Plot, k int, centre centre) {
	shift, room := dodge(k, len(c.groups))
	x, means := slices.Clone(c.profiles[k].x), c.profiles[k].means
	floats.AddConst(shift, x)
	if len(c.Groups) > 0 && c.Subject().Varies(design.Column{Values: c.x.at}) { // the levels are visits
		p.Add(curve{x: x, y: centre.ofEach(means), line: stroke(faded(palette[k], 0.6), 0.9)})
	}
	p.Add(intervals(x, means, centre, palette[k])...)
	where, observed := c.observedMeans(k)
	floats.AddConst(shift+room*dataOffset, where)
	addProfile(p, where, observed, draw.LineStyle{}, dots{colour: ink, radius: 2.2})
}

func (c *curves) observedMeans(k int) (at, means []float64) {
	const runs = 10
	isElsewhere := func(row int) bool {
		_, found := slices.BinarySearch(c.groups[k].rows, row)
		return !found
	}
	var subjects [][]int
	for _, members := range c.Subject().Members {
		if own := slices.DeleteFunc(slices.Clone(members), isElsewhere); len(own) > 0 {
			subjects = append(subjects, own)
		}
	}
	return c.x.means(subjects, c.uncensored(c.y), runs)
}

func (c *curves) hasObservedMeans() bool {
	for k := range c.groups {
		if _, means := c.observedMeans(k); slices.ContainsFunc(means, func(mean float64) bool { return !math.IsNaN(mean) }) {
			return true
		}
	}
	return false
}

// spreadEntry explains the bands or the intervals, whatever their colour.
func spreadEntry(spread string) legendEntry {
	if spread == "band" {
		return legendEntry{label: "95% band", line: stroke(faded(grey, 0.3), 7)}
	}
	return legendEntry{label: "95% interval", line: stroke(grey, 1.75)}
}

// estimateEntry is that of the points that intervals draws.
func estimateEntry(label string, colour color.NRGBA) legendEntry {
	entry := dotEntry(label, colour)
	entry.glyph.Radius = estimateRadius
	return entry
}

const estimateRadius = 3.4

// intervals draws each quantity as a point with its 95% interval.
func intervals(x []float64, quantities []mixed.Quantity, centre centre, colour color.NRGBA) (marks []plot.Plotter) {
	b := bandOf(x, quantities, colour)
	for k := range x {
		marks = append(marks, segment(x[k], b.lower[k], x[k], b.upper[k], stroke(colour, 1.75)))
	}
	return append(marks, dots{x, centre.ofEach(quantities), colour, estimateRadius})
}

func bandOf(x []float64, quantities []mixed.Quantity, colour color.Color) band {
	b := band{x: x, colour: colour}
	for _, q := range quantities {
		b.lower = append(b.lower, max(q.Lower, -math.MaxFloat32))
		b.upper = append(b.upper, min(q.Upper, math.MaxFloat32)) // an infinity cannot be clipped
	}
	return b
}
