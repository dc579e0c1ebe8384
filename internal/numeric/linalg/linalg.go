// Package linalg is in-place algebra on small row-major matrices. The samplers
// call it once a subject on matrices of order 1 to 5, where the checks and
// dispatch of gonum's mat cost more than the arithmetic (see BenchmarkCholesky).
package linalg

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// long is the length of a row that repays a call of the vector code.
const long = 16

// Dot returns x'y.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += a * x[i]
	}
}

// AddOuter adds a·xy' to the len(x) × len(y) matrix dst.
func AddOuter(dst []float64, a float64, x, y []float64) {
	for i, v := range x {
		AddScaled(dst[i*len(y):(i+1)*len(y)], a*v, y)
	}
}

// MulVec sets dst to Ax.
func MulVec(dst, a, x []float64) {
	for i := range dst {
		if len(x) >= long {
			dst[i] = vec.Dot(x, a[i*len(x):])
		} else {
			dst[i] = Dot(x, a[i*len(x):])
		}
	}
}

// MulTransVec sets dst to A'x.
func MulTransVec(dst, a, x []float64) {
	for j := range dst {
		sum := 0.0
		for i, v := range x {
			sum += a[i*len(dst)+j] * v
		}
		dst[j] = sum
	}
}

// MulSquare sets dst to AB, for B of order n and A of any number of rows.
func MulSquare(dst, a, b []float64, n int) {
	for at := 0; at < len(a); at += n {
		MulTransVec(dst[at:at+n], b, a[at:at+n])
	}
}

// Identity sets a to scale times the identity of order n.
func Identity(a []float64, n int, scale float64) {
	clear(a[:n*n])
	for i := range n {
		a[i*n+i] = scale
	}
}

// Cholesky overwrites the lower triangle of A with L, where LL' = A, and
// reports whether A is positive definite. It ignores the upper triangle, as do
// the functions below that take L.
func Cholesky(a []float64, n int) bool {
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			row[j] = (row[j] - Dot(row[:j], a[j*n:])) / a[j*n+j]
		}
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// Solve overwrites x with L⁻¹x.
func Solve(l, x []float64) {
	n := len(x)
	for i := range x {
		x[i] = (x[i] - Dot(x[:i], l[i*n:])) / l[i*n+i]
	}
}

// SolveTrans overwrites x with L⁻ᵀx.
func SolveTrans(l, x []float64) {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		AddScaled(x[:i], -x[i], l[i*n:])
	}
}

// SolveBoth overwrites x with (LL')⁻¹x.
func SolveBoth(l, x []float64) {
	Solve(l, x)
	SolveTrans(l, x)
}

// Inverse sets dst to (LL')⁻¹, from the last column back (Takahashi, Fagan and Chen 1973).
func Inverse(dst, l []float64, n int) {
	for j := n - 1; j >= 0; j-- {
		reciprocal := 1 / l[j*n+j]
		diagonal := reciprocal
		for i := j + 1; i < n; i++ {
			sum := 0.0
			for k := j + 1; k < n; k++ {
				sum -= dst[i*n+k] * l[k*n+j]
			}
			sum *= reciprocal
			dst[i*n+j], dst[j*n+i] = sum, sum
			diagonal -= sum * l[i*n+j]
		}
		dst[j*n+j] = diagonal * reciprocal
	}
}

// InverseFactor sets dst to the Cholesky factor of (LL')⁻¹.
func InverseFactor(dst, l []float64, n int) {
	Identity(dst, n, 1)
	for i := range n {
		Solve(l, dst[i*n:(i+1)*n])
	}
	Triangulate(dst, n)
}

// LogDet returns log|L|.
func LogDet(l []float64, n int) float64 {
	var det Product
	for i := range n {
		det.Times(l[i*n+i])
	}
	return det.Log()
}

// Triangulate overwrites a square A with the Cholesky factor of AA'. It rotates
// columns and never forms that product, which would square the condition number.
func Triangulate(a []float64, n int) {
	for i := range n {
		for j := i + 1; j < n; j++ {
			if a[i*n+j] == 0 {
				continue
			}
			length := math.Hypot(a[i*n+i], a[i*n+j])
			c, s := a[i*n+i]/length, a[i*n+j]/length
			for k := i; k < n; k++ {
				a[k*n+i], a[k*n+j] = c*a[k*n+i]+s*a[k*n+j], c*a[k*n+j]-s*a[k*n+i]
			}
			a[i*n+j] = 0
		}
		if a[i*n+i] < 0 {
			for k := i; k < n; k++ {
				a[k*n+i] = -a[k*n+i]
			}
		}
	}
}

// InverseUnimodular inverts a matrix that some ordering makes unit triangular.
// With no pivoting or division, entries of any size keep their accuracy.
func InverseUnimodular(a []float64, n int) []float64 {
	a, inverse := slices.Clone(a), make([]float64, n*n)
	Identity(inverse, n, 1)
	for j := range n {
		for i := range n {
			if factor := a[i*n+j]; i != j && factor != 0 {
				AddScaled(a[i*n:(i+1)*n], -factor, a[j*n:])
				AddScaled(inverse[i*n:(i+1)*n], -factor, inverse[j*n:])
			}
		}
	}
	return inverse
}

// PackLower writes the lower triangle of A to dst, row by row.
func PackLower(dst, a []float64, n int) {
	for i := range n {
		dst = dst[copy(dst, a[i*n:i*n+i+1]):]
	}
}

// Zeros returns a work vector. Its spare capacity keeps vectors that different
// chains write from sharing a cache line.
func Zeros(n int) []float64 { return make([]float64, n, n+8) }

// AppendBits appends the values to a key by which equal vectors can be pooled.
func AppendBits(key []byte, values ...float64) []byte {
	for _, x := range values {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
	}
	return key
}

// Semidefinite is Cholesky for a matrix that may be singular.
func Semidefinite(a []float64, n int) bool {
	const rounding = 1e-12
	for j := range n {
		variance := a[j*n+j]
		pivot := variance - Dot(a[j*n:j*n+j], a[j*n:])
		if !(pivot >= -rounding*variance) {
			return false
		}
		a[j*n+j] = math.Sqrt(max(pivot, 0))
		for i := j + 1; i < n; i++ {
			rest := a[i*n+j] - Dot(a[i*n:i*n+j], a[j*n:])
			if a[i*n+j] = 0; pivot > 0 {
				a[i*n+j] = rest / a[j*n+j]
			} else if !(rest*rest <= rounding*variance*a[i*n+i]) {
				return false
			}
		}
	}
	return true
}

// Distance2 returns the squared Mahalanobis distance |L'(x − centre)|², where LL' is a precision of the centre's order.
func Distance2(l, centre, x []float64) (sum float64) {
	n := len(centre)
	for j := range n {
		z := 0.0
		for i := j; i < n; i++ {
			z += l[i*n+j] * (x[i] - centre[i])
		}
		sum += z * z
	}
	return sum
}
