package chibcarlin

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// block is the Metropolis-Hastings step of Algorithms 3, 6 and 7. It proposes
// vech(D⁻¹) and any σ², and for Algorithm 7 β too.
type block struct {
	theta, proposed, z []float64
	saved              []float64
	moves              gibbs.Tally

	ghk *ghk
	// logSimulated is Algorithm 7's estimate of the log posterior at θ. It must be
	// kept, not recomputed, for the chain to be exact (Andrieu and Roberts 2009).
	logSimulated float64
}

func (c *Chain) newBlock() *block {
	d := c.Posterior.Layout.Size
	b := &block{theta: linalg.Zeros(d), proposed: linalg.Zeros(d), z: linalg.Zeros(len(c.Proposal.mean)), saved: linalg.Zeros(d)}
	if c.Algorithm == 7 {
		b.ghk = newGHK(c.State, c.Proposal.replicates)
		b.logSimulated = c.logSimulatedPosterior(b)
	}
	return b
}

// drawVariances draws σ² and D⁻¹ given z, with β and b integrated out.
func (c *Chain) drawVariances() {
	c.independence(c.logMarginalPosterior(c.block), (*Chain).logMarginalPosterior)
}

// drawBetaAndD draws β and D⁻¹ given y, with the likelihood simulated.
func (c *Chain) drawBetaAndD() {
	c.block.logSimulated = c.independence(c.block.logSimulated, (*Chain).logSimulatedPosterior)
}

// independence proposes θ from the multivariate t, and returns the log target where
// it ends. A D⁻¹ that is not positive definite is a rejection.
func (c *Chain) independence(current float64, logTarget func(*Chain, *block) float64) float64 {
	b := c.block
	first := firstProposed(c.Model, c.Algorithm)
	c.Report(b.saved)
	c.Theta(b.theta)
	copy(b.proposed, b.theta)
	c.Proposal.draw(b.proposed[first:], b.z, c.Rng)
	proposed := math.Inf(-1)
	if c.SetTheta(b.proposed) {
		proposed = logTarget(c, b)
	}
	if b.moves.Count(c.Rng.Accept(proposed - current + c.Proposal.log(b.theta[first:], b.z) - c.Proposal.log(b.proposed[first:], b.z))) {
		return proposed
	}
	c.Restore(b.saved)
	return current
}

// logPrior returns the log prior of σ² and vech(D⁻¹), whose Jacobian is |D|^(q+1).
func (c *Chain) logPrior() float64 {
	sum := c.LogScalePrior()
	for _, v := range c.D {
		sum += 2 * float64(v.Size+1) * linalg.LogDet(v.L, v.Size)
	}
	return sum
}

// logMarginalPosterior is log π(σ², D⁻¹) f(z | σ², D), less a constant, by eq. 3:
//
//	f(z | σ², D) = φ(β* | β₀, B₀) Π φ(z_i | X_i β*, V_i) / φ(β* | β̂, B).
func (c *Chain) logMarginalPosterior(*block) float64 {
	star := c.Proposal.betaStar
	if !c.factorCohorts() {
		return math.Inf(-1)
	}
	c.sumBeta()
	if !linalg.Cholesky(c.beta.Precision, c.P) {
		return math.Inf(-1)
	}
	linalg.SolveBoth(c.beta.Precision, c.beta.Score)
	return c.logPrior() + c.LogBetaPrior(star) + c.logLikelihood(star) - c.beta.Log(c.Beta, star)
}

// logLikelihood is Σ log φ(z_i | X_i β, V_i), less what depends on λ alone, with
// |V_i| = σ^(2n_i) |D| |C_i⁻¹|.
func (c *Chain) logLikelihood(beta []float64) float64 {
	deviance := float64(len(c.z))*math.Log(c.Variance()) + float64(c.Subjects())*c.LogDetD()
	for _, g := range c.cohorts {
		deviance += 2 * g.count * linalg.LogDet(g.root, c.Q)
	}
	for i, g := range c.cohortOf {
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			residual := c.z[row] - linalg.Dot(beta, c.RowX(row))
			deviance += c.lambda[row] * residual * residual / c.Variance()
		}
		c.pull(c.effect, g, c.wz[i*c.Q:], 1, beta)
		linalg.Solve(g.root, c.effect)
		deviance -= linalg.Dot(c.effect, c.effect)
	}
	return -deviance / 2
}

func (c *Chain) logSimulatedPosterior(b *block) float64 {
	return c.logPrior() + c.LogBetaPrior(c.Beta) + b.ghk.logLikelihood()
}

// firstProposed returns where in θ an algorithm's block starts.
func firstProposed(m *gibbs.Model, algorithm int) int {
	if algorithm == 7 {
		return 0
	}
	return m.P
}
