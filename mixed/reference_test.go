package mixed_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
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

// checkMoments compares draws with a mean and sd that are worth ess independent draws. The sd of the
// squared deviations is taken from the draws, unless a larger one is known: they can miss a far mode of tiny mass.
func checkMoments(t *testing.T, name string, chains [][]float64, mean, sd, ess float64, known ...float64) {
	t.Helper()
	gotMean, gotSD := stat.MeanStdDev(slices.Concat(chains...), nil)
	testkit.Within(t, "mean of "+name, gotMean, mean, sd*math.Sqrt(1/diagnostics.ESS(chains)+1/ess))

	squares := make([][]float64, len(chains))
	for c, draws := range chains {
		for _, x := range draws {
			squares[c] = append(squares[c], (x-mean)*(x-mean))
		}
	}
	spread := slices.Max(append(known, stat.StdDev(slices.Concat(squares...), nil))) / (2 * gotSD)
	testkit.Within(t, "sd of "+name, gotSD, sd, spread*math.Sqrt(1/diagnostics.ESS(squares)+1/ess))
}

func (r reference) checkPosterior(t *testing.T, fit *mixed.Fit) {
	t.Helper()
	for name, moments := range r.Moments {
		checkMoments(t, name, testkit.Must(fit.Draws(name)), moments[0], moments[1], r.WeightESS)
	}
}

func (r reference) checkEvidence(t *testing.T, e mixed.Evidence) {
	t.Helper()
	if miss := math.Abs(e.LogML - r.LogML); !(miss <= testkit.Limit*math.Hypot(e.NSE, r.LogMLError)+math.Abs(r.QuadratureGap)) {
		t.Errorf("%v, want %v", e, r.LogML)
	}
}

func TestReferencePosteriors(t *testing.T) {
	for _, s := range studies.All {
		t.Run(s.Name, func(t *testing.T) {
			if testing.Short() && (s.Name == "psid" || s.Name == "patents") {
				t.Skip("long")
			}
			want, fit := references()[s.Name], fitted(t, data(t, s), s.Model)
			if summary := fit.Summary(); !summary.Converged || len(summary.Warnings) > 0 {
				t.Errorf("want no warning:\n%v", summary)
			}
			want.checkPosterior(t, fit)
			e, err := fit.Evidence(t.Context())
			if want.LogML == 0 {
				testkit.Refused(t, err, "flat", "Intercept")
				return
			}
			if err != nil || e.NSE > 0.02 {
				t.Fatalf("evidence %v, error %v", e, err)
			}
			want.checkEvidence(t, e)
		})
	}
}
