package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// example is a family at values of its own parameters, with some rows that it could give.
type example struct {
	family    family.Family
	own, y, n []float64
}

func (c example) bound(own []float64) likelihood.Family {
	return likelihood.Bind(testkit.Must(likelihood.For(c.family, c.y, true)), own)
}

// eventTime is the reference for a spline baseline.
func (c example) eventTime(eta float64) testkit.EventTime {
	return testkit.EventTime{Baseline: baselineOf(c.bound(c.own), c.own, c.y), Eta: eta}
}

// logDensity and logBetween are the references' answers.
func (c example) logDensity(y, n, eta float64) float64 {
	switch {
	case c.family != family.Hazard():
		return testkit.LogDensity(c.family, y, eta, n, 1/math.Sqrt(n), c.own...)
	case n == 0:
		return c.logBetween(y, math.Inf(1), n, eta)
	}
	return c.eventTime(eta).LogProb(y)
}

func (c example) logBetween(lower, upper, n, eta float64) float64 {
	if c.family != family.Hazard() {
		return testkit.LogBetween(c.family, lower, upper, eta, 1/math.Sqrt(n), c.own...)
	}
	time := c.eventTime(eta)
	return math.Log(time.Survival(lower) - time.Survival(upper))
}

var examples = []example{
	{family.Gaussian(), nil, []float64{-1, 3}, []float64{0.25, 4}},
	{family.StudentT(4), nil, []float64{-1, 3}, []float64{0.25, 4}},
	{family.StudentT(0), []float64{2.5}, []float64{-1, 3}, []float64{0.25, 4}},
	{family.StudentT(0), []float64{90}, []float64{-1, 3}, []float64{0.25, 4}},
	{family.Poisson(), nil, []float64{0, 3}, []float64{1, 1}},
	{family.NegBinomial(), []float64{1.7}, []float64{0, 3, 70}, []float64{1, 1, 1}},
	{family.NegBinomial(), []float64{3e5}, []float64{0, 3}, []float64{1, 1}},
	{family.Bernoulli(family.Probit), nil, []float64{0, 1}, []float64{1, 1}},
	{family.Binomial(family.Probit), nil, []float64{0, 3}, []float64{1, 7}},
	{family.Binomial(family.Logit), nil, []float64{1, 3}, []float64{1, 7}},
	{family.Binomial(family.CLogLog), nil, []float64{1, 3}, []float64{1, 7}},
	{family.Ordinal(family.Logit), []float64{-1, 0.5, 0.7}, []float64{1, 2, 3, 4}, []float64{0, 1, 2, 3}},
	{family.Ordinal(family.Probit), []float64{-1, 0.5, 0.7}, []float64{1, 2, 3, 4}, []float64{0, 1, 2, 3}},
	{family.Weibull(), []float64{1.4}, []float64{0.3, 2, 2}, []float64{1, 1, 0}},
	{family.Hazard(), []float64{0.4, -0.7}, []float64{0.3, 2, 2, 0.9}, []float64{1, 1, 0, 1}},
	{family.LogNormal(), nil, []float64{0.3, 3}, []float64{1.5, 4}},
	{family.Gamma(), []float64{0.6}, []float64{0.02, 3}, []float64{1, 1}},
	{family.Gamma(), []float64{25}, []float64{0.9, 3}, []float64{1, 1}},
	{family.Beta(), []float64{0.7}, []float64{0.02, 0.7}, []float64{1, 1}},
	{family.Beta(), []float64{40}, []float64{0.2, 0.7}, []float64{1, 1}},
	{family.BetaBinomial(), []float64{2.5}, []float64{0, 20, 3, 4}, []float64{5, 50, 3, 7}},
}

// slope differentiates f at zero by the five-point rule.
func slope(f func(step float64) float64) float64 {
	const h = 1e-3
	return (8*(f(h)-f(-h)) - (f(2*h) - f(-2*h))) / (12 * h)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for _, c := range examples {
		for _, centre := range []float64{-40, 0, 40} {
			checkGradients(t, c, centre)
		}
	}
}

