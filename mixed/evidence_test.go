package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestLongNSEMatchesTheSpreadOverSeeds(t *testing.T) {
	testkit.Long(t)
	const seeds = 50
	for _, c := range []struct {
		study string
		draws int
	}{{"ddi", 0}, {"sleepstudy", 50}, {"sleepstudy", 10000}, {"epilepsy_slopes", 0}, {"epilepsy_intercepts", 100}, {"seeds", 0}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			s, want := studies.Named(c.study), references()[c.study]
			df := data(t, s)
			var estimates, errors []float64
			for k := range uint64(seeds) {
				fit := testkit.Must(s.Model.Fit(t.Context(), df, mixed.Options{Draws: c.draws, Seed: seeds**testkit.Seed + k}))
				e := testkit.Must(fit.Evidence(t.Context()))
				estimates, errors = append(estimates, e.LogML), append(errors, e.NSE)
			}
			mean, spread := stat.MeanStdDev(estimates, nil)
			ratio := stat.Mean(errors, nil) / spread
			t.Logf("mean %.4f, spread %.4f, NSE over spread %.2f, largest NSE %.4f", mean, spread, ratio, slices.Max(errors))
			if ratio < 1/1.5 || ratio > 1.5 {
				t.Error("the NSE is not within a factor of 1.5 of the spread")
			}
			testkit.Within(t, "mean estimate", mean, want.LogML, math.Hypot(spread/math.Sqrt(seeds), want.LogMLError))
		})
	}
}

func TestTargetNSE(t *testing.T) {
	fit := fitted(t, datasets.Sleepstudy(), studies.Named("sleepstudy").Model)
	if rough, fine := testkit.Must(fit.Evidence(t.Context())), testkit.Must(fit.Evidence(t.Context(), mixed.TargetNSE(0.002))); fine.NSE > 0.002 || rough == fine {
		t.Error(rough, fine)
	}
	_, err := fit.Evidence(t.Context(), mixed.TargetNSE(math.NaN()))
	testkit.Refused(t, err, "positive")
}

func TestJacobian(t *testing.T) {
	df := datasets.Sleepstudy()
	for response, c := range map[string]struct{ value, slope func(y float64) float64 }{
		"log(reaction)":         {math.Log, func(y float64) float64 { return 1 / y }},
		"sqrt(2*reaction + 1)":  {func(y float64) float64 { return math.Sqrt(2*y + 1) }, func(y float64) float64 { return 1 / math.Sqrt(2*y+1) }},
		"I(1000/reaction)":      {func(y float64) float64 { return 1000 / y }, func(y float64) float64 { return 1000 / (y * y) }},
		"exp(-reaction^0.5/10)": {func(y float64) float64 { return math.Exp(-math.Sqrt(y) / 10) }, func(y float64) float64 { return math.Exp(-math.Sqrt(y)/10) / 20 / math.Sqrt(y) }},
	} {
		shift := 0.0
		byHand := edited(df, "reaction", func(_ int, y float64) float64 { shift += math.Log(c.slope(y)); return c.value(y) })
		agree(t, fitted(t, byHand, mixed.Model{Formula: "reaction ~ days + (1|subject)"}), fitted(t, df, mixed.Model{Formula: response + " ~ days + (1|subject)"}), shift, nil)
	}
	agree(t, fitted(t, df, mixed.Model{Formula: "reaction ~ days"}), fitted(t, df, mixed.Model{Formula: "scale(reaction) ~ days"}), 0, nil)
	for response, want := range map[string]string{
		"I(reaction^2)": "one-to-one", "sin(reaction)": "one-to-one", "hinge(reaction, 250)": "one-to-one",
		"I(reaction*(reaction - 600))": "one-to-one", "sqrt(days)": "slope +Inf in row 1",
	} {
		_, err := fitted(t, df, mixed.Model{Formula: response + " ~ 1"}).Evidence(t.Context())
		testkit.Refused(t, err, want)
	}
}

