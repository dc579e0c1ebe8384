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
// family's own parameters are its shape, any nu that is estimated, or its cut points,
// and then, if it adds zeros, the log odds of one.
func Respond(f family.Family, eta, trials, sigma float64, rng *random.Stream, own ...float64) float64 {
	if f.Of != "" {
		return respondWithZeros(f, eta, trials, sigma, rng, own)
	}
	switch f {
	case family.LogNormal():
		return distuv.LogNormal{Mu: eta, Sigma: sigma, Src: rng}.Rand()
	case family.Gamma():
		return max(1e-300, distuv.Gamma{Alpha: own[0], Beta: own[0] / math.Exp(eta), Src: rng}.Rand())
	case family.Beta():
		d := betaOf(eta, own[0])
		d.Src = rng
		return min(max(1e-300, d.Rand()), 1-1e-16)
	case family.BetaBinomial():
		p := Respond(family.Beta(), eta, 1, sigma, rng, own...)
		return Respond(family.Binomial(family.Logit), math.Log(p/(1-p)), trials, sigma, rng)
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
	if f.Of != "" {
		return logDensityWithZeros(f, y, eta, trials, sigma, own)
	}
	switch f {
	case family.LogNormal():
		return distuv.LogNormal{Mu: eta, Sigma: sigma}.LogProb(y)
	case family.Gamma():
		return distuv.Gamma{Alpha: own[0], Beta: own[0] / math.Exp(eta)}.LogProb(y)
	case family.Beta():
		return betaOf(eta, own[0]).LogProb(y)
	case family.BetaBinomial():
		d := betaOf(eta, own[0])
		logChoose := -math.Log(trials+1) - mathext.Lbeta(y+1, trials-y+1)
		return logChoose + mathext.Lbeta(d.Alpha+y, d.Beta+(trials-y)) - mathext.Lbeta(d.Alpha, d.Beta)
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

// Tails returns the probabilities of a response up to y, and above it, under a continuous family.
func Tails(f family.Family, y, eta, sigma float64, own ...float64) (upTo, above float64) {
	switch {
	case f == family.Gaussian():
		return distuv.UnitNormal.CDF((y - eta) / sigma), distuv.UnitNormal.CDF((eta - y) / sigma)
	case math.IsInf(y, 1) || f == family.Beta() && y >= 1:
		return 1, 0
	case f == family.StudentT(f.Nu) && !math.IsInf(y, -1):
		d := distuv.StudentsT{Sigma: sigma, Nu: append(own, f.Nu)[0]}
		return d.CDF(y - eta), d.CDF(eta - y)
	case y <= 0:
		return 0, 1
	case f == family.LogNormal():
		return Tails(family.Gaussian(), math.Log(y), eta, sigma)
	case f == family.Gamma():
		d := distuv.Gamma{Alpha: own[0], Beta: own[0] / math.Exp(eta)}
		return d.CDF(y), d.Survival(y)
	case f == family.Beta():
		return betaOf(eta, own[0]).CDF(y), betaOf(-eta, own[0]).CDF(1 - y)
	}
	d := distuv.Weibull{K: own[0], Lambda: math.Exp(-eta / own[0])}
	return d.CDF(y), d.Survival(y)
}

// LogBetween returns the log probability of a response above lower and up to upper, under a continuous family.
func LogBetween(f family.Family, lower, upper, eta, sigma float64, own ...float64) float64 {
	upToLower, aboveLower := Tails(f, lower, eta, sigma, own...)
	upToUpper, aboveUpper := Tails(f, upper, eta, sigma, own...)
	if upToLower > 0.5 {
		return math.Log(aboveLower - aboveUpper)
	}
	return math.Log(upToUpper - upToLower)
}

func betaOf(eta, shape float64) distuv.Beta {
	return distuv.Beta{Alpha: shape * probability(family.Logit, eta), Beta: shape * probability(family.Logit, -eta)}
}

// unwrap takes apart a family that adds zeros.
func unwrap(f family.Family, own []float64) (inner family.Family, innerOwn []float64, zero float64) {
	last := len(own) - 1
	return family.Family{Name: f.Of, Link: f.Link}, own[:last], probability(family.Logit, own[last])
}

// chanceOfZero is the probability of a zero under a family that adds none.
func chanceOfZero(f family.Family, eta, trials float64, own []float64) float64 {
	if f == family.LogNormal() || f == family.Gamma() || f == family.Beta() {
		return 0
	}
	return math.Exp(LogDensity(f, 0, eta, trials, 1, own...))
}

func respondWithZeros(f family.Family, eta, trials, sigma float64, rng *random.Stream, own []float64) float64 {
	inner, own, zero := unwrap(f, own)
	if rng.Float64() < zero {
		return 0
	}
	if f == family.ZeroInflated(inner) {
		return Respond(inner, eta, trials, sigma, rng, own...)
	}
	const rare = 0.01 // a positive count that is rarer is not worth waiting for
	positive := 1 - chanceOfZero(inner, eta, trials, own)
	for positive > rare {
		if y := Respond(inner, eta, trials, sigma, rng, own...); y > 0 {
			return y
		}
	}
	left := positive * rng.Float64()
	for y := 1.0; ; y++ {
		chance := math.Exp(LogDensity(inner, y, eta, trials, sigma, own...))
		if left -= chance; !(left > 0 && chance > 1e-12*positive) {
			return y
		}
	}
}

func logDensityWithZeros(f family.Family, y, eta, trials, sigma float64, own []float64) float64 {
	inner, own, zero := unwrap(f, own)
	ownZero := chanceOfZero(inner, eta, trials, own)
	isInflated := f == family.ZeroInflated(inner)
	switch {
	case y == 0 && isInflated:
		return math.Log(zero + (1-zero)*ownZero)
	case y == 0:
		return math.Log(zero)
	case isInflated:
		return math.Log1p(-zero) + LogDensity(inner, y, eta, trials, sigma, own...)
	}
	return math.Log1p(-zero) + LogDensity(inner, y, eta, trials, sigma, own...) - math.Log(max(1e-16, 1-ownZero))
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
