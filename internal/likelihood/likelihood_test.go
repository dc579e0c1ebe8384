package likelihood_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestFamilies(t *testing.T) {
	for _, f := range []family.Family{family.Gaussian(), family.Poisson(), family.Binomial(family.Logit), family.Binomial(family.Probit), family.Binomial(family.CLogLog)} {
		l := testkit.Must(likelihood.For(f))
		for _, row := range [][2]float64{{0, 1}, {1, 1}, {0, 7}, {3, 7}, {7, 7}} {
			y, n := row[0], row[1]
			log := func(eta float64) float64 { return l.Log([]float64{y}, []float64{n}, []float64{eta}) }
			for _, eta := range []float64{-200, -45, -30.00001, -29, -3, -0.4, 0, 1.1, 2.5, 31, 200} {
				what := fmt.Sprint(f, row, eta)
				if math.Abs(eta) <= 3 {
					testkit.Close(t, what, log(eta)+l.Constant(y, n), testkit.LogDensity(f, y, eta, n, 1/math.Sqrt(n)), 1e-9)
				}
				const h = 1e-4
				score, curvature := l.Derivatives(y, n, eta)
				above, _ := l.Derivatives(y, n, eta+h)
				below, _ := l.Derivatives(y, n, eta-h)
				testkit.Close(t, what+" score", score, (log(eta+h)-log(eta-h))/(2*h), 1e-6)
				testkit.Close(t, what+" curvature", curvature, (below-above)/(2*h), 1e-6)
			}
		}
	}
}

func TestStudentT(t *testing.T) {
	f := family.StudentT(4)
	l := testkit.Must(likelihood.For(f))
	testkit.Close(t, "log density", l.Log([]float64{3}, []float64{0.25}, []float64{-1})+l.Constant(3, 0.25), testkit.LogDensity(f, 3, -1, 1, 2), 1e-12)
}

func TestInverseLogNormalCDF(t *testing.T) {
	for _, x := range []float64{-500, -35, -28, -3, 0, 1.3, 4, 20} {
		testkit.Close(t, fmt.Sprint(x), likelihood.InverseLogNormalCDF(likelihood.LogNormalCDF(x)), x, 1e-9)
	}
}

func TestLogNormalCDFFarOut(t *testing.T) {
	// From R's pnorm(x, log.p = TRUE).
	for x, want := range map[float64]float64{-31: -484.8539636271793, -100: -5005.524208694205} {
		testkit.Close(t, fmt.Sprint(x), likelihood.LogNormalCDF(x), want, 1e-14)
	}
}
