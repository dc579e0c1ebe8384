package parameter

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// unstructured is any correlation matrix. The coordinate of visits j < i is the inverse tanh of their partial
// correlation given the visits before j. Under LKJ(η) those are independent, and each is a symmetric beta
// (Lewandowski, Kurowicka and Joe 2009).
type unstructured int

func (v unstructured) free(visits []string, eta float64) (all []freeCorrelation) {
	for j := range int(v) {
		for i := j + 1; i < int(v); i++ {
			f := symmetricBeta(j, i, eta+float64(int(v)-2)/2, visits[j], visits[i])
			shape := eta + float64(int(v)-2-j)/2
			f.prior = newTanhBeta(shape, shape)
			all = append(all, f)
		}
	}
	return all
}

// pair returns the place of visits j < i among the coordinates.
func (v unstructured) pair(j, i int) int { return j*int(v) - packed(j+1) + i }

// factor sets the lower triangle of l to the matrix's Cholesky factor.
func (v unstructured) factor(l, theta []float64) {
	n := int(v)
	for i := range n {
		rest := 1.0 // the length of the row from j on
		for j := range i {
			l[i*n+j] = rest * math.Tanh(theta[v.pair(j, i)])
			rest /= math.Cosh(theta[v.pair(j, i)])
		}
		l[i*n+i] = rest
	}
}

func (v unstructured) unpack(r, theta []float64) {
	v.factor(r, theta)
	multiplyFactor(r, int(v))
}

// multiplyFactor overwrites the Cholesky factor of a correlation matrix of order n with that matrix.
func multiplyFactor(r []float64, n int) {
	for i := range n {
		for j := range i {
			r[j*n+i] = linalg.Dot(r[j*n:][:j+1], r[i*n:])
		}
	}
	mirror(r, n)
}

// backFactor returns the gradient in a Cholesky factor l of a function whose gradient in the entries of ll' is inR.
// It takes the diagonal of ll' as fixed.
func backFactor(inR, l []float64, n int) (inL []float64) {
	inL = make([]float64, n*n)
	for i := range n {
		for j := range i {
			both := inR[i*n+j] + inR[j*n+i]
			linalg.AddScaled(inL[i*n:][:j+1], both, l[j*n:])
			linalg.AddScaled(inL[j*n:][:j+1], both, l[i*n:])
		}
	}
	return inL
}

func (v unstructured) pack(r, theta []float64) {
	n, l := int(v), slices.Clone(r)
	linalg.Semidefinite(l, n)
	for i := range n {
		rest := l[i*n+i]
		for j := i - 1; j >= 0; j-- {
			theta[v.pair(j, i)] = math.Asinh(l[i*n+j] / rest)
			rest = math.Hypot(rest, l[i*n+j])
		}
	}
}

// back uses that a coordinate scales every entry of the factor's row that comes after its own.
func (v unstructured) back(grad, inR, _, theta []float64) {
	n := int(v)
	l := make([]float64, n*n)
	v.factor(l, theta)
	inL := backFactor(inR, l, n)
	for i := range n {
		rest := l[i*n+i]           // the length of the entries after j
		inLog := inL[i*n+i] * rest // the slope in the log of a factor on them all
		for j := i - 1; j >= 0; j-- {
			x := theta[v.pair(j, i)]
			grad[v.pair(j, i)] = inL[i*n+j]*rest/math.Cosh(x) - math.Tanh(x)*inLog
			inLog += inL[i*n+j] * l[i*n+j]
			rest = math.Hypot(rest, l[i*n+j])
		}
	}
}

func (v unstructured) complete(r, named []float64) {
	n := int(v)
	for j := range n {
		named = named[copy(r[j*n+j+1:(j+1)*n], named):]
	}
	mirror(r, n)
}
