package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestFamilies(t *testing.T) {
	for _, f := range []family.Family{family.Gaussian(), family.Poisson(), family.Binomial(family.Logit), family.Binomial(family.Probit), family.Binomial(family.CLogLog)} {
		l := testkit.Must(likelihood.For(f, nil, false))
		for _, row := range [][2]float64{{0, 1}, {1, 1}, {0, 7}, {3, 7}, {7, 7}} {
			y, n := row[0], row[1]
			log := func(eta float64) float64 { return l.Log([]float64{y}, []float64{n}, []float64{eta}) }
			for _, eta := range []float64{-200, -45, -30.00001, -29, -3, -0.4, 0, 1.1, 2.5, 31, 200} {
				what := fmt.Sprint(f, row, eta)
				if math.Abs(eta) <= 3 {
					testkit.Close(t, what, log(eta)+l.Constant([]float64{y}, []float64{n}), testkit.LogDensity(f, y, eta, n, 1/math.Sqrt(n)), 1e-9)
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

// Each family's forms of one row must agree with each other, and with gonum's distributions.
func TestFormsOfARowAgree(t *testing.T) {
	for _, c := range examples {
		l, rng := likelihood.Bind(testkit.Must(likelihood.For(c.family, c.y, false)), c.own), testkit.Stream(0)
		for _, eta := range []float64{-2, 0.3, 1.5} {
			all, etas := vec.Vectors(3, len(c.y)), slices.Repeat([]float64{eta}, len(c.y))
			likelihood.Each(l, all[0], all[2], c.y, c.n, etas)
			likelihood.Scores(l, all[1], all[2], c.y, c.n, etas)
			for j, y := range c.y {
				const h = 1e-4
				what, n := fmt.Sprint(c.family, c.own, y, eta), c.n[j]
				log := func(eta float64) float64 { return l.Log(c.y[j:], c.n[j:], []float64{eta}) }
				want := c.logDensity(y, n, eta)
				testkit.Close(t, what, log(eta)+l.Constant(c.y[j:j+1], c.n[j:]), want, 1e-9)
				testkit.Close(t, what+" as a vector", all[0][j], log(eta), 1e-12)
				score, curvature := l.Derivatives(y, n, eta)
				testkit.Close(t, what+" score", score, (log(eta+h)-log(eta-h))/(2*h), 1e-6)
				testkit.Close(t, what+" score as a vector", all[1][j], score, 1e-12)
				if !l.Traits().Convex && !l.Traits().NotConcave {
					testkit.Close(t, what+" curvature", curvature, (2*log(eta)-log(eta+h)-log(eta-h))/(h*h), 1e-4)
				}
				below, upTo := l.CDF(y, n, eta)
				if !l.Traits().Support.HasDensity() || n == 0 {
					testkit.Close(t, what+" CDF", upTo-below, math.Exp(want), 1e-8)
				}
				draws := make([]float64, 4000)
				for k := range draws {
					draws[k] = l.Draw(n, eta, rng)
				}
				share := float64(floats.Count(func(x float64) bool { return x < y }, draws)) / 4000
				testkit.Within(t, what+" draws below", share, below, math.Sqrt((below*(1-below)+0.001)/4000))
				if mean := likelihood.MeanAt(l, n, eta); !l.Traits().OfTrials {
					testkit.Within(t, what+" mean", stat.Mean(draws, nil), mean, stat.StdDev(draws, nil)/math.Sqrt(4000))
				}
			}
		}
	}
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
