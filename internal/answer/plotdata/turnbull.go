package plotdata

import (
	"math"
	"slices"
)

// Turnbull estimates the distribution of values that each lie above a lower bound and up to an upper one, or at
// both if those are equal (Turnbull 1976). It returns the finite places at which the estimate has mass, and
// the share above each. Mass that could lie anywhere in an interval is put at its top.
//
// With right censoring alone it is the Kaplan-Meier estimate.
func Turnbull(lower, upper []float64) (at, above []float64) {
	at = innermost(lower, upper)
	left := 1.0
	for _, mass := range selfConsistent(rangesOf(at, lower, upper), len(at)) {
		left -= mass
		above = append(above, max(left, 0))
	}
	if last := len(at) - 1; math.IsInf(at[last], 1) {
		return at[:last], above[:last]
	}
	return at, above
}

// places is the run of the sorted places that one row allows.
type places struct{ start, end int }

func rangesOf(at, lower, upper []float64) []places {
	ranges := make([]places, len(lower))
	for row := range ranges {
		start, isAtLower := slices.BinarySearch(at, lower[row])
		if isAtLower && lower[row] < upper[row] {
			start++
		}
		end, isAtUpper := slices.BinarySearch(at, upper[row])
		if isAtUpper {
			end++
		}
		ranges[row] = places{start, end}
	}
	return ranges
}

// innermost returns the upper bounds that are the first in some row's range. Any other has no mass, since
// every row that allows it allows the one before.
func innermost(lower, upper []float64) []float64 {
	all := slices.Compact(slices.Sorted(slices.Values(upper)))
	var kept []float64
	for _, r := range rangesOf(all, lower, upper) {
		kept = append(kept, all[r.start])
	}
	slices.Sort(kept)
	return slices.Compact(kept)
}

// selfConsistent shares each row among its places in proportion to their masses, until those settle. This is the EM algorithm.
func selfConsistent(rows []places, count int) []float64 {
	const (
		mostSteps = 2000
		settled   = 1e-7 // a total change far below what a figure shows
	)
	masses := slices.Repeat([]float64{1 / float64(count)}, count)
	below := make([]float64, count+1)
	jumps := make([]float64, count+1) // in the sum, over the rows that allow a place, of one over their total mass
	for range mostSteps {
		for k, mass := range masses {
			below[k+1] = below[k] + mass
		}
		clear(jumps)
		for _, r := range rows {
			weight := 1 / (below[r.end] - below[r.start])
			jumps[r.start] += weight
			jumps[r.end] -= weight
		}
		sum, change := 0.0, 0.0
		for k, mass := range masses {
			sum += jumps[k]
			masses[k] = mass * sum / float64(len(rows))
			change += math.Abs(masses[k] - mass)
		}
		if change < settled {
			break
		}
	}
	return masses
}
