package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

var fixedPriors = prior.Set{Beta: prior.Normal(0, 2), D: prior.SDCor(prior.HalfNormal(1), 1)}

// A held-out score is the log marginal likelihood of all the data less that of the
// rest, which Chib's method gives by a route that shares nothing with importance sampling.
func TestCrossValidationAgainstRefits(t *testing.T) {
	withSigma := fixedPriors
	withSigma.Sigma = prior.HalfNormal(2)
	for name, model := range map[string]mixed.Model{
		"transformed": {Formula: "log(y + 10) ~ t + (t|id)", Prior: withSigma}, "poisson": {Formula: "y ~ t + (t|id)", Family: poisson, Prior: fixedPriors},
		"logit": {Formula: "y ~ t + (1|id)", Family: logit, Prior: fixedPriors}, "t": {Formula: "y ~ t + (1|id)", Family: family.StudentT(4), Prior: withSigma},
	} {
		if testing.Short() && name != "transformed" {
			continue
		}
		opts, df := options(), ordinary(model.Family)
		if name == "t" {
			opts.Sampler = sampler.ChibCarlin{Algorithm: 2}
		}
		evidence := func(df dataframe.DataFrame) mixed.Evidence {
			return testkit.Must(testkit.Must(model.Fit(t.Context(), df, opts)).Evidence(t.Context()))
		}
		fit, all := testkit.Must(model.Fit(t.Context(), df, opts)), evidence(df)
		for unit, size := range map[mixed.Unit]int{mixed.BySubject: 6, mixed.ByRow: 1} {
			units := testkit.Must(mixed.CrossValidate(t.Context(), unit, fit)).Models[0].Units
			for _, k := range []int{1, 8} {
				rest := evidence(edited(df, "y", func(row int, y float64) float64 { return map[bool]float64{true: math.NaN(), false: y}[row/size == k] }))
				// With 500 effective draws, ratios whose variance is under 1 give an error under 0.045.
				testkit.Within(t, name+" "+units[k].Name, units[k].ELPD, all.LogML-rest.LogML, math.Hypot(math.Hypot(all.NSE, rest.NSE), 0.045))
			}
		}
	}
}

func TestCrossValidationWithHeavyTails(t *testing.T) {
	long(t)
	model := mixed.Model{Formula: "reaction ~ days + (1|subject)", Family: family.StudentT(3)}
	fit := testkit.Must(model.Fit(t.Context(), datasets.Sleepstudy(), mixed.Options{Sampler: sampler.ChibCarlin{Algorithm: 2}, Draws: 200}))
	if rows := testkit.Must(mixed.CrossValidate(t.Context(), mixed.ByRow, fit)).Models[0].Frame().Nrow(); rows != 180 {
		t.Errorf("%d rows were scored", rows)
	}
}

func TestAnOutlierIsRefitted(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + (1|id)", Prior: prior.Set{Beta: prior.Normal(0, 5), D: fixedPriors.D, Sigma: prior.HalfNormal(2)}}
	df := edited(ordinary(family.Gaussian()), "y", func(row int, y float64) float64 { return y + map[int]float64{14: 11}[row] })
	fit := reloaded(t, df, model)
	v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.BySubject, fit, fitted(t, df, mixed.Model{Formula: "y ~ t"})))
	units := v.Models[0].Units
	if !units[2].Refitted || slices.ContainsFunc(units, func(u mixed.HeldOut) bool { return u.Refitted != (u.ParetoK > 0.697) }) || len(v.Models[1].Units) != 12 {
		t.Fatalf("%v\n%v", v, v.Models[0].Frame())
	}
	rest := fitted(t, edited(df, "y", func(row int, y float64) float64 { return map[bool]float64{true: math.NaN(), false: y}[row/6 == 2] }), model)
	if strings.Contains(v.String(), `(1|id)" the score`) {
		t.Error(v)
	}
	want := testkit.Must(fit.Evidence(t.Context())).LogML - testkit.Must(rest.Evidence(t.Context())).LogML
	testkit.Within(t, "the outlier's score", units[2].ELPD, want, 0.25) // a larger error would have brought a warning
	_, err := mixed.CrossValidate(t.Context(), mixed.ByRow, fit, rest)
	testkit.Refused(t, err, "different rows")
}

