package mixed_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

var calibrations = flag.Int("calibrate", 50, "fits of each kind of model in simulation-based calibration")

// Simulation-based calibration (Talts et al. 2018): when the truth is drawn from
// the prior, its rank among the posterior's draws is uniform.
func TestLongCalibration(t *testing.T) {
	testkit.Long(t)
	for _, f := range []family.Family{family.Gaussian(), poisson, logit, family.Binomial(family.Probit), family.Bernoulli(family.CLogLog)} {
		model := mixed.Model{Formula: "y ~ t + x + (t|id)", Family: f, Prior: halfNormal(0.5, 0.5)}
		p := panel{family: f, subjects: 8, visits: 4}
		if f == family.Gaussian() {
			model.Prior.Sigma = model.Prior.D.SD
		} else if f == family.Binomial(f.Link) {
			model.Formula, p.trials = "y | trials(n) ~ t + x + (t|id)", 10
		}
		counts := map[string][]float64{}
		for k := range *calibrations {
			rng := testkit.Stream(k)
			half := func() float64 { return math.Abs(rng.NormFloat64()) / 2 }
			sd0, sd1, cor := half(), half(), 2*rng.Float64()-1
			p.beta, p.sigma = [3]float64{rng.NormFloat64() / 2, rng.NormFloat64() / 2, rng.NormFloat64() / 2}, half()
			p.factor = [3]float64{sd0, sd1 * cor, sd1 * math.Sqrt(1-cor*cor)}
			truth := []float64{p.beta[0], p.beta[1], p.beta[2], sd0, sd1, cor, p.sigma}
			fit := testkit.Must(model.Fit(t.Context(), p.simulate(rng), mixed.Options{Seed: rng.Uint64()}))
			if !fit.Summary().Converged {
				t.Error(fit)
			}
			for j, name := range fit.Names() {
				tally(counts, fit, name, truth[j])
			}
		}
		t.Logf("%v: the lowest p is %.3f", f, checkRanks(t, f.String(), counts))
	}
}

func TestLongCalibrationOfKinds(t *testing.T) {
	testkit.Long(t)
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			counts, unconverged := map[string][]float64{}, 0
			for r := range *calibrations {
				rng := testkit.Stream(r)
				w, s := k.simulate(slices.Repeat([]int{4}, 12), rng)
				fit := testkit.Must(k.Fit(t.Context(), w.Frame(), mixed.Options{Seed: rng.Uint64()}))
				if !fit.Summary().Converged {
					unconverged++
				}
				for _, q := range w.Model.Layout.Parameters {
					tally(counts, fit, q.Name, q.Value(s.Draw))
				}
			}
			t.Logf("%d fits had not converged; the lowest p is %.3f", unconverged, checkRanks(t, k.name, counts))
		})
	}
}

const bins = 10

func tally(counts map[string][]float64, fit *mixed.Fit, name string, truth float64) {
	draws := slices.Sorted(slices.Values(pooled(fit, name)))
	rank, _ := slices.BinarySearch(draws, truth)
	counts[name] = slices.Grow(counts[name], bins)[:bins]
	counts[name][rank*bins/(len(draws)+1)]++
}

// checkRanks returns the lowest p-value of the tests for uniform ranks.
func checkRanks(t *testing.T, model string, counts map[string][]float64) (lowest float64) {
	lowest = 1
	for name, observed := range counts {
		statistic, expected := 0.0, float64(*calibrations)/bins
		for _, count := range observed {
			statistic += (count - expected) * (count - expected) / expected
		}
		p := distuv.ChiSquared{K: bins - 1}.Survival(statistic)
		if lowest = min(lowest, p); p < 1e-4 {
			t.Errorf("%s %s: ranks %v, p = %.2g", model, name, observed, p)
		}
	}
	return lowest
}
