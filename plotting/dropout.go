package plotting

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// cohortColours run from warm for the first to leave to black for those who stay.
var cohortColours = []color.NRGBA{palette[5], palette[1], palette[2], palette[4], palette[0], palette[6]}

// Dropout plots the mean of y at each visit among the subjects who were last seen at the same one, with their
// number. If those who leave differ beforehand from those who stay, drop-out is not completely at random.
// Each group of the column by, which may be "", has a panel. Last visits are pooled into at most six sets.
func Dropout(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	return ofStudy(df, y, time, subject, by, func(s *explore.Study) (*sheet, error) {
		if err := checkArms(s, mostArmPanels); err != nil {
			return nil, err
		}
		cohorts := s.Cohorts(len(cohortColours))
		colours := cohortColours[len(cohortColours)-len(cohorts):]
		columns, width, height := armGrid(len(s.Arms))
		var panels []*plot.Plot
		for arm := range s.Arms {
			p := timePanel(s, s.ArmName(arm), axisName(s.MeanName(), height), width)
			addCohorts(p, s, arm, cohorts, colours)
			panels = append(panels, p)
		}
		shareAxes(panels)
		legend := []legendEntry{{label: "last seen at " + s.Axis.Name}}
		if s.Axis.Labels != nil {
			legend[0].label = "last seen at"
		}
		var sizes []string
		for k, c := range cohorts {
			legend = append(legend, legendEntry{label: visitName(s, c.Label), line: stroke(colours[k], 2)})
			sizes = append(sizes, fmt.Sprintf("%s at %s", table.Whole(c.Size()), c.Label))
		}
		what := fmt.Sprintf("%s against %s by time of drop-out", explore.Sentence(s.MeanName()), s.Axis.Title)
		description := fmt.Sprintf("%s. Last seen: %s.", ofSubjects(what, s), strings.Join(sizes, ", "))
		figure := page(description, columns, height, legend, panels...)
		return annotate(figure, s, "Each line ends with its number of subjects.", s.Note()), nil
	})
}

func addCohorts(p *plot.Plot, s *explore.Study, arm int, cohorts []explore.Cohort, colours []color.NRGBA) {
	const thinnest, growth = 0.5, 1.5 // a line is thicker for more subjects, as its means are surer
	const mostDotted = 12             // more visits are plain from the bends
	times := visitTimes(s)
	everyone := float64(s.ArmSizes()[arm])
	var ends endLabels
	for k, c := range cohorts {
		if c.Sizes[arm] == 0 {
			continue
		}
		means := c.Means[arm]
		width := vg.Length(thinnest + growth*math.Sqrt(float64(c.Sizes[arm])/everyone))
		marks := dots{colour: colours[k]}
		if len(times) <= mostDotted {
			marks.radius = width/2 + 1
		}
		addProfile(p, times, means, stroke(colours[k], width), marks)
		last := len(means) - 1
		for math.IsNaN(means[last]) {
			last--
		}
		p.Add(dots{times[last : last+1], means[last : last+1], colours[k], 3.2})
		ends = append(ends, endLabel{times[last], means[last], table.Whole(c.Sizes[arm])})
	}
	p.Add(ends)
}

// endLabel is text beside the end of a line.
type endLabel struct {
	x, y float64
	text string
}

type endLabels []endLabel

// box is where the text goes, from the end of the line.
func (e endLabel) box() vg.Rectangle {
	const gap, halfHeight = 4.5, 4.5
	return vg.Rectangle{
		Min: vg.Point{X: gap, Y: -halfHeight},
		Max: vg.Point{X: gap + lettering(8).Width(e.text) + 1, Y: halfHeight},
	}
}

// GlyphBoxes makes the same room in every panel, so that their axes match.
func (endLabels) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: endLabel{text: "0,000"}.box()}}
}

func (all endLabels) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	style := lettering(8)
	style.YAlign = text.YCenter
	var placed []vg.Rectangle
	for _, e := range all {
		end := vg.Point{X: toX(e.x), Y: toY(e.y)}
		if !c.Contains(end) {
			continue
		}
		box := e.box().Add(end)
		for slices.ContainsFunc(placed, func(other vg.Rectangle) bool { return overlaps(box, other) }) {
			box = box.Add(vg.Point{Y: -1})
		}
		placed = append(placed, box)
		c.SetColor(color.NRGBA{0xff, 0xff, 0xff, 0xd0}) // so that it reads over other lines
		c.Fill(box.Path())
		c.FillText(style, vg.Point{X: box.Min.X + 0.5, Y: (box.Min.Y + box.Max.Y) / 2}, e.text)
	}
}

func overlaps(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}
