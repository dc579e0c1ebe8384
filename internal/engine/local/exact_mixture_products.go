package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// crossProducts is the [normalRows] of independent rows with one σ, which needs no pass over them.
type crossProducts struct {
	*ExactMixture
	normalSums
	precision float64 // 1/σ², at the last θ
}

func newCrossProducts(d *ExactMixture) *crossProducts {
	return &crossProducts{ExactMixture: d, normalSums: newNormalSums(d.lanes)}
}

func (c *crossProducts) set(theta []float64) float64 {
	s, site := c.trial, &c.sites.subjects
	logPrior := s.Set(theta)
	c.precision = 1 / (s.Sigmas[0] * s.Sigmas[0])
	c.moveTo(site.pull, s.Beta)
	for a, pull := range site.pull {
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
	}
	c.effectsBack(a.Beta, c.precision, c.b)
	a.LogSigmas[0] -= float64(c.lanes.Rows()) + inResiduals + linalg.Dot(a.L, c.trial.L)
}
