package answer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// counted returns a frame with frequencies n, and the same with its rows repeated.
func counted() (gathered, repeated dataframe.DataFrame) {
	gathered = with(normalTrial(10, 3), "n", "t", func(row int, t float64) float64 { return float64(1+row%2) + t })
	var rows []int
	for row, n := range gathered.Col("n").Float() {
		rows = append(rows, slices.Repeat([]int{row}, int(n))...)
	}
	return gathered, gathered.Subset(rows)
}

func TestFrequenciesAnswerAsRepeatedRowsDo(t *testing.T) {
	gathered, repeated := counted()
	own := briefly(t, gathered, mixed.Model{Formula: "y | frequency(n) ~ t*arm + (1 | id)"})
	other := briefly(t, repeated, mixed.Model{Formula: "y ~ t*arm + (1 | id)"})
	for what, ask := range map[string]func(*mixed.Fit) any{
		"contrast": func(f *mixed.Fit) any {
			return testkit.Must(f.Contrast(t.Context(), mixed.Contrast{Of: "arm"})).String()
		},
		"shares":       func(f *mixed.Fit) any { return testkit.Must(f.Explained()).String() },
		"check":        func(f *mixed.Fit) any { return testkit.Must(f.PredictiveCheck(t.Context())).Statistics[1] },
		"correlations": func(f *mixed.Fit) any { return testkit.Must(f.Correlations(t.Context(), "t", "id")).Frame().String() },
	} {
		if got, want := ask(own), ask(other); got != want {
			t.Errorf("%s:\n%v\n%v", what, got, want)
		}
	}
	if !testing.Short() { // with so few draws it refits
		v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.ByRow, own, other))
		testkit.Close(t, "the difference in ELPD", v.Models[0].ELPD, v.Models[1].ELPD, 1e-9)
	}
	if a := testkit.Must(own.Predict(t.Context(), fitted, mixed.Query{})); len(a.Quantities) != gathered.Nrow() {
		t.Error("a row should be predicted once:", a)
	}
}

func TestCommonRowsKeepTheirFrequencies(t *testing.T) {
	df, repeated := counted()
	df = with(df, "x", "x", func(row int, x float64) float64 { return map[bool]float64{true: math.NaN(), false: x}[row == 0] })
	common := testkit.Must(mixed.OnCommonRows(t.Context(),
		briefly(t, df, mixed.Model{Formula: "y | frequency(n) ~ t"}),
		briefly(t, df, mixed.Model{Formula: "y | frequency(n) ~ x"})))
	if rows := testkit.Must(common[0].Resolve(t.Context())).Summary().Rows; rows != repeated.Nrow()-1 {
		t.Error(rows)
	}
}

func TestWhichFitsAreOfTheSameData(t *testing.T) {
	gathered, repeated := counted()
	df := with(gathered, "y", "y", func(_ int, y float64) float64 { return max(0, y-10) })
	df = with(df, "zeros", "y", func(_ int, y float64) string { return map[bool]string{true: "left", false: "none"}[y == 0] })
	df = with(df, "late", "t", func(_ int, t float64) float64 { return math.Floor(t / 2) })
	df = with(df, "event", "late", func(_ int, late float64) float64 { return 1 - late })
	df = with(df, "binned", "late", func(_ int, late float64) float64 { return 2 * late })
	df = with(df, "z", "y", func(_ int, y float64) float64 { return y + 1 })
	df = with(df, "near", "y", func(_ int, y float64) float64 { return y + 2 })
	df = with(df, "far", "y", func(_ int, y float64) float64 { return y + 3 })
	backwards := repeated.Arrange(dataframe.RevSort("y"))
	fit := func(df dataframe.DataFrame, left string, f family.Family) *mixed.Fit {
		model := mixed.Model{Formula: left + " ~ (1 | id)", Family: f}
		return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: -1, Draws: 1}))
	}
	normal := func(left string) *mixed.Fit { return fit(df, left, family.Gaussian()) }
	hurdle := fit(df, "y", family.Hurdle(family.Gamma()))
	for _, c := range []struct {
		a, b    *mixed.Fit
		refusal string
	}{
		{fit(gathered, "y | frequency(n)", family.Gaussian()), fit(backwards, "y", family.Gaussian()), ""},
		{normal("y | frequency(n)"), normal("y"), "frequency weights"},
		{normal("y | precision(n)"), normal("y"), ""},
		{normal("y | se(n)"), normal("y | se(n, sigma = TRUE)"), ""},
		{normal("y | se(n)"), normal("y | se(near)"), "different standard errors"},
		{normal("y | cens(late)"), normal("y"), "row 3 is right in one and none"},
		{normal("1/z | cens(late)"), normal("z | cens(late)"), ""},
		{fit(df, "z | cens(late)", family.LogNormal()), fit(df, "z | event(event)", family.Weibull()), ""},
		{normal("z | cens(binned, near)"), normal("z | cens(binned, far)"), "intervals that end"},
		{normal("z | cens(binned, near)"), normal("log(z) | cens(binned, near)"), ""},
		{hurdle, normal("y"), "a hurdle gives the zero"},
		{hurdle, normal("y | cens(zeros)"), ""},
		{hurdle, fit(df, "y", family.Hurdle(family.LogNormal())), ""},
		{fit(df, "n", family.Gamma()), fit(df, "n", family.Hurdle(family.Poisson())), "different units"},
	} {
		err := comparison.SameData(answer.Of(c.a).Problem, answer.Of(c.b).Problem)
		if (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s against %s: %v", c.a.Label(), c.b.Label(), err)
		}
	}
}

