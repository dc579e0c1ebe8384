package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Chain is one Markov chain on a density. Its transitions allocate nothing.
type Chain struct {
	density  posterior.Density
	region   region
	proposal *Proposal
	flow     *flow // nil unless the proposal alone mixes poorly
	rng      *random.Stream
	point    *parameter.Point

	x           []float64 // θ, then any latent variables
	logDensity  float64
	here, next  place
	independent bool // its proposals ignore where it is
	saved, z    []float64

	tries, moves, stay, longestStay int // of the independence step
}

// chain starts a chain at x.
func (t *Tuning) chain(x []float64, rng *random.Stream) *Chain {
	return t.chainOn(t.route.density(), x, rng)
}

func (t *Tuning) chainOn(density posterior.Density, x []float64, rng *random.Stream) *Chain {
	d := t.proposal.dim()
	c := &Chain{density: density, region: t.region, proposal: t.proposal, rng: rng, point: t.route.model.NewPoint(),
		x: slices.Grow(slices.Clone(x), 8), saved: linalg.Zeros(d), z: linalg.Zeros(d),
		here: place{white: linalg.Zeros(d)}, next: place{white: linalg.Zeros(d)}}
	if t.Hamiltonian() {
		c.flow = newFlow(density.(posterior.Smooth), t.stepSize, len(x))
	}
	c.keep(density.Eval(c.x))
	return c
}

// Step makes one transition.
func (c *Chain) Step() {
	const localShare = 0.1
	c.jump()
	if c.flow != nil {
		c.glide()
		c.nudge()
	} else if c.rng.Float64() < localShare {
		c.walk()
		c.nudge()
	}
	c.logDensity += c.density.Refresh(c.x, c.rng)
}

// Report writes the current draw of every parameter.
func (c *Chain) Report(draw []float64) { c.density.Report(draw, c.rng) }

// State returns the chain's own copy of θ and the latent variables.
func (c *Chain) State() []float64 { return c.x }

// eval returns the log density of the state, which is zero outside the chain's region.
func (c *Chain) eval() float64 {
	if !c.region.contains(c.x) {
		return math.Inf(-1)
	}
	return c.density.Eval(c.x)
}

// jump is the independence Metropolis-Hastings step for θ given the latent variables.
func (c *Chain) jump() {
	copy(c.saved, c.x)
	logDensity, logProposal := c.propose()
	c.tries++
	if c.rng.Accept(c.logRatio(logDensity, logProposal)) {
		c.density.Keep()
		c.logDensity, c.here, c.next = logDensity, c.next, c.here
		c.moves, c.stay = c.moves+1, 0
		return
	}
	copy(c.x, c.saved)
	c.stay++
	c.longestStay = max(c.longestStay, c.stay)
}

// propose overwrites θ with a draw from the proposal and returns both densities there.
func (c *Chain) propose() (logDensity, logProposal float64) {
	from := &c.here
	if c.independent {
		from = nil
	}
	if !c.proposal.draw(c.x, c.z, from, c.rng) {
		return math.Inf(-1), 0
	}
	c.proposal.locate(&c.next, c.x)
	return c.eval(), c.next.log
}

// logRatio is the Hastings ratio of an independence move: the ratio of importance weights.
func (c *Chain) logRatio(logDensity, logProposal float64) float64 {
	return (logDensity - logProposal) - (c.logDensity - c.here.log)
}

// walk is a random-walk step, which frees θ from a tail where the proposal is thin.
func (c *Chain) walk() {
	copy(c.saved, c.x)
	c.rng.Normals(c.z)
	c.proposal.tail.shift(c.x, 2/math.Sqrt(float64(len(c.z))), c.z)
	c.decide(0)
}

// nudge is a random-walk step in the coordinates of the prior, where it has its own.
func (c *Chain) nudge() {
	copy(c.saved, c.x)
	if logJacobian, ok := c.point.Nudge(c.x, c.rng); ok {
		c.decide(logJacobian)
	}
}

// decide keeps the proposed θ or restores the saved one.
func (c *Chain) decide(logCorrection float64) {
	if logDensity := c.eval(); c.rng.Accept(logDensity - c.logDensity + logCorrection) {
		c.keep(logDensity)
	} else {
		copy(c.x, c.saved)
	}
}

// keep adopts the state last evaluated.
func (c *Chain) keep(logDensity float64) {
	c.density.Keep()
	c.logDensity = logDensity
	c.proposal.locate(&c.here, c.x)
}

// Arrival returns the probability that the independence step would accept
// θ* from the current state.
func (c *Chain) Arrival(star []float64) float64 {
	copy(c.saved, c.x)
	copy(c.x, star)
	logRatio := c.logRatio(c.eval(), c.proposal.log(c.x, c.z))
	copy(c.x, c.saved)
	return math.Exp(min(0, logRatio))
}

// Departure is one step of a reduced run, which holds θ where it is. It updates
// the latent variables and returns the probability of accepting a fresh proposal.
func (c *Chain) Departure() float64 {
	c.logDensity += c.density.Refresh(c.x, c.rng)
	copy(c.saved, c.x)
	logRatio := c.logRatio(c.propose())
	copy(c.x, c.saved)
	return math.Exp(min(0, logRatio))
}
