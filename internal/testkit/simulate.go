package testkit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Respond draws a response given its linear predictor. It shares no code with
// package likelihood, so that tests of one against the other mean something. The
// family's own parameters are its shape, any nu that is estimated, or its cut points.
func Respond(f family.Family, eta, trials, sigma float64, rng *random.Stream, own ...float64) float64 {
	switch f {
	case family.Gaussian():
		return eta + sigma*rng.NormFloat64()
	case family.StudentT(f.Nu):
		return distuv.StudentsT{Mu: eta, Sigma: sigma, Nu: append(own, f.Nu)[0], Src: rng}.Rand()
	case family.Poisson():
		return distuv.Poisson{Lambda: math.Exp(eta), Src: rng}.Rand()
	case family.NegBinomial():
		return distuv.Poisson{Lambda: max(1e-300, distuv.Gamma{Alpha: own[0], Beta: own[0] / math.Exp(eta), Src: rng}.Rand()), Src: rng}.Rand()
	case family.Weibull():
		return distuv.Weibull{K: own[0], Lambda: math.Exp(-eta / own[0]), Src: rng}.Rand()
	case family.Ordinal(f.Link):
		u := rng.Float64()
		return float64(1 + floats.Count(func(cut float64) bool { return probability(f.Link, cut-eta) < u }, own))
	}
	successes := 0.0
	for range int(trials) {
		if rng.Float64() < probability(f.Link, eta) {
			successes++
		}
	}
	return successes
}

// LogDensity is the log density of what [Respond] draws. A time is censored if trials is zero.
func LogDensity(f family.Family, y, eta, trials, sigma float64, own ...float64) float64 {
	switch f {
	case family.Gaussian():
		return distuv.Normal{Mu: eta, Sigma: sigma}.LogProb(y)
	case family.StudentT(f.Nu):
		return distuv.StudentsT{Mu: eta, Sigma: sigma, Nu: append(own, f.Nu)[0]}.LogProb(y)
	case family.Poisson():
		return distuv.Poisson{Lambda: math.Exp(eta)}.LogProb(y)
	case family.NegBinomial():
		mean := math.Exp(eta)
		return -math.Log(y+own[0]) - mathext.Lbeta(y+1, own[0]) + own[0]*math.Log(own[0]/(own[0]+mean)) + y*math.Log(mean/(own[0]+mean))
	case family.Weibull():
		d := distuv.Weibull{K: own[0], Lambda: math.Exp(-eta / own[0])}
		return map[float64]float64{0: d.LogSurvival(y), 1: d.LogProb(y)}[trials]
	case family.Ordinal(f.Link):
		cuts := slices.Concat([]float64{math.Inf(-1)}, own, []float64{math.Inf(1)})
		return math.Log(max(1e-300, probability(f.Link, cuts[int(y)]-eta)-probability(f.Link, cuts[int(y)-1]-eta)))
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
