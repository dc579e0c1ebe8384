package plotting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

func (v view) effects(ctx context.Context) ([]mixed.Quantity, error) {
	a, err := v.fit.Effects(ctx, 0)
	return a.Quantities, err
}

var (
	pooledLine   = draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{3, 2}}
	unpooledLine = stroke(palette[1], 1.25)
	doseColour   = palette[5]
)

// Subjects has a panel for each subject named, or else for up to 20 spread through the
// data. Each shows their responses against a column x, and three lines that share the
// fixed effects: pooled, with no effects of their own; unpooled, fitted to them alone;
// and partially pooled, at the model's posterior mean. x is as for [Curve], but a number keeps its own scale.
// A censored row is marked at its limit. Against the time of doses(), the lines follow each dose, which is marked below.
func Subjects(fit mixed.Fitted, x string, subjects ...string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		axis, along, err := v.along(x)
		effects, effectsErr := v.effects(ctx)
		chosen, choiceErr := v.choose(subjects)
		if err = cmp.Or(v.refuseTimes(), err, effectsErr, choiceErr); err != nil {
			return nil, err
		}
		const height = 1.35 * vg.Inch
		g, columns := v.Subject(), min(5, int(math.Ceil(math.Sqrt(float64(len(chosen))))))
		y, yName := v.response.Observed()
		at := along.at
		width := pageWidth / vg.Length(columns)
		centre := centreOf(effects)
		lines, err := v.subjectsLike(ctx, effects)
		if err != nil {
			return nil, err
		}
		legend := []legendEntry{
			{label: "pooled", line: pooledLine},
			{label: "unpooled", line: unpooledLine},
			{label: "partially pooled", line: posteriorLine},
		}
		legend = append(legend, v.censoringLegend()...)
		if plotdata.DoseTimes(v.Design, axis, spaced(len(y), len(y))) != nil {
			mark := draw.GlyphStyle{Color: doseColour, Radius: 2, Shape: upright{}}
			legend = append(legend, legendEntry{label: "dose", glyph: mark})
		}
		var panels []*plot.Plot
		for k, i := range chosen {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			p, rows := newPanel(legible(g.Subjects[i], 10, width-40), "", ""), inOrder(g.Members[i], at)
			if k%columns == 0 {
				p.Y.Label.Text = legible(strings.TrimSuffix(yName, ", proportion"), 9, height-30)
			}
			if k >= len(chosen)-columns {
				p.X.Label.Text = axisName(along.name, width+30) // it may stand under the y axis too
			}
			partial := centre.ofEach(effects[i*len(g.W):][:len(g.W)])
			if err := v.addLines(p, lines, i, axis, at, partial); err != nil {
				return nil, err
			}
			v.addRows(p, rows, dots{column.Pick(at, rows), column.Pick(y, rows), ink, 1.6})
			along.mark(p, 2, width)
			p.Y.Tick.Marker = roundTicks(2)
			panels = append(panels, p)
		}
		if along.dates {
			shareCalendar(panels)
		} else {
			shareAxes(panels)
		}
		description := fmt.Sprintf("%s against %s for %d of the %s in %q, with pooled, unpooled and partially pooled lines.",
			yName, along.name, len(chosen), table.Count(len(withRows(g)), "subject"), v.label)
		rowHeight := max(height, onePanel/vg.Length(columns)*0.8)
		s := page(description, columns, rowHeight, legend, panels...)
		along.explain(s, width)
		return centre.explain(s), nil
	})
}

// along places the fitted rows by a column, by days in the study or by one of the formula's factors.
func (v view) along(name string) (*design.Axis, scale, error) {
	axis, err := v.Axis(name)
	if err != nil {
		return nil, scale{}, err
	}
	s := numberScale(axis.Scale)
	return axis, s, s.complete()
}

