package collapsed

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// reachesTails reports whether the independence move will visit the upper tail of every standard deviation.
//
// Warm-up cannot say, since a region that no chain enters leaves no mark on its draws. But the move is
// reversible: it enters a region at the rate of the region's mass times the chance of leaving it. So a
// chain is put far out on each profile. If it can seldom leave, the importance weight there is huge.
func (t *Tuning) reachesTails(ctx context.Context) (bool, error) {
	coordinates := t.route.Model().LogSDs()
	stage := progress.Begin(ctx, "Checking the tails", 0)
	reached := make([]bool, len(coordinates))
	err := parallel.Share(ctx, len(coordinates), func() func(int) error {
		density := t.route.Density()
		return func(k int) error {
			// A climbable density remembers its anchor, so each profile has its own, whichever worker takes it.
			far := newProfile(ctx, stage, t.route.Climbable(), t.peak, coordinates[k]).farPoint()
			x := slices.Concat(far, t.starts[0][len(far):])
			c := t.chainOn(density, x, random.New(t.settings.Seed, random.Tails, k))
			reached[k] = c.escapeRate(ctx) > t.criteria().leastEscape && t.route.IsAccurateAt(far)
			return nil
		}
	})
	return !slices.Contains(reached, false), err
}

// escapeRate holds θ where it is, lets any latent variables settle to it, and then returns the
// mean probability that an independence move would be accepted.
func (c *Chain) escapeRate(ctx context.Context) float64 {
	const settling, tries = 25, 40
	if math.IsInf(c.logDensity, -1) { // the ridge has led where the chain need not go
		return 1
	}
	c.independent = true
	for step := 0; step < settling && ctx.Err() == nil; step++ {
		c.logDensity += c.density.Refresh(c.x, c.rng)
	}
	rate := 0.0
	for step := 0; step < tries && ctx.Err() == nil; step++ {
		rate += c.Departure() / tries
	}
	return rate
}
