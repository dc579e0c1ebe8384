package predictive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Smooth returns log importance ratios whose largest are replaced by quantiles of a
// generalised Pareto distribution, and its shape k (Vehtari et al. 2024). Above
// [HighK] their mean is unreliable. It takes the draws to be independent.
func Smooth(logRatios []float64) (smoothed []float64, k float64) {
	n := len(logRatios)
	size := diagnostics.TailSize(n)
	smoothed, sorted, order := slices.Clone(logRatios), slices.Clone(logRatios), make([]int, n)
	if size < diagnostics.MinTail {
		return smoothed, math.Inf(1)
	}
	floats.Argsort(sorted, order)
	top := sorted[n-1]
	cutoff := math.Exp(sorted[n-size-1] - top)
	tail := make([]float64, size)
	for j := range tail {
		tail[j] = math.Exp(sorted[n-size+j]-top) - cutoff
	}
	if tail[size-1] < 1e-9 { // the largest ratios are all equal, so there is no tail
		return smoothed, 0
	}
	k, scale := diagnostics.FitPareto(tail)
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

// LogMeanExp returns the log of the mean of the exponentials.
func LogMeanExp(x []float64) float64 { return floats.LogSumExp(x) - math.Log(float64(len(x))) }
