package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

var withZeros = []example{
	{family.ZeroInflated(family.Poisson()), nil, []float64{0, 1, 3}, []float64{1, 1, 1}},
	{family.ZeroInflated(family.NegBinomial()), []float64{1.7}, []float64{0, 1, 3}, []float64{1, 1, 1}},
	{family.ZeroInflated(family.Binomial(family.Probit)), nil, []float64{0, 1, 3}, []float64{4, 2, 7}},
	{family.ZeroInflated(family.BetaBinomial()), []float64{3}, []float64{0, 1, 3}, []float64{4, 2, 7}},
	{family.Hurdle(family.Poisson()), nil, []float64{0, 1, 3}, []float64{1, 1, 1}},
	{family.Hurdle(family.NegBinomial()), []float64{0.6}, []float64{0, 1, 3}, []float64{1, 1, 1}},
	{family.Hurdle(family.Binomial(family.Logit)), nil, []float64{0, 1, 3}, []float64{4, 2, 7}},
	{family.Hurdle(family.Binomial(family.CLogLog)), nil, []float64{0, 1, 3}, []float64{4, 2, 7}},
	{family.Hurdle(family.BetaBinomial()), []float64{3}, []float64{0, 1, 3}, []float64{4, 2, 17}},
	{family.Hurdle(family.Gamma()), []float64{2}, []float64{0, 0.4, 3}, []float64{1, 1, 1}},
	{family.Hurdle(family.LogNormal()), nil, []float64{0, 0.4, 3}, []float64{2, 2, 3}},
	{family.Hurdle(family.Beta()), []float64{4}, []float64{0, 0.4, 0.9}, []float64{1, 1, 1}},
}

func TestAWholeRowWithZeros(t *testing.T) {
	const logitZero, size = -0.7, 2000
	rng := testkit.Stream(0)
	for _, c := range withZeros {
		f := likelihood.AtZero(c.bound(c.own), logitZero)
		own := append(slices.Clone(c.own), logitZero)
		for j, y := range c.y {
			for _, eta := range []float64{-3, 1.2} {
				what, n := fmt.Sprint(c.family, y, eta), c.n[j]
				want := testkit.LogDensity(c.family, y, eta, n, 1/math.Sqrt(n), own...)
				testkit.Close(t, what, logDensity(f, y, n, eta)+f.Constant(c.y[j:j+1], c.n[j:]), want, 1e-9)
				score, _ := f.Derivatives(y, n, eta)
				testkit.Close(t, what+" score", score, slope(func(h float64) float64 { return logDensity(f, y, n, eta+h) }), 1e-7)
				below, upTo := f.CDF(y, n, eta)
				if f.Traits().Discrete || y == 0 {
					testkit.Close(t, what+" CDF", upTo-below, math.Exp(want), 1e-8)
				}
				if j != len(c.y)-1 {
					continue
				}
				mean := likelihood.MeanAt(f, n, eta)
				if f.Traits().OfTrials {
					mean *= n
				}
				for name, draw := range map[string]func() float64{
					" draws":           func() float64 { return f.Draw(n, eta, rng) },
					" reference draws": func() float64 { return testkit.Respond(c.family, eta, n, 1/math.Sqrt(n), rng, own...) },
				} {
					draws := make([]float64, size)
					for k := range draws {
						draws[k] = draw()
					}
					share := float64(floats.Count(func(x float64) bool { return x < y }, draws)) / size
					testkit.Within(t, what+name+" below", share, below, math.Sqrt((below*(1-below)+0.001)/size))
					testkit.Within(t, what+name, stat.Mean(draws, nil), mean, max(stat.StdDev(draws, nil), 0.1)/math.Sqrt(size))
				}
			}
		}
	}
}

func TestBasesOfZeros(t *testing.T) {
	for _, c := range withZeros {
		checkGradients(t, c, 0)
		checkGradients(t, c, -30)
		f := c.bound(c.own)
		base, eta := likelihood.Base(f), []float64{0.3, -1, 2}
		each, work := make([]float64, 3), make([]float64, 3)
		likelihood.Each(base, each, work, c.y, c.n, eta)
		testkit.Close(t, c.family.String(), floats.Sum(each), base.Log(c.y, c.n, eta), 1e-12)
		if constant := base.Constant(c.y[:1], c.n); constant != 0 || f.Traits().Zeros == likelihood.Hurdle && each[0] != 0 {
			t.Errorf("%v: a zero adds %g and %g", c.family, each[0], constant)
		}
		if mean := likelihood.MeanAt(f, 1, 0); !math.IsNaN(mean) {
			t.Errorf("%v has the mean %g before it has a probability of zero", c.family, mean)
		}
	}
}

