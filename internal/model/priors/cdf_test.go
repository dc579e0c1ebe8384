package priors

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestScaleCDFIntegratesTheDensity(t *testing.T) {
	for _, d := range []prior.Dist{prior.HalfNormal(2), prior.Normal(1, 2), prior.Normal(-3, 1), prior.Exponential(0.7),
		prior.Gamma(3, 2), prior.LogNormal(0.3, 0.6), prior.GammaPrecision(3, 2)} {
		density := func(s float64) float64 { return math.Exp(LogScale(d)(s)) }
		for _, s := range []float64{0.4, 1, 3} {
			if got, want := ScaleCDF(d)(s), quad.Fixed(density, 0, s, 200, nil, 0); math.Abs(got-want) > 1e-9 {
				t.Errorf("%v at %g is %g, want %g", d, s, got, want)
			}
		}
	}
}
