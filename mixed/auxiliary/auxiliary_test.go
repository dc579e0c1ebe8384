package auxiliary_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/auxiliary"
)

func TestExamplesAgainstAGrid(t *testing.T) {
	correlated := probit([]float64{-1, 0, 1}, []float64{2, 6, 9}, []float64{10, 10, 10})
	correlated.Base = testkit.Must(auxiliary.Normal([]float64{1, 0}, mat.NewSymDense(2, []float64{0.4, 0.2, 0.2, 0.2})))
	for name, c := range map[string]struct {
		density auxiliary.Density
		size    int
		logBase func(a, b float64) float64
	}{
		"3.1": {poissonLogNormal(3), 1, func(a, b float64) float64 { return -(a-3)*(a-3)/2 - b*b }},
		"3.2": {logistic(0.5, []float64{-2, -1, 0, 1, 2}, []float64{0, 1, 0, 1, 1}), 1, func(a, b float64) float64 { return -a*a/2 - b*b }},
		"3.3": {correlated, 2, func(a, b float64) float64 { return -(5*(a-1)*(a-1) - 10*(a-1)*b + 10*b*b) / 2 }},
	} {
		var weights []float64
		grid := make([][]float64, 2)
		for k := range 200 * 200 {
			x := []float64{float64(k/200)/20 - 5, float64(k%200)/20 - 5}
			log := c.logBase(x[0], x[1])
			for _, f := range c.density.Factors {
				log += f.Log(x[:c.size])
			}
			weights, grid[0], grid[1] = append(weights, math.Exp(log)), append(grid[0], x[0]), append(grid[1], x[1])
		}
		for k, x := range testkit.Must(c.density.Sample(t.Context(), make([]float64, c.size), 40000, *testkit.Seed)) {
			mean, sd := stat.PopMeanStdDev(grid[k], weights)
			err := sd / math.Sqrt(diagnostics.ESS([][]float64{x}))
			testkit.Within(t, name+" mean", stat.Mean(x, nil), mean, err)
			testkit.Within(t, name+" sd", stat.StdDev(x, nil), sd, err)
		}
	}
}

func TestTruncatedNormal(t *testing.T) {
	const draws = 20000
	inf, rng := math.Inf(1), &testkit.Stream(0).Rand
	for _, bounds := range [][2]float64{{-inf, inf}, {-0.3, 0.5}, {-1, 4}, {0.1, 1.6}, {0.3, inf}, {2, 2.4}, {2, 3}, {30, inf}, {30, 30.01}, {30, 30.2}, {1000, inf}} {
		for _, side := range []float64{1, -1} {
			lower, upper := 5+2*side*bounds[0], 5+2*side*bounds[1]
			// beyond is the probability of exceeding z, relative to that of exceeding the lower bound.
			beyond := func(z float64) float64 {
				return math.Exp(likelihood.LogNormalCDF(-z) - likelihood.LogNormalCDF(-bounds[0]))
			}
			var bins [10]float64
			for range draws {
				z := side * (auxiliary.TruncatedNormal(5, 2, min(lower, upper), max(lower, upper), rng) - 5) / 2
				bins[min(9, int(10*(1-beyond(z))/(1-beyond(min(bounds[1], 2000)))))]++
			}
			for _, count := range bins {
				testkit.Within(t, fmt.Sprint(bounds, side), count, draws/10, math.Sqrt(draws*0.09))
			}
		}
	}
	if x := auxiliary.TruncatedNormal(0, 1, 2, 1, rng); !math.IsNaN(x) {
		t.Errorf("an empty interval gave %g", x)
	}
}

func TestMistakes(t *testing.T) {
	above := func(lower, upper float64) auxiliary.Density {
		d := poissonLogNormal(3)
		d.Factors[0].Above = func([]float64, int, float64) (float64, float64) { return lower, upper }
		return d
	}
	for want, d := range map[string]auxiliary.Density{
		"needs a Base": {}, "leaves out": above(5, 6), "lets in": above(-100, 100), "that many coordinates": probit([]float64{1}, []float64{1}, []float64{2}),
		"the base drew": {Base: func([]float64, int, float64, float64, *rand.Rand) float64 { return math.NaN() }},
	} {
		_, err := d.Sample(t.Context(), []float64{0}, 100, 0)
		testkit.Refused(t, err, want)
	}
	_, err := auxiliary.Normal([]float64{0, 0}, mat.NewDiagDense(1, []float64{1}))
	testkit.Refused(t, err, "order 2")
}
