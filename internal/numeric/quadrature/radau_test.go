package quadrature

import (
	"math"
	"testing"
)

func TestRadauIsExactForItsPolynomials(t *testing.T) {
	for _, n := range []int{2, 5, 12, 64} {
		nodes, weights := Radau(n)
		for degree := range 2*n - 1 {
			sum := 0.0
			for j, x := range nodes {
				sum += weights[j] * math.Pow(x, float64(degree))
			}
			if want := 1 / float64(degree+1); math.Abs(sum-want) > 1e-13 {
				t.Errorf("%d nodes give x^%d the integral %g, want %g", n, degree, sum, want)
			}
		}
	}
}
