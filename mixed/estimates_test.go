package mixed_test

import (
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

type frequentist struct {
	Beta, SE, D                    []float64
	Sigma, Log, Correlation, Scale float64
}

func recorded(name string) frequentist {
	return testkit.JSON[map[string]frequentist]("testdata/frequentist.json")[name]
}

func TestMaximumLikelihoodAgainstLme4(t *testing.T) {
	long(t)
	// lme4's own error, in standard errors: its optimiser's, or with two random
	// effects in a GLM that of the Laplace approximation.
	for name, slack := range map[string]float64{"sleepstudy": 0.001, "epilepsy_intercepts": 0.001, "seeds": 0.001, "seeds_probit": 0.001, "epilepsy_slopes": 0.02} {
		t.Run(name, func(t *testing.T) {
			study, otherLink := strings.CutSuffix(name, "_probit")
			s, want := studies.Named(study), recorded(name)
			if otherLink {
				s.Model.Family.Link = family.Probit
			}
			got := testkit.Must(s.Model.MaximumLikelihood(t.Context(), data(t, s), *testkit.Seed))
			if !got.Converged {
				t.Fatal(got)
			}
			entries := got.Parameters[len(got.Parameters)-len(want.D):]
			for k, e := range slices.Concat(got.Parameters[:len(want.Beta)], entries) {
				testkit.Within(t, e.Name, e.Value, slices.Concat(want.Beta, want.D)[k], math.Hypot(e.MCSE, slack*e.SE))
				if k < len(want.SE) { // a variance from 5,000 draws is good to about 2%
					testkit.Within(t, "SE of "+e.Name, e.SE, want.SE[k], 0.02*want.SE[k])
				}
			}
			if name == "sleepstudy" {
				testkit.Within(t, "sigma", got.Parameters[5].Value, want.Sigma, got.Parameters[5].MCSE)
				testkit.Within(t, "log likelihood", got.LogLik, want.Log, 0.005)
			}
		})
	}
}

// Without random effects the information has a closed form, σ's included.
func TestMaximumLikelihoodOfASample(t *testing.T) {
	got := testkit.Must(mixed.Model{Formula: "y ~ 1"}.MaximumLikelihood(t.Context(), testkit.CSV("y\n1\n2\n4\n9\n"), 0))
	sigma := math.Sqrt(38.0 / 4)
	for k, want := range [][2]float64{{4, sigma / 2}, {sigma, sigma / math.Sqrt(8)}} {
		testkit.Close(t, "estimate", got.Parameters[k].Value, want[0], 1e-5)
		testkit.Close(t, "SE", got.Parameters[k].SE, want[1], 1e-4)
	}
}

func TestMaximumLikelihoodSaysWhenItFails(t *testing.T) {
	long(t)
	same := testkit.CSV("id,y\n1,1\n1,5\n2,5\n2,1\n3,2\n3,4\n4,4\n4,2\n") // the subjects' means are equal
	for seed := range uint64(20) {
		got := testkit.Must(mixed.Model{Formula: "y ~ (1|id)"}.MaximumLikelihood(t.Context(), same, *testkit.Seed+seed))
		if got.Converged || !math.IsNaN(got.Parameters[0].SE) {
			t.Error(got)
		}
		testkit.Mentions(t, got.String(), "Warning: Monte Carlo EM did not converge")
	}
	_, err := mixed.Model{Formula: "I(y > 3) ~ I(y) + (1|id)", Family: logit}.MaximumLikelihood(t.Context(), same, 0)
	testkit.Refused(t, err, "infinite")
}

func TestGEEAgainstGeepack(t *testing.T) {
	wheeze, odd := datasets.SixCities().Col("wheeze").Float(), make([]bool, 2148)
	for row := range odd {
		odd[row] = row%2 == 1
	}
	pairs := edited(datasets.SixCities().Subset(odd), "wheeze", func(row int, y float64) float64 { return y + wheeze[2*row] })
	for name, c := range map[string]struct {
		df    dataframe.DataFrame
		model mixed.Model
	}{
		"gee_ddi":      {datasets.DDI(), mixed.Model{Formula: "sqrt_cd4 ~ month*ddi + (1|id)"}},
		"gee_epilepsy": {studies.Epilepsy(), studies.Named("epilepsy_slopes").Model},
		"gee_logit":    {datasets.SixCities(), mixed.Model{Formula: "wheeze ~ age + smoke + (1|id)", Family: logit}},
		"gee_probit":   {datasets.SixCities(), studies.Named("wheeze").Model},
		"gee_pairs":    {pairs, mixed.Model{Formula: "wheeze | trials(2) ~ I(age > 8) + smoke + (1|id)", Family: family.Binomial(family.CLogLog)}},
	} {
		got, want := testkit.Must(c.model.GEE(t.Context(), c.df)), recorded(name)
		if name == "gee_pairs" { // geepack's scale is that of the proportion
			want.Scale *= 2
		}
		testkit.Close(t, name+" correlation", got.Correlation, want.Correlation, 1e-6)
		testkit.Close(t, name+" scale", got.Scale, want.Scale, 1e-6)
		for j, e := range got.Parameters {
			testkit.Close(t, name+" "+e.Name, e.Value, want.Beta[j], 1e-6)
			testkit.Close(t, name+" SE of "+e.Name, e.SE, want.SE[j], 1e-6)
		}
	}
	_, err := mixed.Model{Formula: "sqrt_cd4 ~ month"}.GEE(t.Context(), datasets.DDI())
	testkit.Refused(t, err, "(1 | id)")
}

func TestSimulatedDataGiveBackTheirParameters(t *testing.T) {
	truth := map[string]float64{"Intercept": -0.5, "t": 0.2, "x": 0.4, "sd(Intercept|id)": 0.8, "sd(t|id)": 0.3, "cor(Intercept,t|id)": -0.5}
	layout := panel{subjects: 300, visits: 5, trials: 12, sigma: 1}.simulate(testkit.Stream(0)).Drop("y")
	for left, f := range map[string]family.Family{"y": poisson, "z": family.Gaussian(), "y | trials(n)": family.Binomial(family.CLogLog)} {
		model, values := mixed.Model{Formula: left + " ~ t + x + offset(x/2) + (t|id)", Family: f}, maps.Clone(truth)
		if f == family.Gaussian() {
			values["sigma"] = 0.3
		}
		df := testkit.Must(model.Simulate(layout, values, *testkit.Seed))
		for _, e := range testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 200, Warmup: -1})).Summary().Parameters {
			testkit.Within(t, f.String()+" "+e.Name, e.Mean, values[e.Name], e.SD)
		}
	}
}

