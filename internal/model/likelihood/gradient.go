package likelihood

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// parameterised is a family with parameters of its own, besides σ.
type parameterised interface {
	bind(values []float64) Family
	// addOwnGradient is [AddOwnGradient] for at most one batch of rows.
	addOwnGradient(inOwn, y, n, eta, weights []float64)
	addConstantGradient(inOwn, y, n []float64)
}

// unbatched is a family whose gradient has so large a fixed cost that it takes any number of rows, and nil weights.
type unbatched interface {
	takesAllRows()
}

// Bind returns f at its shape or cut points, which it reads from values as they change.
func Bind(f Family, values []float64) Family {
	if p, ok := f.(parameterised); ok {
		return p.bind(values)
	}
	return f
}

// WithShape returns f at a row's shape, for prediction. A heavy-tailed effect on log(shape) can take
// that to zero or infinity, so it is kept to where the special functions still have digits.
func WithShape(f Family, shape float64) Family {
	const least = 1e-8
	return Bind(f, []float64{max(least, min(shape, mostShape))})
}

// AddOwnGradient adds to inOwn the gradient, in the values given to [Bind], of the sum of
// weights[j] times row j's term of [Family.Log]. Nil weights are all one. A row of weight
// zero adds nothing, even if its density is zero.
func AddOwnGradient(f Family, inOwn, y, n, eta, weights []float64) {
	p, ok := f.(parameterised)
	if !ok {
		return
	}
	if _, ok := f.(unbatched); ok {
		p.addOwnGradient(inOwn, y, n, eta, weights)
		return
	}
	for first := 0; first < len(eta); first += batchRows {
		end := min(first+batchRows, len(eta))
		p.addOwnGradient(inOwn, y[first:end], n[first:end], eta[first:end], weightsOf(weights, first, end))
	}
}

// fused is a family whose density and derivatives share most of their work.
type fused interface {
	// gradient is [Gradient] for at most one batch of rows, whose weights are not nil, unless the family is [unbatched].
	gradient(dst, scores, inOwn, y, n, eta, weights []float64)
}

// Gradient is [Each] unless dst is nil, and [Scores], and [AddOwnGradient]. Only the last takes the weights.
func Gradient(f Family, dst, scores, inOwn, work, y, n, eta, weights []float64) {
	together, ok := f.(fused)
	if !ok {
		if dst != nil {
			Each(f, dst, work, y, n, eta)
		}
		Scores(f, scores, work, y, n, eta)
		AddOwnGradient(f, inOwn, y, n, eta, weights)
		return
	}
	if dst == nil {
		dst = work
	}
	if _, ok := f.(unbatched); ok {
		together.gradient(dst, scores, inOwn, y, n, eta, weights)
		return
	}
	for first := 0; first < len(eta); first += batchRows {
		end := min(first+batchRows, len(eta))
		batchWeights := weightsOf(weights, first, end)
		together.gradient(dst[first:end], scores[first:end], inOwn, y[first:end], n[first:end], eta[first:end], batchWeights)
	}
}

// weightsOf returns those of a batch of rows.
func weightsOf(weights []float64, first, end int) []float64 {
	if weights == nil {
		return ones[:end-first]
	}
	return weights[first:end]
}

// AddConstantGradient adds to inOwn the gradient of [Family.Constant] in the values given to [Bind].
func AddConstantGradient(f Family, inOwn, y, n []float64) {
	if p, ok := f.(parameterised); ok {
		p.addConstantGradient(inOwn, y, n)
	}
}

// batchRows is enough rows to spread the cost of a call, and few enough for scratch space to be on the stack.
const batchRows = 128

// batch is scratch space for a batch of rows.
type batch [batchRows]float64

var ones = func() (b batch) {
	vec.Fill(b[:], 1)
	return b
}()

// weightedSum returns Σ weights[j]·terms[j], in which a weight of zero cancels even an infinite term.
func weightedSum(weights, terms []float64) float64 {
	sum := vec.Dot(weights, terms)
	if !math.IsNaN(sum) {
		return sum
	}
	sum = 0
	for j, weight := range weights {
		if weight != 0 {
			sum += weight * terms[j]
		}
	}
	return sum
}

// logRisingSlope returns ψ(a + k) − ψ(a) − k/a, the derivative of linalg.LogRising in a. A difference
// of digammas would be mostly rounding for large a, so their series are subtracted term by term.
func logRisingSlope(a, k float64) float64 {
	const seriesFrom = 20 // where the first term left out is below 10⁻¹⁵
	slope := 0.0
	for ; a < seriesFrom; a++ { // ψ(a) = ψ(a + 1) − 1/a
		slope += k * (1 - k) / (a * (a + 1) * (a + k))
	}
	// remainder is log x − 1/(2x) − ψ(x).
	remainder := func(x float64) float64 {
		r := 1 / (x * x)
		return r * (1.0/12 - r*(1.0/120-r*(1.0/252-r*(1.0/240-r/132))))
	}
	slope += math.Log1p(k/a) - k/a
	slope += k / (2 * a * (a + k))
	return slope + (remainder(a) - remainder(a+k))
}
