package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// CDF returns the probabilities of a response below y, and of one up to y.
func CDF(f Family, y, n, eta float64) (below, upTo float64) {
	mean, _, _ := f.Mean(eta)
	switch f := f.(type) {
	case Gaussian:
		upTo = NormalCDF((y - eta) * math.Sqrt(n))
		return upTo, upTo
	case StudentT:
		upTo = distuv.StudentsT{Sigma: 1, Nu: f.Nu}.CDF((y - eta) * math.Sqrt(n))
		return upTo, upTo
	case poisson:
		d := distuv.Poisson{Lambda: max(1e-300, min(mean, 1e300))}
		return d.CDF(y - 1), d.CDF(y)
	}
	if n == 1 {
		return y * (1 - mean), max(y, 1-mean)
	}
	d := distuv.Binomial{N: n, P: mean}
	return d.CDF(y - 1), d.CDF(y)
}

// AverageMean returns the mean of one trial when the linear predictor is N(η, sd²).
func AverageMean(f Family, eta, sd float64) float64 {
	switch f.(type) {
	case Gaussian, StudentT:
		return eta
	case poisson:
		return math.Exp(eta + sd*sd/2)
	}
	// The trapezoid rule converges geometrically, and unlike Gauss-Hermite it can follow a steep link.
	step := 0.7 / min(max(1, sd), 500)
	var sum, total float64
	for k := -math.Ceil(7 / step); k*step <= 7; k++ {
		weight := math.Exp(-k * k * step * step / 2)
		mean, _, _ := f.Mean(eta + sd*k*step)
		sum, total = sum+weight*mean, total+weight
	}
	return sum / total
}
