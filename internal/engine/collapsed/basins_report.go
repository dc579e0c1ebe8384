package collapsed

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Basin describes a separate mode of the posterior.
type Basin struct {
	Theta []float64
	// Share is its part of the posterior by Laplace's method, which is only a guide.
	Share float64
	// SameCurve reports that it is a mirror image of the first.
	SameCurve bool
}

// Basins returns the one that [Tune] samples, and then any others, the heaviest first.
func (t *Tuning) Basins() []Basin {
	logMasses := make([]float64, len(t.basins))
	for k, b := range t.basins {
		logMasses[k] = b.logMass
	}
	total := floats.LogSumExp(logMasses)
	all := make([]Basin, len(t.basins))
	for k, b := range t.basins {
		sameCurve := k == 0 || b.optimum.Shape == t.basins[0].optimum.Shape
		all[k] = Basin{Theta: b.theta, Share: math.Exp(b.logMass - total), SameCurve: sameCurve}
	}
	return all
}

// FoundAllBasins reports whether the search for them ended before its limit.
func (t *Tuning) FoundAllBasins() bool { return t.allBasins }

// Covers reports whether θ is in the basin that the chains keep to.
func (t *Tuning) Covers(theta []float64) bool { return t.region.contains(theta) }

// InBasin warms up a sampler for the k-th of [Tuning.Basins].
func (t *Tuning) InBasin(ctx context.Context, k int) (*Tuning, error) {
	return t.warmUpIn(ctx, k, t.route.Climbable())
}
