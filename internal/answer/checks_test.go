package answer_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const withIntercepts = "y ~ t + (1 | id)"

// truthWith returns values for withIntercepts, with some further ones.
func truthWith(further map[string]float64) map[string]float64 {
	truth := map[string]float64{"Intercept": 0.7, "t": 0.1, "sd(Intercept|id)": 0.5}
	maps.Copy(truth, further)
	return truth
}

// checkOf returns the warnings of a short fit's predictive check.
func checkOf(t *testing.T, df dataframe.DataFrame, model mixed.Model) string {
	fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 200, Draws: 400, Seed: *testkit.Seed}))
	return strings.Join(testkit.Must(fit.PredictiveCheck(t.Context())).Warnings, " ")
}

func TestExcessZerosComeWithAdvice(t *testing.T) {
	for _, c := range []struct {
		truth, fitted family.Family
		further       map[string]float64
		advice        string
	}{
		{family.ZeroInflated(family.Poisson()), family.Poisson(), map[string]float64{"Intercept": 2, "logit(zero)": -1},
			"family.ZeroInflated(family.Poisson())"},
		{family.Hurdle(family.Gamma()), family.Gaussian(), map[string]float64{"shape": 3, "logit(zero)": -1},
			"family.Hurdle(family.Gamma())"},
	} {
		df := simulated(trial(25, 4), mixed.Model{Formula: withIntercepts, Family: c.truth}, truthWith(c.further))
		testkit.Mentions(t, checkOf(t, df, mixed.Model{Formula: withIntercepts, Family: c.fitted}), "excess zeros", c.advice)
	}
}

func TestLongHowOftenACheckFindsExcessZeros(t *testing.T) {
	testkit.Long(t)
	const sets = 50
	poisson, wide := family.Poisson(), family.NegBinomial()
	for _, c := range []struct {
		truth, fitted family.Family
		further       map[string]float64
		least, most   int
	}{
		{poisson, poisson, nil, 0, 3},
		{wide, wide, map[string]float64{"shape": 2}, 0, 3},
		{family.ZeroInflated(poisson), poisson, map[string]float64{"logit(zero)": math.Log(0.2 / 0.8)}, 35, sets},
		{family.ZeroInflated(poisson), poisson, map[string]float64{"logit(zero)": math.Log(0.1 / 0.9)}, 10, sets},
	} {
		found := 0
		for set := range uint64(sets) {
			truth := mixed.Model{Formula: withIntercepts, Family: c.truth}
			df := testkit.Must(truth.Simulate(trial(40, 5), truthWith(c.further), *testkit.Seed*sets+set))
			if strings.Contains(checkOf(t, df, mixed.Model{Formula: withIntercepts, Family: c.fitted}), "zeros") {
				found++
			}
		}
		t.Logf("%v %v, fitted as %v: %d of %d", c.truth, c.further, c.fitted, found, sets)
		if found < c.least || found > c.most {
			t.Errorf("%v fitted as %v: the check spoke of zeros in %d of %d data sets", c.truth, c.fitted, found, sets)
		}
	}
}

func TestLongACheckOfCensoredDataIsQuiet(t *testing.T) {
	testkit.Long(t)
	const sets, most = 30, 4 // nine statistics, each in a tail at most 2% of the time, and most far less
	faulted := 0
	for set := range uint64(sets) {
		df := testkit.Must(mixed.Model{Formula: withIntercepts}.Simulate(
			trial(30, 4), truthWith(map[string]float64{"sigma": 1}), *testkit.Seed*sets+set))
		if strings.Contains(checkOf(t, underLimit(df, 0.5), mixed.Model{Formula: "y | cens(c) ~ t + (1 | id)"}), "seldom") {
			faulted++
		}
	}
	t.Logf("%d of %d", faulted, sets)
	if faulted > most {
		t.Errorf("the check faulted the true model in %d of %d data sets", faulted, sets)
	}
}

func TestLongResidualsOfTrueModelsAreNormal(t *testing.T) {
	testkit.Long(t)
	const subjects, visits = 100, 4
	censored := underLimit(with(normalTrial(subjects, visits), "y", "y", func(_ int, y float64) float64 { return y - 8 }), 2)
	sigma := map[string]float64{"sigma": 0.7}
	for _, c := range []struct {
		model   mixed.Model
		further map[string]float64
	}{
		{mixed.Model{Formula: "y | cens(c) ~ t + (1 | id)", Family: family.LogNormal()}, sigma},
		{mixed.Model{Formula: withIntercepts, Family: family.LogNormal()}, sigma},
		{mixed.Model{Formula: withIntercepts, Family: family.Hurdle(family.Gamma())},
			map[string]float64{"shape": 3, "logit(zero)": -1}},
		{mixed.Model{Formula: withIntercepts, Family: family.ZeroInflated(family.Poisson())},
			map[string]float64{"logit(zero)": -1}},
		{mixed.Model{Formula: withIntercepts + "; log(sigma) ~ t"}, map[string]float64{"log(sigma)": -1, "log(sigma):t": 0.6}},
	} {
		fit := briefly(t, simulated(censored, c.model, truthWith(c.further)), c.model)
		var quantiles, errors []float64
		for _, r := range testkit.Must(fit.Residuals(t.Context())).Rows {
			quantiles = append(quantiles, r.Quantile)
			errors = append(errors, r.Observed-r.Predicted)
		}
		what, n := c.model.Formula+", "+c.model.Family.String(), float64(len(quantiles))
		mean, variance := stat.MeanVariance(quantiles, nil)
		testkit.Within(t, what+": the mean", mean, 0, math.Sqrt(1/n))
		testkit.Within(t, what+": the variance", variance, 1, math.Sqrt(2/n))
		if !slices.Contains(fit.Data().Names(), "c") {
			testkit.Within(t, what+": the mean error", stat.Mean(errors, nil), 0, stat.StdDev(errors, nil)/math.Sqrt(n))
		}
	}
}
