package plotting

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// briefFit has few enough draws that a curve uses them all. It has been saved and loaded.
func briefFit(t *testing.T, df dataframe.DataFrame, formula string) *mixed.Fit {
	opts := mixed.Options{Chains: 2, Draws: 50, Seed: *testkit.Seed}
	path := filepath.Join(t.TempDir(), "a.fit")
	testkit.Must(0, testkit.Must(mixed.Model{Formula: formula}.Fit(t.Context(), df, opts)).Save(path))
	return testkit.Must(mixed.Load(path))
}

// unlabelled returns a figure as SVG, without the name of its x axis.
func unlabelled(t *testing.T, figure *Figure) string {
	var svg bytes.Buffer
	figure = figure.Restyle(func(_ int, p *plot.Plot) { p.X.Label.Text, p.Title.Text = "", "" })
	testkit.Must(figure.Render(t.Context(), &svg, "svg"))
	return svg.String()
}

// xLabels returns the tick labels of a figure's first panel, and keeps the figure if there is a gallery.
func xLabels(t *testing.T, name string, figure *Figure) string {
	if *gallery != "" {
		render(t, name, figure)
	}
	s := testkit.Must(figure.sheet(t.Context()))
	s.draw(draw.NewCanvas(new(recorder.Canvas), s.width, s.height))
	var labels []string
	for _, tick := range s.panels[0].X.Tick.Marker.Ticks(s.panels[0].X.Min, s.panels[0].X.Max) {
		labels = append(labels, strings.ReplaceAll(tick.Label, "\n", " "))
	}
	return strings.Join(labels, "|")
}

func profileOf(t *testing.T, fit *mixed.Fit, x string) (p profile) {
	testkit.Must(ofFit(fit, func(ctx context.Context, v view) (_ *sheet, err error) {
		p, err = v.meanCurve(ctx, testkit.Must(v.Axis(x)), spaced(len(v.Rows), len(v.Rows)))
		return nil, err
	}).sheet(t.Context()))
	return p
}

func sameQuantity(t *testing.T, got, want mixed.Quantity) {
	t.Helper()
	testkit.Close(t, want.Name+", mean", got.Mean, want.Mean, 1e-9)
	testkit.Close(t, want.Name+", lower", got.Lower, want.Lower, 1e-9)
	testkit.Close(t, want.Name+", upper", got.Upper, want.Upper, 1e-9)
}

func TestDaysInTheStudyAreDrawnAsAPlainColumn(t *testing.T) {
	df := testkit.DatedVisits(9)
	for _, c := range []struct{ formula, call, plain string }{
		{"arm*T + (1|patient)", "days(date)", "day"},
		{"arm*ns(T, 2) + (T|patient)", "days(packed, by = patient)", "day"},
		{"arm*I(T/7) + (1|patient)", "days(serial, site)", "site_day"},
		{"arm*cut(T, 3) + (1|patient)", "days(date)", "day"},
	} {
		figures := func(x string) []*Figure {
			fit := briefFit(t, df, "weight ~ "+strings.ReplaceAll(c.formula, "T", x))
			return []*Figure{
				Trajectories(df, "weight", x, "patient", "arm"), Curve(fit, x, "arm"), Curve(fit, "arm", ""),
				Subjects(fit, x, "3", "8"), Contrast(fit, mixed.Contrast{Of: "arm", By: x}),
			}
		}
		plain := figures(c.plain)
		for k, figure := range figures(c.call) {
			if unlabelled(t, figure) != unlabelled(t, plain[k]) {
				t.Errorf("figure %d of %s differs between %s and %s", k, c.formula, c.call, c.plain)
			}
		}
	}
}

