package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

type cloglog struct{ binomial }

func (cloglog) Log(y, n, eta []float64) float64 {
	sum := 0.0
	for j, e := range eta {
		hazard := math.Exp(e)
		if y[j] > 0 && e < -40 {
			sum += y[j] * e
		} else if y[j] > 0 {
			sum += y[j] * math.Log(-math.Expm1(-hazard))
		}
		if n[j] > y[j] {
			sum -= (n[j] - y[j]) * hazard
		}
	}
	return sum
}

func (cloglog) Derivatives(y, n, eta float64) (score, curvature float64) {
	hazard := math.Exp(max(eta, -700))
	if y > 0 && hazard < 700 {
		ratio := hazard / math.Expm1(hazard)
		score, curvature = y*ratio, y*ratio*max(ratio+hazard-1, 0)
	}
	if n > y {
		score, curvature = score-(n-y)*hazard, curvature+(n-y)*hazard
	}
	return score, curvature
}

func (cloglog) Mean(eta float64) (mean, slope, variance float64) {
	hazard := math.Exp(eta)
	mean = -math.Expm1(-hazard)
	return mean, math.Exp(eta - hazard), mean * math.Exp(-hazard)
}

func (f cloglog) Draw(n, eta float64, rng *random.Stream) float64 {
	return drawBinomial(f, n, eta, rng)
}

func (cloglog) Typical(y, n, offset []float64) (centre, unit float64) {
	return math.Log(-math.Log1p(-share(y, n))) - stat.Mean(offset, nil), 1.3
}

func (f cloglog) CDF(y, n, eta float64) (below, upTo float64) { return binomialCDF(f, y, n, eta) }
func (cloglog) Noise(float64) float64                         { return math.Pi * math.Pi / 6 }

func (cloglog) Traits() Traits {
	return Traits{Support: Successes, Notation: "Binomial(n, cloglog⁻¹(η))", Ratio: "Hazard"}
}
