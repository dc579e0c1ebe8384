package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Basis is a QR factorisation grown a column at a time, which gonum lacks: the
// caller sees what is left of each column and decides whether to keep it.
type Basis struct {
	Q [][]float64 // orthonormal columns
	R [][]float64 // R[j] holds the coordinates in Q[:j+1] of the j-th column kept
}

// Project splits x into its coordinates in the basis and a residual. The second
// Gram-Schmidt pass recovers what the first loses to rounding.
func (b *Basis) Project(x []float64) (coords, residual []float64) {
	coords, residual = make([]float64, len(b.Q), len(b.Q)+1), slices.Clone(x)
	for range 2 {
		for k, q := range b.Q {
			c := floats.Dot(q, residual)
			coords[k] += c
			floats.AddScaled(residual, -c, q)
		}
	}
	return coords, residual
}

// Add keeps x, and reports true, if its residual is longer than tolerance.
func (b *Basis) Add(x []float64, tolerance float64) bool {
	coords, residual := b.Project(x)
	length := Norm(residual)
	if !(length > tolerance) {
		return false
	}
	floats.Scale(1/length, residual)
	b.Q, b.R = append(b.Q, residual), append(b.R, append(coords, length))
	return true
}

// Coefficients turns coordinates in Q into weights on the columns kept.
func (b *Basis) Coefficients(coords []float64) []float64 {
	w := slices.Clone(coords)
	for j := len(w) - 1; j >= 0; j-- {
		w[j] /= b.R[j][j]
		AddScaled(w[:j], -w[j], b.R[j])
	}
	return w
}

// Norm returns the length of x.
func Norm(x []float64) float64 { return math.Sqrt(floats.Dot(x, x)) }

// RMS returns the root mean square of x.
func RMS(x []float64) float64 { return Norm(x) / math.Sqrt(float64(len(x))) }
