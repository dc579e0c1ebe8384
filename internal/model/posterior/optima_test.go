package posterior_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// The curve has k², so k = 1 and k = −1 fit equally well under any family.
func TestMirrorImagesAreFoundInAnyFamily(t *testing.T) {
	for response, f := range map[string]family.Family{
		"y": family.Poisson(), "y | trials(n)": family.Binomial(family.Logit), "time": family.Weibull(),
	} {
		w := geweke.NewWorldOf(slices.Repeat([]int{5}, 40), response+" ~ t*k^2 - 1; k ~ 1", f,
			prior.Set{Beta: prior.Normal(0, 3)}, family.NormalEffects())
		w.Curve = func(p []float64, t float64) float64 { return t*p[0]*p[0] - 1 }
		w.Simulate(geweke.State{Draw: []float64{1, 1}}, testkit.Stream(0))
		optima := w.Model.Optima(t.Context(), []float64{0.5})
		if len(optima) != 2 || optima[0].Shape != optima[1].Shape {
			t.Fatalf("%v has the optima %v", f, optima)
		}
		testkit.Close(t, "the image", optima[1].Beta[0], -optima[0].Beta[0], 1e-4)
		testkit.Within(t, "the distance to the truth", math.Sqrt(optima[0].Distance2([]float64{1})), 0, 1)
	}
}
