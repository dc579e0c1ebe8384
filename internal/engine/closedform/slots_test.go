package closedform

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// withLevels returns a trial with a factor that changes from row to row, and one that each subject keeps.
func withLevels(subjects int, seed int) trial {
	rng := testkit.Stream(seed)
	tr := newTrial(subjects, 0.5, rng)
	for _, id := range tr["id"] {
		tr["level"] = append(tr["level"], float64(rng.IntN(40)))
		tr["clinic"] = append(tr["clinic"], math.Mod(id, 30))
	}
	return tr
}

func TestSlotsAgainstTheDenseNormal(t *testing.T) {
	if testing.Short() {
		t.Skip("it factors the covariance of 750 rows")
	}
	plain := definitions()["y ~ s(x, k = 20) + s(w, k = 5) + (1 | id)"]
	for k, text := range []string{
		"y ~ factor(level) + x + (x | id)",
		"y ~ x + factor(clinic) + (w + x | id) + (1 | level)",
		"y ~ x + (x | id) + (x | clinic)",
	} {
		tr := withLevels(batchLanes+60, k)
		p := tr.bind(t, text, family.Gaussian())
		data := Summarise(p.Posterior.WithoutCoefficients())
		density := NewDensity(data)
		if len(density.products.(*distinctProducts).slots) == 0 {
			t.Fatalf("%s has no slots", text)
		}
		theta, v := somewhere(data, testkit.Stream(3))
		testkit.Close(t, text, density.LogLikelihood(theta), tr.dense(p.Design, v, plain).LogProb(tr["y"]), 1e-9)
		checkGradient(t, density, theta)
	}
}

// The two bases have different roots, so their draws agree only in distribution.
func TestSparseBasisReportsTheSameCoefficients(t *testing.T) {
	const draws = 2000
	m := withLevels(300, 4).bind(t, "y ~ factor(level) + I(1e6 + x) + (x | id)", family.Gaussian()).Posterior
	if m.Sparse == nil {
		t.Fatal("the model has no sparse basis")
	}
	var means, sds [2][]float64
	for k := range means {
		data := Summarise(m.WithoutCoefficients())
		density, rng := NewDensity(data), testkit.Stream(k)
		density.Eval(data.model.Guess())
		density.Keep()
		draw, byCoefficient := make([]float64, m.Layout.Size), make([][]float64, m.P)
		for range draws {
			density.Report(draw, rng)
			for j := range byCoefficient {
				byCoefficient[j] = append(byCoefficient[j], draw[j])
			}
		}
		for _, values := range byCoefficient {
			mean, sd := stat.MeanStdDev(values, nil)
			means[k] = append(means[k], mean)
			sds[k] = append(sds[k], sd)
		}
		m.Sparse = nil
	}
	floats.Div(sds[0], sds[1])
	for j, sd := range sds[1] {
		testkit.Within(t, "a mean", means[0][j], means[1][j], sd*math.Sqrt(2.0/draws))
		testkit.Within(t, "a ratio of standard deviations", sds[0][j], 1, math.Sqrt(1.0/draws))
	}
}
