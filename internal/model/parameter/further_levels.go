package parameter

import (
	"maps"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// WithFurtherLevels returns the space of several outcomes in which the k-th's other factors also have some labels,
// which are by grouping factor. A point keeps the effects of those that were not fitted after those of the rest.
func (s *Space) WithFurtherLevels(k int, labels [][]string) *Space {
	return s.withOutcome(k, s.outcomes[k].editedEffects(func(b *effects) {
		b.known = maps.Clone(b.known)
		b.fitted = slices.Clone(b.fitted)
		for _, label := range labels[b.Group] {
			if _, isKnown := b.known[label]; !isKnown {
				b.known[label] = b.Levels
				b.fitted = append(b.fitted, -1)
				b.Levels++
			}
		}
	}))
}

// DrawFurtherLevels gives effects from their prior to the levels that [Space.WithFurtherLevels] added.
func (p *Point) DrawFurtherLevels(rng *random.Stream) {
	for _, own := range p.outcomes {
		for _, b := range own.space.others {
			b.drawNewLevels(own, rng)
		}
	}
}
