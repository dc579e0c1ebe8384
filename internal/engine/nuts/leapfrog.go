package nuts

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	// energyBand is how far the energy may range within one step. A well-tuned step seldom passes it
	// where the posterior is nearly normal, and an unstable one soon does.
	energyBand = 3
	// finestSplit is the most parts that a step is split into. It follows a curvature 1,000 times the usual.
	finestSplit = 32
)

// phase is a point of a trajectory. Its momentum and force are whitened by the metric.
type phase struct {
	position, momentum []float64
	force              []float64 // the gradient of the log density
	logDensity         float64
}

func newPhase(size int) phase {
	v := vec.Vectors(3, size)
	return phase{position: v[0], momentum: v[1], force: v[2]}
}

func (p *phase) set(to *phase) {
	copy(p.position, to.position)
	copy(p.momentum, to.momentum)
	copy(p.force, to.force)
	p.logDensity = to.logDensity
}

func (p *phase) energy() float64 { return vec.Dot(p.momentum, p.momentum)/2 - p.logDensity }

// integrator follows Hamilton's equations.
type integrator struct {
	target Target
	metric *metric

	previous, check phase
	gradient, work  []float64
	gradients       int // evaluated so far
}

func newIntegrator(target Target, m *metric) integrator {
	return integrator{
		target:   target,
		metric:   m,
		previous: newPhase(m.size()),
		check:    newPhase(m.size()),
		gradient: make([]float64, m.size()),
		work:     make([]float64, m.size()),
	}
}

// evaluate fills in the density and the force at a phase's position.
func (in *integrator) evaluate(p *phase) {
	in.gradients++
	p.logDensity = in.target.Gradient(p.position, in.gradient)
	in.metric.whitenGradient(p.force, in.gradient)
}

// advance moves p on by one step, split into the fewest parts, of 1, 2, 4 and so on, that conserve energy.
// The step is reversible if the way back would choose the same split, and must not be used otherwise.
func (in *integrator) advance(p *phase, stepSize float64) (refined, reversible bool) {
	*p, in.previous = in.previous, *p
	parts := 1
	for parts < finestSplit && !in.leapfrog(p, &in.previous, stepSize, parts, energyBand) {
		parts *= 2
	}
	if parts == finestSplit {
		in.leapfrog(p, &in.previous, stepSize, parts, math.Inf(1))
	}
	for coarser := parts / 2; coarser >= 1; coarser /= 2 {
		if in.leapfrog(&in.check, p, -stepSize, coarser, energyBand) {
			return true, false
		}
	}
	return parts > 1, true
}

// leapfrog integrates for a time in so many equal steps. It reports whether the energy stayed within a
// band all the way, which is the same in both directions, and stops as soon as it does not.
func (in *integrator) leapfrog(to, from *phase, time float64, steps int, band float64) bool {
	size := time / float64(steps)
	to.set(from)
	lowest := from.energy()
	highest := lowest
	for range steps {
		vec.AddScaled(to.momentum, size/2, to.force)
		in.metric.move(to.position, size, to.momentum, in.work)
		in.evaluate(to)
		vec.AddScaled(to.momentum, size/2, to.force)
		energy := to.energy()
		lowest = min(lowest, energy)
		highest = max(highest, energy)
		if !(highest-lowest < band) {
			return false
		}
	}
	return true
}
