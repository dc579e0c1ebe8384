package chibcarlin

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// truncated draws a row's z from a normal, on the side of zero that its y dictates.
func (c *Chain) truncated(row int, mean, sd float64) float64 {
	side := 2*c.Y[row] - 1
	return mean + side*sd*random.TruncatedNormal(&c.Rng.Rand, -side*(mean+c.Offset[row])/sd, math.Inf(1))
}

// drawZGivenEffects draws each z_it | y, β, b on its own (Albert and Chib 1993).
func (c *Chain) drawZGivenEffects() {
	for i := range c.Subjects() {
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			c.z[row] = c.truncated(row, c.Predictor(i, row)-c.Offset[row], 1)
		}
	}
	c.sumResponse()
}

// drawZ updates each Z_i | y, β, D, a truncated N(X_i β, V_i), one element at a time
// from its conditional, which row t of V_i⁻¹ = I − WCW' gives.
func (c *Chain) drawZ() {
	if !c.Require(c.factorCohorts()) {
		return
	}
	cw, pull := c.row[:c.Q], c.effect
	for i, g := range c.cohortOf {
		c.pull(pull, g, c.wz[i*c.Q:], 1, c.Beta)
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			w := c.RowW(row)
			old := c.z[row]
			copy(cw, w)
			linalg.SolveBoth(g.root, cw)
			precision := 1 - linalg.Dot(w, cw)
			residual := old - linalg.Dot(c.Beta, c.RowX(row))
			c.z[row] = c.truncated(row, old-(residual-linalg.Dot(cw, pull))/precision, 1/math.Sqrt(precision))
			linalg.AddScaled(pull, c.z[row]-old, w)
		}
	}
	c.sumResponse()
}
