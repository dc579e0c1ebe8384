package plotting

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/forecast"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// jointSurvival is [Survival] for the events among several outcomes.
func (v view) jointSurvival(ctx context.Context, by string) (*sheet, error) {
	var panels []*plot.Plot
	var labels, estimates []string
	for _, cohort := range forecast.Cohorts(answer.Of(v.fit)) {
		groups, err := coloured(v.df.Subset(cohort.Rows), by, spaced(len(cohort.Rows), len(cohort.Rows)))
		if err != nil {
			return nil, err
		}
		first := len(panels)
		for _, g := range groups {
			curves, err := cohort.Curves(ctx, g.rows)
			if err != nil {
				return nil, err
			}
			labels = column.Union(labels, []string{g.label})
			colour := palette[slices.Index(labels, g.label)%len(palette)]
			for k, c := range curves {
				if first+k == len(panels) {
					panels = append(panels, newPanel("", axisName(cohort.Time, pageWidth/2), axisName(c.Name, onePanel)))
				}
				addCurve(panels[first+k], c.Curve, colour)
				panels[first+k].Add(steps(c.StepTimes, c.Heights, c.Start, 0, c.Last, stroke(colour, 0.75)))
				estimates = column.Union(estimates, []string{c.Estimate})
			}
		}
	}
	var legend []legendEntry
	for k, label := range labels {
		line := stroke(palette[k%len(palette)], 2)
		legend = append(legend, legendEntry{label: cmp.Or(label, "model") + ", with 95% band", line: line})
	}
	legend = append(legend, legendEntry{label: table.List(estimates), line: stroke(ink, 0.75)})
	const mostColumns = 3
	columns, height := min(len(panels), mostColumns), onePanel
	if columns > 1 {
		height = 2.8 * vg.Inch
	}
	for _, p := range panels {
		p.X.Tick.Marker = roundTicks(max(3, 7/columns))
		p.Y.Min = 0
	}
	description := fmt.Sprintf("Marginal survival in %q, with its 95%% band over the %s estimate.",
		v.label, table.List(estimates))
	return page(description, columns, height, legend, panels...), nil
}
