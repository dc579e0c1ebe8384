package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/random"
)

type poisson struct{}

func (poisson) Log(y, _, eta []float64) float64 {
	sum := 0.0
	for j, e := range eta {
		sum += y[j]*e - math.Exp(e)
	}
	return sum
}

func (poisson) Constant(y, _ float64) float64 { return -logFactorial(y) }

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
	if !isCount(y) {
		return "a count is a whole number from 0 up"
	}
	return ""
}

func (poisson) Typical(y, _, offset []float64) (centre, unit float64) {
	return math.Log(floats.Sum(y)+0.5) - floats.LogSumExp(offset), 1
}

func isCount(y float64) bool { return y >= 0 && y == math.Trunc(y) }

func logFactorial(k float64) float64 {
	value, _ := math.Lgamma(k + 1)
	return value
}
