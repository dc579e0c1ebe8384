package damien

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// example is the way in which one of the paper's examples factors a row's likelihood.
type example struct {
	number string
	bounds slicer
	// linear holds each row's m in a factor exp(mη) that has no auxiliary variable. Such
	// factors join the normal prior, as the paper's exp(νβ). It is nil if there are none.
	linear []float64
}

// slicer returns the interval of a row's predictor in which its factors exceed their
// auxiliary variables. Those are e^(−u) and, for a second factor, e^(−v) times the factors at η.
type slicer func(y, n, eta, u, v float64) (lower, upper float64)

// Suits reports whether the paper covers a family.
func Suits(f family.Family) bool {
	switch f {
	case family.Poisson(), family.Weibull(),
		family.Bernoulli(family.Logit), family.Binomial(family.Logit),
		family.Bernoulli(family.Probit), family.Binomial(family.Probit):
		return true
	}
	return false
}

// exampleOf finds the example for a model whose family [Suits].
func exampleOf(s *gibbs.State, f family.Family) example {
	regression := s.Q == 0
	switch {
	case f == family.Poisson() && regression:
		return example{"3.1", poissonUpper, s.Y}
	case f == family.Poisson():
		return example{"4.1.2", poissonBoth, nil}
	case f == family.Weibull():
		return example{"3.4", weibullUpper(s.Shape), s.N}
	case f.Link == family.Probit:
		return example{"3.3", probitBoth, nil}
	case f == family.Bernoulli(family.Logit) && regression:
		return example{"3.2", logitBoth, nil}
	case regression:
		return example{"5.1", logitUpper, s.Y}
	}
	return example{"4.1.1", logitBoth, nil}
}

// poissonUpper is Example 3.1, whose one auxiliary variable is under exp(−e^η).
func poissonUpper(_, _, eta, u, _ float64) (lower, upper float64) {
	return math.Inf(-1), math.Log(math.Exp(eta) + u)
}

// poissonBoth is Example 4.1.2. The factors are exp(yη), whose bound the paper misprints, and exp(−e^η).
func poissonBoth(y, _, eta, u, v float64) (lower, upper float64) {
	return eta - u/y, math.Log(math.Exp(eta) + v)
}

// logitUpper is Example 5.1, whose one auxiliary variable is under (1 + e^η)^−n.
func logitUpper(_, n, eta, u, _ float64) (lower, upper float64) {
	if n == 0 {
		return math.Inf(-1), math.Inf(1)
	}
	return math.Inf(-1), -inverseLogLogistic(logLogistic(-eta) - u/n)
}

var (
	// logitBoth is Examples 3.2 and 4.1.1. The factors are (1 + e^−η)^−y and (1 + e^η)^−(n−y).
	logitBoth = symmetric(logLogistic, inverseLogLogistic)
	// probitBoth is Example 3.3. They are Φ(η)^y and Φ(−η)^(n−y).
	probitBoth = symmetric(likelihood.LogNormalCDF, likelihood.InverseLogNormalCDF)
)

func logLogistic(eta float64) float64 { return -vec.OneSoftplus(-eta) }

func inverseLogLogistic(log float64) float64 { return log - math.Log(-math.Expm1(log)) }

// symmetric is the slicer of F(η)^y F(−η)^(n−y), given log F and its inverse.
func symmetric(log, inverse func(float64) float64) slicer {
	return func(y, n, eta, u, v float64) (lower, upper float64) {
		lower = math.Inf(-1)
		upper = math.Inf(1)
		if y > 0 {
			lower = inverse(log(eta) - u/y)
		}
		if n > y {
			upper = -inverse(log(-eta) - v/(n-y))
		}
		return lower, upper
	}
}
