package likelihood

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
)

// binomial is what the three links share. Their units are near the standard
// deviations of their latent errors.
type binomial struct{}

func (binomial) Constant(y, n float64) float64 {
	return logFactorial(n) - logFactorial(y) - logFactorial(n-y)
}

func (binomial) Check(y, n float64) string {
	switch {
	case !isCount(n):
		return fmt.Sprintf("its %g trials are not a whole number from 0 up", n)
	case n == 1 && y != 0 && y != 1:
		return "the outcome of one trial is 0 or 1"
	case !isCount(y) || y > n:
		return fmt.Sprintf("successes are a whole number from 0 to the %g trials", n)
	}
	return ""
}

// share returns the overall proportion of successes, kept off 0 and 1.
func share(y, n []float64) float64 { return (floats.Sum(y) + 0.5) / (floats.Sum(n) + 1) }

func drawBinomial(f Family, n, eta float64, rng *random.Stream) float64 {
	p, _, _ := f.Mean(eta)
	if n == 0 || p == 0 || p == 1 {
		return n * p
	}
	return distuv.Binomial{N: n, P: p, Src: rng}.Rand()
}

type logit struct{ binomial }

func (logit) Log(y, n, eta []float64) float64 {
	var single linalg.Product
	sum := 0.0
	for j, e := range eta {
		sum += y[j]*e - n[j]*max(e, 0)
		if odds := math.Exp(-math.Abs(e)); n[j] == 1 {
			single.Times(1 + odds)
		} else {
			sum -= n[j] * math.Log1p(odds)
		}
	}
	return sum - single.Log()
}

func (logit) Derivatives(y, n, eta float64) (score, curvature float64) {
	odds := math.Exp(-math.Abs(eta))
	p, q := odds/(1+odds), 1/(1+odds)
	if eta > 0 {
		p, q = q, p
	}
	return y*q - (n-y)*p, n * p * q
}

func (logit) Mean(eta float64) (mean, slope, variance float64) {
	mean = 1 / (1 + math.Exp(-eta))
	variance = mean / (1 + math.Exp(eta))
	return mean, variance, variance
}

func (f logit) Draw(n, eta float64, rng *random.Stream) float64 { return drawBinomial(f, n, eta, rng) }

func (logit) Typical(y, n, offset []float64) (centre, unit float64) {
	p := share(y, n)
	return math.Log(p/(1-p)) - stat.Mean(offset, nil), 1.8
}

type probit struct{ binomial }

func (probit) Log(y, n, eta []float64) float64 {
	var single linalg.Product
	sum := 0.0
	for j, e := range eta {
		if x := (2*y[j] - 1) * e; n[j] == 1 && x > farTail {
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
		score, curvature = y*ratio, y*ratio*excess
	}
	if n > y {
		ratio, excess := mills(-eta)
		score, curvature = score-(n-y)*ratio, curvature+(n-y)*ratio*excess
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
