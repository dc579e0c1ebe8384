package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// negBinomial is a Poisson whose mean is multiplied by a gamma variable of mean one.
type negBinomial struct {
	counts poisson
	shape  []float64
}

func init() {
	register(family.NegBinomial(), definition{build: always(negBinomial{}), placeholder: []float64{1, 2}})
}

func (negBinomial) bind(values []float64) Family { return negBinomial{shape: values} }

func (negBinomial) Traits() Traits {
	return Traits{
		Support:     Support{Discrete: true},
		LogLinear:   true,
		HasExposure: true,
		Ratio:       "Rate",
		Shape:       "shape",
		ShapeSlot:   ShapeSlot,
		ShapePrior:  prior.LogNormal(2, 2),
		Notation:    "NegBinomial(exp(η), shape)",
		Note:        "variance = μ + μ² / shape",
	}
}

func (f negBinomial) Log(y, _, eta []float64) (sum float64) {
	logShape := math.Log(f.shape[0])
	for j, e := range eta {
		sum += y[j]*e - (y[j]+f.shape[0])*vec.OneSoftplus(e-logShape)
	}
	return sum
}

func (f negBinomial) each(dst, work, y, _, eta []float64) {
	vec.Affine(work, 1, eta, -math.Log(f.shape[0]))
	vec.Softplus(work, work)
	vec.Sub(dst, eta, work)
	vec.Mul(dst, dst, y)
	vec.AddScaled(dst, -f.shape[0], work)
}

func (f negBinomial) scores(dst, work, y, _, eta []float64) {
	work = work[:len(dst)]
	vec.Affine(work, -1, eta, math.Log(f.shape[0]))
	vec.Exp(work, work)
	vec.Affine(work, 1, work, 1)
	vec.Affine(dst, 1, y, f.shape[0])
	vec.Div(dst, dst, work)
	vec.Sub(dst, y, dst)
}

// addOwnGradient sums (1 + y/shape) · r/(1 + r) − log(1 + r), where r = mean/shape.
func (f negBinomial) addOwnGradient(inOwn, y, _, eta, weights []float64) {
	shape := f.shape[0]
	var first, second, third batch
	logRatio := first[:len(eta)]
	share := second[:len(eta)]
	terms := third[:len(eta)]
	vec.Affine(logRatio, 1, eta, -math.Log(shape))
	vec.Logistic(share, logRatio)
	vec.Softplus(terms, logRatio)
	vec.Sub(terms, share, terms)
	vec.Mul(share, share, y)
	vec.AddScaled(terms, 1/shape, share)
	inOwn[0] += weightedSum(weights, terms)
}

// gradient is each, scores and addOwnGradient, with one softplus and one logistic between them.
func (f negBinomial) gradient(dst, scores, inOwn, y, _, eta, weights []float64) {
	shape := f.shape[0]
	var first, second batch
	softplus := first[:len(eta)]
	share := second[:len(eta)]
	vec.Affine(share, 1, eta, -math.Log(shape))
	vec.Softplus(softplus, share)
	vec.Sub(dst, eta, softplus)
	vec.Mul(dst, dst, y)
	vec.AddScaled(dst, -shape, softplus)

	vec.Logistic(share, share)
	vec.Affine(scores, 1, y, shape)
	vec.Mul(scores, scores, share)
	terms := share
	vec.Affine(terms, 1/shape, scores, 0)
	vec.Sub(terms, terms, softplus)
	inOwn[0] += weightedSum(weights, terms)
	vec.Sub(scores, y, scores)
}

// Constant uses that a count of k + 1 has the constant of k, plus log((1 + k/shape)/(k + 1)).
func (f negBinomial) Constant(y, _ []float64) float64 {
	shape := f.shape[0]
	var above, steps batch
	sum, count := tallyCounts(&above, y, func(y float64) float64 { return linalg.LogRising(shape, y) - logFactorial(y) })
	for k := range count {
		steps[k] = (shape + float64(k)) / (shape * float64(k+1))
	}
	vec.Log(steps[:count], steps[:])
	return sum + vec.Dot(above[:count], steps[:])
}

func (f negBinomial) addConstantGradient(inOwn, y, _ []float64) {
	shape := f.shape[0]
	var above batch
	sum, count := tallyCounts(&above, y, func(y float64) float64 { return logRisingSlope(shape, y) })
	for k, times := range above[:count] {
		sum -= times * float64(k) / (shape * (shape + float64(k)))
	}
	inOwn[0] += sum
}

// tallyCounts serves a sum of terms that are zero at zero and one, and in which the small counts share their steps
// from k to k + 1. It sets how many take each step, and returns the sum of the large counts' terms and the number of steps.
func tallyCounts(above *batch, y []float64, term func(k float64) float64) (sum float64, steps int) {
	var tally [batchRows]int32 // larger counts seldom repeat
	for _, k := range y {
		switch {
		case k < 2:
		case k < batchRows:
			tally[int(k)]++
			steps = max(steps, int(k))
		default:
			sum += term(k)
		}
	}
	for k := steps; k > 0; k-- {
		above[k-1] = above[k] + float64(tally[k])
	}
	return sum, steps
}

func (f negBinomial) Derivatives(y, _, eta float64) (score, curvature float64) {
	return logit{}.Derivatives(y, y+f.shape[0], eta-math.Log(f.shape[0]))
}

func (f negBinomial) Mean(eta float64) (mean, slope, variance float64) {
	mean = math.Exp(eta)
	return mean, mean, mean + mean*mean/f.shape[0]
}

func (f negBinomial) CDF(y, _, eta float64) (below, upTo float64) {
	at := func(y float64) float64 {
		if y < 0 {
			return 0
		}
		return mathext.RegIncBeta(f.shape[0], math.Floor(y)+1, 1/(1+math.Exp(eta)/f.shape[0]))
	}
	return at(y - 1), at(y)
}

func (f negBinomial) Draw(_, eta float64, rng *random.Stream) float64 {
	multiplier := rng.Gamma(f.shape[0]) / f.shape[0]
	return f.counts.Draw(1, max(-mostExponent, eta+math.Log(multiplier)), rng)
}

func (f negBinomial) Check(y, n float64) string { return f.counts.Check(y, n) }

func (f negBinomial) Width(y, n float64) float64 { return f.counts.Width(y, n) }

func (f negBinomial) Bounds(y, n float64) (below, above bool) { return f.counts.Bounds(y, n) }

func (f negBinomial) Typical(y, n, offset []float64) (centre, unit float64) {
	return f.counts.Typical(y, n, offset)
}

func (f negBinomial) Noise(mean float64) float64 { return math.Log1p(1/mean + 1/f.shape[0]) }

func (f negBinomial) ownShape() float64 { return f.shape[0] }

func (negBinomial) row(y, _, eta, shape float64) Slopes {
	logRatio := eta - math.Log(shape)
	share, rest := shares(logRatio)
	softplus := vec.OneSoftplus(logRatio)
	s := Slopes{
		Log:            y*eta - (y+shape)*softplus,
		InEta:          y*rest - shape*share,
		InLogShape:     (y+shape)*share - shape*softplus,
		Curvature:      (y + shape) * share * rest,
		ShapeCurvature: share * share / 2, // as for a normal variance, of which this share depends on the shape
	}
	if y > 0 {
		s.Log += linalg.LogRising(shape, y) - logFactorial(y)
		s.InLogShape += shape * logRisingSlope(shape, y)
	}
	return s
}
