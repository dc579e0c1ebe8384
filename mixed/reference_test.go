package mixed_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// reference is a posterior found without MCMC: adaptive quadrature over the
// random effects, then importance sampling whose weights were worth WeightESS draws.
// testdata/indonesia.py makes that entry.
type reference struct {
	LogML, LogMLError float64
	QuadratureGap     float64 // what ten more nodes a dimension did to LogML
	WeightESS         float64
	Moments           map[string][2]float64 // mean and sd
}

func references() map[string]reference {
	return testkit.JSON[map[string]reference]("testdata/reference.json")
}

func options() mixed.Options { return mixed.Options{Seed: *testkit.Seed} }

// checkMoments compares draws with a mean and sd that are worth ess independent draws.
func checkMoments(t *testing.T, name string, chains [][]float64, mean, sd, ess float64) {
	t.Helper()
	gotMean, gotSD := stat.MeanStdDev(slices.Concat(chains...), nil)
	testkit.Within(t, "mean of "+name, gotMean, mean, sd*math.Sqrt(1/diagnostics.ESS(chains)+1/ess))

	squares := make([][]float64, len(chains))
	for c, draws := range chains {
		for _, x := range draws {
			squares[c] = append(squares[c], (x-mean)*(x-mean))
		}
	}
	spread := stat.StdDev(slices.Concat(squares...), nil) / (2 * gotSD)
	testkit.Within(t, "sd of "+name, gotSD, sd, spread*math.Sqrt(1/diagnostics.ESS(squares)+1/ess))
}

func TestReferencePosteriors(t *testing.T) {
	all := references()
	for _, s := range studies {
		t.Run(s.name, func(t *testing.T) {
			if testing.Short() && (s.name == "psid" || s.name == "patents") {
				t.Skip("long")
			}
			want, fit := all[s.name], testkit.Must(s.model.Fit(t.Context(), s.data(t), options()))
			if summary := fit.Summary(); !summary.Converged || len(summary.Warnings) > 0 {
				t.Errorf("want no warning:\n%v", summary)
			}
			for name, moments := range want.Moments {
				checkMoments(t, name, testkit.Must(fit.Draws(name)), moments[0], moments[1], want.WeightESS)
			}
			e, err := fit.Evidence(t.Context())
			if want.LogML == 0 {
				testkit.Refused(t, err, "flat", "Intercept")
				return
			}
			if err != nil || e.NSE > 0.02 {
				t.Fatalf("evidence %v, error %v", e, err)
			}
			if miss := math.Abs(e.LogML - want.LogML); miss > testkit.Limit*math.Hypot(e.NSE, want.LogMLError)+math.Abs(want.QuadratureGap) {
				t.Errorf("%v, want %v", e, want.LogML)
			}
		})
	}
}
