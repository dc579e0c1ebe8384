package linalg

import "math"

// ToContrasts writes the len(x) − 1 orthonormal Helmert contrasts of x, which hold all of it but its mean.
func ToContrasts(dst, x []float64) {
	sum := 0.0
	for k := 1; k < len(x); k++ {
		sum += x[k-1]
		dst[k-1] = (float64(k)*x[k] - sum) / math.Sqrt(float64(k*(k+1)))
	}
}

// FromContrasts returns element i of the vector of mean zero that has the given contrasts.
func FromContrasts(contrasts []float64, i int) (x float64) {
	for k := max(i, 1); k <= len(contrasts); k++ {
		if share := contrasts[k-1] / math.Sqrt(float64(k*(k+1))); k == i {
			x += float64(k) * share
		} else {
			x -= share
		}
	}
	return x
}