// checkGradients tries more rows than one batch holds, with η around the centre.
func checkGradients(t *testing.T, c example, centre float64) {
	const repeats = 67
	what := fmt.Sprint(c.family, c.own, centre)
	bound := func(own []float64) likelihood.Family { return likelihood.Base(c.bound(own)) }
	f := bound(c.own)
	y, n := slices.Repeat(c.y, repeats), slices.Repeat(c.n, repeats)
	eta, weights := make([]float64, len(y)), make([]float64, len(y))
	rng := testkit.Stream(0)
	for j := range y {
		eta[j] = centre + 2*rng.NormFloat64()
		weights[j] = rng.Float64()
	}

	scores, work := make([]float64, len(y)), make([]float64, len(y))
	likelihood.Scores(f, scores, work, y, n, eta)
	for j := range y {
		want := slope(func(step float64) float64 { return f.Log(y[j:], n[j:], []float64{eta[j] + step}) })
		testkit.Close(t, what+" score", scores[j], want, 1e-7)
	}
	if testing.AllocsPerRun(4, func() { likelihood.Scores(f, scores, work, y, n, eta) }) > 0 {
		t.Errorf("%s: the scores allocate", what)
	}

	each, together := make([]float64, len(y)), [2][]float64{make([]float64, len(y)), make([]float64, len(y))}
	inOwn, inOwnTogether := make([]float64, len(c.own)), make([]float64, len(c.own))
	likelihood.Each(f, each, work, y, n, eta)
	likelihood.AddOwnGradient(f, inOwn, y, n, eta, weights)
	likelihood.Gradient(f, together[0], together[1], inOwnTogether, work, y, n, eta, weights)
	if !floats.EqualApprox(slices.Concat(each, scores, inOwn), slices.Concat(together[0], together[1], inOwnTogether), 1e-9) {
		t.Errorf("%s: Gradient differs from its three parts", what)
	}

	for name, part := range map[string]struct {
		value func(f likelihood.Family) float64
		add   func(inOwn []float64)
	}{
		"Log": {
			func(f likelihood.Family) float64 { return f.Log(y, n, eta) },
			func(inOwn []float64) { likelihood.AddOwnGradient(f, inOwn, y, n, eta, nil) },
		},
		"weighted Log": {
			func(f likelihood.Family) (sum float64) {
				for j, weight := range weights {
					sum += weight * f.Log(y[j:], n[j:], eta[j:j+1])
				}
				return sum
			},
			func(inOwn []float64) { likelihood.AddOwnGradient(f, inOwn, y, n, eta, weights) },
		},
		"Constant": {
			func(f likelihood.Family) float64 { return f.Constant(y, n) },
			func(inOwn []float64) { likelihood.AddConstantGradient(f, inOwn, y, n) },
		},
	} {
		inOwn := make([]float64, len(c.own))
		part.add(inOwn)
		part.add(inOwn)
		for k, value := range c.own {
			want := slope(func(step float64) float64 {
				moved := slices.Clone(c.own)
				moved[k] *= 1 + step
				return part.value(bound(moved))
			})
			testkit.Close(t, fmt.Sprint(what, " ", name, " in ", k), value*inOwn[k]/2, want, 1e-7)
		}
		if testing.AllocsPerRun(4, func() { part.add(inOwn) }) > 0 {
			t.Errorf("%s: the gradient of %s allocates", what, name)
		}
	}
}

// Finite differences are all rounding here, but the first term of the expansion in 1/ν or 1/shape is known.
func TestGradientsNearTheLimitingFamily(t *testing.T) {
	const large, y, eta = 1e8, 5.0, 0.7
	z, mean := y-eta, math.Exp(eta)
	for f, want := range map[family.Family]float64{
		family.StudentT(0):   -(z*z*z*z - 2*z*z - 1) / 4,
		family.NegBinomial(): -((y-mean)*(y-mean) - y) / 2,
	} {
		inOwn := []float64{0}
		bound := example{family: f}.bound([]float64{large})
		likelihood.AddOwnGradient(bound, inOwn, []float64{y}, []float64{1}, []float64{eta}, nil)
		likelihood.AddConstantGradient(bound, inOwn, []float64{y}, []float64{1})
		testkit.Close(t, f.String(), inOwn[0]*large*large, want, 1e-5)
	}
}

// A far node of a quadrature rule can have a density, and so a weight, of zero.
func TestARowOfNoWeightAddsNothing(t *testing.T) {
	for _, c := range examples {
		got, want := make([]float64, len(c.own)), make([]float64, len(c.own))
		likelihood.AddOwnGradient(c.bound(c.own), got, c.y, c.n, []float64{0.3, 1e200}, []float64{1, 0})
		likelihood.AddOwnGradient(c.bound(c.own), want, c.y, c.n, []float64{0.3}, nil)
		for k := range got {
			testkit.Close(t, c.family.String(), got[k], want[k], 1e-12)
		}
	}
}

func TestInnovations(t *testing.T) {
	conditional, nu := likelihood.NewConditional()
	*nu = 7
	for want, f := range map[float64]likelihood.Family{
		math.Inf(1): likelihood.Gaussian{},
		7:           conditional,
		4:           example{family: family.StudentT(4)}.bound(nil),
		2.5:         example{family: family.StudentT(0)}.bound([]float64{2.5}),
		0:           example{family: family.Poisson()}.bound(nil),
	} {
		if got, ok := likelihood.Innovations(f); got != want || ok != (want > 0) {
			t.Errorf("%T has ν = %g, %v; want %g", f, got, ok, want)
		}
	}
}
