package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/num/dual"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// beta is Beta(a, b) with a = p·shape and b = q·shape, where p = 1 − q has the log odds η (Ferrari and
// Cribari-Neto 2004). Γ(a) is written Γ(a + 1)/a throughout, which holds its digits as p or q vanishes.
type beta struct{ shape []float64 }

func init() {
	register(family.Beta(), definition{build: always(beta{}), placeholder: []float64{0.25, 0.75}})
}

func (beta) bind(values []float64) Family { return beta{values} }

// betaShapePrior has 95% of its mass on variances from 0.003 to 0.87 of the most that the mean allows.
var betaShapePrior = prior.LogNormal(2, 2)

func (beta) Traits() Traits {
	return Traits{
		Support:    Support{Bounded: true},
		NotConcave: true,
		Censorable: true,
		Ratio:      "Odds",
		Shape:      "shape",
		ShapeSlot:  ShapeSlot,
		ShapePrior: betaShapePrior,
		Notation:   "Beta(logit⁻¹(η), shape)",
		Note:       "variance = μ·(1 − μ) / (1 + shape)",
	}
}

func betaKernel(y, eta, shape float64) float64 {
	p, q := shares(eta)
	a, b := p*shape, q*shape
	logPQ := 2*math.Log(max(p, q)) - math.Abs(eta)
	return a*math.Log(y) + b*math.Log1p(-y) - logGamma(a+1) - logGamma(b+1) + logPQ
}

// betaKernelSlopes returns the kernel's derivatives in η and in the shape.
func betaKernelSlopes(y, eta, shape float64) (inEta, inShape float64) {
	p, q := shares(eta)
	inA := math.Log(y) - mathext.Digamma(p*shape+1)
	inB := math.Log1p(-y) - mathext.Digamma(q*shape+1)
	return shape*p*q*(inA-inB) + q - p, p*inA + q*inB
}

func (f beta) Log(y, _, eta []float64) (sum float64) {
	for j, e := range eta {
		sum += betaKernel(y[j], e, f.shape[0])
	}
	return sum
}

func (f beta) scores(dst, _, y, _, eta []float64) {
	for j := range dst {
		dst[j], _ = betaKernelSlopes(y[j], eta[j], f.shape[0])
	}
}

func (f beta) addOwnGradient(inOwn, y, _, eta, weights []float64) {
	for j, weight := range weights {
		if weight != 0 {
			_, inShape := betaKernelSlopes(y[j], eta[j], f.shape[0])
			inOwn[0] += weight * inShape
		}
	}
}

func betaConstant(shape float64) float64 { return logGamma(shape) + 2*math.Log(shape) }

func betaConstantSlope(shape float64) float64 { return mathext.Digamma(shape) + 2/shape }

func (f beta) Constant(y, _ []float64) float64 {
	sum := float64(len(y)) * betaConstant(f.shape[0])
	for _, value := range y {
		sum -= math.Log(value * (1 - value))
	}
	return sum
}

func (f beta) addConstantGradient(inOwn, y, _ []float64) {
	inOwn[0] += float64(len(y)) * betaConstantSlope(f.shape[0])
}

// betaInformation is the expected curvature in η. The observed one can be negative.
func betaInformation(eta, shape float64) float64 {
	p, q := shares(eta)
	slope := shape * p * q
	return slope*slope*(trigamma(p*shape+1)+trigamma(q*shape+1)) + p*p + q*q
}

func (f beta) Derivatives(y, _, eta float64) (score, curvature float64) {
	score, _ = betaKernelSlopes(y, eta, f.shape[0])
	return score, betaInformation(eta, f.shape[0])
}

func (f beta) ownShape() float64 { return f.shape[0] }

func (beta) row(y, _, eta, shape float64) Slopes {
	inEta, inShape := betaKernelSlopes(y, eta, shape)
	return Slopes{
		Log:            betaKernel(y, eta, shape) + betaConstant(shape) - math.Log(y*(1-y)),
		InEta:          inEta,
		InLogShape:     shape * (inShape + betaConstantSlope(shape)),
		Curvature:      betaInformation(eta, shape),
		ShapeCurvature: (1 + 1/(1+shape/2)) / 2, // between the limits of the information, 1 and 1/2
	}
}

