package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// NormalCDF returns Φ(x).
func NormalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func logNormalPDF(x float64) float64 { return -x*x/2 - math.Log(2*math.Pi)/2 }

// LogNormalCDF returns log Φ(x).
func LogNormalCDF(x float64) float64 { return vec.OneLogNormalCDF(x) }

// InverseLogNormalCDF returns the x at which log Φ(x) is the given value.
func InverseLogNormalCDF(log float64) float64 {
	const (
		nearOne     = -0.1 // above it, the upper tail holds the digits
		nearZero    = -400 // below it, the probability nears underflow
		newtonSteps = 5    // from the tail's leading term, enough for every digit
	)
	switch {
	case log > nearOne:
		return -mathext.NormalQuantile(-math.Expm1(min(log, 0)))
	case log > nearZero:
		return mathext.NormalQuantile(math.Exp(log))
	}
	x := -math.Sqrt(-2 * log)
	for range newtonSteps {
		ratio, _ := mills(x)
		x -= (LogNormalCDF(x) - log) / ratio
	}
	return x
}

// mills returns φ(x)/Φ(x), and that plus x.
func mills(x float64) (ratio, excess float64) {
	if x > vec.FarTail {
		ratio = math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi * NormalCDF(x))
		return ratio, ratio + x
	}
	excess = vec.MillsExcess(x)
	return excess - x, excess
}
