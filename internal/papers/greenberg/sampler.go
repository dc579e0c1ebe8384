// Package greenberg is the sampler, the ordinates and the Monte Carlo EM algorithm
// of Chib, Greenberg and Winkelmann (1998), "Posterior simulation and Bayes factors
// in panel count data models". The paper's family is the Poisson; its steps need
// only a gradient and a Hessian, so they serve the binomial families too.
package greenberg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Settings choose a method and hold its constants.
type Settings struct {
	Method  int
	Centred bool // the (β, η) form
	// Walk, Tailored and Beta are √τ₁, √τ₂ and √τ_β.
	Walk, Tailored, Beta float64
	DF                   float64 // ν
	Every                int     // Method 3 tailors one iteration in so many
	Height               float64 // of Method 4's envelope at the mode
	// Kernel asks for the paper's kernel ordinate of β, not that of Chib and Jeliazkov.
	Kernel bool
}

// Chain is one chain.
type Chain struct {
	*gibbs.State
	settings  Settings
	iteration int

	effect      *gibbs.EffectGLM
	forEffect   *gibbs.Tailored
	effectMoves []gibbs.Tally

	beta      *gibbs.BetaGLM
	forBeta   *gibbs.Tailored
	betaMoves gibbs.Tally

	centring                *gibbs.Centring
	eta                     *gibbs.Normal
	z, reflection, betaStar []float64
}

// New starts a chain at a state.
func New(s *gibbs.State, settings Settings) *Chain {
	c := &Chain{State: s, settings: settings, centring: new(gibbs.Centring), z: linalg.Zeros(s.Q),
		effect: s.NewEffectGLM(), forEffect: gibbs.NewTailored(settings.DF, settings.Tailored*settings.Tailored, s.Q), effectMoves: make([]gibbs.Tally, s.Subjects())}
	if settings.Centred {
		c.centring = s.Centring(false)
	}
	rest := s.Coefficients(c.centring.Columns)
	c.beta = s.NewBetaGLM(rest)
	c.forBeta = gibbs.NewTailored(settings.DF, settings.Beta*settings.Beta, len(rest))
	c.eta = gibbs.NewNormal(c.centring.Columns)
	c.reflection = linalg.Zeros(len(rest))
	c.betaStar = linalg.Zeros(len(rest))
	return c
}

// Step samples the four blocks of eq. 2.
func (c *Chain) Step() {
	c.drawEffects()
	c.drawBeta()
	c.DrawEta(c.centring, c.eta)
	c.DrawD()
}

// drawEffects updates each b_i | y, β, η, D by one of the methods of section 2.3.
func (c *Chain) drawEffects() {
	c.iteration++
	method := c.settings.Method
	for i := 0; i < c.Subjects() && c.Q > 0; i++ {
		b := c.Effect(i)
		target := &c.effect.GLM
		switch {
		case method == 1, method == 3 && c.iteration%c.settings.Every != 0:
			c.effectMoves[i].Count(c.randomWalk(i))
		case !c.effect.LoadMode(i):
		case method == 4:
			c.effectMoves[i].Count(c.forEffect.AcceptReject(target, b, c.settings.Height, c.Rng))
		default:
			c.effectMoves[i].Count(c.forEffect.Independence(target, b, c.Rng))
		}
	}
}

// randomWalk is Method 1, which proposes from N(b_i, τ₁D).
func (c *Chain) randomWalk(i int) bool {
	b := c.Effect(i)
	proposed := c.forEffect.Proposed
	c.effect.Load(i)
	c.Rng.Normals(c.z)
	for _, v := range c.D {
		linalg.MulVec(proposed[v.Start:][:v.Size], v.L, c.z[v.Start:][:v.Size])
	}
	floats.AddScaledTo(proposed, b, c.settings.Walk, proposed)
	accepted := c.Rng.Accept(c.effect.Log(proposed) - c.effect.Log(b))
	if accepted {
		copy(b, proposed)
	}
	return accepted
}

// drawBeta updates β | y, b by the reflected tailored proposal of section 2.4.
func (c *Chain) drawBeta() {
	if len(c.reflection) > 0 && c.Free(gibbs.Beta) && c.betaMoves.Count(c.Rng.Accept(c.proposeBeta())) {
		c.beta.Store(c.forBeta.Proposed)
	}
}

// proposeBeta draws from a t around β's reflection in the mode, and returns the log
// Metropolis ratio, in which that proposal cancels because it is symmetric.
func (c *Chain) proposeBeta() float64 {
	if !c.reflect() {
		return math.Inf(-1)
	}
	c.forBeta.Draw(&c.beta.GLM, c.reflection, c.Rng)
	return c.beta.Log(c.forBeta.Proposed) - c.beta.Log(c.beta.Value)
}

func (c *Chain) reflect() bool {
	ok := c.beta.Load()
	for a, mode := range c.beta.Mode {
		c.reflection[a] = mode - (c.beta.Value[a] - mode)
	}
	return ok
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates {
	rates := c.Corrections()
	rates["beta"], rates["effects"] = []gibbs.Tally{c.betaMoves}, slices.Clone(c.effectMoves)
	return rates
}

// Ordinates implements [gibbs.Reducible], in the order of section 3.2: D, η, then β.
func (c *Chain) Ordinates() []gibbs.Ordinate {
	ordinates := c.OrdinateOfD()
	if len(c.centring.Columns) > 0 {
		ordinates = append(ordinates, gibbs.Ordinate{Block: gibbs.Eta, Method: gibbs.RaoBlackwell, Columns: c.centring.Columns,
			LogArrival: func(star *gibbs.State) float64 {
				c.ConditionEta(c.centring, c.eta)
				return c.eta.Log(c.Beta, star.Beta)
			}})
	}
	beta := gibbs.Ordinate{Block: gibbs.Beta, Method: gibbs.Kernel, Columns: c.Coefficients(c.centring.Columns)}
	if len(beta.Columns) == 0 {
		return ordinates
	}
	if !c.settings.Kernel {
		beta.Method = gibbs.ChibJeliazkov
		beta.LogArrival = c.logBetaArrival
		beta.LogDeparture = func() float64 { return min(0, c.proposeBeta()) }
	}
	return append(ordinates, beta)
}

// logBetaArrival returns log α(β, β*) q(β, β*).
func (c *Chain) logBetaArrival(star *gibbs.State) float64 {
	c.reflect()
	g := &c.beta.GLM
	c.beta.Gather(c.betaStar, star.Beta)
	return min(0, g.Log(c.betaStar)-g.Log(c.beta.Value)) + c.forBeta.LogPeak(g) + c.forBeta.LogKernel(g, c.reflection, c.betaStar)
}
