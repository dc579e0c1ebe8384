package predictive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Smooth returns log importance ratios whose largest are replaced by quantiles of a
// generalised Pareto distribution, and its shape k (Vehtari et al. 2024). Above
// [HighK] their mean is unreliable. It takes the draws to be independent.
func Smooth(logRatios []float64) (smoothed []float64, k float64) {
	n := len(logRatios)
	size := int(math.Ceil(min(0.2*float64(n), 3*math.Sqrt(float64(n)))))
	smoothed, sorted, order := slices.Clone(logRatios), slices.Clone(logRatios), make([]int, n)
	if size < 5 {
		return smoothed, math.Inf(1)
	}
	floats.Argsort(sorted, order)
	top := sorted[n-1]
	cutoff, tail := math.Exp(sorted[n-size-1]-top), make([]float64, size)
	for j := range tail {
		tail[j] = math.Exp(sorted[n-size+j]-top) - cutoff
	}
	if tail[size-1] < 1e-9 { // the largest ratios are all equal, so there is no tail
		return smoothed, 0
	}
	k, scale := fitPareto(tail)
	if math.IsNaN(k) {
		return smoothed, math.Inf(1)
	}
	for j := range tail {
		quantile := scale * math.Expm1(-k*math.Log1p(-(float64(j)+0.5)/float64(size))) / k
		smoothed[order[n-size+j]] = top + min(0, math.Log(quantile+cutoff))
	}
	return smoothed, k
}

// HighK returns the largest shape that so many draws can cope with.
func HighK(draws int) float64 { return min(0.7, 1-1/math.Log10(float64(draws))) }

// fitPareto is the estimate of Zhang and Stephens (2009), with k shrunk towards ½ by the weight of ten points.
func fitPareto(sorted []float64) (k, scale float64) {
	n := float64(len(sorted))
	shape := func(theta float64) (mean float64) {
		for _, x := range sorted {
			mean += math.Log1p(-theta*x) / n
		}
		return mean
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

// LogMeanExp returns the log of the mean of the exponentials.
func LogMeanExp(x []float64) float64 { return floats.LogSumExp(x) - math.Log(float64(len(x))) }
