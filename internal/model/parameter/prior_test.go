package parameter_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// priorThetas returns draws of θ from the prior, as rows.
func priorThetas(space *parameter.Space, draws int) *mat.Dense {
	space = space.WithNewLevels()
	rng, point := testkit.Stream(0), space.NewPoint()
	thetas := mat.NewDense(draws, space.Dim(), nil)
	for i := range draws {
		point.Restore(space.DrawPrior(rng))
		point.Theta(thetas.RawRowView(i))
	}
	return thetas
}

func TestPriorsIntegrateToOne(t *testing.T) {
	all := kindsOfPrior()
	if !testing.Short() {
		all = everyModel()
	}
	for name, m := range all {
		checkIntegral(t, name, m.space())
	}
}

// For any density g, the integral of p is the mean of p/(p + g) over draws from g, divided by that of g/(p + g) over
// draws from p. Both are bounded, even where p is a funnel.
func checkIntegral(t *testing.T, name string, space *parameter.Space) {
	t.Helper()
	const draws = 15000
	thetas := priorThetas(space, draws)
	var shape mat.SymDense
	stat.CovarianceMatrix(&shape, thetas, nil)
	shape.ScaleSym(0.35, &shape) // so that a heavy tail does not spread g too thin
	centre := make([]float64, space.Dim())
	for k := range centre {
		centre[k] = stat.Mean(mat.Col(nil, k, thetas), nil)
	}
	g, _ := distmv.NewNormal(centre, &shape, testkit.Stream(1))
	point := space.NewPoint()
	shareOfG := func(theta []float64) float64 { return 1 / (1 + math.Exp(point.Set(theta)-g.LogProb(theta))) }
	underP, underG := make([]float64, draws), make([]float64, draws)
	for i := range draws {
		underP[i] = shareOfG(thetas.RawRowView(i))
		underG[i] = 1 - shareOfG(g.Rand(nil))
	}
	below, belowSD := stat.MeanStdDev(underP, nil)
	above, aboveSD := stat.MeanStdDev(underG, nil)
	spread := math.Hypot(belowSD/below, aboveSD/above) / math.Sqrt(draws)
	testkit.Within(t, name+": the log of the integral", math.Log(above/below), 0, spread)
	if spread > 0.1 {
		t.Errorf("%s: the check is too weak to see a factor of two", name)
	}
}

func TestPriorDrawsMatchTheDensity(t *testing.T) {
	for name, m := range allTogether() {
		checkScores(t, name, m.space())
	}
}

// If θ is drawn from p, then each coordinate of the score ∇log p has mean zero, and covariance −1 with its own
// coordinate of θ (Stein's identity). So the draws have the density's location and scale in every coordinate.
func checkScores(t *testing.T, name string, space *parameter.Space) {
	t.Helper()
	const draws = 3000
	thetas := priorThetas(space, draws)
	point, adjoint := space.NewPoint(), space.NewAdjoint()
	scores := mat.NewDense(draws, space.Dim(), nil)
	for i := range draws {
		point.Set(thetas.RawRowView(i))
		point.Back(thetas.RawRowView(i), adjoint, scores.RawRowView(i))
	}
	var products mat.Dense
	products.MulElem(thetas, scores)
	for k := range space.Dim() {
		mean, sd := stat.MeanStdDev(mat.Col(nil, k, scores), nil)
		testkit.Within(t, name+": mean score", mean, 0, sd/math.Sqrt(draws))
		mean, sd = stat.MeanStdDev(mat.Col(nil, k, &products), nil)
		testkit.Within(t, name+": mean of θ times the score", mean, -1, sd/math.Sqrt(draws))
	}
}

// Under the prior, another factor's effects over their standard deviations are standard normal.
func TestPriorDrawsOfEffects(t *testing.T) {
	const draws = 3000
	space := model{formula: "y ~ 1 + (t|item) + (1|id)", family: family.Poisson()}.space()
	rng := testkit.Stream(0)
	effect, sd := space.Factors()[0].Effect(2, 1), space.Layout.Parameters[2]
	squares := make([]float64, draws)
	for i := range squares {
		draw := space.DrawPrior(rng)
		z := effect.Value(draw) / sd.Value(draw)
		squares[i] = z * z
	}
	testkit.Within(t, "variance over "+sd.Name, stat.Mean(squares, nil), 1, math.Sqrt(2.0/draws))
}

// Each marginal must give the central half of the prior's draws a probability of one half.
func TestPriorMarginals(t *testing.T) {
	const draws, simulated = 20000, 50000
	names := []string{"SDCor", "Wishart", "defaults", "t", "ordinal", "weibull", "serial"}
	if !testing.Short() {
		names = append(names, "all, t effects")
	}
	for _, name := range names {
		space := everyModel()[name].space()
		rng := testkit.Stream(0)
		var all []float64
		for range draws {
			all = append(all, space.DrawPrior(rng)...)
		}
		for _, q := range space.Layout.Parameters {
			sorted := q.Of([][]float64{all}, space.Layout.Size)[0]
			slices.Sort(sorted)
			mass := quad.Fixed(q.Prior(), sorted[draws/4], sorted[3*draws/4], 200, nil, 0)
			testkit.Within(t, name+": "+q.Name, mass, 0.5, math.Sqrt(0.25/draws+0.25/simulated))
		}
	}
}
