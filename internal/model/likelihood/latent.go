package likelihood

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// latentError is the distribution F of an ordinal response's error, which is symmetric about zero.
type latentError interface {
	// Family is the binomial with the same link, whose Mean is F.
	Family
	logCDF(x float64) float64
	// derivatives is [Family.Derivatives] for a leftward interval.
	derivatives(low, high float64) (score, curvature float64)
	// averageSum returns the mean of Σ steps[k]·F(margins[k] + sd·z) over a standard normal z. Batches
	// go by value, since a slice passed to an interface's method would have to be allocated.
	averageSum(steps, margins batch, count int, sd float64) float64
}

var latentErrors = map[family.Link]latentError{family.Logit: logisticError{}, family.Probit: normalError{}}

// logisticError gives an interval the probability F(high) F(−low) (1 − e^(low − high)).
type logisticError struct{ logit }

func (logisticError) logCDF(x float64) float64 { return -vec.OneSoftplus(-x) }

func (e logisticError) derivatives(low, high float64) (score, curvature float64) {
	above, curvatureAbove := e.Derivatives(1, 1, high)
	below, curvatureBelow := e.Derivatives(1, 1, -low)
	return below - above, curvatureAbove + curvatureBelow
}

// averageSum takes one exponential for each cut point and one for each node, whose product is the odds.
func (logisticError) averageSum(steps, margins batch, count int, sd float64) float64 {
	bounded := func(x float64) float64 { return max(-mostExponent, min(x, mostExponent)) }
	against := margins[:count]
	for k, margin := range against {
		against[k] = bounded(-margin)
	}
	vec.Exp(against, against)
	var scratch batch
	terms := scratch[:count]
	return quadrature.NormalMean(0, sd, 1, func(shift float64) float64 {
		vec.Affine(terms, math.Exp(bounded(-shift)), against, 1)
		vec.Div(terms, steps[:], terms)
		return vec.Sum(terms)
	})
}

// normalError gives an interval the probability Φ(high) − Φ(low).
type normalError struct{ probit }

func (normalError) logCDF(x float64) float64 { return LogNormalCDF(x) }

func (e normalError) derivatives(low, high float64) (score, curvature float64) {
	if math.IsInf(low, -1) {
		score, curvature = e.Derivatives(1, 1, high)
		return -score, curvature
	}
	logProbability := logDifference(LogNormalCDF(high), LogNormalCDF(low))
	atLow := math.Exp(logNormalPDF(low) - logProbability)
	atHigh := math.Exp(logNormalPDF(high) - logProbability)
	score = atLow - atHigh
	// The curvature is one less the variance of the truncated error, so only rounding takes it outside [0, 1].
	return score, max(0, min(1, score*score+high*atHigh-low*atLow))
}

// averageSum uses that the sum of two normals is normal.
func (normalError) averageSum(steps, margins batch, count int, sd float64) float64 {
	above := margins[:count]
	vec.Affine(above, 1/math.Hypot(1, sd), above, 0)
	vec.LogNormalCDF(above, above)
	vec.Exp(above, above)
	return vec.Dot(above, steps[:count])
}