// addLines draws subject i's three lines, through their rows or else along the course of their doses.
func (v view) addLines(p *plot.Plot, lines plotdata.Subjects, i int, axis *design.Axis, at, partial []float64) (err error) {
	own := lines.Unpooled(i)
	rows := v.Subject().Members[i]
	x := column.Pick(at, rows)
	if doses := plotdata.DoseTimes(v.Design, axis, rows); doses != nil {
		if lines, x, err = lines.Course(i, axis, doses); err != nil {
			return err
		}
		i = 0 // the course has no one else
		p.Add(rug{doses, doseColour})
	}
	order := inOrder(spaced(len(x), len(x)), x)
	// Before the first sample, the log of a concentration climbs from −∞, which would squash the rest.
	y, _ := v.response.Observed()
	first := floats.Min(column.Pick(at, rows))
	floor := floats.Min(y) - (floats.Max(y)-floats.Min(y))/2
	add := func(effects []float64, style draw.LineStyle) {
		means := column.Pick(lines.Means(i, effects), order)
		for k, mean := range means {
			if math.IsInf(mean, 0) || x[order[k]] < first && mean < floor {
				means[k] = math.NaN()
			}
		}
		addProfile(p, column.Pick(x, order), means, style, dots{})
	}
	add(nil, pooledLine)
	if own != nil {
		add(own, unpooledLine)
	}
	add(partial, posteriorLine)
	return nil
}

func (v view) choose(names []string) (chosen []int, err error) {
	all, seen := v.Subject().Subjects, withRows(v.Subject())
	if len(names) == 0 {
		return column.Pick(seen, spaced(len(seen), 20)), nil
	} else if len(names) > 60 {
		return nil, fmt.Errorf("%d subjects are too many for this figure; name at most 60", len(names))
	}
	for _, name := range names {
		if chosen = append(chosen, slices.Index(all, name)); !slices.Contains(all, name) {
			return nil, fmt.Errorf("there is no subject %q; %s", name, suggest.Hint(name, all))
		}
		if !slices.Contains(seen, chosen[len(chosen)-1]) {
			return nil, fmt.Errorf("subject %q has no rows of %s", name, v.Response.Name)
		}
	}
	return chosen, nil
}

// withRows returns the subjects who have rows in the outcome that is plotted.
func withRows(g design.Group) []int {
	return slices.DeleteFunc(spaced(len(g.Members), len(g.Members)), func(i int) bool { return len(g.Members[i]) == 0 })
}

func shareAxes(panels []*plot.Plot) {
	first := panels[0]
	for _, p := range panels {
		first.X.Min, first.X.Max, first.Y.Min, first.Y.Max = min(first.X.Min, p.X.Min), max(first.X.Max, p.X.Max), min(first.Y.Min, p.Y.Min), max(first.Y.Max, p.Y.Max)
	}
	for _, p := range panels {
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = first.X.Min, first.X.Max, first.Y.Min, first.Y.Max
	}
}

// shareCalendar is shareAxes, unless entry went on so long that each subject would be
// a sliver. Then each panel shows its own dates, over the same length of time.
func shareCalendar(panels []*plot.Plot) {
	const leastShare = 1.0 / 3
	var middles []float64
	longest := 0.0
	for _, p := range panels {
		middles = append(middles, (p.X.Min+p.X.Max)/2)
		longest = max(longest, p.X.Max-p.X.Min)
	}
	shareAxes(panels)
	if longest == 0 || longest >= leastShare*(panels[0].X.Max-panels[0].X.Min) {
		return
	}
	for k, p := range panels {
		p.X.Min = middles[k] - longest/2
		p.X.Max = middles[k] + longest/2
	}
}

// Shrinkage joins each subject's unpooled effects to their partially pooled ones, for the
// first two effects. With only one, it plots the second estimate against the first. It
// shows up to 1,000 subjects, and leaves out those whose own rows give no estimate.
func Shrinkage(fit mixed.Fitted) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		effects, err := v.effects(ctx)
		if err != nil {
			return nil, err
		}
		g := v.Subject()
		shown := effectsOf(g, withRows(g)[0])
		q, centre := len(shown), centreOf(effects)
		lines, err := v.subjectsLike(ctx, effects)
		if err != nil {
			return nil, err
		}
		var from, to [2][]float64
		for _, i := range spaced(len(g.Subjects), 1000) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			own := lines.Unpooled(i)
			places := effectsOf(g, i)
			if own == nil || len(places) < min(q, 2) {
				continue
			}
			for k, a := range places[:min(q, 2)] {
				from[k] = append(from[k], own[a])
				to[k] = append(to[k], centre.of(effects[i*len(g.W)+a]))
			}
		}
		n := len(from[0])
		if n == 0 {
			return nil, errors.New("no subject has enough rows to estimate their effects alone")
		}
		name := func(k int) string { return nameInAnyArm(g, shown[k]) }
		p := newPanel("", axisName("unpooled "+name(0), pageWidth), axisName("partially pooled "+name(0), onePanel))
		legend := []legendEntry{{label: "no shrinkage", line: guide}}
		if low, high := floats.Min(from[0]), floats.Max(from[0]); q == 1 {
			p.Add(segment(low, low, high, high, guide), cloud(from[0], to[0], palette[0], n))
		} else {
			p.X.Label.Text, p.Y.Label.Text = axisName(name(0), pageWidth), axisName(name(1), onePanel)
			for k := range n {
				p.Add(segment(from[0][k], from[1][k], to[0][k], to[1][k], stroke(faded(grey, max(0.2, min(0.8, 4/math.Sqrt(float64(n))))), 0.6)))
			}
			p.Add(cloud(from[0], from[1], palette[1], n), cloud(to[0], to[1], palette[0], n))
			legend = []legendEntry{dotEntry("unpooled", palette[1]), dotEntry("partially pooled", palette[0])}
		}
		p.Title.Text = fmt.Sprintf("%d of %s", n, table.Count(len(g.Subjects), "subject"))
		description := fmt.Sprintf("Unpooled and partially pooled effects of %s in %q.", p.Title.Text, v.label)
		return centre.explain(page(description, 1, onePanel, legend, p)), nil
	})
}