func TestACurveOfDatesAveragesThoseInTheStudy(t *testing.T) {
	for _, apart := range []int{0, 9, 200} {
		df := testkit.DatedVisits(apart)
		fit := briefFit(t, df, "weight ~ days(date) + (1|patient)")
		longest, p := df.Col("day").Max(), profileOf(t, fit, "date")
		for k, date := range p.x {
			var days, rows float64
			for id := range 12 {
				own := 4.0
				if id == 3 {
					own = 3
				}
				if day := date - column.DayOf(testkit.FirstEntry) - float64(id*apart); day >= 0 && day <= longest {
					days += own * day
					rows += own
				}
			}
			want := testkit.Must(fit.Derive(fmt.Sprintf("Intercept + %.17g*days(date)", days/rows)))
			sameQuantity(t, p.means[k], want.Quantities[0])
		}
		if isBroken := len(p.pieces()) > 1; isBroken != (apart == 200) || len(p.x) < 4 {
			t.Errorf("with entries %d days apart the curve has %d points in %d pieces", apart, len(p.x), len(p.pieces()))
		}
		figure := Curve(fit, "date", "")
		if says := strings.Contains(testkit.Must(figure.sheet(t.Context())).description, "who change"); says != (apart > 0) {
			t.Errorf("with entries %d days apart, the footnote is %v", apart, says)
		}
		xLabels(t, fmt.Sprint("dates curve ", apart), figure)
		xLabels(t, fmt.Sprint("dates subjects ", apart), Subjects(fit, "date"))
	}
}

func TestFiguresByCalendarDate(t *testing.T) {
	df := testkit.DatedVisits(9)
	for _, name := range []string{"date", "packed"} {
		fit := briefFit(t, df, "weight ~ arm*days("+name+") + (1|patient)")
		for kind, figure := range map[string]*Figure{
			"trajectories": Trajectories(df, "weight", name, "patient", "arm"), "curve": Curve(fit, name, "arm"),
			"contrast": Contrast(fit, mixed.Contrast{Of: "arm", By: name}), "subjects": Subjects(fit, name),
		} {
			testkit.Mentions(t, xLabels(t, name+" "+kind, figure), "Jan 2024|")
		}
	}
}

func TestDateTicks(t *testing.T) {
	start := time.Date(2023, time.December, 27, 9, 0, 0, 0, time.UTC)
	low := column.DayOf(start)
	for days, want := range map[float64]string{
		0.5: "09:00 27 Dec 2023|12:00|15:00|18:00|21:00", 7: "29 Dec 2023|31 Dec|2 Jan 2024",
		30: "1 Jan 2024|8 Jan|15 Jan|22 Jan", 400: "Jan 2024|Apr|Jul|Oct|Jan 2025", 3000: "2024|2026|2028|2030|2032",
	} {
		var labels []string
		for _, tick := range dateTicks(5).Ticks(low, low+days) {
			labels = append(labels, strings.ReplaceAll(tick.Label, "\n", " "))
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("over %g days the ticks are %s", days, got)
		}
	}
	for days := 0.01; days < 1e5; days *= 1.1 {
		if n := len(dateTicks(3).Ticks(low, low+days)); n < 2 || n > 5 {
			t.Errorf("%d ticks over %g days, where about three fit", n, days)
		}
	}
}

func TestMeansOfVisitsOffSchedule(t *testing.T) {
	df := testkit.DatedVisits(9).Subset(spaced(12, 12)) // three subjects, with all four weights
	weights, subjects := df.Col("weight").Float(), slices.Collect(slices.Chunk(spaced(12, 12), 4))
	uneven := scale{at: []float64{0, 29, 58, 91, 0, 31, 60, 88, 0, 27, 63, 90}}
	_, means := uneven.means(subjects, weights, 12)
	if len(means) != 4 {
		t.Fatalf("four visits have the means %v", means)
	}
	for visit, mean := range means {
		testkit.Close(t, "a visit's mean", mean, (weights[visit]+weights[4+visit]+weights[8+visit])/3, 1e-12)
	}
	if at, _ := uneven.means([][]int{{1, 2, 3}, subjects[1], subjects[2]}, weights, 12); len(at) != 4 || at[0] != 0 {
		t.Errorf("with one visit missed, the means are at %v", at)
	}
	cohorts := scale{at: []float64{0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7}}
	if at, _ := cohorts.means(subjects, weights, 12); len(at) != 8 {
		t.Errorf("overlapping cohorts keep to a schedule, but have means at %v", at)
	}
}

// labelledVisits has its visits as weeks, as text, and as labels with a declared order.
func labelledVisits() dataframe.DataFrame {
	order := []string{"start", "mid", "end"}
	rng, text := testkit.Stream(0), "id,arm,week,visit,late,y"
	for id := range 18 {
		for k, week := range []int{0, 2, 12} {
			y := float64(10+id%4+k*(id%3)) + rng.NormFloat64()
			text += fmt.Sprintf("\n%d,%c,%d,%s,%v,%.2f", id, 'a'+id%3, week, order[k], k == 2, y)
		}
	}
	df := testkit.CSV(text)
	return df.Mutate(column.Column{Name: "wave", Kind: column.Textual, Text: df.Col("visit").Records(), Order: order}.Series())
}

