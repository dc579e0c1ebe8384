package chibcarlin

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// drawBetaGivenEffects draws β | z, b, σ², a normal regression. In the centred form
// the coefficients within A_i are drawn from the effects instead.
func (c *Chain) drawBetaGivenEffects() {
	n := c.rest
	k := len(c.rest.Columns)
	n.FromPrior(c.State)
	for i, g := range c.cohortOf {
		for a, j := range n.Columns {
			for e, b := range c.Effect(i) {
				n.Score[a] -= g.wx[e*c.P+j] * b / c.Variance()
			}
		}
	}
	for _, g := range c.cohorts {
		for a, j := range n.Columns {
			n.Score[a] += (g.xz[j] - g.count*linalg.Dot(c.Beta, g.xx[j*c.P:])) / c.Variance()
			for b, l := range n.Columns {
				n.Precision[a*k+b] += g.count * g.xx[j*c.P+l] / c.Variance()
			}
		}
	}
	if n.Solve(c.State) {
		n.Draw(c.Beta, c.Rng)
	}
	c.DrawEta(c.centring, c.eta)
}

// drawBeta draws β | z, σ², D.
func (c *Chain) drawBeta() {
	if c.Free(gibbs.Beta) {
		c.ConditionBeta().Draw(c.Beta, c.Rng)
	}
}

// ConditionBeta solves β | z, σ², D ~ N(β̂, B), where B⁻¹ = B₀⁻¹ + Σ X_i'V_i⁻¹X_i and
// β̂ = B(B₀⁻¹β₀ + Σ X_i'V_i⁻¹z_i). The paper misprints both, with B₀ for its inverse
// and a second σ⁻².
func (c *Chain) ConditionBeta() *gibbs.Normal {
	if c.Require(c.factorCohorts()) {
		c.sumBeta()
		c.beta.Solve(c.State)
	}
	return c.beta
}

func (c *Chain) sumBeta() {
	n := c.beta
	p := c.P
	q := c.Q
	precision := 1 / c.Variance()
	n.FromPrior(c.State)
	for _, g := range c.cohorts {
		c.pull(c.effect, g, g.wz, g.count, c.Beta)
		linalg.Solve(g.root, c.effect)
		for j := range p {
			white := c.square[j*q : (j+1)*q] // a column of C^½ W'ΛX/σ²
			for k := range white {
				white[k] = g.wx[k*p+j] * precision
			}
			linalg.Solve(g.root, white)
			n.Score[j] += (g.xz[j]-g.count*linalg.Dot(c.Beta, g.xx[j*p:]))*precision - linalg.Dot(white, c.effect)
			for l := 0; l <= j; l++ {
				n.Precision[j*p+l] += g.count * (g.xx[j*p+l]*precision - linalg.Dot(white, c.square[l*q:]))
			}
		}
	}
}

// drawEffects draws each b_i | z, β, σ², D ~ N(C_i W_i'(z_i − X_i β)/σ², C_i).
func (c *Chain) drawEffects() {
	if !c.Require(c.factorCohorts()) {
		return
	}
	for i, g := range c.cohortOf {
		b := c.Effect(i)
		c.pull(b, g, c.wz[i*c.Q:], 1, c.Beta)
		linalg.Solve(g.root, b)
		for k := range b {
			b[k] += c.Rng.NormFloat64()
		}
		linalg.SolveTrans(g.root, b)
	}
}

// drawSigma draws σ² | z, β, b.
func (c *Chain) drawSigma() {
	if c.Free(gibbs.Sigma) && c.ConditionSigma() {
		c.Sigma.Draw(c.Rng)
	}
}

// ConditionSigma gives σ² its inverse gamma conditional.
func (c *Chain) ConditionSigma() bool {
	sum := 0.0
	for i := range c.Subjects() {
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			residual := c.Y[row] - c.Predictor(i, row)
			sum += c.lambda[row] * residual * residual
		}
	}
	c.sumSq[0] = sum
	return c.Require(c.Sigma.Given(c.sumSq, 1, len(c.z)))
}

// drawLambda draws the weights that make normal errors a t (eq. 4), from
// λ_j | ε_j ~ Gamma((ν + 1)/2, (ν + ε_j²/σ²)/2). For normal errors it does nothing.
func (c *Chain) drawLambda() {
	if c.nu == 0 {
		return
	}
	for i := range c.Subjects() {
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			residual := c.Y[row] - c.Predictor(i, row)
			c.lambda[row] = 2 * c.Rng.Gamma((c.nu+1)/2) / (c.nu + residual*residual/c.Variance())
		}
	}
	c.sumDesign()
	c.sumResponse()
}
