package local

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// crossProducts is the [normalRows] of independent rows with one σ, which needs no pass over them.
// It works from the residuals e of least squares, so that a large mean costs no digits.
type crossProducts struct {
	*ExactMixture
	leastSquares []float64
	ee           float64
	xe, xx       []float64
	we           [][]float64 // by effect and lane
	ww, wx       vec.Matrix

	// These are at the last θ.
	step               []float64 // least squares less β
	xr                 []float64 // X' times the residuals at b = 0
	precision, squares float64   // 1/σ², and the sum of those residuals' squares
}

func newCrossProducts(d *ExactMixture) *crossProducts {
	l, m := d.lanes, d.lanes.Model
	c := &crossProducts{
		ExactMixture: d,
		leastSquares: m.LeastSquares(),
		we:           l.ByLane(m.Q),
		ww:           l.Matrix(m.Q, m.Q),
		wx:           l.Matrix(m.Q, m.P),
		step:         linalg.Zeros(m.P),
		xr:           linalg.Zeros(m.P),
	}
	e := column.Pick(m.Linked, l.Sequence.Rows)
	l.Fixed(d.phi, c.leastSquares)
	vec.Sub(e, e, d.phi[0])
	c.ee = vec.Dot(e, e)
	for _, x := range l.X {
		c.xe = append(c.xe, vec.Dot(x, e))
		for _, other := range l.X {
			c.xx = append(c.xx, vec.Dot(x, other))
		}
	}
	for a, w := range l.W {
		l.Gather(c.we[a], w, e)
		for k, other := range l.W {
			l.Gather(c.ww[a][k], w, other)
		}
		for j, x := range l.X {
			l.Gather(c.wx[a][j], w, x)
		}
	}
	return c
}

func (c *crossProducts) set(theta []float64) float64 {
	s, site := c.trial, &c.sites.subjects
	logPrior := s.Set(theta)
	c.precision = 1 / (s.Sigmas[0] * s.Sigmas[0])
	floats.SubTo(c.step, c.leastSquares, s.Beta)
	linalg.MulVec(c.xr, c.xx, c.step)
	floats.Add(c.xr, c.xe)
	c.squares = c.ee + linalg.Dot(c.step, c.xe) + linalg.Dot(c.step, c.xr)
	for a, pull := range site.pull {
		vec.CombineOnto(pull, c.we[a], c.step, 1, c.wx[a])
		vec.Affine(pull, c.precision, pull, 0)
		for k, ww := range c.ww[a] {
			vec.Affine(site.information[a][k], c.precision, ww, 0)
		}
	}
	return logPrior - float64(c.lanes.Rows())*math.Log(s.Sigmas[0]) - c.precision*c.squares/2
}

// back needs only the effects' conditional means. Multiplying σ, L and the n residuals by one factor divides the
// density by its n-th power, so the gradient in log σ follows from those in the other two.
func (c *crossProducts) back() {
	a := c.adjoint.point
	conditional.Scale(c.b, c.classes.root, c.mean)
	linalg.AddScaled(a.Beta, c.precision, c.xr)
	inResiduals := -c.precision * c.squares
	for k, b := range c.b {
		inResiduals += vec.Dot(c.sites.subjects.pull[k], b)
		for j, wx := range c.wx[k] {
			a.Beta[j] -= c.precision * vec.Dot(wx, b)
		}
	}
	a.LogSigmas[0] -= float64(c.lanes.Rows()) + inResiduals + linalg.Dot(a.L, c.trial.L)
}
