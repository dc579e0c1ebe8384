package subject

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// normal is the counterpart of [nodes] for a conditional that is normal, so that nothing needs a rule.
type normal struct {
	conditional *conditional
	isQuadratic bool // in the model's own rows

	// These are by row.
	precision, pull []float64
	weighted        [][]float64 // HW, by effect
	product         [][]float64 // by predictor
}

func newNormal(c *conditional) *normal {
	return &normal{
		conditional: c,
		isQuadratic: c.model.Term.Traits().Quadratic,
		weighted:    make([][]float64, len(c.w)),
		product:     make([][]float64, len(c.base)),
	}
}

// solve finds the mode, which is one Newton step from zero, and reports whether it could.
func (n *normal) solve() bool {
	c := n.conditional
	clear(c.mode)
	clear(c.b)
	c.predict()
	_, ok := c.newtonStep()
	copy(c.mode, c.step)
	return ok
}

// integral returns log f(y_i | θ), less the terms' constants, after solve.
func (n *normal) integral() float64 {
	c := n.conditional
	c.height = c.log(c.mode)
	return c.logMass()
}

// rows sets dst to the log density of each of the model's own rows given the rest, with its constant, after solve.
//
// The rows have the precision H given the effects, and P = H − HWL(CC')⁻¹L'W'H without them. If g is the score in η at
// the mode, row j is g_j/P_jj from its conditional mean, with the variance 1/P_jj (Sundararajan and Keerthi 2001).
func (n *normal) rows(dst []float64) {
	c := n.conditional
	if len(c.w) == 0 { // no step has needed the tangent
		c.rows.Tangent(c.standIn)
	}
	n.weigh()
	copy(n.pull, c.standIn.Score[0])
	copy(n.precision, c.standIn.Curvature[0][0][0])
	linalg.MulVec(c.b, c.point.L, c.mode)
	for a, weighted := range n.weighted {
		vec.AddScaled(n.pull, -c.b[a], weighted)
	}
	q := len(n.weighted)
	for a, whitened := range n.weighted { // each becomes a row of C⁻¹L'W'H
		vec.Combine(dst, c.point.L[a*q+a:], q, n.weighted[a:])
		for e := range a {
			vec.AddScaled(dst, -c.root[a*q+e], n.weighted[e])
		}
		vec.Affine(whitened, 1/c.root[a*q+a], dst, 0)
		vec.MulSub(n.precision, whitened, whitened)
	}
	vec.Log(dst, n.precision)
	vec.Div(n.precision, n.pull, n.precision)
	vec.MulSub(dst, n.precision, n.pull)
	vec.Affine(dst, 0.5, dst, -math.Log(2*math.Pi)/2)
	if slopes := c.model.LogSlopes; slopes != nil {
		vec.Add(dst, dst, slopes[c.model.Start[c.subject]:])
	}
}

// weigh makes room for the rows, and sets HW.
func (n *normal) weigh() {
	c := n.conditional
	c.sequence.Fit(&n.precision, &n.pull)
	c.sequence.FitEach(n.weighted)
	c.sequence.FitEach(n.product)
	for a, w := range c.w {
		clear(n.product[0])
		c.standIn.AddTimes(n.product, 0, w)
		n.weighted[a], n.product[0] = n.product[0], n.weighted[a]
	}
}