func TestResidualsAreNormalUnderTheModel(t *testing.T) {
	long(t)
	for _, f := range []family.Family{family.Gaussian(), poisson, logit, family.Binomial(family.CLogLog), family.StudentT(3)} {
		p, formula := panel{family: f, subjects: 300, visits: 4, beta: [3]float64{0.3, 0.2, -0.5}, factor: [3]float64{1, 0, 0}, sigma: 2}, "y ~ t + x + (1|id)"
		if f.Link == family.CLogLog {
			p.trials, formula = 6, "y | trials(n) ~ t + x + (1|id)"
		}
		opts := mixed.Options{Draws: 100, Seed: *testkit.Seed}
		fit := testkit.Must(mixed.Model{Formula: formula, Family: f}.Fit(t.Context(), p.simulate(testkit.Stream(0)), opts))
		z := testkit.Must(fit.Residuals(t.Context())).Frame().Col("quantile").Float()
		testkit.Within(t, fmt.Sprint(f, " mean"), stat.Mean(z, nil), 0, 1/math.Sqrt(1200))
		testkit.Within(t, fmt.Sprint(f, " sd"), stat.StdDev(z, nil), 1, 1/math.Sqrt(2400))
		for _, s := range testkit.Must(fit.PredictiveCheck(t.Context())).Statistics {
			if strings.Contains(s.Name, "mean") && (s.Observed < s.Lower-(s.Upper-s.Lower)/2 || s.Observed > s.Upper+(s.Upper-s.Lower)/2) { // four sds
				t.Errorf("%v: %+v", f, s)
			}
		}
	}
}

// Priors that fix the parameters leave simulated statistics with known distributions.
func TestCheckStatistics(t *testing.T) {
	df := testkit.CSV("id,y\n1,0\n1,2\n1,7\n2,1\n2,1\n2,-5\n")
	known := prior.Set{Beta: prior.Normal(1, 1e-4), D: prior.SDCor(prior.Normal(2, 1e-4), 1), Sigma: prior.Normal(3, 1e-4)}
	got := map[string]mixed.Statistic{}
	for _, s := range testkit.Must(fitted(t, df, mixed.Model{Formula: "y ~ (1|id)", Prior: known}).PredictiveCheck(t.Context())).Statistics {
		got[s.Name] = s
	}
	for name, want := range map[string]float64{"mean": 1, "sd": math.Sqrt(74.0 / 5), "skewness": 0, "minimum": -5, "maximum": 7,
		"sd of subjects' means": math.Sqrt(8), "change from row to row": 13.0 / 4} {
		testkit.Close(t, name, got[name].Observed, want, 1e-12)
	}
	share := func(what string, got, want float64) {
		testkit.Within(t, what, got, want, math.Sqrt(want*(1-want)/1000))
	}
	mean := distuv.Normal{Mu: 1, Sigma: math.Sqrt(4.0/2 + 9.0/6)}
	share("below the lower limit", mean.CDF(got["mean"].Lower), 0.025)
	share("below the median", mean.CDF(got["mean"].Median), 0.5)
	share("below the upper limit", mean.CDF(got["mean"].Upper), 0.975)
	share("above the subjects' sd", got["sd of subjects' means"].Above, distuv.ChiSquared{K: 1}.Survival(8/(4+9.0/3)))
}

func TestChecksFindAWrongModel(t *testing.T) {
	fit := reloaded(t, datasets.Epilepsy(), mixed.Model{Formula: "seizures ~ treat*post + offset(log(weeks))", Family: poisson})
	testkit.Mentions(t, testkit.Must(fit.PredictiveCheck(t.Context())).String(), "seldom simulates data like these in their sd, share of zeros and maximum")
	if sd := testkit.Must(fit.Residuals(t.Context())).Frame().Col("quantile").StdDev(); sd < 2 {
		t.Errorf("the residuals have sd %g", sd)
	}
}

func TestSensitivityAgainstRefits(t *testing.T) {
	long(t)
	df := ordinary(family.Gaussian())
	for name, c := range map[string]struct {
		small string
		set   func(scale float64) prior.Set
	}{
		"coefficient and sd": {"y ~ t + (1|id)", func(c float64) prior.Set {
			return prior.Set{Coef: map[string]prior.Dist{"x": prior.Normal(0, c)}, SD: map[string]prior.Dist{"sd(t|id)": prior.Exponential(2 / c)}, D: fixedPriors.D}
		}},
		"joint and Wishart": {"y ~ t + (1|id)", func(c float64) prior.Set {
			return prior.Set{Joint: prior.JointNormal([]string{"x", "t"}, []float64{0, 0}, diag(c*c, 1)), D: prior.WishartPrecision(4, diag(0.3, 5/(c*c)))}
		}},
	} {
		large := func(scale float64) *mixed.Fit {
			return fitted(t, df, mixed.Model{Formula: "y ~ t + x + (t|id)", Prior: c.set(scale)})
		}
		s := testkit.Must(mixed.PriorSensitivity(t.Context(), large(1), reloaded(t, df, mixed.Model{Formula: c.small})))
		if !slices.Equal(s.Scaled, []string{"x", "sd(t|id)"}) {
			t.Error(s.Scaled)
		}
		for p := range slices.Chunk(s.Points, 2) {
			want := testkit.Must(large(p[0].Scale).Evidence(t.Context()))
			testkit.Within(t, fmt.Sprint(name, " at ", p[0].Scale), p[0].Evidence.LogML, want.LogML, math.Hypot(p[0].Evidence.NSE, want.NSE))
		}
	}
}

