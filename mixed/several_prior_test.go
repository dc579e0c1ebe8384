package mixed_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// boundModel returns what an engine would sample.
func boundModel(t *testing.T, spec problem.Spec) *posterior.Model {
	formulas, columns, err := spec.Extract(flawedTrial())
	return answered(problem.BindAll(t.Context(), spec, answered(formulas, err)(t), columns, nil))(t).Posterior.Whole()
}

// Each prior is so narrow that a draw from it shows which one a parameter has.
func TestEveryFurtherParameterTakesAPriorByName(t *testing.T) {
	type dists = map[string]prior.Dist
	const width = 1e-5
	spec := problem.Spec{Formula: "y ~ t + (1 | p | id)", With: []problem.Outcome{
		{Formula: "z ~ s(u, k = 4) + (t | p | id) + (1 | site) + car1(t, nugget = TRUE)", Family: family.StudentT(0)},
		{Formula: "grade ~ t", Family: family.ZeroInflated(family.NegBinomial())},
		{Formula: `time | event(status == "dead") ~ arm*value(y, t)`, Family: family.Weibull()},
		{Formula: `time | event(status == "relapse") ~ slope(y, t)`, Family: family.Hazard()},
	}}
	coefficients := []string{
		"Intercept", "z:Intercept", "z:s(u)", "grade:t", "grade:logit(zero)",
		"time[dead]:Intercept", "time[dead]:value(y)", "time[dead]:value(y):arm[B]", "time[relapse]:slope(y)",
	}
	positives := []string{
		"sigma", "z:sigma", "z:nu", "z:nugget", "z:decay", "z:sds(u)", "sd(z:t|id)", "sd(z:Intercept|site)", "grade:shape",
		"time[dead]:shape", "time[relapse]:sds(baseline)",
	}
	want, own, positive := map[string]float64{}, dists{}, dists{}
	for k, name := range slices.Concat(coefficients, positives) {
		want[name] = 1 + float64(k)/10
		if k < len(coefficients) {
			own[name] = prior.Normal(want[name], width)
		} else {
			positive[name] = prior.LogNormal(math.Log(want[name]), width)
		}
	}
	all := maps.Clone(own)
	maps.Copy(all, positive)
	slot := func(x float64) prior.Dist { return prior.LogNormal(math.Log(x), width) }
	inSlots := prior.Set{
		Beta: prior.Normal(5, width), Sigma: slot(6), Shape: slot(7), Nu: slot(8), Decay: slot(9), D: prior.SDCor(slot(4), 1),
		SD: dists{"z:nugget": slot(3)},
	}
	for _, c := range []struct {
		set  prior.Set
		want map[string]float64
	}{
		{prior.Set{Coef: own, SD: positive}, want},
		{prior.Set{Coef: all}, want},
		{inSlots, map[string]float64{
			"t": 5, "grade:t": 5, "time[dead]:value(y)": 5, "sigma": 6, "z:sigma": 6, "z:nugget": 3, "grade:shape": 7,
			"time[dead]:shape": 7, "z:nu": 8, "z:decay": 9, "sd(z:t|id)": 4, "sd(z:Intercept|site)": 4,
		}},
	} {
		spec.Prior = c.set
		m, got := boundModel(t, spec), map[string]float64{}
		draw := m.DrawPrior(testkit.Stream(0))
		for _, q := range slices.Concat(m.Layout.Parameters, m.Layout.Entries) {
			got[q.Name] = q.Value(draw)
		}
		for name, value := range c.want {
			testkit.Close(t, name, got[name], value, 10*width)
		}
	}
}

// A hazard's default priors are about a typical marker at a typical time. For any density q, the mean of q/p over
// draws from the prior is one, if p is their density with its constant.
func TestDefaultPriorsOfAJointModelAreNormalised(t *testing.T) {
	const draws, narrowing = 6000, 0.6 // a q with lighter tails than the prior has bounded ratios
	long(t)
	for _, terms := range []string{"arm*value(y, t) + slope(y, t)", "value(y, t):arm", "0 + value(y, t)"} {
		event := problem.Outcome{Formula: "time | event(event) ~ " + terms, Family: family.Weibull()}
		m := boundModel(t, problem.Spec{Formula: "y ~ t + (1 | id)", With: []problem.Outcome{event}})
		rng, point := testkit.Stream(0), m.NewPoint()
		thetas, centre := mat.NewDense(draws, m.Dim(), nil), make([]float64, m.Dim())
		for row := range draws {
			point.Restore(m.DrawPrior(rng))
			point.Theta(thetas.RawRowView(row))
		}
		for k := range centre {
			centre[k] = stat.Mean(mat.Col(nil, k, thetas), nil)
		}
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, thetas, nil)
		covariance.ScaleSym(narrowing, &covariance)
		q, _ := distmv.NewNormal(centre, &covariance, nil)
		ratios, theta := make([]float64, draws), make([]float64, m.Dim())
		for k := range ratios {
			point.Restore(m.DrawPrior(rng))
			point.Theta(theta)
			ratios[k] = math.Exp(q.LogProb(theta) - point.Set(theta))
		}
		mean, sd := stat.MeanStdDev(ratios, nil)
		testkit.Within(t, "the integral of the prior under "+terms, mean, 1, stat.StdErr(sd, draws))
		t.Log(mean, stat.StdErr(sd, draws))
	}
}
