package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Standardised effects are only nearly independent of θ. What ties them to it is measured here, and is averaged
// away by giving each subject several particles.

// CanAverage reports whether the chains keep the subjects' effects and no others, so that they could have particles.
func (t *Tuning) CanAverage() bool {
	r, ok := t.route.(localRoute)
	return ok && r.nodes == 0 && r.model.Q > 0 && !r.NeedsGradients()
}

// Pairs returns how many pairs of particles each subject has.
func (t *Tuning) Pairs() int {
	route, _ := t.route.(localRoute)
	return route.pairs
}

// WithPairs returns a tuning whose density has at least so many, given that it [Tuning.CanAverage]. It has no chains.
func (t *Tuning) WithPairs(pairs int) *Tuning {
	more := *t
	more.route = t.routeWithPairs(max(pairs, t.Pairs()))
	more.starts = nil
	return &more
}

func (t *Tuning) routeWithPairs(pairs int) Route {
	route := t.route.(localRoute)
	route.pairs = pairs
	return route
}

// choosePairs gives the route the fewest pairs of particles that leave little coupling.
func (w *warmup) choosePairs(ctx context.Context) {
	const (
		// The first pair shares the work that θ alone decides, so it repays a smaller coupling than the others do.
		forOne, forMore = 0.2, 1.0
		mostPairs       = 4 // beyond which gradients cost less
	)
	if !w.CanAverage() || w.settings.Hamiltonian {
		return
	}
	limit := forOne
	for pairs := 1; pairs <= mostPairs && ctx.Err() == nil && !(w.coupling(w.density(0)) < limit); pairs *= 2 {
		w.setRoute(w.routeWithPairs(pairs))
		limit = forMore
	}
}

// dropPairs leaves each subject one u.
func (w *warmup) dropPairs() {
	if w.Pairs() == 0 {
		return
	}
	w.setRoute(w.routeWithPairs(0))
	for c, x := range w.starts {
		w.starts[c] = x[:w.density(c).Size()]
	}
}

// coupling returns the variance, over the latent variables, of the rise in log density from one θ to another.
// It adds to the variance of an independence move's log Hastings ratio.
func (w *warmup) coupling(density target.Density) float64 {
	const (
		moves             = 10
		settling, repeats = 6, 8 // refreshes
		widest            = 3    // standard deviation that a move counts for, so that a wild one does not decide
	)
	rng, d := random.New(w.settings.Seed, random.Pilot, -1), w.proposal.dim()
	x, z := make([]float64, density.Size()), make([]float64, d)
	rng.Normals(x[d:])
	drawTheta := func() []float64 {
		theta := slices.Clone(w.proposal.origin)
		rng.Normals(z)
		w.proposal.wide.shift(theta, 1, z)
		return theta
	}
	meanSD, rises := 0.0, make([]float64, repeats)
	for range moves {
		from, to := drawTheta(), drawTheta()
		copy(x, from)
		log := density.Eval(x)
		density.Keep()
		for range settling {
			log += density.Refresh(x, rng)
		}
		for k := range rises {
			log += density.Refresh(x, rng)
			copy(x, to)
			rises[k] = density.Eval(x) - log
			copy(x, from)
		}
		sd := stat.StdDev(rises, nil)
		if math.IsNaN(sd) || sd > widest {
			sd = widest
		}
		meanSD += sd / moves
	}
	return meanSD * meanSD
}
