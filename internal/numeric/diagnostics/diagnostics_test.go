package diagnostics_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestAgainstPosteriorPackage(t *testing.T) {
	type record struct {
		Chains  [][]float64
		Summary diagnostics.Summary
		ACF     []float64
	}
	var summariser diagnostics.Summariser
	for name, r := range testkit.JSON[map[string]record]("testdata/posterior.json") {
		got, want := summariser.Summarise(r.Chains), r.Summary
		for what, pair := range map[string][2]float64{
			"mean": {got.Mean, want.Mean}, "sd": {got.SD, want.SD}, "MCSE": {got.MCSE, want.MCSE},
			"lower": {got.Lower, want.Lower}, "median": {got.Median, want.Median}, "upper": {got.Upper, want.Upper},
			"R-hat": {got.Rhat, want.Rhat}, "bulk ESS": {got.BulkESS, want.BulkESS}, "tail ESS": {got.TailESS, want.TailESS},
		} {
			testkit.Close(t, name+" "+what, pair[0], pair[1], 1e-9)
		}
		for lag, rho := range diagnostics.Autocorrelation(r.Chains[0], 10) {
			testkit.Close(t, name+" autocorrelation", rho, r.ACF[lag], 1e-9)
		}
	}
}

func TestDegenerateChainsNeverConverge(t *testing.T) {
	var summariser diagnostics.Summariser
	for _, chains := range [][][]float64{{{1}}, {{1, 2}, {3, 4}}, {{1, 2, 3, 4, 5}}, {slices.Repeat([]float64{2}, 5000)}} {
		if s := summariser.Summarise(chains); s.Converged() || !math.IsNaN(s.BulkESS) || math.IsNaN(s.Mean) {
			t.Errorf("%d draws: %+v", len(chains[0]), s)
		}
	}
}

func TestSmoothKeepsMassAtABound(t *testing.T) {
	halfNormal := make([]float64, 4000)
	for i := range halfNormal {
		halfNormal[i] = distuv.UnitNormal.Quantile(0.5 + (float64(i)+0.5)/8000)
	}
	x, y := diagnostics.Smooth(halfNormal, 0, math.Inf(1))
	testkit.Close(t, "area", integrate.Trapezoidal(x, y), 1, 0.002)
	testkit.Close(t, "density at zero", y[0], 2*distuv.UnitNormal.Prob(0), 0.01) // the kernel's own width costs 1%
}

// An AR(1) series has ρ(k) = φ^k, and its mean the variance (1 + φ)/((1 − φ)n).
func TestMixingAndNeweyWestOnAnAutoregression(t *testing.T) {
	const phi, n = 0.75, 200000
	rng, chains := testkit.Stream(0), [][]float64{make([]float64, n/2), make([]float64, n/2)}
	for _, x := range chains {
		for i := 1; i < len(x); i++ {
			x[i] = phi*x[i-1] + math.Sqrt(1-phi*phi)*rng.NormFloat64()
		}
	}
	rho, _ := diagnostics.Mixing(chains, []int{1, 5})
	testkit.Within(t, "lag 1", rho[0], phi, math.Sqrt((1-phi*phi)/n))
	testkit.Within(t, "lag 5", rho[1], math.Pow(phi, 5), math.Sqrt((1+phi*phi)/(1-phi*phi)/n))

	// Bartlett's weights over a window of 44 lags lose 2φ/((1 − φ)²·45) of the 7.
	want := (1+phi)/(1-phi) - 2*phi/((1-phi)*(1-phi)*45)
	testkit.Within(t, "variance of the mean", n*diagnostics.NeweyWest(chains), want, want*math.Sqrt(4.0/3*45/n))
}

func TestKappaStopsAtTheFirstSmallLag(t *testing.T) {
	square := slices.Repeat([]float64{1, 1, 1, 1, -1, -1, -1, -1}, 1000) // ρ is 1/2, 0, −1/2, −1, …
	_, kappa := diagnostics.Mixing([][]float64{square}, nil)
	testkit.Close(t, "κ", kappa, 2, 1e-3)
}