func (beta) limits() (low, high float64) { return 0, 1 }

func logOdds(p float64) float64 { return math.Log(p / (1 - p)) }

// tail gives the curvature that it would have if η only shifted the log odds of y.
func (beta) tail(y, _, eta, shape float64, s side) Slopes {
	mirror := -float64(s) // an upper tail of y is a lower tail of 1 − y
	end := dual.Number{Real: mirror * logOdds(y)}
	p, q := shares(mirror * eta)
	a, b, slope := p*shape, q*shape, mirror*p*q*shape
	inEta := logIncompleteBeta(end, dual.Number{Real: a, Emag: slope}, dual.Number{Real: b, Emag: -slope})
	inLogShape := logIncompleteBeta(end, dual.Number{Real: a, Emag: a}, dual.Number{Real: b, Emag: b})
	score, _ := betaKernelSlopes(y, eta, shape)
	return Slopes{Log: inEta.Real, InEta: inEta.Emag, InLogShape: inLogShape.Emag, Curvature: inEta.Emag * (inEta.Emag - score)}
}

func (f beta) Mean(eta float64) (mean, slope, variance float64) {
	p, q := shares(eta)
	return p, p * q, p * q / (1 + f.shape[0])
}

func (f beta) CDF(y, _, eta float64) (below, upTo float64) {
	if y <= 0 || y >= 1 {
		return max(0, min(y, 1)), max(0, min(y, 1))
	}
	p, q := shares(max(-mostExponent/2, min(eta, mostExponent/2)))
	log := logIncompleteBeta(dual.Number{Real: logOdds(y)}, dual.Number{Real: p * f.shape[0]}, dual.Number{Real: q * f.shape[0]})
	return math.Exp(log.Real), math.Exp(log.Real)
}

// drawLogOdds draws the log odds of a beta, as the log of a ratio of gammas. Gamma(a) is Gamma(a + 1)·U^(1/a).
func drawLogOdds(eta, shape float64, rng *random.Stream) float64 {
	p, q := shares(eta)
	logDraw := func(a float64) float64 { return math.Log(rng.Gamma(a+1)) - rng.ExpFloat64()/a }
	return logDraw(p*shape) - logDraw(q*shape)
}

// Draw keeps to the support, which a small shape's draws would leave by rounding.
func (f beta) Draw(_, eta float64, rng *random.Stream) float64 {
	y := math.Exp(-min(vec.OneSoftplus(-drawLogOdds(eta, f.shape[0], rng)), mostExponent))
	return min(y, math.Nextafter(1, 0))
}

func (beta) Check(y, _ float64) string {
	const (
		rule   = "a response is above 0 and below 1"
		counts = "family.BetaBinomial() with trials() for a share of some trials"
	)
	switch {
	case y <= 0:
		return rule + instead(y, "family.Hurdle(family.Beta()), or "+counts)
	case y == 1:
		return rule + "; for a response with ones use family.Hurdle(family.Beta()) on 1 less it, or " + counts
	case y > 1:
		return rule + "; divide a percentage by 100, and for a response with no upper limit use family.Gamma()"
	}
	return ""
}

// Width is the least standard deviation of the log odds.
func (f beta) Width(_, _ float64) float64 { return min(2/math.Sqrt(f.shape[0]), latentWidth) }

func (beta) Bounds(_, _ float64) (below, above bool) { return true, true }

// Typical is the log odds of the mean. The unit is the spread of the log odds, but no more than a binary response's.
func (beta) Typical(y, _, offset []float64) (centre, unit float64) {
	_, unit = spread(onLinkScale(logOdds, y, offset))
	mean, _ := spread(y)
	meanOffset, _ := spread(offset)
	return logOdds(mean) - meanOffset, min(unit, logisticUnit)
}

// Noise is the variance of the log odds of y.
func (f beta) Noise(mean float64) float64 {
	return trigamma(mean*f.shape[0]) + trigamma((1-mean)*f.shape[0])
}
