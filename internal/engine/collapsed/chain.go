package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Chain is one Markov chain on a density. Its transitions allocate nothing.
type Chain struct {
	density  target.Density
	region   region
	proposal *Proposal
	rng      *random.Stream
	point    *parameter.Point

	x           []float64 // θ, then any latent variables
	logDensity  float64
	here, next  location
	independent bool      // its proposals ignore where it is
	lazy        bool      // as its tuning is
	saved, z    []float64 // θ before a proposal, and work space

	star destination // of the last Arrival

	tries, moves, stay, longestStay int     // of the independence step
	steps                           *[]step // nil unless it records them

	hamiltonian *nuts.Sampler     // nil unless the proposal alone mixes poorly
	outcome     nuts.Outcome      // of its last transition
	standIn     *surrogateDensity // nil unless its rhythm has a surrogate
	rhythm

	iterations, gradients, divergences int
}

// chain starts a chain at x.
func (t *Tuning) chain(x []float64, rng *random.Stream) *Chain {
	return t.chainOn(t.route.Density(), x, rng)
}

func (t *Tuning) chainOn(density target.Density, x []float64, rng *random.Stream) *Chain {
	d := t.proposal.dim()
	const padding = 8 // numbers, so that no two chains' states share a cache line
	c := &Chain{
		density:  density,
		region:   t.region,
		proposal: t.proposal,
		rng:      rng,
		lazy:     t.lazy,
		rhythm:   t.rhythm,
		point:    t.route.Model().NewPoint(),
		x:        slices.Grow(slices.Clone(x), padding),
		saved:    linalg.Zeros(d),
		z:        linalg.Zeros(d),
		here:     t.proposal.newLocation(),
		next:     t.proposal.newLocation(),
	}
	if t.Hamiltonian() {
		smooth := density.(target.Smooth)
		if t.rhythm.surrogate != nil {
			c.standIn = t.rhythm.surrogate.newDensity()
			smooth = c.standIn
		}
		c.hamiltonian = nuts.NewSampler(confined{smooth, t.region}, *t.hamiltonian, rng)
	}
	c.keep(density.Eval(c.x))
	return c
}

// Step makes one transition.
func (c *Chain) Step() {
	const localShare = 0.1 // of the iterations; a random walk is needed only to leave a rare point of great weight
	isHamiltonian := c.isHamiltonianNext()
	c.iterations++
	for range 1 + c.moreJumps {
		c.independenceStep()
	}
	if c.blocks != nil {
		c.blockSweep()
	}
	if isHamiltonian {
		c.priorWalkStep()
	} else if c.hamiltonian == nil && c.rng.Float64() < localShare {
		c.randomWalkStep()
		c.priorWalkStep()
	}
	if isHamiltonian || !c.lazy || c.rng.IntN(2) == 0 {
		c.logDensity += c.density.Refresh(c.x, c.rng)
	}
	if isHamiltonian {
		c.hamiltonianStep()
	}
}

func (c *Chain) isHamiltonianNext() bool {
	return c.hamiltonian != nil && c.iterations%(c.rests+1) == 0
}

// MoveTo puts the chain at a θ.
func (c *Chain) MoveTo(theta []float64) {
	copy(c.x, theta)
	c.keep(c.eval())
}

// Report writes the current draw of every parameter.
func (c *Chain) Report(draw []float64) { c.density.Report(draw, c.rng) }

// State returns the chain's own copy of θ and the latent variables.
func (c *Chain) State() []float64 { return c.x }

// Density returns the chain's density, whose kept state is [Chain.State]. A caller may evaluate it
// elsewhere, but must not call Keep.
func (c *Chain) Density() target.Density { return c.density }

// LogDensity returns the log density of [Chain.State].
func (c *Chain) LogDensity() float64 { return c.logDensity }

// eval returns the log density of the state, which is zero outside the chain's region.
func (c *Chain) eval() float64 {
	if !c.region.contains(c.x) {
		return math.Inf(-1)
	}
	return c.density.Eval(c.x)
}

// independenceStep is the independence Metropolis-Hastings step for θ given the latent variables.
func (c *Chain) independenceStep() {
	copy(c.saved, c.x)
	logDensity, logProposal := c.propose()
	c.tries++
	if c.steps != nil {
		c.record(logDensity)
	}
	if c.rng.Accept(c.logRatio(logDensity, logProposal)) {
		c.density.Keep()
		c.logDensity = logDensity
		c.here, c.next = c.next, c.here
		c.moves++
		c.stay = 0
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

// randomWalkStep frees θ from a tail where the proposal is thin.
func (c *Chain) randomWalkStep() {
	const length = 2 // standard deviations; a little under the 2.38 that is best for a normal
	copy(c.saved, c.x)
	c.rng.Normals(c.z)
	c.proposal.wide.shift(c.x, length/math.Sqrt(float64(len(c.z))), c.z)
	c.decide(0)
}

// priorWalkStep is a random-walk step in the coordinates of the prior, where it has its own.
func (c *Chain) priorWalkStep() {
	copy(c.saved, c.x)
	if logJacobian, ok := c.point.PriorWalk(c.x, c.rng); ok {
		c.decide(logJacobian)
	}
}

// decide keeps the proposed θ or restores the saved one.
func (c *Chain) decide(logCorrection float64) {
	if c.decideQuietly(logCorrection) {
		c.proposal.locate(&c.here, c.x)
	}
}

// decideQuietly is decide, but leaves the caller to tell the proposal where the chain is. It reports whether θ moved.
func (c *Chain) decideQuietly(logCorrection float64) bool {
	logDensity := c.eval()
	if !c.rng.Accept(logDensity - c.logDensity + logCorrection) {
		copy(c.x, c.saved)
		return false
	}
	c.density.Keep()
	c.logDensity = logDensity
	return true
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
	c.weighStar(star)
	return math.Exp(min(0, c.logRatio(c.star.logDensity, c.star.logProposal)))
}

// Lead returns the log density of the current state, less that with θ* in place of its θ.
func (c *Chain) Lead(star []float64) float64 {
	c.weighStar(star)
	return c.logDensity - c.star.logDensity
}

// destination is a θ* with both densities there. Without latent variables they never change.
type destination struct {
	isKnown                 bool
	theta                   []float64
	logDensity, logProposal float64
}

func (c *Chain) weighStar(star []float64) {
	hasLatents := len(c.x) > len(star)
	if !hasLatents && c.star.isKnown && slices.Equal(star, c.star.theta) {
		return
	}
	copy(c.saved, c.x)
	copy(c.x, star)
	c.proposal.locate(&c.next, c.x)
	c.star = destination{isKnown: true, theta: append(c.star.theta[:0], star...), logDensity: c.eval(), logProposal: c.next.log}
	copy(c.x, c.saved)
}

// Departure is one step of a reduced run, which holds θ where it is. It updates
// the latent variables and returns the probability of accepting a fresh proposal.
func (c *Chain) Departure() float64 { return math.Exp(min(0, c.LogDeparture())) }

// LogDeparture is [Chain.Departure], but returns the log of the Hastings ratio.
func (c *Chain) LogDeparture() float64 {
	c.logDensity += c.density.Refresh(c.x, c.rng)
	copy(c.saved, c.x)
	logRatio := c.logRatio(c.propose())
	copy(c.x, c.saved)
	return logRatio
}
