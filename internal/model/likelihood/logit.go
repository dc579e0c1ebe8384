package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// logit is the binomial whose η is the log odds.
type logit struct{ binomial }

func (logit) Log(y, n, eta []float64) float64 {
	var single linalg.Product
	sum := 0.0
	for j, e := range eta {
		sum += y[j]*e - n[j]*max(e, 0)
		odds := math.Exp(-math.Abs(e))
		if n[j] == 1 {
			single.Times(1 + odds)
		} else {
			sum -= n[j] * math.Log1p(odds)
		}
	}
	return sum - single.Log()
}

func (logit) Derivatives(y, n, eta float64) (score, curvature float64) {
	p, q := shares(eta)
	return y*q - (n-y)*p, n * p * q
}

// shares returns the probability that has the given log odds, and one less that, each to full precision.
func shares(logOdds float64) (p, q float64) {
	odds := math.Exp(-math.Abs(logOdds))
	p, q = odds/(1+odds), 1/(1+odds)
	if logOdds > 0 {
		return q, p
	}
	return p, q
}

func (f logit) row(y, n, eta, _ float64) Slopes {
	s := Slopes{Log: logChoose(n, y) + y*eta - n*vec.OneSoftplus(eta)}
	s.InEta, s.Curvature = f.Derivatives(y, n, eta)
	return s
}

func (logit) Mean(eta float64) (mean, slope, variance float64) {
	mean = 1 / (1 + math.Exp(-eta))
	variance = mean / (1 + math.Exp(eta))
	return mean, variance, variance
}

func (f logit) Draw(n, eta float64, rng *random.Stream) float64 { return drawBinomial(f, n, eta, rng) }

func (logit) Typical(y, n, offset []float64) (centre, unit float64) {
	p := share(y, n)
	return math.Log(p/(1-p)) - stat.Mean(offset, nil), logisticUnit
}

func (f logit) CDF(y, n, eta float64) (below, upTo float64) { return binomialCDF(f, y, n, eta) }
func (logit) Noise(float64) float64                         { return math.Pi * math.Pi / 3 }

func (f logit) Traits() Traits { return f.traits("logit⁻¹(η)", "Odds") }

func (logit) each(dst, work, y, n, eta []float64) {
	vec.Softplus(work, eta)
	vec.Mul(dst, y, eta)
	vec.MulSub(dst, n, work)
}

func (logit) scores(dst, work, y, n, eta []float64) {
	vec.Logistic(work, eta)
	copy(dst, y)
	vec.MulSub(dst, n, work)
}

// IsLogit reports whether f is the binomial with a logit link.
func IsLogit(f Family) bool {
	_, is := f.(logit)
	return is
}