func TestAverageMeansAtASize(t *testing.T) {
	for _, c := range slices.Concat(examples, withZeros) {
		f, n := likelihood.AtZero(c.bound(c.own), 0.4), c.n[len(c.n)-1]
		for _, sd := range []float64{0, 1.5} {
			want := normalMean(-0.5, sd, func(eta float64) float64 { return likelihood.MeanAt(f, n, eta) })
			testkit.Close(t, fmt.Sprint(c.family, sd), likelihood.AverageMeanAt(f, n, -0.5, sd), want, 1e-6)
		}
	}
}

// However rare a positive count is, it is one in the limit.
func TestTruncatedCountsFarDown(t *testing.T) {
	for _, c := range withZeros {
		base := likelihood.Base(c.bound(c.own))
		if c.family.Name != "Hurdle" || !base.Traits().Discrete || c.family.Of == "BetaBinomial" {
			continue
		}
		for _, eta := range []float64{-25, -100, -2000} {
			what, n := fmt.Sprint(c.family, eta), c.n[1]
			testkit.Close(t, what, likelihood.Evaluate(base, 1, n, eta).Log, 0, 1e-9)
			_, upTo := base.CDF(1, n, eta)
			testkit.Close(t, what+" CDF", upTo, 1, 1e-9)
			testkit.Close(t, what+" mean", n*likelihood.MeanAt(base, n, eta), 1, 1e-9)
			testkit.Close(t, what+" draw", base.Draw(n, eta, testkit.Stream(0)), 1, 0)
		}
	}
}

func TestMalformedZeros(t *testing.T) {
	poisson := family.Poisson()
	for f, want := range map[family.Family]string{
		family.ZeroInflated(family.Gaussian()):              "family.ZeroInflated takes a Poisson",
		family.ZeroInflated(family.Gamma()):                 "use family.Hurdle(family.Gamma())",
		family.ZeroInflated(family.Bernoulli(family.Logit)): "ZeroInflated(Bernoulli(logit)) is not a family",
		family.Hurdle(family.StudentT(4)):                   "Hurdle(StudentT(4)) is not a family",
		family.Hurdle(family.Weibull()):                     "family.Hurdle takes",
		family.Hurdle(family.Ordinal(family.Logit)):         "family.Hurdle takes",
		family.Hurdle(family.ZeroInflated(poisson)):         "Hurdle(ZeroInflated(Poisson)) is not a family",
		family.Hurdle(family.Binomial("log")):               "is not a link",
		{Name: "Poisson", Of: "Poisson"}:                    "is not a family",
	} {
		_, err := likelihood.For(f, []float64{0, 1, 2}, true)
		testkit.Mentions(t, fmt.Sprint(err), want)
	}
}

func TestAValueOutsideTheSupportNamesAFamily(t *testing.T) {
	for _, c := range []struct {
		family family.Family
		y, n   float64
		want   string
	}{
		{family.Gamma(), 0, 1, "family.Hurdle(family.Gamma())"},
		{family.LogNormal(), 0, 1, "family.Hurdle(family.LogNormal())"},
		{family.LogNormal(), -1, 1, "family.Gaussian()"},
		{family.Hurdle(family.Gamma()), -1, 1, "family.Gaussian()"},
		{family.Hurdle(family.Poisson()), 1.5, 1, "family.Hurdle(family.Gamma())"},
		{family.ZeroInflated(family.Poisson()), 1.5, 1, "family.Hurdle(family.Gamma())"},
		{family.Beta(), 0, 1, "family.Hurdle(family.Beta())"},
		{family.Beta(), 1, 1, "family.BetaBinomial()"},
		{family.Beta(), 40, 1, "percentage"},
		{family.Poisson(), 1.5, 1, "family.Gamma()"},
		{family.NegBinomial(), -1, 1, "family.Gaussian()"},
		{family.Bernoulli(family.Logit), 0.4, 1, "family.Beta()"},
		{family.Bernoulli(family.Logit), 3, 1, "family.Binomial"},
		{family.BetaBinomial(), 9, 5, "family.Poisson()"},
		{family.Weibull(), 0, 1, "family.Hurdle"},
	} {
		testkit.Mentions(t, testkit.Must(likelihood.For(c.family, nil, false)).Check(c.y, c.n), c.want)
	}
}