func TestAFactorOnTheXAxis(t *testing.T) {
	df := labelledVisits()
	for k, c := range []struct{ term, x, prefix, levels string }{
		{"visit", "visit", "visit", "end|mid|start"},
		{"wave", "wave", "wave", "start|mid|end"},
		{`factor(visit, levels = c("start", "mid", "end"))`, "visit", "factor(visit)", "start|mid|end"},
		{"relevel(week, 12)", "week", "factor(week)", "12|0|2"},
		{"factor(week)", "factor(week)", "factor(week)", "0|2|12"},
		{"cut(week, c(-1, 1, Inf))", "week", "cut(week,c(-1,1,Inf))", "(-1,1]|(1,Inf]"},
		{"late", "late", "late", "false|true"},
	} {
		fit := briefFit(t, df, "y ~ "+c.term+" + (1|id)")
		for j, got := range profileOf(t, fit, c.x).means {
			mean := "Intercept"
			if j > 0 {
				mean += " + " + c.prefix + "[" + strings.Split(c.levels, "|")[j] + "]"
			}
			sameQuantity(t, got, testkit.Must(fit.Derive(mean)).Quantities[0])
		}
		for kind, figure := range map[string]*Figure{
			"curve":        Curve(briefFit(t, df, "y ~ arm*"+c.term+" + (1|id)"), c.x, "arm"),
			"subjects":     Subjects(fit, c.term, "0", "1"),
			"trajectories": Trajectories(df, "y", c.term, "id", "arm"),
		} {
			if got := xLabels(t, fmt.Sprint("factor ", kind, k), figure); got != c.levels {
				t.Errorf("the %s of %s has the levels %s", kind, c.term, got)
			}
		}
	}
	both := briefFit(t, df, "y ~ cut(week, 2) + (week|id)")
	if got := xLabels(t, "cut and slope", Curve(both, "week", "")); !strings.HasPrefix(got, "0|2|4") {
		t.Errorf("a number that is also used whole has the ticks %s", got)
	}
}

func TestACurveWithinSubjectsAveragesTheirMeans(t *testing.T) {
	df := labelledVisits()
	dose := df.Col("week").Float()
	for row := range dose {
		dose[row] += float64(row / 3)
	}
	df = df.Mutate(series.New(dose, series.Float, "dose"))
	fit := briefFit(t, df, "y ~ within(dose) + (1|id)")
	p := profileOf(t, fit, "dose")
	want := fmt.Sprintf("Intercept + (%.17g)*within(dose)", p.x[0]-df.Col("dose").Mean())
	sameQuantity(t, p.means[0], testkit.Must(fit.Derive(want)).Quantities[0])
}

func TestContrastFigure(t *testing.T) {
	fit := briefFit(t, labelledVisits(), "y ~ arm*wave + (1|id)")
	for _, c := range []mixed.Contrast{{Of: "arm", By: "wave"}, {Of: "arm", By: "wave", Ratio: true}} {
		if got := xLabels(t, fmt.Sprint("contrast ", c.Ratio), Contrast(fit, c)); got != "start|mid|end" {
			t.Errorf("the visits are %s", got)
		}
		_, all := comparisonsOf(testkit.Must(fit.Contrast(t.Context(), c)))
		low, high := 0.0, 0.0 // no effect is at 0, as a difference or as a log
		for k, wave := range []string{"start", "mid", "end"} {
			single := mixed.Contrast{Of: "arm", At: map[string]any{"wave": wave}, Ratio: c.Ratio}
			for j, want := range testkit.Must(fit.Contrast(t.Context(), single)).Quantities[3:] {
				sameQuantity(t, all[j].quantities[k], want)
				if c.Ratio {
					want.Lower, want.Upper = math.Log10(want.Lower), math.Log10(want.Upper)
				}
				low = min(low, want.Lower)
				high = max(high, want.Upper)
			}
		}
		y := testkit.Must(Contrast(fit, c).sheet(t.Context())).panels[0].Y
		testkit.Close(t, "the middle of the axis", y.Min+y.Max, low+high, 1e-9)
	}
	if got := xLabels(t, "contrast alone", Contrast(fit, mixed.Contrast{Of: "arm"})); got != "arm = b minus a|arm = c minus a" {
		t.Errorf("without visits the places are %s", got)
	}
}