// Without random effects a row's score in the sample is the log of its mean likelihood over the draws.
func TestCensoredRowsScoreTheirProbability(t *testing.T) {
	df := underLimit(normalTrial(15, 2), 9.5)
	for left, f := range map[string]family.Family{"y": family.LogNormal(), "log(y)": family.Gaussian()} {
		fit := briefly(t, df, mixed.Model{Formula: left + " | cens(c) ~ 1", Family: f})
		centres, sigmas := testkit.Must(fit.Draws("Intercept"))[0], testkit.Must(fit.Draws("sigma"))[0]
		want := 0.0
		for _, y := range df.Col("y").Float() {
			likelihoods := make([]float64, len(centres))
			for k := range centres {
				d := distuv.LogNormal{Mu: centres[k], Sigma: sigmas[k]}
				likelihoods[k] = map[bool]float64{true: d.CDF(y), false: d.Prob(y)}[y == 9.5]
			}
			want += math.Log(stat.Mean(likelihoods, nil))
		}
		v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.ByRow, fit)).Models[0]
		testkit.Close(t, left, v.ELPD+v.EffectiveParameters, want, 1e-8)
	}
}

func TestValidationPairsSubjectsThatAreNamedDifferently(t *testing.T) {
	df := normalTrial(40, 2).Arrange(dataframe.RevSort("t"))
	var fits []mixed.Fitted
	for _, formula := range []string{"y ~ t + (1 | id)", "y ~ t + car1(t, by = arm:id)"} {
		fits = append(fits, testkit.Must(mixed.Model{Formula: formula}.Fit(t.Context(), df, mixed.Options{Draws: 250})))
	}
	v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.BySubject, fits...))
	for k, u := range v.Models[0].Units {
		if other := v.Models[1].Units[k].Name; !strings.HasSuffix(other, ":"+strings.TrimPrefix(u.Name, "id ")) {
			t.Errorf("%s is paired with %s", u.Name, other)
		}
	}
}

func TestAPredictionSaysThatItLacksTheEarlierDoses(t *testing.T) {
	df := testkit.CSV("id,t,amt,y\n1,0,10,\n1,1,,8.1\n1,4,,4.4\n1,6,10,\n1,8,,8.9\n2,0,10,\n2,2,,7\n2,5,,4.1\n2,9,,1.7")
	fit := briefly(t, df, mixed.Model{Formula: "y ~ bolus(t, doses(amt), lv, lk); lv ~ (1 | id); lk ~ 1"})
	for rows, want := range map[string]bool{"2,12,10\n2,13,": true, "2,0,10\n2,12,10\n2,13,": false} {
		a := testkit.Must(fit.Predict(t.Context(), testkit.CSV("id,t,amt\n"+rows), mixed.Query{Draws: 10}))
		if strings.Contains(strings.Join(a.Warnings, " "), "on record for id 2") != want {
			t.Error(a)
		}
	}
}

func TestSimulationKeepsTheLeftSidesMeaning(t *testing.T) {
	truth := map[string]float64{"Intercept": 9, "sigma": 2}
	df := simulated(underLimit(normalTrial(200, 3), 9.5), mixed.Model{Formula: "y | cens(c) ~ 1"}, truth)
	censored := 0.0
	for row, y := range df.Col("y").Float() {
		isCensored := df.Col("c").Elem(row).String() == "left"
		if y < 9.5 || isCensored != (y == 9.5) {
			t.Fatal(row, df)
		}
		if isCensored {
			censored++
		}
	}
	share := distuv.UnitNormal.CDF(0.25)
	testkit.Within(t, "the share under the limit", censored/600, share, math.Sqrt(share*(1-share)/600))

	gathered, repeated := counted()
	df = simulated(gathered, mixed.Model{Formula: "y | frequency(n) ~ 1"}, truth)
	if y := df.Col("y").Float(); len(y) != repeated.Nrow() || df.Col("n").Max() != 1 || y[1] == y[2] {
		t.Error("each copy should have a row and a response of its own:", df)
	}
}

func TestASimulatedSmoothBends(t *testing.T) {
	bend := func(sds float64) float64 {
		truth := map[string]float64{"Intercept": 0, "s(t)": 0, "sds(t)": sds, "sigma": 1e-9}
		return simulated(trial(2, 12), mixed.Model{Formula: "y ~ s(t)"}, truth).Col("y").StdDev()
	}
	testkit.Close(t, "the ratio of two bends", bend(3)/bend(1), 3, 1e-6)
}

func TestAComparisonTellsItsModelsApart(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs the evidence")
	}
	const mean = "y ~ arm + t + arm:t + x + I(x^2)"
	truth := map[string]float64{"Intercept": 20, "sigma": 1, "rho": 0.8}
	df := simulated(trial(60, 5), mixed.Model{Formula: "y ~ ar1(visit | id)"}, truth)
	var fits []mixed.Fitted
	for _, model := range []mixed.Model{
		{Formula: mean + " + ar1(visit | id)"}, {Formula: mean + " + (1 | id)"},
		{Formula: mean + " + csh(visit | id)"}, {Formula: mean}, {Formula: mean, Family: family.LogNormal()},
	} {
		fits = append(fits, testkit.Must(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed})))
	}
	c := testkit.Must(mixed.Compare(t.Context(), fits...))
	testkit.Mentions(t, c.String(), "… + ar1(visit | id)", "…, LogNormal", "… stands for "+mean)
	if c.Best != 0 {
		t.Error(c)
	}
}
