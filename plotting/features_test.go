package plotting

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// twoArms has 40 subjects at six visits, with a wave in arm B, and any further columns.
func twoArms(columns ...string) dataframe.DataFrame {
	rng := testkit.Stream(0)
	text := "id,arm,visit,t,y,u"
	for id := range 40 {
		own := 0.6 * rng.NormFloat64()
		for visit := range 6 {
			time := float64(visit) + rng.Float64()
			y := 1 + 0.2*time + float64(id%2)*(0.5+math.Sin(time)) + own + 0.5*rng.NormFloat64()
			text += fmt.Sprintf("\n%d,%c,%d,%.3f,%.3f,%.3f", id, 'A'+id%2, visit, time, y, rng.Float64())
		}
	}
	if columns == nil {
		return testkit.CSV(text)
	}
	return testkit.Must(frame.Derive(testkit.CSV(text), columns...))
}

// repeatedDoses has nine subjects who take a dose every 12 hours for two days.
func repeatedDoses() dataframe.DataFrame {
	rng := testkit.Stream(0)
	text := "id,time,amt,conc"
	for id := range 9 {
		volume := 10 * math.Exp(0.2*rng.NormFloat64())
		for dose := range 4 {
			text += fmt.Sprintf("\n%d,%d,100,NA", id, 12*dose)
			for _, since := range []float64{2, 11} {
				conc := 0.4 * rng.NormFloat64()
				for earlier := range dose + 1 {
					conc += 100 / volume * math.Exp(-0.1*(since+12*float64(earlier)))
				}
				text += fmt.Sprintf("\n%d,%g,NA,%.2f", id, 12*float64(dose)+since, conc)
			}
		}
	}
	return testkit.CSV(text)
}

const dosedFormula = "conc ~ bolus(time, doses(amt), lv, lke); lv ~ (1|id); lke ~ 1"

func briefly(t *testing.T, df dataframe.DataFrame, formula string, f family.Family) *mixed.Fit {
	t.Helper()
	model := mixed.Model{Formula: formula, Family: f}
	return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed, Draws: 250}))
}

// words returns a figure's description and its text.
func words(t *testing.T, figure *Figure) string {
	t.Helper()
	var svg strings.Builder
	return testkit.Must(figure.Render(t.Context(), &svg, "svg")) + svg.String()
}

func TestLongFiguresOfEveryKindOfModel(t *testing.T) {
	testkit.Long(t)
	limited := twoArms("c = ifelse(y < 1, -1, ifelse(y > 3.2, 1, ifelse(u < 0.1, 2, 0)))",
		"y = pmin(pmax(y, 1), 3.2)", "y = ifelse(c == 2, y - 0.3, y)", "top = y + 0.6")
	times := twoArms("c = ifelse(y > 3, 1, 0)", "y = exp(pmin(y, 3))")
	counts := twoArms("y = ifelse(u < 0.3, 0, round(exp(y)))")
	for name, c := range map[string]struct {
		df      dataframe.DataFrame
		family  family.Family
		formula string
	}{
		"smooth":   {twoArms(), family.Gaussian(), "y ~ arm + s(t, by = arm) + (1|id)"},
		"scale":    {twoArms(), family.Gaussian(), "y ~ arm*t + (1|p|id); log(sigma) ~ t + (1|p|id)"},
		"arms":     {twoArms(), family.Gaussian(), "y ~ arm*t + (t | gr(id, by = arm))"},
		"censored": {limited, family.Gaussian(), "y | cens(c, top) ~ arm*t + (1|id)"},
		"repeated": {twoArms("n = ifelse(u < 0.3, 3, 1)"), family.Gaussian(), "y | frequency(n) ~ arm*t + (1|id)"},
		"times":    {times, family.LogNormal(), "y | cens(c) ~ arm*t + (1|id)"},
		"hurdle":   {twoArms("y = ifelse(u < 0.3, 0, exp(y/2))"), family.Hurdle(family.Gamma()), "y ~ arm*t + (1|id)"},
		"inflated": {counts, family.ZeroInflated(family.NegBinomial()), "y ~ arm*t + (1|id)"},
		"beta":     {twoArms("y = 1/(1 + exp(-y))"), family.Beta(), "y ~ arm*t + (1|id)"},
		"score":    {twoArms("y = round(12*y)"), family.Ordinal(family.Logit), "y ~ arm*t + (1|id)"},
	} {
		t.Run(name, func(t *testing.T) {
			fit := briefly(t, c.df, c.formula, c.family)
			for kind, figure := range map[string]*Figure{
				"population mean": Curve(fit, "t", "arm"), "partially pooled lines": Subjects(fit, "t", "0", "1", "2", "3"),
				"Unpooled and": Shrinkage(fit), "intervals of the effects": Caterpillar(fit),
				"from the posterior": Predictive(fit), "from the prior": PriorPredictive(fit),
				"Quantile residuals": Residuals(fit), "prior densities": Density(fit),
			} {
				testkit.Mentions(t, render(t, name+" "+kind, figure), kind)
			}
			if name == "times" {
				testkit.Mentions(t, render(t, name+" variogram", FittedVariogram(fit, "t", "id")), "sample variogram")
				testkit.Mentions(t, render(t, name+" survival", Survival(fit, "arm")), "Kaplan-Meier")
			}
		})
	}
}

