package plotting

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/forecast"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Forecast plots [mixed.Fit.Forecast]: a panel for each marker, with the visits so far and the path, and under those the
// survival from the landmark on, with any cumulative incidences. Each has its 95% band. The first four subjects have a
// column each. The axis ends at the last time that is asked for, or else with the fitted follow-up.
func Forecast(fit mixed.Fitted, visits dataframe.DataFrame, q mixed.Forecast) *Figure {
	const mostSubjects = 4
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		result, all, err := forecast.Trace(ctx, answer.Of(v.fit), visits, forecast.Question(q), mostSubjects)
		if err != nil {
			return nil, err
		}
		columns := len(result.Subjects)
		rows := slices.Concat(pathRows(result), survivalRows(result))
		labelForecast(rows, result)
		height := min(max(forecastHeight/vg.Length(len(rows)), lowestForecastRow), onePanel)
		description := fmt.Sprintf("Forecast of the markers and survival against %s in %q, with 95%% bands.",
			result.Time, v.label)
		s := page(description, columns, height, forecastLegend(result), slices.Concat(rows...)...)
		if all > columns {
			s.remark(fmt.Sprintf("These are the first %d of %d subjects; choose others with frame.Where.", columns, all))
		}
		s.remarkAtLength(result.Warnings...)
		return s, nil
	})
}

const (
	forecastHeight    = 4.4 * vg.Inch
	lowestForecastRow = 1.6 * vg.Inch
)

var pathColour = palette[0]

// survivalColour returns that of the survival for zero, and then that of each cumulative incidence.
func survivalColour(k int) color.NRGBA {
	colours := []color.NRGBA{palette[2], palette[5], palette[3], palette[1], palette[4], palette[6]}
	return colours[k%len(colours)]
}

// pathRows has a row of panels for each marker of which any subject has a path.
func pathRows(result forecast.Result) (rows [][]*plot.Plot) {
	var names []string
	for i, s := range result.Subjects {
		for _, path := range s.Paths {
			k := slices.Index(names, path.Name)
			if k < 0 {
				k = len(names)
				names = append(names, path.Name)
				rows = append(rows, forecastRow(result, path.Name))
			}
			addCurve(rows[k][i], path.Curve, pathColour)
			if path.VisitTimes != nil {
				rows[k][i].Add(dots{path.VisitTimes, path.VisitValues, ink, 2.2})
			}
		}
	}
	return rows
}

// survivalRows has a row of panels for each column of event times.
func survivalRows(result forecast.Result) (rows [][]*plot.Plot) {
	for k, curves := range result.Subjects[0].Survival {
		name := curves[0].Name
		if len(curves) > 1 && len(result.Subjects[0].Survival) == 1 {
			name = "probability"
		}
		row := forecastRow(result, name)
		for i, s := range result.Subjects {
			for j, c := range s.Survival[k] {
				addCurve(row[i], c, survivalColour(j))
			}
			row[i].Y.Min = 0
			row[i].Y.Max = 1
		}
		rows = append(rows, row)
	}
	return rows
}

// forecastRow returns a panel for each subject, with their landmark.
func forecastRow(result forecast.Result, name string) (row []*plot.Plot) {
	for _, s := range result.Subjects {
		p := newPanel("", "", "")
		p.X.Tick.Marker = roundTicks(max(3, 8/len(result.Subjects)))
		p.Add(landmarkLine{s.Landmark})
		row = append(row, p)
	}
	row[0].Y.Label.Text = axisName(name, lowestForecastRow+vg.Inch/2)
	return row
}

// addCurve draws the mean in its band, or the median if the mean is ever unsteady.
func addCurve(p *plot.Plot, c forecast.Curve, colour color.NRGBA) {
	isHeavy := slices.ContainsFunc(c.Values, func(q answer.Quantity) bool { return q.HeavyTailed })
	interval := band{x: c.Times, colour: faded(colour, 0.2)}
	centre := curve{x: c.Times, line: stroke(colour, 1.75)}
	for _, q := range c.Values {
		interval.lower = append(interval.lower, q.Lower)
		interval.upper = append(interval.upper, q.Upper)
		if isHeavy {
			centre.y = append(centre.y, q.Median)
		} else {
			centre.y = append(centre.y, q.Mean)
		}
	}
	p.Add(interval, centre)
}

// labelForecast names the subjects and the time, and gives all panels one time axis, and each row one scale.
func labelForecast(rows [][]*plot.Plot, result forecast.Result) {
	width := pageWidth / vg.Length(len(result.Subjects))
	for i, s := range result.Subjects {
		title := fmt.Sprintf("%s %s, %s", result.Factor, s.Label, table.Count(s.Visits, "visit"))
		rows[0][i].Title.Text = legible(title, 10, width-30)
		rows[len(rows)-1][i].X.Label.Text = axisName(result.Time, width)
	}
	shareRange(slices.Concat(rows...), func(p *plot.Plot) *plot.Axis { return &p.X })
	for _, row := range rows {
		shareRange(row, func(p *plot.Plot) *plot.Axis { return &p.Y })
	}
}

func shareRange(panels []*plot.Plot, axis func(*plot.Plot) *plot.Axis) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range panels {
		low = min(low, axis(p).Min)
		high = max(high, axis(p).Max)
	}
	for _, p := range panels {
		axis(p).Min = low
		axis(p).Max = high
	}
}

func forecastLegend(result forecast.Result) (legend []legendEntry) {
	first := result.Subjects[0]
	if slices.ContainsFunc(result.Subjects, func(s forecast.Subject) bool { return s.Paths != nil }) {
		legend = append(legend, dotEntry("visits", ink), legendEntry{label: "path, with 95% band", line: stroke(pathColour, 2)})
	}
	legend = append(legend, legendEntry{label: "landmark", line: noEffect})
	for _, curves := range first.Survival {
		for k, c := range curves {
			legend = append(legend, legendEntry{label: c.Name, line: stroke(survivalColour(k), 2)})
		}
	}
	return legend
}

// landmarkLine is a dashed line at one time, up a whole panel.
type landmarkLine struct{ x float64 }

func (l landmarkLine) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	c.StrokeLine2(noEffect, toX(l.x), c.Min.Y, toX(l.x), c.Max.Y)
}

func (l landmarkLine) DataRange() (xMin, xMax, yMin, yMax float64) {
	return l.x, l.x, math.Inf(1), math.Inf(-1)
}
