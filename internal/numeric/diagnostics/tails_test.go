package diagnostics_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// Distributions well on either side of having a variance must be told apart in all but a few samples.
func TestHeavyTailed(t *testing.T) {
	const samples, mostMistakes = 100, 3
	rng := testkit.Stream(0)
	for name, c := range map[string]struct {
		draw  func() float64
		heavy bool
	}{
		"normal":           {rng.NormFloat64, false},
		"exponential":      {rng.ExpFloat64, false},
		"t on 5":           {distuv.StudentsT{Sigma: 1, Nu: 5, Src: rng}.Rand, false},
		"log-normal":       {distuv.LogNormal{Sigma: 1, Src: rng}.Rand, false},
		"rare counts":      {distuv.Poisson{Lambda: 0.004, Src: rng}.Rand, false},
		"constant":         {func() float64 { return 2 }, false},
		"Cauchy":           {distuv.StudentsT{Sigma: 1, Nu: 1, Src: rng}.Rand, true},
		"Pareto, leftward": {func() float64 { return -1 / rng.Float64() }, true},
		"wide log-normal":  {distuv.LogNormal{Sigma: 3, Src: rng}.Rand, true},
		"overflowing":      {distuv.LogNormal{Sigma: 500, Src: rng}.Rand, true},
	} {
		mistakes, draws := 0, make([]float64, 4000)
		for range samples {
			for k := range draws {
				draws[k] = c.draw()
			}
			slices.Sort(draws)
			if diagnostics.HeavyTailed(draws) != c.heavy {
				mistakes++
			}
		}
		if mistakes > mostMistakes {
			t.Errorf("%s was misjudged in %d of %d samples", name, mistakes, samples)
		}
	}
}

func TestQuantileBesideInfinity(t *testing.T) {
	sorted := []float64{1, 2, math.Inf(1), math.Inf(1), math.Inf(1)}
	if got := diagnostics.Quantile(sorted, 0.25); got != 2 {
		t.Errorf("the quartile is %g", got)
	}
	if got := diagnostics.Quantile(sorted, 0.9); !math.IsInf(got, 1) {
		t.Errorf("the 90%% point is %g", got)
	}
}
