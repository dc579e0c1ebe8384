package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Gaussian is the normal family, with n = 1/σ².
type Gaussian struct{}

func init() {
	register(family.Gaussian(), definition{build: always(Gaussian{}), placeholder: []float64{1, 2}})
}

// Traits implements [Family].
func (Gaussian) Traits() Traits {
	return Traits{HasSigma: true, Quadratic: true, AbsorbsRowEffects: true, Censorable: true, Notation: "Normal(η, σ)"}
}

// Log implements [Family].
func (Gaussian) Log(y, n, eta []float64) float64 {
	sum := 0.0
	for j, e := range eta {
		sum -= n[j] * (y[j] - e) * (y[j] - e) / 2
	}
	return sum
}

// Constant implements [Family].
func (Gaussian) Constant(y, n []float64) float64 {
	if len(y) > 0 && !slices.ContainsFunc(n[:len(y)], func(precision float64) bool { return precision != n[0] }) {
		return float64(len(y)) * math.Log(n[0]/(2*math.Pi)) / 2
	}
	var precisions linalg.Product
	for j := range y {
		precisions.Times(n[j])
	}
	return (precisions.Log() - float64(len(y))*math.Log(2*math.Pi)) / 2
}

// Derivatives implements [Family].
func (Gaussian) Derivatives(y, n, eta float64) (score, curvature float64) { return n * (y - eta), n }

// Mean implements [Family].
func (Gaussian) Mean(eta float64) (mean, slope, variance float64) { return eta, 1, 1 }

// Draw implements [Family].
func (Gaussian) Draw(n, eta float64, rng *random.Stream) float64 {
	return eta + rng.NormFloat64()/math.Sqrt(n)
}

// Check implements [Family].
func (Gaussian) Check(_, _ float64) string { return "" }

// Typical implements [Family].
func (Gaussian) Typical(y, _, offset []float64) (centre, unit float64) {
	return stat.MeanStdDev(floats.SubTo(make([]float64, len(y)), y, offset), nil)
}

// CDF implements [Family].
func (Gaussian) CDF(y, n, eta float64) (below, upTo float64) {
	upTo = NormalCDF((y - eta) * math.Sqrt(n))
	return upTo, upTo
}

// Noise implements [Family].
func (Gaussian) Noise(float64) float64 { return 1 }

// Width implements [Family].
func (Gaussian) Width(_, n float64) float64 { return 1 / math.Sqrt(n) }

// Bounds implements [Family].
func (Gaussian) Bounds(_, _ float64) (below, above bool) { return true, true }

func (Gaussian) averageMean(eta, _ float64) float64 { return eta }

func (Gaussian) degreesOfFreedom() float64 { return math.Inf(1) }

func (Gaussian) each(dst, work, y, n, eta []float64) {
	vec.Sub(work, y, eta)
	vec.Mul(work, work, work)
	vec.Mul(work, work, n)
	vec.Affine(dst, -0.5, work, 0)
}

func (Gaussian) scores(dst, _, y, n, eta []float64) {
	vec.Sub(dst, y, eta)
	vec.Mul(dst, dst, n)
}

func (Gaussian) ownShape() float64 { return 0 }

func (Gaussian) row(y, n, eta, _ float64) Slopes {
	square := n * (y - eta) * (y - eta)
	return Slopes{
		Log:       (math.Log(n/(2*math.Pi)) - square) / 2,
		InEta:     n * (y - eta),
		InLogN:    (1 - square) / 2,
		Curvature: n,
	}
}

func (Gaussian) limits() (low, high float64) { return math.Inf(-1), math.Inf(1) }

func (Gaussian) tail(y, n, eta, _ float64, s side) Slopes {
	slope := float64(s) * math.Sqrt(n) // of z in η
	z := slope * (eta - y)
	ratio, excess := mills(z)
	return Slopes{Log: LogNormalCDF(z), InEta: slope * ratio, InLogN: z * ratio / 2, Curvature: n * ratio * excess}
}
