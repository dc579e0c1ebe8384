package plotting

import (
	"math"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// titleHeights draws a sheet, and returns the height of each panel's title.
func titleHeights(s *sheet) []vg.Length {
	var record recorder.Canvas
	s.draw(draw.NewCanvas(&record, s.width, s.height))
	var heights []vg.Length
	for _, action := range record.Actions {
		text, isText := action.(*recorder.FillString)
		if isText && len(heights) < len(s.panels) && text.String == s.panels[len(heights)].Title.Text {
			heights = append(heights, text.Point.Y)
		}
	}
	return heights
}

func TestTitlesStandLevel(t *testing.T) {
	fit := sleep(t, "reaction ~ days + (days|subject)", mixed.Options{Draws: 200, Seed: *testkit.Seed})
	overhang := func(i int, p *plot.Plot) { // only the first panel has a tick label at the very top
		p.Y.Tick.Marker = plot.ConstantTicks{{Value: p.Y.Min, Label: "low"}}
		if i == 0 {
			p.Y.Tick.Marker = plot.ConstantTicks{{Value: p.Y.Max, Label: "high"}}
		}
	}
	for name, figure := range map[string]*Figure{
		"density": Density(fit), "trace": Trace(fit), "ranks": Ranks(fit), "autocorrelation": Autocorrelation(fit),
		"running mean": RunningMean(fit), "qq": QQ(fit, nil), "subjects": Subjects(fit, "days"),
	} {
		for _, figure := range []*Figure{figure, figure.Restyle(overhang)} {
			s := testkit.Must(figure.sheet(t.Context()))
			heights := titleHeights(s)
			if len(heights) != len(s.panels) {
				t.Fatalf("%s: %d titles for %d panels", name, len(heights), len(s.panels))
			}
			for i, height := range heights {
				if first := heights[i-i%s.columns]; math.Abs(float64(height-first)) > 1e-9 {
					t.Errorf("%s: title %d is at %.2f, and the first of its row at %.2f", name, i, height, first)
				}
			}
		}
	}
}
