package likelihood

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// logNormal is a response whose log is Gaussian, with n = 1/σ². Its density is that of the response itself.
type logNormal struct{ logs Gaussian }

func init() {
	register(family.LogNormal(), definition{build: always(logNormal{}), placeholder: []float64{1, 2}})
}

func (logNormal) Traits() Traits {
	return Traits{
		HasSigma:          true,
		Quadratic:         true,
		LogLinear:         true,
		AbsorbsRowEffects: true,
		Censorable:        true,
		Ratio:             "Median",
		Notation:          "LogNormal(η, σ)",
	}
}

func (logNormal) linked(y float64) (value, logSlope float64) {
	value = math.Log(y)
	return value, -value
}

func (f logNormal) degreesOfFreedom() float64 { return f.logs.degreesOfFreedom() }

func (logNormal) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		residual := math.Log(y[j]) - e
		sum -= n[j] * residual * residual / 2
	}
	return sum
}

func (f logNormal) each(dst, work, y, n, eta []float64) {
	vec.Log(work, y)
	f.logs.each(dst, work, work, n, eta)
}

func (f logNormal) scores(dst, work, y, n, eta []float64) {
	vec.Log(dst, y)
	f.logs.scores(dst, work, dst, n, eta)
}

func (f logNormal) Constant(y, n []float64) float64 { return f.logs.Constant(y, n) - sumOfLogs(y) }

func (f logNormal) Derivatives(y, n, eta float64) (score, curvature float64) {
	return f.logs.Derivatives(math.Log(y), n, eta)
}

func (logNormal) ownShape() float64 { return 0 }

func (f logNormal) row(y, n, eta, _ float64) Slopes {
	logY := math.Log(y)
	s := f.logs.row(logY, n, eta, 0)
	s.Log -= logY
	return s
}

func (logNormal) limits() (low, high float64) { return 0, math.Inf(1) }

func (f logNormal) tail(y, n, eta, _ float64, s side) Slopes {
	return f.logs.tail(math.Log(y), n, eta, 0, s)
}

// Mean is that of a vanishing σ, which is the median at any σ.
func (logNormal) Mean(eta float64) (mean, slope, variance float64) {
	mean = math.Exp(eta)
	return mean, mean, 0
}

func (f logNormal) meanAt(n, eta float64) float64 { return f.averageMeanAt(n, eta, 0) }

func (logNormal) averageMeanAt(n, eta, sd float64) float64 { return math.Exp(eta + (1/n+sd*sd)/2) }

func (f logNormal) CDF(y, n, eta float64) (below, upTo float64) {
	return f.logs.CDF(math.Log(max(y, 0)), n, eta)
}

func (f logNormal) Draw(n, eta float64, rng *random.Stream) float64 {
	return math.Exp(f.logs.Draw(n, eta, rng))
}

func (logNormal) Check(y, _ float64) string { return checkPositive(y, "family.LogNormal()") }

func (f logNormal) Width(y, n float64) float64 { return f.logs.Width(y, n) }

func (logNormal) Bounds(_, _ float64) (below, above bool) { return true, true }

func (logNormal) Typical(y, _, offset []float64) (centre, unit float64) {
	return spread(onLinkScale(math.Log, y, offset))
}

func (logNormal) Noise(float64) float64 { return 1 }
