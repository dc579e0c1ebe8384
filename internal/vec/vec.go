// Package vec is arithmetic on whole vectors, for the samplers' inner loops. It uses
// AVX2 and FMA where the processor has them; gonum has no vector exp or log, and its
// other kernels are half as wide.
//
// Each function fills dst, which may be one of its inputs. They may be longer than dst.
package vec

//go:generate go run -C generate . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

import "math"

// fast reports whether the kernels should take a vector, and checks the inputs' lengths.
func fast(dst, a, b []float64) bool {
	_, _ = a[:len(dst):len(a)], b[:len(dst):len(b)]
	return accelerated && len(dst) > 0
}

// Add sets dst to a + b.
func Add(dst, a, b []float64) {
	if fast(dst, a, b) {
		addAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst to a − b.
func Sub(dst, a, b []float64) {
	if fast(dst, a, b) {
		subAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul sets dst to a ∘ b.
func Mul(dst, a, b []float64) {
	if fast(dst, a, b) {
		mulAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div sets dst to a / b.
func Div(dst, a, b []float64) {
	if fast(dst, a, b) {
		divAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// MulAdd adds a ∘ b to dst.
func MulAdd(dst, a, b []float64) {
	if fast(dst, a, b) {
		mulAddAVX2(len(dst), &dst[0], &a[0], &b[0], &dst[0])
		return
	}
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

// MulAddTo sets dst to a ∘ b + c.
func MulAddTo(dst, a, b, c []float64) {
	if _ = c[:len(dst):len(c)]; fast(dst, a, b) {
		mulAddAVX2(len(dst), &dst[0], &a[0], &b[0], &c[0])
		return
	}
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

// MulSub takes a ∘ b from dst.
func MulSub(dst, a, b []float64) {
	if fast(dst, a, b) {
		mulSubAVX2(len(dst), &dst[0], &a[0], &b[0], &dst[0])
		return
	}
	for i := range dst {
		dst[i] -= a[i] * b[i]
	}
}

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) {
	if fast(dst, x, x) {
		addScaledAVX2(len(dst), &dst[0], &x[0], &dst[0], a)
		return
	}
	for i := range dst {
		dst[i] += a * x[i]
	}
}

// Affine sets dst to a·x + c.
func Affine(dst []float64, a float64, x []float64, c float64) {
	if fast(dst, x, x) {
		affineAVX2(len(dst), &dst[0], &x[0], a, c)
		return
	}
	for i := range dst {
		dst[i] = a*x[i] + c
	}
}

// Sqrt sets dst to √x.
func Sqrt(dst, x []float64) {
	if fast(dst, x, x) {
		sqrtAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

// Fill sets every element of dst to c.
func Fill(dst []float64, c float64) {
	for i := range dst {
		dst[i] = c
	}
}

// Sum returns the sum of x.
func Sum(x []float64) (sum float64) {
	if fast(x, x, x) {
		return sumAVX2(len(x), &x[0])
	}
	for _, v := range x {
		sum += v
	}
	return sum
}

// Dot returns x'y.
func Dot(x, y []float64) (sum float64) {
	if fast(x, y, y) {
		return dotAVX2(len(x), &x[0], &y[0])
	}
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
