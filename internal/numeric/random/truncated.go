package random

import (
	"math"
	"math/rand/v2"
)

// TruncatedNormal draws a standard normal restricted to [lower, upper], by the
// rejection samplers of Robert (1995). Inverting the distribution function, as
// gonum would allow, loses every digit beyond eight standard deviations; these stay
// exact at any distance. It returns NaN for an empty interval.
func TruncatedNormal(rng *rand.Rand, lower, upper float64) float64 {
	switch {
	case !(lower <= upper):
		return math.NaN()
	case lower == upper:
		return lower
	case upper <= 0 || lower+upper < 0:
		return -TruncatedNormal(rng, -upper, -lower)
	}
	nearest := max(lower, 0)
	switch {
	case (upper-nearest)*(upper+nearest) < 2: // the density varies little
		for {
			if x := lower + (upper-lower)*rng.Float64(); 2*rng.ExpFloat64() > (x-nearest)*(x+nearest) {
				return x
			}
		}
	case lower < 0.25:
		for {
			if x := rng.NormFloat64(); lower <= x && x <= upper {
				return x
			}
		}
	}
	excess := 2 / (lower + math.Hypot(lower, 2)) // of the best exponential's rate over lower
	for {
		if gap := rng.ExpFloat64() / (lower + excess); lower+gap <= upper && 2*rng.ExpFloat64() > (gap-excess)*(gap-excess) {
			return lower + gap
		}
	}
}
