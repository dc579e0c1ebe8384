package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// poisson is a count with the mean exp(η).
type poisson struct{}

func init() {
	register(family.Poisson(), definition{build: always(poisson{}), placeholder: []float64{1, 2}})
}

func (poisson) Traits() Traits {
	return Traits{
		Support:     Support{Discrete: true},
		LogLinear:   true,
		HasExposure: true,
		Ratio:       "Rate",
		Notation:    "Poisson(exp(η))",
	}
}

func (poisson) Log(y, _, eta []float64) float64 {
	sum := 0.0
	for j, e := range eta {
		sum += y[j]*e - math.Exp(e)
	}
	return sum
}

func (poisson) each(dst, work, y, _, eta []float64) {
	vec.Exp(work, eta)
	vec.Mul(dst, y, eta)
	vec.Sub(dst, dst, work)
}

func (poisson) scores(dst, _, y, _, eta []float64) {
	vec.Exp(dst, eta)
	vec.Sub(dst, y, dst)
}

func (poisson) Constant(y, _ []float64) (sum float64) {
	for _, k := range y {
		sum -= logFactorial(k)
	}
	return sum
}

func (poisson) CDF(y, _, eta float64) (below, upTo float64) {
	d := distuv.Poisson{Lambda: max(1e-300, min(math.Exp(eta), 1e300))}
	return d.CDF(y - 1), d.CDF(y)
}

func (poisson) Noise(mean float64) float64 { return math.Log1p(1 / mean) }

// Width is the coefficient of variation of a count near y.
func (poisson) Width(y, _ float64) float64 { return 1 / math.Sqrt(max(1, y)) }

func (poisson) Bounds(y, _ float64) (below, above bool) { return y > 0, true }

// merger adds the counts, and the exposures.
func (poisson) merger() Merge {
	return Merge{AnyOffsets: true, Add: func(a, b Row) Row {
		return Row{Y: a.Y + b.Y, N: a.N, Offset: linalg.LogAdd(a.Offset, b.Offset)}
	}}
}

func (poisson) Derivatives(y, _, eta float64) (score, curvature float64) {
	mean := math.Exp(eta)
	return y - mean, mean
}

func (poisson) Mean(eta float64) (mean, slope, variance float64) {
	mean = math.Exp(eta)
	return mean, mean, mean
}

func (poisson) Draw(_, eta float64, rng *random.Stream) float64 {
	if eta > 36 { // past the whole numbers that a float64 holds
		return math.Inf(1)
	}
	return distuv.Poisson{Lambda: math.Exp(eta), Src: rng}.Rand()
}

func (poisson) Check(y, _ float64) string {
	const rule = "a count is a whole number from 0 up"
	switch {
	case y < 0:
		return rule + forAnyNumber
	case !isCount(y):
		return rule + "; for a positive measurement use family.Gamma() or family.LogNormal()"
	}
	return ""
}

func (poisson) Typical(y, _, offset []float64) (centre, unit float64) {
	return math.Log(floats.Sum(y)+0.5) - floats.LogSumExp(offset), 1
}

func (poisson) ownShape() float64 { return 0 }

func (poisson) row(y, _, eta, _ float64) Slopes {
	mean := math.Exp(eta)
	return Slopes{Log: y*eta - mean - logFactorial(y), InEta: y - mean, Curvature: mean}
}

func isCount(y float64) bool { return y >= 0 && y == math.Trunc(y) }

func logFactorial(k float64) float64 {
	value, _ := math.Lgamma(k + 1)
	return value
}
