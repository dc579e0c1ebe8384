package vec

import "unsafe"

// Combine sets dst to Σ weights[k·stride]·x[k].
func Combine(dst []float64, weights []float64, stride int, x [][]float64) {
	if len(x) == 1 {
		Affine(dst, weights[0], x[0], 0)
	} else {
		CombineOnto(dst, nil, weights, stride, x)
	}
}

// mostTerms is how many vectors a kernel takes at a time. With more, the processor stops fetching them ahead.
const mostTerms = 12

// CombineOnto sets dst to base + Σ weights[k·stride]·x[k]. A nil base is zero. Only base may be dst.
func CombineOnto(dst, base, weights []float64, stride int, x [][]float64) {
	for ; len(x) > mostTerms; base, weights, x = dst, weights[mostTerms*stride:], x[mostTerms:] {
		CombineOnto(dst, base, weights, stride, x[:mostTerms])
	}
	if fastTerms(dst, base, weights, stride, x) {
		combineAVX2(len(dst), &dst[0], unsafe.SliceData(base), &weights[0], stride, &x[0], len(x))
		return
	}
	if base == nil {
		clear(dst)
	}
	copy(dst, base)
	for k, v := range x {
		AddScaled(dst, weights[k*stride], v)
	}
}

// ExpCombine is CombineOnto and then Exp. In one pass, the wait for memory hides behind the arithmetic.
func ExpCombine(dst, base, weights []float64, x [][]float64) {
	if fastTerms(dst, base, weights, 1, x) {
		expCombineAVX2(len(dst), &dst[0], unsafe.SliceData(base), &weights[0], 1, &x[0], len(x))
		return
	}
	CombineOnto(dst, base, weights, 1, x)
	Exp(dst, dst)
}

// fastTerms is [fast] for a weighted sum.
func fastTerms(dst, base, weights []float64, stride int, x [][]float64) bool {
	if !accelerated || len(dst) == 0 || len(x) == 0 || len(x) > mostTerms {
		return false
	}
	for _, v := range x {
		_ = v[len(dst)-1]
	}
	if _ = weights[(len(x)-1)*stride]; base != nil {
		_ = base[len(dst)-1]
	}
	return true
}

// ProductsOnto sets dst to base + Σ a[k] ∘ b[k], over the vectors of a. A nil base is zero. Only base may be dst.
func ProductsOnto(dst, base []float64, a, b [][]float64) {
	if fastProducts(dst, base, a, b) {
		addProductsAVX2(len(dst), &dst[0], unsafe.SliceData(base), &a[0], &b[0], len(a))
		return
	}
	if base == nil {
		clear(dst)
	}
	copy(dst, base)
	for k, x := range a {
		MulAdd(dst, x, b[k])
	}
}

// eliminate sets dst to (base − Σ a[k] ∘ b[k]) ∘ scale, which is one step of a triangular solve.
func eliminate(dst, base, scale []float64, a, b [][]float64) {
	if fast(dst, base, scale) && fastProducts(dst, base, a, b) {
		eliminateAVX2(len(dst), &dst[0], &base[0], &scale[0], &a[0], &b[0], len(a))
		return
	}
	for k, x := range a {
		copy(dst, base)
		MulSub(dst, x, b[k])
		base = dst
	}
	Mul(dst, base, scale)
}

// pivot overwrites x with 1/√(x − Σ a[k]²).
func pivot(x, ones []float64, a [][]float64) {
	if fastProducts(x, x, a, a) {
		pivotAVX2(len(x), &x[0], &x[0], &a[0], &a[0], len(a))
		return
	}
	for _, v := range a {
		MulSub(x, v, v)
	}
	Sqrt(x, x)
	Div(x, ones, x)
}

// fastProducts is [fast] for a sum of products.
func fastProducts(dst, base []float64, a, b [][]float64) bool {
	last := len(dst) - 1
	if !accelerated || last < 0 || len(a) == 0 {
		return false
	}
	for k, x := range a {
		_, _ = x[last], b[k][last]
	}
	if base != nil {
		_ = base[last]
	}
	return true
}

// AddGram adds a multiple of x[i]'x[j] to dst for each j ≤ i, packed by rows.
func AddGram(dst []float64, multiple float64, x [][]float64) {
	last := len(x) - 1
	at := func(k int) *float64 { return &x[min(k, last)][:len(x[0]):len(x[min(k, last)])][0] }
	if !accelerated || last < 0 || len(x[0]) == 0 {
		for i, left := range x {
			for j, right := range x[:i+1] {
				dst[i*(i+1)/2+j] += multiple * Dot(left, right)
			}
		}
		return
	}
	var tile [9]float64
	for top := 0; top <= last; top += 3 {
		for side := 0; side <= top; side += 3 {
			dotsAVX2(len(x[0]), at(top), at(top+1), at(top+2), at(side), at(side+1), at(side+2), &tile)
			for k, dot := range &tile {
				if i, j := top+k/3, side+k%3; i <= last && j <= i {
					dst[i*(i+1)/2+j] += multiple * dot
				}
			}
		}
	}
}
