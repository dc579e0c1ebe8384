package local

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// rowByRow is the [normalRows] of any term that is quadratic in the mean.
type rowByRow struct {
	*ExactMixture
	root    vec.Matrix  // the Cholesky factor of each lane's conditional covariance of M⁻¹b
	simplex [][]float64 // q + 1 points with mean zero and covariance I
	weights []float64   // of each, by place
	ones    []float64
}

func newRowByRow(d *ExactMixture) rowByRow {
	l, q := d.lanes, d.lanes.Model.Q
	r := rowByRow{
		ExactMixture: d,
		root:         l.Matrix(q, q),
		simplex:      vec.Vectors(q+1, q),
		weights:      l.ByRow(1)[0],
		ones:         slices.Repeat([]float64{1}, l.Len()),
	}
	for k, corner := range r.simplex {
		axis := make([]float64, q+1)
		axis[k] = math.Sqrt(float64(q + 1))
		linalg.ToContrasts(corner, axis)
	}
	l.Repeat(r.weights, l.Counts)
	vec.Affine(r.weights, 1/float64(q+1), r.weights, 0)
	return r
}

func (r rowByRow) set(theta []float64) float64 {
	value := r.move(theta)
	r.sumSites()
	r.trial.rows.Each(r.terms, r.trial.base)
	return value + vec.Dot(r.terms, r.weights)*float64(len(r.simplex))
}

// back takes the mean of the rows' own gradient over the effects' conditional. That gradient is quadratic in b, so
// any points that have the conditional's mean and covariance give it exactly.
func (r rowByRow) back() {
	l, s, a := r.lanes, r.trial, r.adjoint
	r.findRoot()
	a.hasBase = false
	for _, corner := range r.simplex {
		for e, z := range r.v {
			vec.CombineOnto(z, r.mean[e], corner, 1, r.root[e][:e+1])
		}
		conditional.Scale(r.b, r.classes.root, r.v)
		l.AddEffects(r.phi, s.base, r.b)
		s.rows.Gradient(nil, r.phi, r.weights, a.inPhi, a.point)
		a.addToBase()
	}
	if !r.isConstantFixed {
		s.rows.ConstantGradient(a.point)
	}
	l.FixedBack(a.point.Beta, a.inBase)
}

// findRoot adds the covariance between the classes to that within one. It overwrites their means.
func (r rowByRow) findRoot() {
	for a, row := range r.root {
		vec.Clear(row)
		copy(row[a], r.ones)
	}
	r.trial.subjects.Root.Sandwich(r.root)
	for k, gaps := range r.byClass {
		for a, gap := range gaps {
			vec.Sub(gap, gap, r.mean[a])
			vec.Mul(r.work, r.shares[k], gap)
			for e := range a + 1 {
				vec.MulAdd(r.root[a][e], r.work, gaps[e])
			}
		}
	}
	r.root.Cholesky(r.ones)
	for a, row := range r.root { // whose diagonal holds reciprocals
		vec.Div(row[a], r.ones, row[a])
	}
}