func TestAVerdictThatWouldFlipIsFlagged(t *testing.T) {
	df := datasets.Sleepstudy()
	line := reloaded(t, df, mixed.Model{Formula: "reaction ~ days + (days|subject)"})
	bend := mixed.Model{Formula: "reaction ~ days + I(days^2) + (days|subject)", Prior: prior.Set{Coef: map[string]prior.Dist{"I(days^2)": prior.Normal(0, 1)}}}
	c := testkit.Must(mixed.Compare(t.Context(), line, fitted(t, df, bend)))
	testkit.Mentions(t, c.String(), "The verdict depends on the priors", "I(days^2)")
	if firm := testkit.Must(mixed.Compare(t.Context(), line, fitted(t, df, mixed.Model{Formula: "reaction ~ days + (1|subject)"}))); firm.Warnings != nil {
		t.Error(firm)
	}

	row, q := testkit.CSV("days,z\n20,0\n"), mixed.Query{For: mixed.Typical}
	mean := c.Models[0].Probability*predict(t, line, row, q)[0].Mean + c.Models[1].Probability*predict(t, fitted(t, df, bend), row, q)[0].Mean
	average := testkit.Must(mixed.Average(t.Context(), row, q, line, fitted(t, df, bend))).Quantities[0]
	testkit.Within(t, "an averaged prediction", average.Mean, mean, average.SD/math.Sqrt(float64(len(average.Draws))))
	_, err := mixed.Average(t.Context(), row, q, line, fitted(t, df, mixed.Model{Formula: "log(reaction) ~ days"}))
	testkit.Refused(t, err, "different scales")
}

func TestSavageDickeyAgreesWithChib(t *testing.T) {
	sleep := studies.Named("sleepstudy").Model
	for name, c := range map[string]struct {
		df    dataframe.DataFrame
		model mixed.Model
		null  string
	}{
		"x":                           {ordinary(logit), mixed.Model{Formula: "y ~ t + x + (1|id)", Family: logit, Prior: fixedPriors}, "y ~ t + (1|id)"},
		"cor(Intercept,days|subject)": {datasets.Sleepstudy(), sleep, "reaction ~ days + (days||subject)"},
	} {
		full := reloaded(t, c.df, c.model)
		c.model.Formula = c.null
		got, want := testkit.Must(full.SavageDickey(name)), testkit.Must(mixed.Compare(t.Context(), fitted(t, c.df, c.model), full)).Models
		testkit.Within(t, name, got.LogBF, want[0].LogBF-want[1].LogBF, math.Hypot(got.LogBFError, want[0].LogBFError+want[1].LogBFError))
	}
	fit := fitted(t, datasets.Sleepstudy(), sleep)
	for name, want := range map[string]string{"days": "too few draws", "sigma": "not a coefficient"} {
		_, err := fit.SavageDickey(name)
		testkit.Refused(t, err, want)
	}
}

func TestCommonRows(t *testing.T) {
	blank := func(gone int) func(int, float64) float64 {
		return func(row int, x float64) float64 { return map[bool]float64{true: math.NaN(), false: x}[row == gone] }
	}
	df := edited(edited(ordinary(family.Gaussian()), "t", blank(3)), "x", blank(9))
	a, b := mixed.Model{Formula: "y ~ center(t) + (1|id)"}, mixed.Model{Formula: "y ~ x + (1|id)"}
	fits := []mixed.Fitted{reloaded(t, df, a), reloaded(t, df, b)}
	_, err := mixed.Compare(t.Context(), fits...)
	testkit.Refused(t, err, "OnCommonRows")
	got := testkit.Must(mixed.Compare(t.Context(), testkit.Must(mixed.OnCommonRows(t.Context(), fits...))...))
	both := edited(edited(df, "y", blank(3)), "y", blank(9))
	if want := testkit.Must(mixed.Compare(t.Context(), fitted(t, both, a), fitted(t, both, b))); got.String() != want.String() {
		t.Errorf("%v\nwant\n%v", got, want)
	}
}
