package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// probit is the binomial with the probability Φ(η).
type probit struct{ binomial }

func (probit) Log(y, n, eta []float64) float64 {
	var single linalg.Product
	sum := 0.0
	for j, e := range eta {
		x := (2*y[j] - 1) * e
		if n[j] == 1 && x > vec.FarTail {
			single.Times(NormalCDF(x))
		} else {
			sum += y[j]*LogNormalCDF(e) + (n[j]-y[j])*LogNormalCDF(-e)
		}
	}
	return sum + single.Log()
}

func (probit) Derivatives(y, n, eta float64) (score, curvature float64) {
	if y > 0 {
		ratio, excess := mills(eta)
		score = y * ratio
		curvature = y * ratio * excess
	}
	if n > y {
		ratio, excess := mills(-eta)
		score -= (n - y) * ratio
		curvature += (n - y) * ratio * excess
	}
	return score, curvature
}

func (probit) Mean(eta float64) (mean, slope, variance float64) {
	return NormalCDF(eta), math.Exp(logNormalPDF(eta)), NormalCDF(eta) * NormalCDF(-eta)
}

func (f probit) Draw(n, eta float64, rng *random.Stream) float64 { return drawBinomial(f, n, eta, rng) }

func (probit) Typical(y, n, offset []float64) (centre, unit float64) {
	return mathext.NormalQuantile(share(y, n)) - stat.Mean(offset, nil), 1
}

func (f probit) CDF(y, n, eta float64) (below, upTo float64) { return binomialCDF(f, y, n, eta) }
func (probit) Noise(float64) float64                         { return 1 }

func (f probit) Traits() Traits { return f.traits("Φ(η)", "") }

// signs sets dst to ±1 for the outcomes, and reports whether every row is one trial.
func signs(dst, y, n []float64) bool {
	vec.Affine(dst, 1, n, -1)
	single := vec.Dot(dst, dst) == 0
	vec.Affine(dst, 2, y, -1)
	return single
}

func (probit) each(dst, work, y, n, eta []float64) {
	if signs(work, y, n) {
		vec.Mul(dst, work, eta)
		vec.LogNormalCDF(dst, dst)
		return
	}
	vec.Affine(work, -1, eta, 0)
	vec.LogNormalCDF(work, work)
	vec.Sub(dst, n, y)
	vec.Mul(dst, dst, work)
	vec.LogNormalCDF(work, eta)
	vec.MulAdd(dst, y, work)
}

func (f probit) scores(dst, work, y, n, eta []float64) {
	if !signs(work, y, n) {
		for j := range dst {
			dst[j], _ = f.Derivatives(y[j], n[j], eta[j])
		}
		return
	}
	vec.Mul(dst, work, eta)
	vec.LogNormalCDF(dst, dst)
	vec.Affine(dst, 2, dst, math.Log(2*math.Pi))
	vec.MulAdd(dst, eta, eta)
	vec.Affine(dst, -0.5, dst, 0)
	vec.Exp(dst, dst)
	vec.Mul(dst, dst, work)
}

func (f probit) row(y, n, eta, _ float64) Slopes {
	s := Slopes{Log: logChoose(n, y) + y*LogNormalCDF(eta) + (n-y)*LogNormalCDF(-eta)}
	s.InEta, s.Curvature = f.Derivatives(y, n, eta)
	return s
}
