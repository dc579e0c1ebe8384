package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// aboutGrandMean returns the chains' autocovariance about the mean of them all, so
// that a disagreement between chains counts as correlation.
func aboutGrandMean(chains [][]float64) *autocovariance {
	all := slices.Concat(chains...)
	floats.AddConst(-stat.Mean(all, nil), all)
	return &autocovariance{centred: sample{all, len(chains), len(chains[0])}}
}

// NeweyWest returns the variance of the draws' mean by Newey and West (1987). Their
// weights shrink every lag, so the window is four times the lag at which the
// autocorrelation falls below 0.05.
func NeweyWest(chains [][]float64) float64 {
	cov, length := aboutGrandMean(chains), len(chains[0])
	variance, fades := cov.at(0), 1
	for fades < length/8 && cov.at(fades) > 0.05*variance {
		fades++
	}
	window := min(4*fades, length-1)
	for lag := 1; lag <= window; lag++ {
		variance += 2 * (1 - float64(lag)/float64(window+1)) * cov.at(lag)
	}
	return max(variance, 0) / float64(len(chains)*length)
}

// Mixing returns the autocorrelation at the given lags, NaN past the chains' length,
// and the autocorrelation time of Chib and Carlin (1999): κ = 1 + 2Σρ(k), summed
// until ρ first falls below 0.1 in magnitude.
func Mixing(chains [][]float64, lags []int) (rho []float64, kappa float64) {
	cov, length := aboutGrandMean(chains), len(chains[0])
	variance := cov.at(0)
	for _, lag := range lags {
		if rho = append(rho, math.NaN()); lag < length {
			rho[len(rho)-1] = cov.at(lag) / variance
		}
	}
	kappa = 1
	for lag := 1; lag < length; lag++ {
		r := cov.at(lag) / variance
		if math.Abs(r) < 0.1 {
			break
		}
		kappa += 2 * r
	}
	return rho, kappa
}
