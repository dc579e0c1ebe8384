// Package zegerkarim is the Gibbs sampler of Zeger and Karim (1991), "Generalized
// linear models with random effects; a Gibbs sampling approach".
//
// They draw β and each b_i by rejection under a normal envelope that need not cover
// the target, so here Tierney's (1994) Metropolis step follows and makes the chain
// exact. Their prior for D gives an improper posterior, so the model's own is used.
package zegerkarim

import (
	"cmp"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/gibbs"
)

// Settings hold the constants.
type Settings struct {
	Sweeps int // of (b, D) for each β
	// Inflation is c₂, the envelope's variance over the inverse curvature. Zero is
	// their 2, or less above eight dimensions, where 2 would reject nearly everything.
	Inflation float64
}

// Chain is one chain.
type Chain struct {
	*gibbs.State
	sweeps             int
	beta               *gibbs.BetaGLM
	effect             *gibbs.EffectGLM
	forBeta, forEffect *gibbs.Tailored
	betaMoves          gibbs.Tally
	effectMoves        []gibbs.Tally
}

// New starts a chain at a state.
func New(s *gibbs.State, settings Settings) *Chain {
	envelope := func(size int) *gibbs.Tailored {
		return gibbs.NewTailored(0, cmp.Or(settings.Inflation, math.Exp2(min(1, 8/float64(size)))), size)
	}
	return &Chain{State: s, sweeps: settings.Sweeps, beta: s.NewBetaGLM(s.Coefficients(nil)), effect: s.NewEffectGLM(),
		forBeta: envelope(s.P), forEffect: envelope(s.Q), effectMoves: make([]gibbs.Tally, s.Subjects())}
}

// Step draws β once, and b and D several times, since they mix more slowly (section 5.4).
func (c *Chain) Step() {
	c.drawBeta()
	for sweep := 0; sweep < c.sweeps && c.Q > 0; sweep++ {
		c.drawEffects()
		c.DrawD()
	}
}

// equalOrdinates makes the envelope touch the target at their common mode: their c₁.
const equalOrdinates = 1

// drawBeta draws β | b, y, a GLM whose offsets hold the effects (section 5.1).
func (c *Chain) drawBeta() {
	if c.P > 0 && c.beta.Load() {
		c.betaMoves.Count(c.forBeta.AcceptReject(&c.beta.GLM, c.beta.Value, equalOrdinates, c.Rng))
		c.beta.Store(c.beta.Value)
	}
}

// drawEffects draws each b_i | β, D, y (section 5.3).
func (c *Chain) drawEffects() {
	for i := range c.Subjects() {
		if c.effect.LoadMode(i) {
			c.effectMoves[i].Count(c.forEffect.AcceptReject(&c.effect.GLM, c.Effect(i), equalOrdinates, c.Rng))
		}
	}
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates {
	rates := c.Corrections()
	rates["beta"], rates["effects"] = []gibbs.Tally{c.betaMoves}, slices.Clone(c.effectMoves)
	return rates
}
