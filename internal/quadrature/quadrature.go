// Package quadrature holds point sets for integrating a function that resembles
// a standard normal density: ∫f(z)dz ≈ Σ exp(LogWeights[k]) f(Point(k)).
package quadrature

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/gibbous-go/gibbous/internal/random"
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
	unit := mat.NewDense(n, dim, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dim, rng), Src: rng}.Sample(unit)
	r := Rule{dim: dim, LogWeights: make([]float64, n)}
	for k := range n {
		r.LogWeights[k] = -math.Log(float64(n))
		for _, u := range unit.RawRowView(k) {
			u = min(max(u, 1e-16), 1-1e-16)
			r.points = append(r.points, scale*math.Log(u/(1-u)))
			r.LogWeights[k] += math.Log(scale / (u * (1 - u)))
		}
	}
	return r
}
