package collapsed

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// flow is the state of Hamiltonian Monte Carlo (Neal 2011) on θ and the latent
// variables together. The proposal whitens θ and the latent variables are white
// already, so a trajectory of about unit length crosses the posterior.
type flow struct {
	density    posterior.Smooth
	stepSize   float64
	acceptance float64 // of the last trajectory, at the full step size

	start, end, check phase
	grad              []float64
}

// phase is a position and a momentum.
type phase struct {
	x, momentum []float64
	logDensity  float64
}

func (p *phase) logJoint() float64 { return p.logDensity - linalg.Dot(p.momentum, p.momentum)/2 }

func newFlow(density posterior.Smooth, stepSize float64, size int) *flow {
	newPhase := func() phase { return phase{x: linalg.Zeros(size), momentum: linalg.Zeros(size)} }
	return &flow{density: density, stepSize: stepSize, start: newPhase(), end: newPhase(), check: newPhase(), grad: linalg.Zeros(size)}
}

// glide makes one Hamiltonian move, of random length so as to avoid cycles.
//
// No one step size suits a funnel or a bent ridge, so a trajectory that does not
// conserve energy is retried with finer steps. The move is reversible provided
// that the way back would need the same fineness, and is refused otherwise.
func (c *Chain) glide() {
	const mostSteps, refinement, finest = 40, 3, 27
	f := c.flow
	size := f.stepSize * (0.7 + 0.5*c.rng.Float64())
	steps := int(min(math.Ceil((0.7+1.8*c.rng.Float64())/size), mostSteps))
	copy(f.start.x, c.x)
	c.rng.Normals(f.start.momentum)

	f.acceptance = 0
	fineness := 1
	for !c.leapfrog(&f.end, &f.start, size/float64(fineness), steps*fineness) {
		if fineness *= refinement; fineness > finest {
			return
		}
	}
	f.start.logDensity = c.logDensity
	logRatio := f.end.logJoint() - f.start.logJoint()
	if fineness == 1 {
		f.acceptance = math.Exp(min(0, logRatio))
	}
	if !c.rng.Accept(logRatio) || !c.region.contains(f.end.x) {
		return
	}
	for coarser := 1; coarser < fineness; coarser *= refinement {
		if c.leapfrog(&f.check, &f.end, -size/float64(coarser), steps*coarser) {
			return
		}
	}
	copy(c.x, f.end.x)
	c.keep(c.density.Eval(c.x))
}

// leapfrog integrates from one phase to another, and reports whether the energy
// stayed within a band all the way, which is the same in both directions.
func (c *Chain) leapfrog(to, from *phase, size float64, steps int) bool {
	const band = 3
	f, d, shape := c.flow, len(c.z), c.proposal.tail
	kick := func() {
		linalg.MulTransVec(c.z, shape.root, f.grad[:d])
		linalg.AddScaled(to.momentum[:d], size/2, c.z)
		linalg.AddScaled(to.momentum[d:], size/2, f.grad[d:])
	}
	copy(to.x, from.x)
	copy(to.momentum, from.momentum)
	to.logDensity = f.density.Gradient(to.x, f.grad)
	low, high := to.logJoint(), to.logJoint()
	for range steps {
		kick()
		shape.shift(to.x, size, to.momentum)
		linalg.AddScaled(to.x[d:], size, to.momentum[d:])
		to.logDensity = f.density.Gradient(to.x, f.grad)
		kick()
		if low, high = min(low, to.logJoint()), max(high, to.logJoint()); !(high-low < band) {
			return false
		}
	}
	return true
}

// adapt nudges the step size after the t-th trajectory of a warm-up window.
func (f *flow) adapt(t int) {
	const target = 0.7
	f.stepSize = min(1.2, max(1e-6, f.stepSize*math.Exp((f.acceptance-target)*4/float64(t+4))))
}