func TestSimulateChecksItsValues(t *testing.T) {
	df, model := testkit.CSV("id,t\n1,0\n1,1\n2,NA\n2,1\n"), mixed.Model{Formula: "y ~ 1 + (t|id)", Family: poisson}
	with := func(name string, x float64) map[string]float64 {
		return map[string]float64{"Intercept": 1, "var(Intercept|id)": 1, "sd(t|id)": 0, name: x}
	}
	if y := testkit.Must(model.Simulate(df, with("Intercept", 2), 0)).Col("y"); !slices.Equal(y.IsNaN(), []bool{false, false, true, false}) {
		t.Error(y)
	}
	for want, values := range map[string]map[string]float64{
		"no value for Intercept": nil, `no "sigma"`: with("sigma", 1), "given twice": with("var(t|id)", 1), "cannot be -1": with("sd(t|id)", -1),
		"covariance matrix": with("cov(Intercept,t|id)", 0.5), "too large": with("Intercept", 1000),
	} {
		_, err := model.Simulate(df, values, 0)
		testkit.Refused(t, err, want)
	}
}

func TestCoverage(t *testing.T) {
	long(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const replicates = 200
	model, layout := mixed.Model{Formula: "y ~ t + (1|id)"}, panel{subjects: 60, visits: 4}.simulate(testkit.Stream(0))
	study := func(procs, replicates int) mixed.Coverage {
		runtime.GOMAXPROCS(procs)
		return testkit.Must(model.Coverage(t.Context(), layout, map[string]float64{"Intercept": 1, "t": 2, "sd(Intercept|id)": 2, "sigma": 1}, replicates, options()))
	}
	if !reflect.DeepEqual(study(1, 6), study(3, 6)) {
		t.Error("the study depends on the number of processors")
	}
	c := study(2, replicates)
	for _, p := range c.Parameters {
		testkit.Within(t, "coverage of "+p.Name, p.Covered, 0.9, math.Sqrt(0.09/replicates))
	}
	slope := c.Parameters[1] // whose standard error is σ/√Σ(t − t̄)²
	testkit.Within(t, "mean slope", slope.Mean, 2, math.Sqrt(1.0/300/replicates))
	testkit.Within(t, "its sd", slope.SD, math.Sqrt(1.0/300), math.Sqrt(1.0/300/(2*replicates)))
	testkit.Mentions(t, c.String(), "var(Intercept|id)", "200 simulated data sets")
}
