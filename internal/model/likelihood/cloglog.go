package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// cloglog is the binomial whose η is the log of a cumulative hazard.
type cloglog struct{ binomial }

func (cloglog) Log(y, n, eta []float64) float64 {
	const rare = -40 // below it, the probability and the hazard are the same float64
	sum := 0.0
	for j, e := range eta {
		hazard := math.Exp(e)
		if y[j] > 0 && e < rare {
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
	hazard := math.Exp(max(eta, -mostExponent))
	if y > 0 && hazard < mostExponent {
		ratio := hazard / math.Expm1(hazard)
		score = y * ratio
		curvature = y * ratio * max(ratio+hazard-1, 0)
	}
	if n > y {
		score -= (n - y) * hazard
		curvature += (n - y) * hazard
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
	return math.Log(-math.Log1p(-share(y, n))) - stat.Mean(offset, nil), gumbelUnit
}

func (f cloglog) CDF(y, n, eta float64) (below, upTo float64) { return binomialCDF(f, y, n, eta) }
func (cloglog) Noise(float64) float64                         { return math.Pi * math.Pi / 6 }

func (f cloglog) Traits() Traits { return f.traits("cloglog⁻¹(η)", "Hazard") }

func (f cloglog) row(y, n, eta, _ float64) Slopes {
	s := Slopes{Log: logChoose(n, y) + f.Log([]float64{y}, []float64{n}, []float64{eta})}
	s.InEta, s.Curvature = f.Derivatives(y, n, eta)
	return s
}
