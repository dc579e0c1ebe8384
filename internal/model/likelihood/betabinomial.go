package likelihood

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// betaBinomial is a binomial whose probability is a [beta] for each row. With (a)ₖ for a(a + 1)…(a + k − 1),
// the probability of y is C(n, y) (a)ᵧ (b)ₙ₋ᵧ / (shape)ₙ. Only the first factor is in its Constant.
type betaBinomial struct {
	counts logit
	shape  []float64
}

func init() {
	register(family.BetaBinomial(), definition{
		build:       always(betaBinomial{}),
		takesTrials: true,
		checkForm:   checkHasTrials,
		placeholder: []float64{0},
	})
}

func (betaBinomial) bind(values []float64) Family { return betaBinomial{shape: values} }

func (betaBinomial) Traits() Traits {
	return Traits{
		Support:    Support{Discrete: true, Bounded: true, OfTrials: true},
		NotConcave: true,
		Ratio:      "Odds",
		Shape:      "shape",
		ShapeSlot:  ShapeSlot,
		ShapePrior: betaShapePrior,
		Notation:   "BetaBinomial(n, logit⁻¹(η), shape)",
		Note:       "variance = n·μ·(1 − μ)·(n + shape) / (1 + shape)",
	}
}

const (
	// fewFactors is how many factors of (a)ₖ cost less than the gamma functions that give their product.
	fewFactors = 12
	// leastShare is the mean below which the log probability of no successes is too near zero for gamma functions to give it.
	leastShare = 1e-6
)

// logRisingRatio returns log((a)ₖ/aᵏ).
func logRisingRatio(a, k float64) float64 {
	if k > fewFactors || a < leastShare {
		return linalg.LogRising(a, k)
	}
	product := 1.0
	for i := 1.0; i < k; i++ {
		product *= 1 + i/a
	}
	return math.Log(product)
}

// risingSlope returns the derivative of log (a)ₖ in log a.
func risingSlope(a, k float64) (sum float64) {
	if k > fewFactors {
		return k + a*logRisingSlope(a, k)
	}
	for i := 0.0; i < k; i++ {
		sum += a / (a + i)
	}
	return sum
}

// withinRange keeps a and b, and their squares, clear of underflow.
func withinRange(eta float64) float64 { return max(-mostExponent/3, min(eta, mostExponent/3)) }

func betaBinomialKernel(y, n, eta, shape float64) (sum float64) {
	eta = withinRange(eta)
	p, q := shares(eta)
	if y == 0 && p < leastShare { // a hurdle needs the digits
		for i := 0.0; i < n; i++ {
			sum += math.Log1p(-p * shape / (shape + i))
		}
		return sum
	}
	sum = y*eta - n*vec.OneSoftplus(eta)
	return sum + logRisingRatio(p*shape, y) + logRisingRatio(q*shape, n-y) - logRisingRatio(shape, n)
}

// betaBinomialSlopes returns the kernel's derivatives in η and in log shape.
func betaBinomialSlopes(y, n, eta, shape float64) (inEta, inLogShape float64) {
	p, q := shares(withinRange(eta))
	inLogA := risingSlope(p*shape, y)
	inLogB := risingSlope(q*shape, n-y)
	if y == 0 && p < leastShare {
		for i := 1.0; i < n; i++ {
			inLogShape -= p * shape * i / ((q*shape + i) * (shape + i))
		}
		return -p * inLogB, inLogShape
	}
	return q*inLogA - p*inLogB, inLogA + inLogB - risingSlope(shape, n)
}

func (f betaBinomial) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		sum += betaBinomialKernel(y[j], n[j], e, f.shape[0])
	}
	return sum
}

func (f betaBinomial) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	for j, weight := range weights {
		if weight != 0 {
			_, inLogShape := betaBinomialSlopes(y[j], n[j], eta[j], f.shape[0])
			inOwn[0] += weight * inLogShape / f.shape[0]
		}
	}
}

func (f betaBinomial) Constant(y, n []float64) float64 { return f.counts.Constant(y, n) }

func (betaBinomial) addConstantGradient(_, _, _ []float64) {}

// quasiWeight stands in for the curvature, which can be negative. It is the binomial's over the overdispersion.
func quasiWeight(n, eta, shape float64) float64 {
	p, q := shares(eta)
	return n * p * q * (1 + shape) / (n + shape)
}

func (f betaBinomial) Derivatives(y, n, eta float64) (score, curvature float64) {
	score, _ = betaBinomialSlopes(y, n, eta, f.shape[0])
	return score, quasiWeight(n, eta, f.shape[0])
}

func (f betaBinomial) ownShape() float64 { return f.shape[0] }

func (betaBinomial) row(y, n, eta, shape float64) Slopes {
	share := max(n-1, 0) / (n + shape) // of the variance, that depends on the shape
	s := Slopes{
		Log:            logChoose(n, y) + betaBinomialKernel(y, n, eta, shape),
		Curvature:      quasiWeight(n, eta, shape),
		ShapeCurvature: share * share / 2,
	}
	s.InEta, s.InLogShape = betaBinomialSlopes(y, n, eta, shape)
	return s
}

func (f betaBinomial) Mean(eta float64) (mean, slope, variance float64) { return f.counts.Mean(eta) }

// CDF adds up the probabilities, each of which is a simple multiple of the one before.
func (f betaBinomial) CDF(y, n, eta float64) (below, upTo float64) {
	if y > n {
		return 1, 1
	}
	p, q := shares(withinRange(eta))
	a, b := p*f.shape[0], q*f.shape[0]
	log := betaBinomialKernel(0, n, eta, f.shape[0])
	for k := 0.0; k <= y; k++ {
		if k > 0 {
			log += math.Log((n - k + 1) * (a + (k - 1)) / (k * (b + (n - k))))
		}
		upTo += math.Exp(log)
		if k < y {
			below = upTo
		}
	}
	return min(below, 1), min(upTo, 1)
}

func (f betaBinomial) Draw(n, eta float64, rng *random.Stream) float64 {
	return f.counts.Draw(n, drawLogOdds(eta, f.shape[0], rng), rng)
}

func (f betaBinomial) Check(y, n float64) string { return f.counts.Check(y, n) }

func (f betaBinomial) Width(y, n float64) float64 { return f.counts.Width(y, n) }

func (f betaBinomial) Bounds(y, n float64) (below, above bool) { return f.counts.Bounds(y, n) }

func (f betaBinomial) Typical(y, n, offset []float64) (centre, unit float64) {
	return f.counts.Typical(y, n, offset)
}

// Noise is that of one trial, which is a Bernoulli.
func (f betaBinomial) Noise(mean float64) float64 { return f.counts.Noise(mean) }
