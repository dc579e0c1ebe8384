package predictive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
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
	tail, k := smoothTail(sorted[n-size-1:])
	for j, log := range tail {
		smoothed[order[n-size+j]] = log
	}
	return smoothed, k
}

// smoothTail is [Smooth] for the largest log ratios alone. They come in rising order, after the one that is their threshold.
func smoothTail(sorted []float64) (smoothed []float64, k float64) {
	smoothed = slices.Clone(sorted[1:])
	size := len(smoothed)
	top := smoothed[size-1]
	cutoff := math.Exp(sorted[0] - top)
	excesses := make([]float64, size)
	vec.Affine(excesses, 1, smoothed, -top)
	vec.Exp(excesses, excesses)
	for j, ratio := range excesses {
		excesses[j] = ratio - cutoff
		if smoothed[j] == sorted[0] { // a tie, whatever the rounding
			excesses[j] = 0
		}
	}
	if excesses[size-1] < 1e-9 { // the largest ratios are all equal, so there is no tail
		return smoothed, 0
	}
	k, scale := diagnostics.FitPareto(excesses)
	if math.IsNaN(k) {
		return smoothed, math.Inf(1)
	}
	for j := range smoothed {
		smoothed[j] = 1 - (float64(j)+0.5)/float64(size)
	}
	vec.Log(smoothed, smoothed)
	for j, logSurvival := range smoothed {
		smoothed[j] = min(1, cutoff+scale*math.Expm1(-k*logSurvival)/k)
	}
	vec.Log(smoothed, smoothed)
	vec.Affine(smoothed, 1, smoothed, top)
	return smoothed, k
}

// appendLargest appends the n largest of x to an empty dst, in rising order. It sorts only those
// above a threshold, which it takes from a sample of x and lowers if they are too few.
func appendLargest(dst, x []float64, n int) []float64 {
	const stride, margin = 16, 4 // the margin is about 1.4 standard deviations of a tail's count in the sample
	var sample []float64
	for t := 0; t < len(x); t += stride {
		sample = append(sample, x[t])
	}
	slices.Sort(sample)
	for place := len(sample) - n/stride - margin; len(dst) < n; place -= margin {
		threshold := math.Inf(-1)
		if place >= 0 {
			threshold = sample[place]
		}
		dst = dst[:0]
		for _, value := range x {
			if value >= threshold {
				dst = append(dst, value)
			}
		}
	}
	slices.Sort(dst)
	return slices.Delete(dst, 0, len(dst)-n)
}

// largest is floats.Max in vector arithmetic.
func largest(x []float64) float64 {
	var tops [64]float64
	vec.Fill(tops[:], math.Inf(-1))
	for some := range slices.Chunk(x, len(tops)) {
		vec.Raise(tops[:len(some)], some)
	}
	return floats.Max(tops[:])
}

// sumExp returns the sum of the exponentials, which it leaves at the start of work.
func sumExp(work, x []float64) float64 {
	vec.Exp(work[:len(x)], x)
	return vec.Sum(work[:len(x)])
}

// HighK returns the largest shape that so many draws can cope with.
func HighK(draws int) float64 { return min(0.7, 1-1/math.Log10(float64(draws))) }

// LogMeanExp returns the log of the mean of the exponentials.
func LogMeanExp(x []float64) float64 { return floats.LogSumExp(x) - math.Log(float64(len(x))) }
