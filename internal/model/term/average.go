package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// Averager takes means over a normal distribution of a row's φ. It serves one goroutine.
type Averager struct {
	toResponse Map
	shifts     bool

	order     []int // of the predictors. The first goes last if it shifts, so that it is given the others
	root, phi []float64
	axes      []int
	rules     []quadrature.Rule // by dimension, made when first needed
}

// NewAverager returns one for a term's map.
func NewAverager(m Map, t Traits) *Averager {
	k := t.Predictors
	a := &Averager{toResponse: m, shifts: t.Shifts, root: linalg.Zeros(k * k), phi: linalg.Zeros(k)}
	a.rules = make([]quadrature.Rule, k+1)
	for predictor := range k {
		a.order = append(a.order, (predictor+1)%k)
		if !t.Shifts {
			a.order[predictor] = predictor
		}
	}
	return a
}

// Mean returns that of a function of the row's distribution. The function takes its own mean over a normal
// of some standard deviation around η. Quadrature does the rest, along each direction in which φ varies.
func (a *Averager) Mean(
	row int, mean, covariance []float64, p *parameter.Point, f func(r Response, sd float64) float64,
) (average float64) {
	k := len(mean)
	sd := a.factor(covariance)
	at := func(z []float64) float64 {
		copy(a.phi, mean)
		for along, axis := range a.axes {
			for i := axis; i < k; i++ {
				a.phi[a.order[i]] += a.root[i*k+axis] * z[along]
			}
		}
		return f(a.toResponse.Response(row, a.phi, p), sd)
	}
	if a.shifts && len(a.axes) == 1 { // such as logit(zero), whose logistic may be too steep for Hermite's rule
		width := 1 / a.root[a.axes[0]*(k+1)]
		return quadrature.NormalMean(0, 1, width, func(z float64) float64 { return at([]float64{z}) })
	}
	rule := a.rule(len(a.axes))
	for node, logWeight := range rule.LogWeights {
		z := rule.Point(node)
		logNormal := -(linalg.Dot(z, z) + float64(len(z))*math.Log(2*math.Pi)) / 2
		average += math.Exp(logWeight+logNormal) * at(z)
	}
	return average
}

// factor finds the axes of the quadrature, and returns the standard deviation that they leave in η.
func (a *Averager) factor(covariance []float64) (sd float64) {
	k := len(a.order)
	for i, row := range a.order {
		for j, column := range a.order {
			a.root[i*k+j] = covariance[row*k+column]
		}
	}
	linalg.Semidefinite(a.root, k)
	axes := k
	if a.shifts {
		axes--
		sd = a.root[k*k-1]
	}
	a.axes = a.axes[:0]
	for axis := range axes {
		if a.root[axis*k+axis] > 0 {
			a.axes = append(a.axes, axis)
		}
	}
	return sd
}

// rule takes fewer nodes on each axis as the axes grow in number, which keeps a row to a few hundred in all.
func (a *Averager) rule(dimension int) quadrature.Rule {
	nodes := [...]int{1, 21, 9, 5, 4, 3}
	switch {
	case a.rules[dimension].LogWeights != nil:
	case dimension < len(nodes):
		a.rules[dimension] = quadrature.Hermite(nodes[dimension], dimension)
	default:
		a.rules[dimension] = quadrature.Sphere(dimension)
	}
	return a.rules[dimension]
}
