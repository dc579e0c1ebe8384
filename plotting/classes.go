package plotting

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Classes plots the mean response of each latent class against a column x, with its 95% band, over the subjects' own
// paths in the colour of their likeliest class. x is as in [Curve]. Other covariates are averaged over all the
// rows, so that the curves differ only by class. Under gr(id, by = arm) each arm has a panel.
func Classes(fit mixed.Fitted, x string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		c, err := v.newCurves(x, "")
		if err != nil {
			return nil, err
		}
		members, err := classes.Of(ctx, answer.Of(v.fit))
		if err != nil {
			return nil, err
		}
		figure := classFigure{curves: c, members: members}
		for _, arm := range members.Arms {
			if err := figure.addPanel(ctx, arm); err != nil {
				return nil, err
			}
		}
		return figure.sheet(), nil
	})
}

// classFigure is what Classes draws.
type classFigure struct {
	*curves
	members *classes.Membership
	panels  []*plot.Plot
	legend  []legendEntry
	centre  centre
}

// rowsOf returns those of some subjects that have a response to show.
func (f *classFigure) rowsOf(subjects []int) []int {
	rows := slices.Concat(column.Pick(f.Subject().Members, subjects)...)
	slices.Sort(rows)
	return slices.DeleteFunc(rows, func(row int) bool { return math.IsNaN(f.y[row]) })
}

func (f *classFigure) addPanel(ctx context.Context, arm classes.Arm) error {
	if len(f.rowsOf(arm.Subjects)) == 0 { // they have only other outcomes
		return nil
	}
	if len(arm.Classes) > len(palette) {
		return fmt.Errorf("the mixtures combine in %d classes, and a plot can colour up to %d", len(arm.Classes), len(palette))
	}
	var groups []group
	var profiles []profile
	var all []mixed.Quantity
	for k, class := range arm.Classes {
		predict := func(ctx context.Context, rows dataframe.DataFrame, draws int) ([][]float64, error) {
			return f.members.Means(ctx, class, rows, draws)
		}
		means, err := f.curveOf(ctx, f.axis, f.rowsOf(arm.Subjects), predict)
		if err != nil {
			return err
		}
		subjects, _ := f.members.Assigned(arm, k)
		groups = append(groups, group{label: fmt.Sprint("class ", k+1), rows: f.rowsOf(subjects)})
		if len(f.members.Arms) == 1 {
			groups[k].label += " (" + table.Count(len(subjects), "subject") + ")"
		}
		profiles = append(profiles, means)
		all = append(all, means.means...)
	}
	if centre := centreOf(all); centre == posteriorMedian || f.panels == nil {
		f.centre = centre
	}
	title := ""
	if arm.Name != "" {
		title = "arm " + arm.Name
	}
	p := newPanel(legible(title, 10, f.panelWidth()), axisName(f.x.name, f.panelWidth()), axisName(f.yName, onePanel))
	for k, means := range profiles {
		f.addBands(p, means, k)
	}
	f.addSubjects(p, groups)
	for k, means := range profiles {
		f.addMeans(p, means, k, len(profiles))
		if k == len(f.legend) {
			f.legend = append(f.legend, legendEntry{label: groups[k].label, line: stroke(palette[k], 2.25)})
		}
	}
	f.x.mark(p, 7/f.columns(), f.panelWidth())
	f.panels = append(f.panels, p)
	return nil
}

func (f *classFigure) columns() int          { return min(2, len(f.members.Arms)) }
func (f *classFigure) panelWidth() vg.Length { return pageWidth / vg.Length(f.columns()) }

// addSubjects draws their paths. Those of a response with few values would say nothing, so it draws each class's means.
func (f *classFigure) addSubjects(p *plot.Plot, groups []group) {
	if f.response.HasFewValues() {
		for k, g := range groups {
			if len(g.rows) > 0 {
				own := curves{view: f.view, x: f.x, y: f.y, groups: []group{g}}
				at, means := own.observedMeans(0)
				p.Add(dots{at, means, faded(palette[k], 0.7), 2.8})
			}
		}
		return
	}
	ids := column.Column{Kind: column.Numeric, Numbers: make([]float64, len(f.y))}
	for i, rows := range f.Subject().Members {
		for _, row := range rows {
			ids.Numbers[row] = float64(i)
		}
	}
	const bolder = 4 // than so many paths would be, since here their colour matters
	addPaths(p, groups, ids, f.x.at, f.y, max(1, len(f.Subject().Members)/len(f.members.Arms)/bolder))
}

// addBands draws the k-th class's, unless it has intervals.
func (f *classFigure) addBands(p *plot.Plot, means profile, k int) {
	for _, piece := range means.pieces() {
		if f.x.levels == nil && len(piece.x) > 1 {
			p.Add(bandOf(piece.x, piece.means, faded(palette[k], 0.22)))
		}
	}
}

// addMeans draws the k-th of so many classes.
func (f *classFigure) addMeans(p *plot.Plot, means profile, k, count int) {
	for _, piece := range means.pieces() {
		x, y := slices.Clone(piece.x), f.centre.ofEach(piece.means)
		if f.x.levels != nil {
			shift, _ := dodge(k, count)
			floats.AddConst(shift/2, x)
		}
		p.Add(curve{x: x, y: y, line: stroke(color.White, 3.75)}, curve{x: x, y: y, line: stroke(palette[k], 2.25)})
		if f.x.levels != nil || len(x) == 1 {
			p.Add(intervals(x, piece.means, f.centre, palette[k])...)
		}
	}
}

// shareRange gives the panels one range of y. It reports whether it cut off curves that go far beyond
// the data, as they can where a class has no rows.
func (f *classFigure) shareRange() (isCut bool) {
	const beyond = 0.25 // of the data's range
	seen := slices.DeleteFunc(slices.Clone(f.y), math.IsNaN)
	room := beyond * (floats.Max(seen) - floats.Min(seen))
	floor, ceiling := floats.Min(seen)-room, floats.Max(seen)+room
	shareRange(f.panels, func(p *plot.Plot) *plot.Axis { return &p.Y })
	low, high := f.panels[0].Y.Min, f.panels[0].Y.Max
	for _, p := range f.panels {
		p.Y.Min = max(low, floor)
		p.Y.Max = min(high, ceiling)
	}
	return low < floor || high > ceiling
}

func (f *classFigure) sheet() *sheet {
	spread, data := "band", "Thin lines are subjects, in the colour of their likeliest class."
	if f.x.levels != nil {
		spread = "interval"
	}
	if f.response.HasFewValues() {
		data = "Dots are the observed means of those assigned to each class, which the assignment itself pulls apart."
	}
	isCut := f.shareRange()
	description := fmt.Sprintf("The mean of %s against %s in each latent class of %q, with its 95%% %s over the data.",
		f.yName, f.x.name, f.label, spread)
	s := page(description, f.columns(), onePanel, append(f.legend, spreadEntry(spread)), f.panels...)
	s.remark(data)
	if isCut {
		s.remark("Curves and bands are cut off where they go far beyond the data.")
	}
	if !f.response.HasPopulationMean() {
		s.remark("Each curve is that of the class's typical subject.")
	}
	if f.censoringLegend() != nil {
		s.remark("Censored rows are drawn as they were recorded.")
	}
	if f.members.Unsettled() != nil {
		s.remark("The data do not settle all of these classes; see the warnings of Classes().")
	}
	f.x.explain(s, f.panelWidth())
	return f.centre.explain(s)
}
