package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// stepSize is the log of a random walk's typical step, and how often it has been adapted.
type stepSize struct{ log, tries float64 }

// draw returns a step. Its length varies, so that the chain can also cross a long tail.
func (s *stepSize) draw(rng *random.Stream) float64 {
	return math.Exp(s.log+rng.NormFloat64()/2) * rng.NormFloat64()
}

// stepSizes has one for each coordinate of θ: with the effects integrated out, given them, and
// given them but for a trade. It also has one for β with each factor.
type stepSizes struct {
	collapsed, centred, traded, beta []stepSize
	isLearning                       bool
}

func newStepSizes(d *layout) stepSizes {
	// The first steps are a few standard errors of a log standard deviation, which fall as the root of the rows or the levels.
	const ofRows, ofLevels, givenEffects = 2, 3, 1.5
	first := func(multiple float64, n int) float64 { return math.Log(multiple / math.Sqrt(float64(n))) }
	s := stepSizes{collapsed: make([]stepSize, d.Dim()), centred: make([]stepSize, d.Dim()), beta: make([]stepSize, len(d.factors))}
	for k := range s.collapsed {
		s.collapsed[k].log = first(ofRows, len(d.y))
	}
	for _, f := range d.factors {
		from, to := d.Span(f.Group)
		for k := from; k < to; k++ {
			s.collapsed[k].log = first(ofLevels, f.Levels)
			s.centred[k].log = first(givenEffects, f.Levels)
		}
	}
	s.traded = slices.Clone(s.centred)
	return s
}

// learn adapts a step during warm-up, by the method of Robbins and Monro. It returns the outcome.
func (s *stepSizes) learn(step *stepSize, accepted bool) bool {
	const (
		target  = 0.42 // near the best acceptance in one dimension
		delay   = 4    // tries, which keep the first changes modest
		longest = 1    // in log
	)
	if !s.isLearning {
		return accepted
	}
	step.tries++
	rate := 1 / math.Sqrt(delay+step.tries)
	step.log -= target * rate
	if accepted {
		step.log = min(step.log+rate, longest)
	}
	return accepted
}
