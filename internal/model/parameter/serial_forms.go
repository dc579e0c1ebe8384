package parameter

import (
	"math"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/language/design"
)

// formOf returns the correlation matrices of a kind, over so many visits.
func formOf(kind design.SerialKind, visits int) correlationForm {
	return map[design.SerialKind]correlationForm{
		design.Unstructured:   unstructured(visits),
		design.Toeplitz:       toeplitz(visits),
		design.AR1:            autoregressive(visits),
		design.Exchangeable:   exchangeable(visits),
		design.Antedependence: antedependent(visits),
	}[kind]
}

// symmetricBeta describes an entry that is the tanh of its coordinate, and is Beta(η, η) on (−1, 1).
func symmetricBeta(row, column int, eta float64, index ...string) freeCorrelation {
	prior := newTanhBeta(eta, eta)
	return freeCorrelation{row: row, column: column, index: index, prior: prior, margin: prior.ofU(), least: -1}
}

// tanhSlope is the derivative of tanh.
func tanhSlope(theta float64) float64 {
	cosh := math.Cosh(theta)
	return 1 / (cosh * cosh)
}

// mirror completes a correlation matrix of order n from the entries above its diagonal.
func mirror(r []float64, n int) {
	for i := range n {
		r[i*n+i] = 1
		for j := range i {
			r[i*n+j] = r[j*n+i]
		}
	}
}

// fillByLag completes a correlation matrix of order n from its first row, so that each diagonal is constant.
func fillByLag(r []float64, n int) {
	for i := 1; i < n; i++ {
		copy(r[i*n+i:(i+1)*n], r)
	}
	mirror(r, n)
}

// sumAtLag returns the sum of the entries that lie so far from the diagonal, on both sides of it.
func sumAtLag(m []float64, n, lag int) (sum float64) {
	for i := range n - lag {
		sum += m[i*n+i+lag] + m[(i+lag)*n+i]
	}
	return sum
}

// autoregressive has the correlation ρ^k at lag k.
type autoregressive int

func (autoregressive) free(_ []string, eta float64) []freeCorrelation {
	return []freeCorrelation{symmetricBeta(0, 1, eta)}
}

func (v autoregressive) unpack(r, theta []float64) {
	r[1] = math.Tanh(theta[0])
	v.complete(r, r[1:])
}

func (autoregressive) pack(r, theta []float64) { theta[0] = math.Atanh(r[1]) }

func (v autoregressive) back(grad, inR, r, theta []float64) {
	inRho := 0.0
	for lag := 1; lag < int(v); lag++ {
		inRho += float64(lag) * r[lag-1] * sumAtLag(inR, int(v), lag)
	}
	grad[0] = inRho * tanhSlope(theta[0])
}

func (v autoregressive) complete(r, named []float64) {
	r[0] = 1
	for lag := 1; lag < int(v); lag++ {
		r[lag] = r[lag-1] * named[0]
	}
	fillByLag(r, int(v))
}

// exchangeable has one correlation for every pair. It is positive definite if that exceeds −1/(V − 1).
type exchangeable int

func (v exchangeable) least() float64 { return -1 / float64(v-1) }

// free makes the prior proportional to |R|^(η − 1), as the LKJ is.
func (v exchangeable) free(_ []string, eta float64) []freeCorrelation {
	prior := newTanhBeta(eta, float64(v-1)*(eta-1)+1)
	return []freeCorrelation{{column: 1, prior: prior, margin: prior.ofU(), least: v.least()}}
}

func (v exchangeable) unpack(r, theta []float64) {
	r[1] = v.least() + (1-v.least())*(1+math.Tanh(theta[0]))/2
	v.complete(r, r[1:])
}

func (v exchangeable) pack(r, theta []float64) { theta[0] = math.Log((r[1]-v.least())/(1-r[1])) / 2 }

func (v exchangeable) back(grad, inR, _, theta []float64) {
	inRho := 0.0
	for lag := 1; lag < int(v); lag++ {
		inRho += sumAtLag(inR, int(v), lag)
	}
	grad[0] = inRho * (1 - v.least()) * tanhSlope(theta[0]) / 2
}

func (v exchangeable) complete(r, named []float64) {
	r[0] = 1
	for lag := 1; lag < int(v); lag++ {
		r[lag] = named[0]
	}
	fillByLag(r, int(v))
}

// antedependent has a correlation between each visit and the next. That of any two is the product of those between them.
type antedependent int

func (v antedependent) free(_ []string, eta float64) (all []freeCorrelation) {
	for k := range int(v) - 1 {
		all = append(all, symmetricBeta(k, k+1, eta, strconv.Itoa(k+1)))
	}
	return all
}

// neighbours returns the place in the matrix of the correlation between visit k and the next.
func (v antedependent) neighbours(k int) int { return k*int(v) + k + 1 }

func (v antedependent) unpack(r, theta []float64) {
	for k, x := range theta {
		r[v.neighbours(k)] = math.Tanh(x)
	}
	v.multiplyOut(r)
}

func (v antedependent) pack(r, theta []float64) {
	for k := range theta {
		theta[k] = math.Atanh(r[v.neighbours(k)])
	}
}

// back follows each row's running product backwards.
func (v antedependent) back(grad, inR, r, theta []float64) {
	n := int(v)
	clear(grad)
	for i := range n {
		inProduct := 0.0
		for j := n - 1; j > i; j-- {
			inProduct += inR[i*n+j] + inR[j*n+i]
			grad[j-1] += inProduct * r[i*n+j-1]
			inProduct *= r[v.neighbours(j-1)]
		}
	}
	for k, x := range theta {
		grad[k] *= tanhSlope(x)
	}
}

func (v antedependent) complete(r, named []float64) {
	for k, rho := range named {
		r[v.neighbours(k)] = rho
	}
	v.multiplyOut(r)
}

// multiplyOut completes the matrix from the correlations of neighbours.
func (v antedependent) multiplyOut(r []float64) {
	n := int(v)
	for i := range n {
		for j := i + 2; j < n; j++ {
			r[i*n+j] = r[i*n+j-1] * r[v.neighbours(j-1)]
		}
	}
	mirror(r, n)
}
