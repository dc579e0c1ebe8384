package diagnostics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// MinTail is the fewest draws to which a generalised Pareto distribution is fitted.
const MinTail = 5

// TailSize returns how many of n independent draws make up a tail (Vehtari et al. 2024, section 3).
func TailSize(n int) int {
	return int(math.Ceil(min(0.2*float64(n), 3*math.Sqrt(float64(n)))))
}

// FitPareto fits a generalised Pareto distribution to at least [MinTail] excesses over a threshold, in rising
// order. It is the estimate of Zhang and Stephens (2009), with the shape k shrunk towards ½ by the weight of ten
// points. Moments of order 1/k and above do not exist. If a quarter of the excesses are zero, k is NaN.
func FitPareto(sorted []float64) (k, scale float64) {
	n := float64(len(sorted))
	logs := make([]float64, len(sorted))
	shape := func(theta float64) float64 {
		vec.Affine(logs, -theta, sorted, 0)
		vec.Log1p(logs, logs)
		return vec.Sum(logs) / n
	}
	thetas := make([]float64, 30+int(math.Sqrt(n)))
	profile, quartile := make([]float64, len(thetas)), sorted[int(n/4+0.5)-1]
	for j := range thetas {
		thetas[j] = 1/sorted[len(sorted)-1] + (1-math.Sqrt(float64(len(thetas))/(float64(j)+0.5)))/(3*quartile)
		k := shape(thetas[j])
		profile[j] = n * (math.Log(-thetas[j]/k) - k - 1)
	}
	theta, total := 0.0, floats.LogSumExp(profile)
	for j := range thetas {
		theta += thetas[j] * math.Exp(profile[j]-total)
	}
	k = shape(theta)
	return (n*k + 5) / (n + 10), -k / theta
}
