// Package zegerkarim is the Gibbs sampler of Zeger and Karim (1991), "Generalized
// linear models with random effects; a Gibbs sampling approach".
//
// They draw β and each b_i by rejection under a normal envelope that need not cover
// the target, so here Tierney's (1994) Metropolis step follows and makes the chain
// exact. Their prior for D gives an improper posterior, so the model's own is used.
//
// Their program takes nested and crossed effects (section 6). Each grouping factor then
// has the steps of sections 5.2 and 5.3 in turn, with the others' effects as an offset.
package zegerkarim

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Settings hold the constants.
type Settings struct {
	Sweeps int // of (b, D) for each β
	// Inflation is c₂, the envelope's variance over the inverse curvature. Zero is
	// their 2, or less above eight dimensions, where 2 would reject nearly everything.
	Inflation float64
}

// Their c₂ is 2, at which an envelope accepts about 2^(−k/2) of its proposals in k
// dimensions. Above mostDimensions it shrinks, to keep that share at one in sixteen.
const (
	theirInflation = 2
	mostDimensions = 8
)

// envelope returns the normal envelope for a vector of the given size.
func (s Settings) envelope(size int) *gibbs.Tailored {
	inflation := s.Inflation
	if inflation == 0 {
		inflation = math.Pow(theirInflation, min(1, mostDimensions/float64(size)))
	}
	return gibbs.NewTailored(0, inflation, size)
}

// Chain is one chain.
type Chain struct {
	*gibbs.State
	sweeps    int
	beta      *gibbs.BetaGLM
	forBeta   *gibbs.Tailored
	betaMoves gibbs.Tally
	factors   []factor
}

// factor is the work space of one grouping factor.
type factor struct {
	*gibbs.State
	effect   *gibbs.EffectGLM
	envelope *gibbs.Tailored
	moves    []gibbs.Tally // by level
}

// New starts a chain at a state.
func New(s *gibbs.State, settings Settings) *Chain {
	c := &Chain{
		State:   s,
		sweeps:  settings.Sweeps,
		beta:    s.NewBetaGLM(s.Coefficients(nil)),
		forBeta: settings.envelope(s.P),
	}
	for _, f := range s.Factors {
		c.factors = append(c.factors, factor{
			State:    f,
			effect:   f.NewEffectGLM(),
			envelope: settings.envelope(f.Q),
			moves:    make([]gibbs.Tally, f.Subjects()),
		})
	}
	return c
}

// Step draws β once, and b and D several times, since they mix more slowly (section 5.4).
func (c *Chain) Step() {
	c.drawBeta()
	for range c.sweeps {
		for _, f := range c.factors {
			c.drawEffects(f)
			f.DrawD()
		}
	}
}

// equalOrdinates makes the envelope touch the target at their common mode: their c₁.
const equalOrdinates = 1

// drawBeta draws β | b, y, a GLM whose offsets hold the effects (section 5.1).
func (c *Chain) drawBeta() {
	c.Condition(c.State)
	if c.P > 0 && c.beta.Load() {
		c.betaMoves.Count(c.forBeta.AcceptReject(&c.beta.GLM, c.beta.Value, equalOrdinates, c.Rng))
		c.beta.Store(c.beta.Value)
	}
}

// drawEffects draws each b_i of a factor given β, D, y and the other factors' effects (section 5.3).
func (c *Chain) drawEffects(f factor) {
	c.Condition(f.State)
	for i := range f.Subjects() {
		if f.effect.LoadMode(i) {
			f.moves[i].Count(f.envelope.AcceptReject(&f.effect.GLM, f.Effect(i), equalOrdinates, c.Rng))
		}
	}
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates {
	rates := c.Corrections()
	rates["beta"] = []gibbs.Tally{c.betaMoves}
	for _, f := range c.factors {
		rates["effects"] = append(rates["effects"], f.moves...)
	}
	return rates
}
