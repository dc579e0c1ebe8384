package evidence

import (
	"cmp"
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// chooseStar returns θ*. Any point is valid, but one that the chain can seldom
// reach turns the first mean into a harmonic one, whose error cannot be measured.
// That happens to the posterior mean when it lies off a bent ridge, so a pilot run
// compares it with a few draws and falls back on one of the more reachable.
func chooseStar(ctx context.Context, tuning *collapsed.Tuning, seed uint64) ([]float64, error) {
	const (
		draws   = 12  // that are candidates
		visits  = 24  // states from which each candidate's reach is measured; a rough ranking will do
		spacing = 3   // iterations between them, so that they are nearly independent
		nearly  = 0.7 // of a good draw's reach, at which the mean is kept, since its own is measured without selection
	)
	type candidate struct {
		theta []float64
		reach float64 // the sum of the probabilities of moving to it
	}
	candidates := []candidate{{theta: tuning.Centre()}}
	chains := tuning.Chains(seed, random.Pilot)
	for t := range draws + visits {
		c := chains[t%len(chains)]
		for step := 0; step < spacing && ctx.Err() == nil; step++ {
			c.Step()
		}
		if t < draws {
			candidates = append(candidates, candidate{theta: slices.Clone(c.State()[:len(tuning.Centre())])})
			continue
		}
		for k := 0; k < len(candidates) && ctx.Err() == nil; k++ {
			candidates[k].reach += c.Arrival(candidates[k].theta)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	centre, others := candidates[0], candidates[1:]
	slices.SortStableFunc(others, func(a, b candidate) int { return cmp.Compare(a.reach, b.reach) })
	good := others[draws*2/3] // the very best may owe its place to chance
	if centre.reach < nearly*good.reach {
		return good.theta, nil
	}
	return centre.theta, nil
}
