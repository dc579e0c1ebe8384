package quadrature

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Radau returns the Gauss-Radau rule on (0, 1], whose last node is at one. It is exact for polynomials of degree 2n − 2.
// The nodes are the eigenvalues of Legendre's recurrence, with its last diagonal entry moved to make one of them 1.
func Radau(n int) (nodes, weights []float64) {
	recurrence := mat.NewSymDense(n, nil)
	for k := 1; k < n; k++ {
		recurrence.SetSym(k-1, k, float64(k)/math.Sqrt(float64(4*k*k-1)))
	}
	recurrence.SetSym(n-1, n-1, float64(n)/float64(2*n-1))
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(recurrence, true) // which cannot fail for so tame a matrix
	eigen.VectorsTo(&vectors)
	for j, x := range eigen.Values(nil) {
		nodes = append(nodes, (x+1)/2)
		weights = append(weights, vectors.At(0, j)*vectors.At(0, j))
	}
	nodes[n-1] = 1
	return nodes, weights
}
