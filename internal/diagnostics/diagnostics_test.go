package diagnostics_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/diagnostics"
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
