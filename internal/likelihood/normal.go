package likelihood

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// farTail is where Φ nears underflow and a continued fraction takes over.
const farTail = -30

// NormalCDF returns Φ(x).
func NormalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func logNormalPDF(x float64) float64 { return -x*x/2 - math.Log(2*math.Pi)/2 }

// LogNormalCDF returns log Φ(x) at any x; gonum's CDF underflows below −38.
func LogNormalCDF(x float64) float64 {
	if x > 0 {
		return math.Log1p(-NormalCDF(-x))
	}
	if x > farTail {
		return math.Log(NormalCDF(x))
	}
	ratio, _ := mills(x)
	return logNormalPDF(x) - math.Log(ratio)
}

// InverseLogNormalCDF returns the x at which log Φ(x) is the given value.
func InverseLogNormalCDF(log float64) float64 {
	switch {
	case log > -0.1:
		return -mathext.NormalQuantile(-math.Expm1(min(log, 0)))
	case log > -400:
		return mathext.NormalQuantile(math.Exp(log))
	}
	x := -math.Sqrt(-2 * log)
	for range 5 {
		ratio, _ := mills(x)
		x -= (LogNormalCDF(x) - log) / ratio
	}
	return x
}

// mills returns φ(x)/Φ(x), and that plus x.
func mills(x float64) (ratio, excess float64) {
	if x > farTail {
		ratio = math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi * NormalCDF(x))
		return ratio, ratio + x
	}
	for k := 8.0; k > 0; k-- {
		excess = k / (excess - x)
	}
	return excess - x, excess
}
