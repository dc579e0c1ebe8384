package parameter

import (
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Factor is a grouping factor with the levels that a point has effects for.
type Factor struct {
	Group  int // its place in the design
	Q      int
	Levels int
	// IsSmooth says that its one level's effects are a smooth's coefficients, which are never new and never
	// averaged over. The smooths come after the grouping factors, in Group too.
	IsSmooth bool

	fitted []int // each level's place among those that were fitted, or −1; nil if none was
	place  span  // of the fitted levels' effects in a draw
}

// In returns the factor's levels and columns in a design.
func (f Factor) In(d *design.Design) design.Group {
	if f.IsSmooth {
		return d.Smooths[f.Group-max(1, len(d.Groups))].Group // a model without groups has one, of no effects
	}
	return d.Groups[f.Group]
}

// IsNew reports whether a level was not fitted.
func (f Factor) IsNew(level int) bool { return f.fitted == nil || f.fitted[level] < 0 }

// Fitted returns a level's place among those that were fitted.
func (f Factor) Fitted(level int) int { return f.fitted[level] }

// Effect returns the quantity that is one reported effect of a fitted level.
func (f Factor) Effect(level, k int) Quantity {
	return Quantity{Value: func(draw []float64) float64 { return f.inDraw(draw, level)[k] }}
}

// inDraw returns the effects of the level that has some place among the fitted ones.
func (f Factor) inDraw(draw []float64, fitted int) []float64 {
	return f.place.of(draw)[fitted*f.Q:][:f.Q]
}

// effects is the block of the effects of a grouping factor other than the subjects'. A draw holds them, but θ
// does not: the engine moves them, and supplies their normal density. Among several outcomes θ holds them too.
type effects struct {
	reportedAsIs
	unscaled
	unclaimed
	Factor
	index int // in a point's Others
	d     factorCovariance
	known map[string]int // the fitted levels, by label

	coordinates []partial // empty unless θ holds them
}

func newEffects(index, group int, g design.Group, d factorCovariance) *effects {
	b := effects{Factor: Factor{Group: group, Q: len(g.W)}, index: index, d: d, known: map[string]int{}}
	for level, label := range g.Subjects {
		b.known[label] = level
	}
	b.setLevels(g.Subjects)
	return &b
}

// newSmoothEffects returns the block of a smooth's coefficients.
func newSmoothEffects(index, group int, d factorCovariance) *effects {
	f := Factor{Group: group, Q: d.order(), Levels: 1, IsSmooth: true, fitted: []int{0}}
	return &effects{Factor: f, index: index, d: d}
}

func (b *effects) setLevels(labels []string) {
	b.Levels = len(labels)
	b.fitted = make([]int, len(labels))
	for level, label := range labels {
		at, ok := b.known[label]
		if !ok {
			at = -1
		}
		b.fitted[level] = at
	}
}

// Factors returns the grouping factors other than the subjects', and then the smooths, in the order of a point's Others.
func (s *Space) Factors() []Factor {
	var factors []Factor
	for _, b := range s.others {
		factors = append(factors, b.Factor)
	}
	return factors
}

// WithLevels returns the space whose points have effects for the other factors' levels in another design.
func (s *Space) WithLevels(d *design.Design) *Space {
	return s.editedEffects(func(b *effects) { b.setLevels(d.Groups[b.Group].Subjects) })
}

// WithNewLevels returns the space as if none of the other factors' levels had been fitted.
func (s *Space) WithNewLevels() *Space {
	return s.editedEffects(func(b *effects) { b.fitted = nil })
}

// editedEffects leaves the smooths as they are, since they have no new levels.
func (s *Space) editedEffects(edit func(*effects)) *Space {
	return s.edited(func(out *Space) {
		out.others = nil
		for _, b := range s.others {
			own := *b
			if !own.IsSmooth {
				edit(&own)
			}
			out.others = append(out.others, &own)
		}
	})
}

// inPoint returns one level's internal effects.
func (b *effects) inPoint(p *Point, level int) []float64 { return p.Others[b.index][level*b.Q:][:b.Q] }

func (b *effects) describe(l *Layout) { b.place = l.take(b.Levels * b.Q) }

// report is for a point with the fitted design's levels.
func (b *effects) report(p *Point, draw []float64) {
	for level := range b.Levels {
		b.d.reportEffects(b.inDraw(draw, level), b.inPoint(p, level))
	}
}

func (b *effects) restore(p *Point, draw []float64) {
	for level, at := range b.fitted {
		if at >= 0 {
			b.d.restoreEffects(b.inPoint(p, level), b.inDraw(draw, at))
		}
	}
}

func (b *effects) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return p.Others[b.index] })
}

// drawPrior draws the fitted levels' effects. New levels get theirs in [Space.Points].
func (b *effects) drawPrior(draw []float64, rng *random.Stream) {
	z := make([]float64, b.Q)
	for _, at := range b.fitted {
		if at >= 0 {
			rng.Normals(z)
			b.d.colour(b.inDraw(draw, at), z, draw)
		}
	}
}

func (b *effects) drawNewLevels(p *Point, rng *random.Stream) {
	for level := range b.Levels {
		if b.IsNew(level) {
			z := p.work[:b.Q]
			rng.Normals(z)
			linalg.MulVec(b.inPoint(p, level), p.Roots[b.Group], z)
		}
	}
}