// The Bayes factor for no correlation is the posterior density of the correlation
// at zero over its prior density there, which for LKJ(2) is 3/4.
func TestSavageDickey(t *testing.T) {
	const halfWidth = 0.03
	model, df := studies.Named("sleepstudy").Model, datasets.Sleepstudy()
	full := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 40000, Seed: *testkit.Seed}))
	model.Formula = "reaction ~ days + (days || subject)"
	c := testkit.Must(mixed.Compare(t.Context(), fitted(t, df, model), full))

	near := testkit.Must(full.Draws("cor(Intercept,days|subject)"))
	for _, chain := range near {
		for k, r := range chain {
			if chain[k] = 0; math.Abs(r) < halfWidth {
				chain[k] = 1 / (2 * halfWidth)
			}
		}
	}
	density, sd := stat.MeanStdDev(slices.Concat(near...), nil)
	testkit.Within(t, "log Bayes factor", c.Models[0].LogBF-c.Models[1].LogBF, math.Log(density/0.75),
		math.Hypot(c.Models[0].LogBFError+c.Models[1].LogBFError, sd/density/math.Sqrt(diagnostics.ESS(near))))
}

func TestVaguePriorsCostTheirWidth(t *testing.T) {
	df := ordinary(family.Gaussian())
	with := func(sd float64) mixed.Fitted {
		return fitted(t, df, mixed.Model{Formula: "y ~ t + (1|id)", Prior: prior.Set{Coef: map[string]prior.Dist{"t": prior.Normal(0, sd)}}})
	}
	c := testkit.Must(mixed.Compare(t.Context(), with(10000), with(1000)))
	testkit.Within(t, "log Bayes factor", c.Models[0].LogBF, -math.Ln10, c.Models[0].LogBFError)
	testkit.Within(t, "probability", c.Models[0].Probability, 1.0/11, c.Models[0].LogBFError/11)
	testkit.Mentions(t, c.String(), "prior of t is far wider", "positive", "y ~ t + (1|id) (2)")
}

func TestVagueJointAndSDPriorsAreNamed(t *testing.T) {
	df := ordinary(family.Gaussian())
	vague := prior.Set{Joint: prior.JointNormal([]string{"t"}, []float64{0}, diag(1e12)), D: prior.SDCor(prior.HalfNormal(1e6), 1)}
	c := testkit.Must(mixed.Compare(t.Context(), fitted(t, df, mixed.Model{Formula: "y ~ 1"}), fitted(t, df, mixed.Model{Formula: "y ~ t + (1|id)", Prior: vague})))
	testkit.Mentions(t, c.String(), "prior of t and sd(Intercept|id) is far wider")
}

func TestHugeBayesFactors(t *testing.T) {
	df := panel{subjects: 100, visits: 6, beta: [3]float64{0, 10, 10}, sigma: 1}.simulate(testkit.Stream(0))
	var fits []mixed.Fitted
	for _, right := range []string{"1", "t + x", "t"} {
		fits = append(fits, mixed.Named(right, fitted(t, df, mixed.Model{Formula: "y ~ " + right})))
	}
	c := testkit.Must(mixed.Compare(t.Context(), fits...))
	if m := c.Models; c.Best != 1 || m[2].LogBF > -710 || m[0].Probability != 0 || m[1].Probability != 1 || m[0].Against != "very strong" || c.Warnings != nil {
		t.Error(c)
	}
}

func TestComparisonsThatMeanNothingAreRefused(t *testing.T) {
	df := ordinary(poisson)
	without := func(row int) func(int, float64) float64 {
		return func(i int, x float64) float64 { return []float64{math.NaN(), x}[min(1, (i-row)*(i-row))] }
	}
	gaps := edited(edited(df, "t", without(0)), "x", without(1))
	base := fitted(t, gaps, mixed.Model{Formula: "y ~ t"})
	for want, other := range map[string]mixed.Fitted{
		"different rows, 71 and 72":                  fitted(t, gaps, mixed.Model{Formula: "y ~ 1"}),
		"equally many; refit them with OnCommonRows": fitted(t, gaps, mixed.Model{Formula: "y ~ x"}),
		"different response columns, y and id":       fitted(t, gaps, mixed.Model{Formula: "id ~ t"}),
		"different units":                            fitted(t, gaps, mixed.Model{Formula: "y ~ t", Family: poisson}),
		"different values of y":                      fitted(t, edited(gaps, "y", func(_ int, y float64) float64 { return y + 1 }), mixed.Model{Formula: "y ~ t"}),
		"prior of sigma is flat":                     fitted(t, gaps, mixed.Model{Formula: "y ~ t", Prior: prior.Set{Sigma: prior.Flat()}}),
		"there is no fit":                            (*mixed.Fit)(nil),
	} {
		_, err := mixed.Compare(t.Context(), base, other)
		testkit.Refused(t, err, want)
	}
	_, err := mixed.Compare(t.Context(), base)
	testkit.Refused(t, err, "at least two")
}
