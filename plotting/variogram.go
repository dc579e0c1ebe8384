package plotting

import (
	"fmt"
	"image/color"
	"math"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Variogram plots the table of [frame.Variogram], with the residuals' variance. Its height near lag 0 is
// measurement error, its rise is serial correlation, and the gap that is left comes from random intercepts.
// The residuals are from the mean of y in each group of the column by, which may be "".
func Variogram(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	return ofStudy(df, y, time, subject, by, func(s *explore.Study) (*sheet, error) {
		v, err := s.Variogram()
		if err != nil {
			return nil, err
		}
		v, thinned := withoutSparseLags(v)
		p := variogramPanel(s, v, s.ResidualName())
		variance := addVariance(p, v, "variance", v.Variance.Value, ink)
		addSampleVariogram(p, v, stroke(faded(ink, 0.45), 0.8))
		legend := []legendEntry{dotEntry("sample variogram, larger for more pairs", ink), variance}
		description := ofSubjects("The sample variogram of "+s.ResidualName(), s) + ". " + variogramFacts(v)
		return annotate(page(description, 1, onePanel, legend, p), s, v.Note(), thinned), nil
	})
}

// withoutSparseLags drops the lags whose few pairs would set the scale by chance, and says so.
func withoutSparseLags(v explore.Variogram) (kept explore.Variogram, note string) {
	const enough, share = 10, 10 // a lag stays if it has that many pairs, or a tenth of the commonest's
	least := min(enough, mostPairs(v)/share)
	kept = explore.Variogram{Variance: v.Variance, Width: v.Width}
	for k, e := range v.Points {
		if e.Count >= least {
			kept.Lags = append(kept.Lags, v.Lags[k])
			kept.Points = append(kept.Points, e)
		}
	}
	if len(kept.Lags) < len(v.Lags) {
		note = fmt.Sprintf("Lags with under %d pairs are not shown.", least)
	}
	return kept, note
}

func mostPairs(v explore.Variogram) (most int) {
	for _, e := range v.Points {
		most = max(most, e.Count)
	}
	return most
}

// variogramPanel starts both axes at zero, since it is read by its heights and by where it would meet lag 0.
func variogramPanel(s *explore.Study, v explore.Variogram, residuals string) *plot.Plot {
	title := legible("variogram of "+residuals, 10, pageWidth-axisRoom)
	p := newPanel(title, axisName(s.LagName(), pageWidth), "half squared difference")
	p.X.Tick.Marker = roundTicks(min(7, len(v.Lags)))
	p.X.Min = 0
	p.Y.Min = 0
	return p
}

func addSampleVariogram(p *plot.Plot, v explore.Variogram, line draw.LineStyle) {
	const smallest, growth = 1.5, 2.3 // radii
	var values []float64
	for _, e := range v.Points {
		values = append(values, e.Value)
	}
	addProfile(p, v.Lags, values, line, dots{})
	most := float64(mostPairs(v))
	for k, e := range v.Points {
		radius := smallest + growth*math.Sqrt(float64(e.Count)/most)
		p.Add(dots{v.Lags[k : k+1], values[k : k+1], ink, vg.Length(radius)})
	}
}

// addVariance draws a variance across a panel and returns its entry for the legend. If that
// would flatten the variogram, the entry gives the number instead.
func addVariance(p *plot.Plot, v explore.Variogram, name string, variance float64, colour color.Color) legendEntry {
	const room = 8 // times the variogram's height
	highest := 0.0
	for _, e := range v.Points {
		highest = max(highest, e.Value, e.Model.Median)
	}
	if variance > room*highest && highest > 0 {
		return legendEntry{label: name + " " + table.Number(variance, 3) + " (off the top)"}
	}
	line := stroke(colour, 0.9)
	line.Dashes = []vg.Length{4, 3}
	p.Add(segment(0, variance, v.Lags[len(v.Lags)-1], variance, line))
	return legendEntry{label: name, line: line}
}

func variogramFacts(v explore.Variogram) string {
	show := func(x float64) string { return table.Number(x, 3) }
	last := len(v.Lags) - 1
	facts := fmt.Sprintf("It is %s at lag %s", show(v.Points[0].Value), show(v.Lags[0]))
	if last > 0 {
		facts += fmt.Sprintf(" and %s at lag %s", show(v.Points[last].Value), show(v.Lags[last]))
	}
	return facts + ", and the variance is " + show(v.Variance.Value) + "."
}
