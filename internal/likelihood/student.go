package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/random"
)

// StudentT is the family with t errors, with n = 1/σ².
type StudentT struct {
	Gaussian
	Nu float64
}

// Log implements [Family].
func (t StudentT) Log(y, n, eta []float64) float64 {
	sum := 0.0
	for j, e := range eta {
		sum -= (t.Nu + 1) / 2 * math.Log1p(n[j]*(y[j]-e)*(y[j]-e)/t.Nu)
	}
	return sum
}

// Constant implements [Family].
func (t StudentT) Constant(_, n float64) float64 {
	return math.Log(n/t.Nu)/2 - mathext.Lbeta(t.Nu/2, 0.5)
}

// Derivatives implements [Family]. The true curvature can be negative, so it gives
// the weight of iteratively reweighted least squares, with which Newton's method still climbs.
func (t StudentT) Derivatives(y, n, eta float64) (score, curvature float64) {
	weight := n * (t.Nu + 1) / (t.Nu + n*(y-eta)*(y-eta))
	return weight * (y - eta), weight
}

// Draw implements [Family].
func (t StudentT) Draw(n, eta float64, rng *random.Stream) float64 {
	return eta + rng.NormFloat64()/math.Sqrt(n*2*rng.Gamma(t.Nu/2)/t.Nu)
}
