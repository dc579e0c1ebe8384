package plotting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// ofStudy makes a figure from a response laid out by subject and time.
func ofStudy(df dataframe.DataFrame, y, time, subject, by string, build func(*explore.Study) (*sheet, error)) *Figure {
	return &Figure{func(context.Context) (*sheet, error) {
		study, err := explore.Read(df, y, time, subject, by)
		if err != nil {
			return nil, err
		}
		return build(study)
	}}
}

// checkArms refuses more groups than a figure has colours or panels for.
func checkArms(s *explore.Study, most int) error {
	if len(s.Arms) > most {
		return fmt.Errorf("%q has %s, and this figure can show from 1 to %d",
			s.By, table.Count(len(s.Arms), "value"), most)
	}
	return nil
}

// annotate remarks on a study's warnings, and then on some notes, in lines that fit under the panels.
func annotate(figure *sheet, s *explore.Study, notes ...string) *sheet {
	figure.remarkAtLength(slices.Concat(s.Warnings, notes)...)
	return figure
}

// ofSubjects starts a description with what is shown, and of how many.
func ofSubjects(what string, s *explore.Study) string {
	words := what + ", for " + table.Count(len(s.Subjects), "subject")
	if s.By != "" {
		words += " in " + table.Count(len(s.Arms), "group")
	}
	return words
}

// timePanel starts a panel of some width that has a study's time along the bottom.
func timePanel(s *explore.Study, title, yLabel string, width vg.Length) *plot.Plot {
	name := s.Axis.Title
	if lettering(9).Width(name) > width-axisRoom {
		name = s.Axis.Name
	}
	p := newPanel(legible(title, 10, width-axisRoom), legible(name, 9, width-axisRoom), yLabel)
	p.X.Tick.Marker = timeTicks(s, width-axisRoom)
	return p
}

// visitName typesets the label of a visit, unless it is the user's own words.
func visitName(s *explore.Study, label string) string {
	if s.Axis.Labels != nil {
		return label
	}
	return typeset(label)
}

// visitTicks labels some visits at 0, 1, 2 and so on. If each needs more than its share of the axis, it skips evenly.
func visitTicks(s *explore.Study, visits []int, share func(label string) vg.Length) (ticks plot.ConstantTicks) {
	const longest = 70 // points
	var labels []string
	var needed vg.Length
	for _, visit := range visits {
		label := legible(visitName(s, s.Visits[visit].Label), 8, longest)
		labels = append(labels, label)
		needed = max(needed, share(label))
	}
	every := int(math.Ceil(float64(needed) * float64(len(visits))))
	for k := 0; k < len(labels); k += every {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: labels[k]})
	}
	return ticks
}

// across gives a tick's label its share of the x axis, in a panel of some width.
func across(width vg.Length) func(label string) vg.Length {
	return func(label string) vg.Length { return (lettering(8).Width(label) + labelGap) / (width - axisRoom) }
}

const (
	axisRoom = 60 // points for the ticks and name of a y axis
	labelGap = 5  // points between the labels of an x axis
)

// timeTicks marks the visits of a schedule if their labels fit a width, and otherwise round times.
func timeTicks(s *explore.Study, width vg.Length) plot.Ticker {
	const (
		roundTick  = 60 // points for each
		leastLabel = 40 // points that a label keeps before others are dropped instead
	)
	var ticks plot.ConstantTicks
	var widest vg.Length
	for _, v := range s.Visits {
		label := typeset(v.Label)
		if s.Axis.Labels != nil {
			label = legible(v.Label, 8, max(leastLabel, width/vg.Length(len(s.Visits))-labelGap))
		}
		ticks = append(ticks, plot.Tick{Value: v.Time, Label: label})
		widest = max(widest, lettering(8).Width(label))
	}
	every := int(math.Ceil(float64(widest+labelGap) / (closestShare(s) * float64(width))))
	if s.Axis.Labels == nil && (s.Timing != explore.Scheduled || every > 1) {
		return roundTicks(max(4, int(width/roundTick)))
	}
	for k := range ticks {
		if k%every != 0 {
			ticks[k].Label = ""
		}
	}
	return ticks
}

// timeRange is from the first visit to the last, or 1 if there is only one.
func timeRange(s *explore.Study) float64 {
	if len(s.Visits) == 1 {
		return 1
	}
	return s.Visits[len(s.Visits)-1].Time - s.Visits[0].Time
}

// closestShare is the least distance between visits, as a share of their range.
func closestShare(s *explore.Study) float64 {
	share := 1.0
	for k, v := range s.Visits[1:] {
		share = min(share, (v.Time-s.Visits[k].Time)/timeRange(s))
	}
	return share
}

// visitTimes returns the time of each visit.
func visitTimes(s *explore.Study) (times []float64) {
	for _, v := range s.Visits {
		times = append(times, v.Time)
	}
	return times
}

// addProfile joins the points whose y is a number, and marks them with dots of some radius, if any.
func addProfile(p *plot.Plot, x, y []float64, line draw.LineStyle, marks dots) {
	for k := range x {
		if !math.IsNaN(y[k]) {
			marks.x = append(marks.x, x[k])
			marks.y = append(marks.y, y[k])
		}
	}
	if len(marks.x) == 0 {
		return
	}
	if line.Width > 0 {
		p.Add(curve{x: marks.x, y: marks.y, line: line})
	}
	if marks.radius > 0 {
		p.Add(marks)
	}
}

// dotRadius shrinks the dots of a profile that has many visits.
func dotRadius(visits int) vg.Length {
	const usual, least, roomy = 2.6, 1.0, 20.0
	return vg.Length(max(least, usual*math.Sqrt(min(1, roomy/float64(visits)))))
}

// mostArmPanels fill four rows of three.
const mostArmPanels = 12

// armGrid lays out a panel for each arm, and gives the size of one.
func armGrid(arms int) (columns int, width, height vg.Length) {
	columns = min(arms, 3)
	if arms == 4 {
		columns = 2
	}
	height = onePanel
	if arms > columns {
		height = 0.7 * onePanel
	}
	return columns, pageWidth / vg.Length(columns), height
}