// Caterpillar plots each subject's effect with its 95% interval, in order of size, in a panel for
// each of up to 12 effects, those of other grouping factors included. It names up to 40 levels.
func Caterpillar(fit mixed.Fitted) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		effects, err := v.effects(ctx)
		if err != nil {
			return nil, err
		}
		groups := slices.DeleteFunc(answer.Of(v.fit).Groups(), func(g design.Group) bool { return len(ownEffects(g)) == 0 })
		if len(groups) == 0 {
			return nil, fmt.Errorf("%s has no random effects of its own; choose another outcome with mixed.OutcomeOf", v.Response.Name)
		}
		total, height, centre := 0, onePanel, centreOf(effects)
		for _, g := range groups {
			total += len(ownEffects(g))
			if len(g.Subjects) <= mostNamed {
				height = max(height, 45+9*vg.Length(len(g.Subjects)))
			}
		}
		var panels []*plot.Plot
		var counts []string
		for _, g := range groups {
			counts = append(counts, table.Count(len(g.Subjects), "level")+" of "+g.Name)
			first := slices.IndexFunc(effects, func(q mixed.Quantity) bool { return q.Name == answer.EffectName(g, 0, 0) })
			for _, a := range ownEffects(g) {
				if len(panels) < 12 {
					panels = append(panels, caterpillar(g, a, effects[first:], centre, pageWidth/vg.Length(min(3, total))))
				}
			}
		}
		description := fmt.Sprintf("Posterior %ss and 95%% intervals of the effects of %s in %q.",
			centre, table.List(counts), v.label)
		legend := []legendEntry{dotEntry(string(centre), ink), {label: "95% interval", line: thinLine}}
		return centre.explain(page(description, 3, height, legend, panels...)), nil
	})
}

const mostNamed = 40

func caterpillar(g design.Group, a int, effects []mixed.Quantity, centre centre, width vg.Length) *plot.Plot {
	subjects := slices.DeleteFunc(spaced(len(g.Subjects), len(g.Subjects)), func(i int) bool { return !hasEffect(g, i, a) })
	n := len(subjects)
	of := func(i int) mixed.Quantity { return effects[i*len(g.W)+a] }
	byCentre := func(i, j int) int { return cmp.Compare(centre.of(of(i)), centre.of(of(j))) }
	order := slices.SortedStableFunc(slices.Values(subjects), byCentre)
	p := newPanel("", axisName("b("+g.W[a].Name+"|"+g.Name+")", width), axisName(g.Name+", by rank", onePanel))
	p.Add(segment(0, 0.5, 0, float64(n)+0.5, guide))
	points := dots{colour: ink, radius: max(0.6, min(2, 70/vg.Length(n)))}
	var ticks plot.ConstantTicks
	for _, rank := range append(spaced(n-1, 500), n-1) {
		q, y := of(order[rank]), float64(rank+1)
		p.Add(segment(q.Lower, y, q.Upper, y, stroke(palette[0], max(0.3, min(1.25, 100/vg.Length(n))))))
		points.x, points.y = append(points.x, centre.of(q)), append(points.y, y)
		ticks = append(ticks, plot.Tick{Value: y, Label: legible(g.Subjects[order[rank]], 8, 60)})
	}
	if p.Add(points); n <= mostNamed {
		p.Y.Tick.Marker = ticks
	}
	return p
}
