package nuts

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	// mostDoublings limits a trajectory to 1,023 steps, as Stan does.
	mostDoublings = 10
	// divergentError is a rise in energy that only an unstable integrator makes.
	divergentError = 1000
	// largestLogWeight keeps a sum of weights finite. Only a chain that is far from the posterior meets it.
	largestLogWeight = 600
)

// Target is a distribution to sample. It serves one goroutine.
type Target interface {
	// Gradient returns the log density at x, or −Inf where it cannot be computed, and fills grad.
	Gradient(x, grad []float64) float64
	// Contains reports whether x may be drawn. A trajectory may pass through points that may not.
	Contains(x []float64) bool
}

// Outcome describes a transition.
type Outcome struct {
	// Acceptance is the mean over the trajectory of each point's Metropolis probability.
	// A step that had to be refined counts as zero, so that it measures the full step size.
	Acceptance float64
	Gradients  int
	// CutShort says that the trajectory ended at a failed step, and Diverged that even the finest steps failed.
	CutShort, Diverged bool
}

// Sampler makes one chain's transitions, which allocate nothing.
type Sampler struct {
	integrator
	rng      *random.Stream
	stepSize float64

	backward, forward phase // the ends of the trajectory
	whole, addition   segment
	halves            [mostDoublings]segment // the second half of a segment under construction, by its depth
	sum               []float64

	start, startGradient []float64
	startEnergy          float64
	steps                int
	sumAcceptance        float64
	cutShort, diverged   bool
}

// segment is a stretch of a trajectory. Its momenta are whitened by the metric.
type segment struct {
	first, last []float64 // the momenta at its ends, in the order of integration
	momentumSum []float64
	draw        []float64 // one of its positions, chosen in proportion to their weights
	weight      float64   // the sum of exp(−energy), relative to the start
}

func newSegment(size int) segment {
	v := vec.Vectors(4, size)
	return segment{first: v[0], last: v[1], momentumSum: v[2], draw: v[3]}
}

// reset makes the segment a single point.
func (s *segment) reset(at *phase, weight float64) {
	copy(s.first, at.momentum)
	copy(s.last, at.momentum)
	copy(s.momentumSum, at.momentum)
	copy(s.draw, at.position)
	s.weight = weight
}

// NewSampler returns a sampler for a target of the tuning's size.
func NewSampler(target Target, t Tuning, rng *random.Stream) *Sampler {
	size := t.metric.size()
	s := &Sampler{
		integrator:    newIntegrator(target, t.metric),
		rng:           rng,
		stepSize:      t.StepSize,
		backward:      newPhase(size),
		forward:       newPhase(size),
		whole:         newSegment(size),
		addition:      newSegment(size),
		sum:           make([]float64, size),
		start:         make([]float64, size),
		startGradient: make([]float64, size),
	}
	for depth := range s.halves {
		s.halves[depth] = newSegment(size)
	}
	return s
}

// Size returns the length of a state.
func (s *Sampler) Size() int { return s.metric.size() }

// Step replaces x by the next draw. It doubles a trajectory through x, forwards or backwards at random,
// until that turns back on itself, and draws one of its points.
func (s *Sampler) Step(x []float64) Outcome {
	if !s.begin(x) {
		return Outcome{Gradients: s.gradients, CutShort: true, Diverged: true}
	}
	end, other := &s.forward, &s.backward
	stepSize := s.stepSize
	for depth := range mostDoublings {
		if s.rng.IntN(2) == 0 {
			end, other = other, end
			s.whole.first, s.whole.last = s.whole.last, s.whole.first
			stepSize = -stepSize
		}
		if !s.build(&s.addition, end, stepSize, depth) {
			break
		}
		// Favouring the new half over the old leaves the target invariant, and moves further.
		if s.rng.Float64()*s.whole.weight < s.addition.weight {
			s.whole.draw, s.addition.draw = s.addition.draw, s.whole.draw
		}
		if !s.join(&s.whole, &s.addition) {
			break
		}
	}
	copy(x, s.whole.draw)
	return Outcome{
		Acceptance: s.sumAcceptance / float64(s.steps),
		Gradients:  s.gradients,
		CutShort:   s.cutShort,
		Diverged:   s.diverged,
	}
}

// begin starts a trajectory at x with a fresh momentum, and reports whether the density can be computed there.
func (s *Sampler) begin(x []float64) bool {
	s.gradients = 0
	s.steps = 0
	s.sumAcceptance = 0
	s.cutShort = false
	s.diverged = false

	copy(s.forward.position, x)
	s.evaluate(&s.forward)
	copy(s.start, x)
	copy(s.startGradient, s.gradient)
	s.rng.Normals(s.forward.momentum)
	s.startEnergy = s.forward.energy()
	s.backward.set(&s.forward)
	s.whole.reset(&s.forward, 1)
	return s.startEnergy < math.Inf(1)
}

// build moves an end of the trajectory on by 2^depth steps, and describes them in out.
// It reports false if they cannot be used, because a step failed or some stretch of them made a U-turn.
func (s *Sampler) build(out *segment, end *phase, stepSize float64, depth int) bool {
	if depth == 0 {
		return s.leaf(out, end, stepSize)
	}
	second := &s.halves[depth]
	if !s.build(out, end, stepSize, depth-1) || !s.build(second, end, stepSize, depth-1) {
		return false
	}
	if s.rng.Float64()*(out.weight+second.weight) < second.weight {
		out.draw, second.draw = second.draw, out.draw
	}
	return s.join(out, second)
}

// leaf is build for one step.
func (s *Sampler) leaf(out *segment, end *phase, stepSize float64) bool {
	s.steps++
	refined, reversible := s.advance(end, stepSize)
	energyError := end.energy() - s.startEnergy
	if !(energyError < divergentError) {
		s.cutShort = true
		s.diverged = s.target.Contains(s.previous.position) // trouble beyond the boundary biases nothing
		return false
	}
	if !reversible {
		s.cutShort = true
		return false
	}
	weight := math.Exp(min(-energyError, largestLogWeight))
	if !refined {
		s.sumAcceptance += min(1, weight)
	}
	if !s.target.Contains(end.position) {
		weight = 0
	}
	out.reset(end, weight)
	return true
}

// join extends a by b, which follows it, and reports whether the whole has yet to make a U-turn.
// It also checks each part with the nearest point of the other, since a turn can hide in the join.
func (s *Sampler) join(a, b *segment) bool {
	onward := s.isOnward(a.momentumSum, b.first, a.first, b.first) &&
		s.isOnward(b.momentumSum, a.last, a.last, b.last) &&
		s.isOnward(a.momentumSum, b.momentumSum, a.first, b.last)
	vec.Add(a.momentumSum, a.momentumSum, b.momentumSum)
	a.last, b.last = b.last, a.last
	a.weight += b.weight
	return onward
}

// isOnward reports whether both ends of a stretch still move along the sum of its momenta, given in two parts.
func (s *Sampler) isOnward(part, rest, first, last []float64) bool {
	vec.Add(s.sum, part, rest)
	return vec.Dot(s.sum, first) > 0 && vec.Dot(s.sum, last) > 0
}
