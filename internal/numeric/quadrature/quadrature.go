// Package quadrature holds point sets for integrating a function that resembles
// a standard normal density: ∫f(z)dz ≈ Σ exp(LogWeights[k]) f(Point(k)).
package quadrature

import (
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Rule is a set of weighted points.
type Rule struct {
	LogWeights []float64
	points     []float64
	dim        int
}

// Point returns the k-th point.
func (r Rule) Point(k int) []float64 { return r.points[k*r.dim : (k+1)*r.dim] }

// Hermite returns the product Gauss-Hermite rule with the given nodes a dimension.
func Hermite(nodes, dim int) Rule {
	rule, ok := hermiteRules.Load([2]int{nodes, dim})
	if !ok {
		rule, _ = hermiteRules.LoadOrStore([2]int{nodes, dim}, hermite(nodes, dim))
	}
	return rule.(Rule)
}

var hermiteRules sync.Map

func hermite(nodes, dim int) Rule {
	x, w := make([]float64, nodes), make([]float64, nodes)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	r := Rule{dim: dim, LogWeights: make([]float64, int(math.Pow(float64(nodes), float64(dim))))}
	for k := range r.LogWeights {
		for d, rest := 0, k; d < dim; d, rest = d+1, rest/nodes {
			j := rest % nodes
			r.points = append(r.points, math.Sqrt2*x[j])
			r.LogWeights[k] += math.Log(math.Sqrt2*w[j]) + x[j]*x[j]
		}
	}
	return r
}

// Randomised returns an unbiased importance-sampling rule: n scrambled Halton
// points, sent through the quantile function of a logistic distribution. Its
// tails cover those of a log-concave integrand better than a normal's.
func Randomised(n, dim int, rng *random.Stream) Rule {
	const scale = 0.65
	return throughQuantiles(n, dim, rng, func(u float64) (float64, float64) { return scale * math.Log(u/(1-u)), scale / (u * (1 - u)) })
}

// HeavyTailed is [Randomised] with a t on two degrees of freedom.
func HeavyTailed(n, dim int, rng *random.Stream) Rule {
	return throughQuantiles(n, dim, rng, func(u float64) (float64, float64) {
		root := math.Sqrt(2 * u * (1 - u))
		return (2*u - 1) / root, 1 / (root * root * root)
	})
}

// throughQuantiles takes a quantile function that also returns its slope.
func throughQuantiles(n, dim int, rng *random.Stream, quantile func(u float64) (x, slope float64)) Rule {
	r := Rule{dim: dim, points: make([]float64, n*dim), LogWeights: slices.Repeat([]float64{-math.Log(float64(n))}, n)}
	base, unit, slopes := 1, make([]float64, n), make([]float64, n)
	for a := range dim {
		for base++; !big.NewInt(int64(base)).ProbablyPrime(0); {
			base++
		}
		halton(unit, base, rng)
		for k, u := range unit {
			r.points[k*dim+a], slopes[k] = quantile(min(max(u, 1e-16), 1-1e-16))
		}
		vec.Log(slopes, slopes)
		vec.Add(r.LogWeights, r.LogWeights, slopes)
	}
	return r
}

// halton fills u with the radical inverses of 0, 1, 2, …, with a random permutation for each place's digits
// (Owen 2017). The places beyond the indices' own add one uniform number. gonum's works through them
// all for every point, which took most of the time of an integral.
func halton(u []float64, base int, rng *random.Stream) {
	u[0] = 0
	width := 1.0
	for filled := 1; filled < len(u); filled *= base {
		width /= float64(base)
		digits := rng.Perm(base)
		for k := min(len(u), filled*base) - 1; k >= 0; k-- {
			u[k] = u[k%filled] + width*float64(digits[k/filled])
		}
	}
	floats.AddConst(width*rng.Float64(), u)
}

// NormalMean returns the mean of a bounded f under N(mean, sd²), given the width over which
// f changes. The trapezoid rule converges geometrically, and unlike Gauss-Hermite it can follow a steep f.
func NormalMean(mean, sd, width float64, f func(float64) float64) float64 {
	step := 0.7 / min(max(1, sd/width), 500)
	var sum, total float64
	for k := -math.Ceil(7 / step); k*step <= 7; k++ {
		weight := math.Exp(-k * k * step * step / 2)
		sum, total = sum+weight*f(mean+sd*k*step), total+weight
	}
	return sum / total
}

// Sphere returns the rule of 2·dim points on the axes, which is exact for a normal density times a cubic.
func Sphere(dim int) Rule {
	d := float64(dim)
	r := Rule{dim: dim, points: make([]float64, 2*dim*dim)}
	for k := range 2 * dim {
		r.Point(k)[k/2] = math.Sqrt(d) * float64(1-k%2*2)
		r.LogWeights = append(r.LogWeights, d/2*(1+math.Log(2*math.Pi))-math.Log(2*d))
	}
	return r
}
