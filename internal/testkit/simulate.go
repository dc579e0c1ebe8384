package testkit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Respond draws a response given its linear predictor. It shares no code with
// package likelihood, so that tests of one against the other mean something.
func Respond(f family.Family, eta, trials, sigma float64, rng *random.Stream) float64 {
	switch f {
	case family.Gaussian():
		return eta + sigma*rng.NormFloat64()
	case family.StudentT(f.Nu):
		return distuv.StudentsT{Mu: eta, Sigma: sigma, Nu: f.Nu, Src: rng}.Rand()
	case family.Poisson():
		return distuv.Poisson{Lambda: math.Exp(eta), Src: rng}.Rand()
	}
	successes := 0.0
	for range int(trials) {
		if rng.Float64() < probability(f.Link, eta) {
			successes++
		}
	}
	return successes
}

// LogDensity is the log density of what [Respond] draws.
func LogDensity(f family.Family, y, eta, trials, sigma float64) float64 {
	switch f {
	case family.Gaussian():
		return distuv.Normal{Mu: eta, Sigma: sigma}.LogProb(y)
	case family.StudentT(f.Nu):
		return distuv.StudentsT{Mu: eta, Sigma: sigma, Nu: f.Nu}.LogProb(y)
	case family.Poisson():
		return distuv.Poisson{Lambda: math.Exp(eta)}.LogProb(y)
	}
	return distuv.Binomial{N: trials, P: min(max(probability(f.Link, eta), 1e-300), 1-1e-16)}.LogProb(y)
}

func probability(link family.Link, eta float64) float64 {
	switch link {
	case family.Logit:
		return 1 / (1 + math.Exp(-eta))
	case family.Probit:
		return distuv.UnitNormal.CDF(eta)
	}
	return -math.Expm1(-math.Exp(eta))
}
