package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// hugeCounts has an effect for each subject and for each row, and counts near a hundred million.
func hugeCounts() dataframe.DataFrame {
	rng := testkit.Stream(0)
	var text strings.Builder
	text.WriteString("id,obs,t,y")
	for id := range 25 {
		effect, slope := rng.NormFloat64(), 0.05+0.15*rng.NormFloat64()
		for visit := range 5 {
			eta := 18 + effect + slope*float64(visit) + 0.25*rng.NormFloat64()
			fmt.Fprintf(&text, "\n%d,%d,%d,%.0f", id, 5*id+visit, visit, testkit.Respond(poisson, eta, 1, 0, rng))
		}
	}
	return testkit.CSV(text.String())
}

// Such counts give each row's log rate exactly, so the posterior is that of a Gaussian model of their logs.
func TestHugeCountsAgainstTheirLogs(t *testing.T) {
	long(t)
	for _, term := range []string{"(1|id)", "(t|id)"} {
		t.Run(term, func(t *testing.T) {
			t.Parallel()
			checkHugeCounts(t, term)
		})
	}
}

func checkHugeCounts(t *testing.T, term string) {
	df, set := hugeCounts(), halfNormal(20, 2)
	counts := mixed.Model{Formula: "y ~ t + " + term + " + (1|obs)", Family: poisson, Prior: set}
	set.Sigma = set.D.SD
	gaussian := mixed.Model{Formula: "log(y) ~ t + " + term, Prior: set}
	logs := testkit.Must(gaussian.Fit(t.Context(), df, mixed.Options{Draws: 20000}))
	for k, seed := range seeds(12) {
		fit := testkit.Must(counts.Fit(t.Context(), df, mixed.Options{Seed: seed}))
		for name, twin := range map[string]string{"sd(Intercept|obs)": "sigma", "sd(Intercept|id)": "sd(Intercept|id)"} {
			// The errors come from the reference's sd and from ranks, since wild draws would inflate their own.
			got, want := estimate(fit, name), estimate(logs, twin)
			testkit.Within(t, "mean of "+name, got.Mean, want.Mean, want.SD*math.Sqrt(1/got.BulkESS+1/want.BulkESS))
			testkit.Within(t, "sd of "+name, got.SD, want.SD, want.SD*math.Sqrt(1/got.TailESS+1/want.TailESS))
		}
		if k < 3 {
			got, want := testkit.Must(fit.Evidence(t.Context())), testkit.Must(logs.Evidence(t.Context()))
			testkit.Within(t, "log marginal likelihood", got.LogML, want.LogML, math.Hypot(got.NSE, want.NSE))
		}
	}
}

// The noise is so slight that sigma takes some iterations to fall there from where a paper's sampler starts.
func distantPosterior() (mixed.Model, dataframe.DataFrame) {
	df := panel{subjects: 200, visits: 6, beta: [3]float64{10}, factor: [3]float64{1}, sigma: 0.01}.simulate(testkit.Stream(0))
	set := prior.Set{Sigma: prior.GammaPrecision(1, 1e-4), D: prior.WishartPrecision(2, diag(1))}
	return mixed.Model{Formula: "y ~ t + (1|id)", Prior: set}, df
}

func TestDrawsFromBeforeArrivalAreDropped(t *testing.T) {
	model, df := distantPosterior()
	want := estimate(fitted(t, df, model), "sigma")
	for _, seed := range seeds(3) {
		opts := mixed.Options{Sampler: sampler.ChibCarlin{Algorithm: 2}, Warmup: 1, Seed: seed}
		fit := testkit.Must(model.Fit(t.Context(), df, opts))
		draws := testkit.Must(fit.Draws("sigma"))
		sd := stat.StdDev(slices.Concat(draws...), nil)
		testkit.Within(t, "sd of sigma", sd, want.SD, want.SD*math.Sqrt(1/estimate(fit, "sigma").TailESS+1/want.TailESS))
		if s := fit.Summary(); len(draws[0]) != 1000 || len(s.Warnings) > 0 || strings.Contains(s.String(), "after 1 of warm-up") {
			t.Error(s)
		}
	}
}

func TestAnApproachThatWasAskedForIsWarnedOf(t *testing.T) {
	model, df := distantPosterior()
	opts := mixed.Options{Sampler: sampler.ChibCarlin{Algorithm: 2}, Warmup: -1, Draws: 1000, Seed: *testkit.Seed}
	fit := testkit.Must(model.Fit(t.Context(), df, opts))
	testkit.Mentions(t, fit.String(), "still on its way to the posterior", "after 0 of warm-up")
}