// A contrast of the linear predictor reaches the gap by way of prediction.
func TestTheGapBetweenSmoothsIsAContrast(t *testing.T) {
	for _, formula := range []string{"y ~ arm + s(t, by = arm)", "y ~ arm*t + arm*u + s(t, by = arm, k = 6) + (1|id)"} {
		fit := briefly(t, twoArms(), formula, family.Gaussian())
		term := testkit.Must(plotdata.Smooths(t.Context(), answer.Of(fit)))[0]
		gap := term.Gaps[0]
		for _, k := range []int{0, len(gap.At) / 3} {
			contrast := mixed.Contrast{Of: "arm", At: map[string]any{"t": gap.At[k]}, Link: true}
			want := testkit.Must(fit.Contrast(t.Context(), contrast)).Quantities[2]
			testkit.Close(t, formula+": the gap", gap.Values[k].Mean, want.Mean, 1e-6)
			testkit.Close(t, formula+": its sd", gap.Values[k].SD, want.SD, 1e-6)
		}
		testkit.Mentions(t, render(t, formula[:10]+" smooths", Smooths(fit)), "s(t), arm = A", "gap in arm, B − A")
		if testing.Short() {
			return
		}
	}
}

func TestASmoothIsThePredictionLessItsLevel(t *testing.T) {
	fit := briefly(t, twoArms(), "y ~ s(t)", family.Gaussian())
	smooth := testkit.Must(plotdata.Smooths(t.Context(), answer.Of(fit)))[0].Smooths[0]
	level := stat.Mean(slices.Concat(testkit.Must(fit.Draws("Intercept"))...), nil)
	rows := testkit.CSV(fmt.Sprint("t\n", smooth.At[17]))
	want := testkit.Must(fit.Predict(t.Context(), rows, mixed.Query{})).Quantities[0].Mean - level
	testkit.Close(t, "the smooth", smooth.Values[17].Mean, want, 1e-6)
	_, err := Smooths(briefly(t, twoArms(), "y ~ t", family.Gaussian())).Render(t.Context(), io.Discard, "svg")
	testkit.Refused(t, err, "no smooth")
}

func TestFiguresOfACovarianceOverVisits(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits 42 covariance parameters")
	}
	fit := briefly(t, twoArms(), "y ~ arm*factor(visit) + us(visit | arm/id)", family.Gaussian())
	figure := Covariance(fit, dataframe.DataFrame{})
	render(t, "covariance", figure)
	rho := testkit.Must(fit.Derive("rho[B,1,4]")).Quantities[0].Median
	testkit.Mentions(t, words(t, figure), "covariance, ", "correlation, ", ">"+typeset(correlationFormat(rho))+"<")
	description := render(t, "covariance trace", Trace(fit))
	testkit.Mentions(t, description, "4 of the 12 residual sds and 4 of the 30 correlations between visits")
	if count := strings.Count(words(t, Trace(fit)), ">rho["); count != 4 {
		t.Errorf("the trace plots show %d correlations", count)
	}
}

func TestASubjectsLineFollowsTheirDoses(t *testing.T) {
	fit := briefly(t, repeatedDoses(), dosedFormula, family.Gaussian())
	f := answer.Of(fit)
	axis := testkit.Must(f.Design.Axis("time"))
	doses := plotdata.DoseTimes(f.Design, axis, f.Design.Subject().Members[3])
	if !floats.EqualApprox(doses, []float64{0, 12, 24, 36}, 1e-9) {
		t.Fatalf("the doses are at %v", doses)
	}
	course, at, err := testkit.Must(plotdata.SubjectsAtMean(t.Context(), f)).Course(3, axis, doses)
	if err != nil {
		t.Fatal(err)
	}
	parameters := fit.Summary().Parameters
	volume, rate := math.Exp(parameters[0].Mean+0.1), math.Exp(parameters[1].Mean)
	for k, got := range course.Means(0, []float64{0.1}) {
		want := 0.0
		for dose := 0.0; dose < min(at[k], 40); dose += 12 {
			want += 100 / volume * math.Exp(-rate*(at[k]-dose))
		}
		testkit.Close(t, fmt.Sprint("the line at ", at[k]), got, want, 1e-6)
	}
	testkit.Mentions(t, words(t, Subjects(fit, "time")), ">dose<")
	if testkit.IsLong() || *gallery != "" {
		render(t, "doses subjects", Subjects(fit, "time"))
		render(t, "doses curve", Curve(fit, "time", ""))
	}
}

func TestCensoredRowsAreMarked(t *testing.T) {
	df := twoArms("c = ifelse(y < 1, -1, 0)", "y = ifelse(y < 1, 1, y)")
	fit := briefly(t, df, "y | cens(c) ~ visit", family.Gaussian())
	testkit.Mentions(t, words(t, Curve(fit, "visit", "")), ">below<", "Censored rows")
	testkit.Mentions(t, words(t, Predictive(fit)), "Turnbull", "share above")
	at, above, _ := plotdata.ResponseOf(answer.Of(fit)).SharesAbove(spaced(df.Nrow(), df.Nrow()))
	testkit.Close(t, "the first step", at[0], 1, 0)
	seen := floats.Count(func(y float64) bool { return y > 1 }, df.Col("y").Float())
	testkit.Close(t, "the share above the limit", above[0], float64(seen)/float64(df.Nrow()), 1e-6)
}
