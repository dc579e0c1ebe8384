package priors

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// CDF is a prior's distribution function.
type CDF func(x float64) float64

// ScaleCDF is that of a proper prior on a positive number.
func ScaleCDF(d prior.Dist) CDF {
	a, b := d.Params[0], d.Params[1]
	switch d.Name {
	case "HalfNormal":
		return ScaleCDF(prior.Normal(0, a))
	case "Normal":
		positive := likelihood.LogNormalCDF(a / b)
		return func(s float64) float64 { return -math.Expm1(likelihood.LogNormalCDF((a-s)/b) - positive) }
	case "Gamma":
		return distuv.Gamma{Alpha: a, Beta: b}.CDF
	case "LogNormal":
		return distuv.LogNormal{Mu: a, Sigma: b}.CDF
	case "GammaPrecision":
		return func(s float64) float64 { return distuv.Gamma{Alpha: a, Beta: b}.Survival(1 / (s * s)) }
	}
	return distuv.Exponential{Rate: a}.CDF
}

// CorrelationCDF is that of any one correlation under the block's LKJ prior, which is a beta on (−1, 1).
func (b Block) CorrelationCDF() CDF {
	shape := b.LKJ - 1 + float64(len(b.Effects))/2
	return func(r float64) float64 { return mathext.RegIncBeta(shape, shape, (r+1)/2) }
}
