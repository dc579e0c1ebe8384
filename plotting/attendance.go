package plotting

import (
	"context"
	"fmt"
	"image/color"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

var (
	seenColour   = palette[0]
	missedColour = palette[1]
	goneColour   = color.NRGBA{0xe4, 0xe4, 0xe4, 0xff}
)

// mostAttendanceRows is about the rows of dots in a panel.
const mostAttendanceRows = 400

// Attendance shows who was seen when, with a row for each subject and those who stay longest at the top.
// A subject is seen in a row that has y, or in any row if y is "". Each group of the column by, which
// may be "", has a panel, of up to 400 subjects taken evenly.
func Attendance(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	if y != "" {
		return ofStudy(df, y, time, subject, by, attendanceSheet)
	}
	return &Figure{func(context.Context) (*sheet, error) {
		study, err := explore.ReadVisits(df, time, subject, by)
		if err != nil {
			return nil, err
		}
		return attendanceSheet(study)
	}}
}

func attendanceSheet(s *explore.Study) (*sheet, error) {
	if err := checkArms(s, mostArmPanels); err != nil {
		return nil, err
	}
	columns, width, height := armGrid(len(s.Arms))
	var panels []*plot.Plot
	var note string
	for arm := range s.Arms {
		subjects := s.ByAttendance(arm)
		if len(subjects) > mostAttendanceRows {
			note = fmt.Sprintf("A panel draws %d of its subjects, taken evenly.", mostAttendanceRows)
		}
		panels = append(panels, attendancePanel(s, arm, subjects, width, height))
	}
	legend := []legendEntry{
		{label: "seen", line: stroke(seenColour, 6)},
		{label: "missed, but seen later", line: stroke(missedColour, 6)},
		{label: "dropped out", line: stroke(goneColour, 6)},
	}
	if s.Timing != explore.Scheduled {
		legend = []legendEntry{
			dotEntry("seen", seenColour),
			{label: "from first visit to last", line: stroke(goneColour, 6)},
		}
	}
	description := ofSubjects("Who was seen when, against "+s.Axis.Title, s) + ". " + attendanceFacts(s)
	return annotate(page(description, columns, height, legend, panels...), s, note), nil
}

func attendanceFacts(s *explore.Study) string {
	if s.Timing != explore.Scheduled {
		return fmt.Sprintf("They have %s at uneven times.", table.Count(len(s.Times), "visit"))
	}
	complete := 0
	gone := 0
	for _, subject := range s.Subjects {
		if subject.End-subject.Start == len(s.Visits) {
			complete++
		} else if s.LastVisit(subject) < len(s.Visits)-1 {
			gone++
		}
	}
	return fmt.Sprintf("Seen at every visit: %s. Gone before the last: %s.", table.Whole(complete), table.Whole(gone))
}

func attendancePanel(s *explore.Study, arm int, subjects []explore.Subject, width, height vg.Length) *plot.Plot {
	const namedRow = 10 // points that a row needs to carry its subject's label
	p := timePanel(s, s.ArmName(arm), "subjects", width)
	shown := column.Pick(subjects, explore.Spaced(len(subjects), mostAttendanceRows))
	rowHeight := float64(len(subjects)) / float64(len(shown))
	if s.Timing == explore.Scheduled {
		p.Add(visitTiles(s, shown, rowHeight))
		p.X.Tick.Marker = visitTicks(s, spaced(len(s.Visits), len(s.Visits)), across(width))
	} else {
		p.Add(visitMarks{s, shown, rowHeight})
		p.X.Min = s.Visits[0].From
		p.X.Max = s.Visits[len(s.Visits)-1].To
	}
	p.Y.Min = 0
	p.Y.Max = float64(len(subjects))
	p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	if vg.Length(slices.Max(s.ArmSizes()))*namedRow <= height-40 {
		var names plot.ConstantTicks
		for i, subject := range subjects {
			names = append(names, plot.Tick{Value: float64(i) + 0.5, Label: legible(subject.Label, 8, width/4)})
		}
		p.Y.Tick.Marker = names
		p.Y.Label.Text = axisName(s.SubjectName, height)
	}
	return p
}

// tile is a rectangle in the data's coordinates.
type tile struct {
	left, right, low, high float64
	colour                 color.Color
}

type tiles []tile

func (all tiles) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, t := range all {
		corners := []vg.Point{
			{X: toX(t.left), Y: toY(t.low)}, {X: toX(t.right), Y: toY(t.low)},
			{X: toX(t.right), Y: toY(t.high)}, {X: toX(t.left), Y: toY(t.high)},
		}
		c.FillPolygon(t.colour, c.ClipPolygonXY(corners))
	}
}

func (all tiles) DataRange() (xMin, xMax, yMin, yMax float64) {
	var x, y []float64
	for _, t := range all {
		x = append(x, t.left, t.right)
		y = append(y, t.low, t.high)
	}
	return curve{x: x, y: y}.DataRange()
}

// visitTiles makes a bar for each visit, at 0, 1, 2 and so on, in which neighbours who fared alike share a tile.
func visitTiles(s *explore.Study, subjects []explore.Subject, rowHeight float64) (all tiles) {
	const half = 0.46 // leaves a gap between bars
	for visit := range s.Visits {
		x := float64(visit)
		for i, subject := range subjects {
			colour := goneColour
			if _, seen := slices.BinarySearch(s.VisitOf[subject.Start:subject.End], visit); seen {
				colour = seenColour
			} else if visit < s.LastVisit(subject) {
				colour = missedColour
			}
			if i == 0 || all[len(all)-1].colour != colour {
				all = append(all, tile{left: x - half, right: x + half, low: float64(i) * rowHeight, colour: colour})
			}
			all[len(all)-1].high = float64(i+1) * rowHeight
		}
	}
	return all
}

// visitMarks draws each subject's visits at their own times, over a line from the first to the last.
type visitMarks struct {
	study     *explore.Study
	subjects  []explore.Subject
	rowHeight float64
}

func (v visitMarks) Plot(c draw.Canvas, p *plot.Plot) {
	const smallest, largest = 0.8, 2.4 // radii
	const mostMarks = 150              // in a row, where they run together
	_, toY := p.Transforms(&c)
	row := toY(0) - toY(v.rowHeight)
	radius := max(smallest, min(largest, row/2))
	var marks []dots
	for i, subject := range v.subjects {
		times := v.study.Times[subject.Start:subject.End]
		if len(times) == 0 {
			continue
		}
		y := (float64(i) + 0.5) * v.rowHeight
		segment(times[0], y, times[len(times)-1], y, stroke(goneColour, min(row, largest))).Plot(c, p)
		x := column.Pick(times, explore.Spaced(len(times), mostMarks))
		marks = append(marks, dots{x, slices.Repeat([]float64{y}, len(x)), seenColour, radius})
	}
	for _, m := range marks {
		m.Plot(c, p)
	}
}
