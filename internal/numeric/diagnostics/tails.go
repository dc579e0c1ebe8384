package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// lightRange is the range of the draws, in widths of their 95% interval, up to which no tail needs a closer
	// look. It is about 1.9 for 4,000 normal draws.
	lightRange = 2.5
	// wideSD is the standard deviation, in the same widths, above which the outer 5% of the draws must have made it.
	// A normal's is 0.26, and the inner 95% cannot give more than 0.5.
	wideSD = 0.6
	// fewDraws is the effective number of draws behind a variance below which the standard deviation has a Monte
	// Carlo error of over a tenth of itself.
	fewDraws = 25
	// infiniteVariance is the shape of a Pareto tail from which there is no variance, and so no MCSE of the mean.
	infiniteVariance = 0.5
)

// HeavyTailed reports whether sorted draws are too heavy-tailed for their mean, standard deviation and MCSE to be
// trusted. They are if the outer draws swamp the standard deviation, or if a few draws carry the variance and a
// tail's Pareto shape (Vehtari et al. 2024) says that there is none. Draws that are too few to have a tail, or
// that include a NaN, are not.
func HeavyTailed(sorted []float64) bool {
	n := len(sorted)
	if TailSize(n) < MinTail || math.IsNaN(sorted[0]) {
		return false
	}
	extent := sorted[n-1] - sorted[0]
	if math.IsNaN(extent - extent) { // some draws overflowed
		return true
	}
	width := Quantile(sorted, 0.975) - Quantile(sorted, 0.025)
	if extent <= lightRange*width {
		return false
	}
	mean := stat.Mean(sorted, nil)
	var squares, fourths float64
	for _, x := range sorted {
		z := (x - mean) / extent
		squares += z * z
		fourths += z * z * z * z
	}
	sd := extent * math.Sqrt(squares/float64(n))
	if width > 0 && sd > wideSD*width {
		return true
	}
	if squares*squares/fourths > fewDraws {
		return false
	}
	size := TailSize(n)
	return lacksVariance(sorted[n-size:], sorted[n-size-1]) || lacksVariance(sorted[:size], sorted[size])
}

// lacksVariance reports whether the shape of the tail beyond a threshold passes ½ by more than two standard errors.
func lacksVariance(tail []float64, threshold float64) bool {
	var excesses []float64
	for _, x := range tail {
		if x != threshold { // counts tie, and so do a chain's repeats
			excesses = append(excesses, math.Abs(x-threshold))
		}
	}
	if len(excesses) < MinTail {
		return false
	}
	slices.Sort(excesses)
	k, _ := FitPareto(excesses)
	standardError := (1 + infiniteVariance) / math.Sqrt(float64(len(excesses)))
	return k > infiniteVariance+2*standardError
}
