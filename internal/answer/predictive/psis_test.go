package predictive

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// With the prior N(0, 1) and one observation y ~ N(θ, 1), the posterior is N(y/2, 1/2) and y is N(0, 2).
func TestBridge(t *testing.T) {
	rng := testkit.Stream(0)
	for _, y := range []float64{0.5, 4, 8} {
		var with, without []float64
		for range 4000 {
			with = append(with, distuv.UnitNormal.LogProb(y/2-rng.NormFloat64()/math.Sqrt2))
			without = append(without, distuv.UnitNormal.LogProb(y-rng.NormFloat64()))
		}
		got, err := diagnostics.Bridge(with, without)
		testkit.Within(t, "log density", got, distuv.Normal{Sigma: math.Sqrt2}.LogProb(y), err)
	}
}

func TestSmoothAgainstLoo(t *testing.T) {
	for _, r := range testkit.JSON[[]struct {
		Ratios, Weights []float64
		K               float64
	}]("testdata/loo.json") {
		got, k := Smooth(r.Ratios)
		floats.AddConst(-floats.LogSumExp(got), got)
		if testkit.Close(t, "k", k, r.K, 1e-8); !floats.EqualApprox(got, r.Weights, 1e-8) {
			t.Errorf("the weights differ by %g where k is %g", floats.Distance(got, r.Weights, 1), k)
		}
	}
}