func TestRatioTicksStandAtTheirLogs(t *testing.T) {
	for _, width := range []float64{0.01, 0.5, 1.5, 3, 8} {
		ticks := ratioTicks(-width/3, 2*width/3)
		for _, tick := range ticks {
			if ratio, isNumber := column.ParseNumber(tick.Label); isNumber {
				testkit.Close(t, tick.Label, math.Pow(10, tick.Value)/ratio, 1, 1e-9)
			}
		}
		if len(ticks) < 3 {
			t.Errorf("over %g decades the ticks are %v", width, ticks)
		}
	}
}

func TestMistakesOnAnAxis(t *testing.T) {
	df := testkit.DatedVisits(9)
	fit := briefFit(t, df, "weight ~ arm*days(date) + cut(days(date), 2) + (1|patient)")
	paths := func(times ...string) *Figure {
		return Trajectories(testkit.CSV("id,y,t\n1,1,"+strings.Join(times, "\n1,2,")), "y", "t", "id", "")
	}
	for want, figure := range map[string]*Figure{
		`did you mean "days(date)"?`: Curve(fit, "day(date)", ""),
		"also uses days(date)":       Curve(fit, "cut(days(date), 2)", ""),
		`no column "dat"`:            Trajectories(df, "weight", "days(dat)", "patient", ""),
		`did you mean "date"?`:       Trajectories(df, "weight", "dat", "patient", ""),
		"days(`the date`)":           Trajectories(df.Rename("the date", "date"), "weight", "days(the date)", "patient", ""),
		"an axis needs one":          Trajectories(df, "weight", "poly(day, 2)", "patient", ""),
		`"soon" in row 3`:            paths("2024-01-01", "2024-02-01", "soon"),
		"day first or month first":   paths("03/04/2024", "05/04/2024"),
		`"4a" in row 4`:              paths("1", "2", "3", "4a"),
		"no covariate":               Contrast(fit, mixed.Contrast{Of: "patient"}),
	} {
		_, err := figure.sheet(t.Context())
		testkit.Refused(t, err, want)
	}
}

// With a skewed intercept, its mean plus a subject's median effect misses the subject.
func TestSubjectsOfHeavyTails(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	model := mixed.Model{Formula: "I(y*(id > 0)) ~ t + (1|id)", Family: family.Poisson(), Effects: family.StudentTEffects(1)}
	fit := testkit.Must(model.Fit(t.Context(), threeSubjects(), mixed.Options{Seed: *testkit.Seed, Draws: 1000}))
	for name, figure := range map[string]*Figure{"subjects": Subjects(fit, "t"), "shrinkage": Shrinkage(fit)} {
		xLabels(t, "heavy "+name, figure)
		testkit.Mentions(t, testkit.Must(figure.sheet(t.Context())).description, "medians")
	}
	want := testkit.Must(fit.Predict(t.Context(), testkit.CSV("id,t\n2,5"), mixed.Query{})).Quantities[0]
	testkit.Must(ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		effects := testkit.Must(v.effects(ctx))
		lines := testkit.Must(v.subjectsLike(ctx, effects))
		got := lines.Means(2, []float64{effects[2].Median})[5] // at t = 5
		if got < want.Lower || got > want.Upper {
			t.Errorf("the line is at %g, outside the subject's interval, %g to %g", got, want.Lower, want.Upper)
		}
		median := func(name string) float64 { // of the draws that the effects were made from
			draws := slices.Concat(testkit.Must(fit.Draws(name))...)
			return medianOf(column.Pick(draws, spaced(len(draws), len(effects[2].Draws))))
		}
		testkit.Close(t, "the line", got, math.Exp(median("Intercept")+5*median("t")+effects[2].Median), 1e-9)
		if lines.Unpooled(2) == nil {
			t.Error("the subject has no unpooled line")
		}
		return nil, nil
	}).sheet(t.Context()))
}
