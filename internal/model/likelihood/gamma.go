package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/num/dual"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// gamma is a positive response with the mean exp(η). With r = y/mean, its log density is
// shape·(1 + log r − r) + shape·log(shape) − shape − log Γ(shape) − log y, whose first term is free of units.
type gamma struct{ shape []float64 }

func init() {
	register(family.Gamma(), definition{build: always(gamma{}), placeholder: []float64{1, 2}})
}

func (gamma) bind(values []float64) Family { return gamma{values} }

func (gamma) Traits() Traits {
	return Traits{
		LogLinear:  true,
		Censorable: true,
		Ratio:      "Mean",
		Shape:      "shape",
		ShapeSlot:  ShapeSlot,
		ShapePrior: prior.LogNormal(2, 3), // 95% of it on coefficients of variation from 0.02 to 7
		Notation:   "Gamma(exp(η), shape)",
		Note:       "variance = μ² / shape",
	}
}

func (f gamma) Log(y, _, eta []float64) (sum float64) {
	for j, e := range eta {
		logRatio := math.Log(y[j]) - e
		sum += logRatio - math.Expm1(logRatio)
	}
	return f.shape[0] * sum
}

// gammaKernels sets dst to each row's 1 + log r − r.
func gammaKernels(dst, work, y, eta []float64) {
	vec.Log(dst, y)
	vec.Sub(dst, dst, eta)
	vec.Exp(work, dst)
	vec.Affine(work, 1, work, -1)
	vec.Sub(dst, dst, work)
}

func (f gamma) each(dst, work, y, _, eta []float64) {
	gammaKernels(dst, work, y, eta)
	vec.Affine(dst, f.shape[0], dst, 0)
}

func (f gamma) scores(dst, _, y, _, eta []float64) {
	vec.Affine(dst, -1, eta, 0)
	vec.Exp(dst, dst)
	vec.Mul(dst, dst, y)
	vec.Affine(dst, f.shape[0], dst, -f.shape[0])
}

func (gamma) addOwnGradient(inOwn, y, _, eta, weights []float64) {
	var terms, work batch
	gammaKernels(terms[:len(eta)], work[:len(eta)], y, eta)
	inOwn[0] += weightedSum(weights, terms[:len(eta)])
}

func gammaConstant(shape float64) float64 { return shape*(math.Log(shape)-1) - logGamma(shape) }

func gammaConstantSlope(shape float64) float64 { return math.Log(shape) - mathext.Digamma(shape) }

func (f gamma) Constant(y, _ []float64) float64 {
	return float64(len(y))*gammaConstant(f.shape[0]) - sumOfLogs(y)
}

func (f gamma) addConstantGradient(inOwn, y, _ []float64) {
	inOwn[0] += float64(len(y)) * gammaConstantSlope(f.shape[0])
}

func (f gamma) Derivatives(y, _, eta float64) (score, curvature float64) {
	curvature = f.shape[0] * y * math.Exp(-eta)
	return curvature - f.shape[0], curvature
}

func (f gamma) ownShape() float64 { return f.shape[0] }

func (gamma) row(y, _, eta, shape float64) Slopes {
	logY := math.Log(y)
	ratio := math.Exp(logY - eta)
	kernel := logY - eta - (ratio - 1)
	return Slopes{
		Log:            shape*kernel + gammaConstant(shape) - logY,
		InEta:          shape * (ratio - 1),
		InLogShape:     shape * (kernel + gammaConstantSlope(shape)),
		Curvature:      shape * ratio,
		ShapeCurvature: (1 + 1/(1+2*shape)) / 2, // within 7% of shape²·ψ′(shape) − shape
	}
}

func (gamma) limits() (low, high float64) { return 0, math.Inf(1) }

// tail is a multiple of the density of log y, which is also its derivative in η.
func (f gamma) tail(y, n, eta, shape float64, s side) Slopes {
	density := f.row(y, n, eta, shape)
	x := shape * y * math.Exp(-eta)
	tail, found := Slopes{Log: math.Inf(-1)}, upperTail
	if !math.IsInf(x, 1) {
		var logRatio dual.Number
		logRatio, found = logGammaTailRatio(dual.Number{Real: x, Emag: x}, dual.Number{Real: shape, Emag: shape})
		tail.Log = density.Log + math.Log(y) + logRatio.Real
		tail.InLogShape = density.InLogShape + logRatio.Emag
		tail.InEta = float64(found) * math.Exp(-logRatio.Real)
		tail.Curvature = tail.InEta * (tail.InEta - density.InEta)
	}
	if found != s {
		return tail.complement()
	}
	return tail
}

func (f gamma) Mean(eta float64) (mean, slope, variance float64) {
	mean = math.Exp(eta)
	return mean, mean, mean * mean / f.shape[0]
}

func (f gamma) CDF(y, n, eta float64) (below, upTo float64) {
	upTo = math.Exp(logInterval(f, 0, y, n, eta, f.shape[0]).Log)
	return upTo, upTo
}

// Draw keeps to the support, which a small shape's draws would leave by underflow.
func (f gamma) Draw(_, eta float64, rng *random.Stream) float64 {
	return math.Exp(max(eta+math.Log(rng.Gamma(f.shape[0])/f.shape[0]), -mostExponent))
}

func (gamma) Check(y, _ float64) string { return checkPositive(y, "family.Gamma()") }

// Width is the coefficient of variation.
func (f gamma) Width(_, _ float64) float64 { return min(1/math.Sqrt(f.shape[0]), latentWidth) }

func (gamma) Bounds(_, _ float64) (below, above bool) { return true, true }

// Typical is the log of the mean, and the unit is that of the log-normal, so that the two families' priors agree.
func (gamma) Typical(y, _, offset []float64) (centre, unit float64) {
	logs := onLinkScale(math.Log, y, offset)
	centre, unit = spread(logs)
	if len(logs) > 0 {
		centre = floats.LogSumExp(logs) - math.Log(float64(len(logs)))
	}
	return centre, unit
}

// Noise is the variance of log y.
func (f gamma) Noise(float64) float64 { return trigamma(f.shape[0]) }
