package damien

import (
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestGeweke(t *testing.T) {
	for name, w := range map[string]*geweke.World{
		"logit":               geweke.NewWorld("y | trials(n) ~ t + (t|id)", family.Binomial(family.Logit), geweke.Wishart),
		"negative covariates": geweke.NewWorld("y ~ center(t) + (center(t)|id)", family.Bernoulli(family.Probit), geweke.SDCor),
		"poisson":             geweke.NewWorld("y ~ center(t) + offset(x) + (1|id)", family.Poisson(), geweke.SDCor),
		"weibull":             geweke.NewWorld("time ~ center(t) + (1|id)", family.Weibull(), prior.Set{Shape: prior.Gamma(8, 6)}),
		"no random effects":   geweke.NewWorld("y | trials(n) ~ t", family.Binomial(family.Probit), geweke.Wishart),
		"example 3.1":         geweke.NewWorld("y ~ center(t) + offset(x)", family.Poisson(), geweke.SDCor),
		"example 5.1":         geweke.NewWorld("y | trials(n) ~ t + I(t^2 - 1)", family.Binomial(family.Logit), geweke.Wishart),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w.Check(t, w.Gibbs(func(s *gibbs.State) gibbs.Sampler { return New(s, w.Family, 3) }))
		})
	}
}

func TestGewekeOfCurves(t *testing.T) {
	logistic := func(p []float64, t float64) float64 { return p[0] - math.Log(1+math.Exp(p[1]+p[2]*t)) }
	for formula, mean := range map[string]func(p []float64, t float64) float64{
		"y ~ log(logistic(t - 0.5, a, b, c)); a + b + c ~ (1|id)": logistic,
		"y ~ logistic(t, a, b, c); c + a + b ~ (1||id)":           func(p []float64, t float64) float64 { return math.Exp(logistic([]float64{p[1], p[2], p[0]}, t)) },
		"y ~ log(bolus(t, 2, v, k)); v + k ~ (1|id)":              func(p []float64, t float64) float64 { return math.Ln2 - p[0] - t*math.Exp(p[1]) },
	} {
		t.Run(formula, func(t *testing.T) {
			t.Parallel()
			w := geweke.NewWorld(formula, family.Gaussian(), geweke.SDCor)
			w.Curve = mean
			w.Check(t, w.Gibbs(func(s *gibbs.State) gibbs.Sampler { return NewNonlinear(s, 3) }))
		})
	}
}
