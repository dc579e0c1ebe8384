// Package vec is arithmetic on whole vectors, for the samplers' inner loops. It uses
// AVX2 and FMA, or AVX-512, where the processor has them; gonum has no vector exp or log,
// and its other kernels are at most half as wide.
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

// Max sets dst to the larger of a and b. It takes b if either is NaN.
func Max(dst, a, b []float64) {
	if fast(dst, a, b) {
		maxAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		if a[i] > b[i] {
			dst[i] = a[i]
		} else {
			dst[i] = b[i]
		}
	}
}

// Min is [Max] for the smaller.
func Min(dst, a, b []float64) {
	if fast(dst, a, b) {
		minAVX2(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		if a[i] < b[i] {
			dst[i] = a[i]
		} else {
			dst[i] = b[i]
		}
	}
}

// Raise sets dst to x wherever that is larger.
func Raise(dst, x []float64) { Max(dst, x, dst) }

// Clamp sets dst to x, held from low to high. NaN stays NaN.
func Clamp(dst, x []float64, low, high float64) {
	if fast(dst, x, x) {
		clampAVX2(len(dst), &dst[0], &x[0], low, high)
		return
	}
	for i := range dst {
		dst[i] = max(low, min(x[i], high))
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

// MulAddNonzero is [MulAdd] in which a factor of zero cancels even an infinite one, or NaN.
func MulAddNonzero(dst, a, b []float64) {
	if fast(dst, a, b) {
		mulAddNonzeroAVX2(len(dst), &dst[0], &a[0], &b[0], &dst[0])
		return
	}
	for i := range dst {
		if a[i] != 0 && b[i] != 0 {
			dst[i] += a[i] * b[i]
		}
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

// Compound multiplies dst by 1 + a ∘ b.
func Compound(dst, a, b []float64) {
	if fast(dst, a, b) {
		compoundAVX2(len(dst), &dst[0], &a[0], &b[0], &dst[0])
		return
	}
	for i := range dst {
		dst[i] += a[i] * b[i] * dst[i]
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

// Adopt copies x to dst wherever the test is positive and finite.
func Adopt(dst, x, test []float64) {
	if fast(dst, x, test) {
		chooseAVX2(len(dst), &dst[0], &test[0], &x[0], &dst[0])
		return
	}
	for i := range dst {
		if test[i] > 0 && test[i] <= math.MaxFloat64 {
			dst[i] = x[i]
		}
	}
}

// Prefetch hints that x is soon to be read.
func Prefetch(x []float64) {
	if fast(x, x, x) {
		prefetchAVX2(len(x), &x[0])
	}
}

// Fill sets every element of dst to c.
func Fill(dst []float64, c float64) {
	if fast(dst, dst, dst) {
		fillAVX2(len(dst), &dst[0], c)
		return
	}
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

// Centre takes the mean from x, and returns it. A constant leaves exact zeros.
func Centre(x []float64) (mean float64) {
	if len(x) == 0 {
		return math.NaN()
	}
	first := x[0]
	Affine(x, 1, x, -first)
	mean = Sum(x) / float64(len(x))
	Affine(x, 1, x, -mean)
	return first + mean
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
