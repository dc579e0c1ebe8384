package collapsed

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// An unstructured covariance makes θ long: ten visits have 55 coordinates. An independence move holds in so many
// only if the posterior is close to normal, and if noise is kept out of the proposal. This file sees to both.

// isProductOfRegressions reports whether all of a subject's covariance is in θ's regressions of each visit on the
// earlier ones. Given its σ, each of those then has normal slopes.
func isProductOfRegressions(m *posterior.Model) bool {
	return m.HasVisitRegressions() && m.Errors == nil
}

// pivotAtMode returns the route's model in [parameter.Space.Pivoted], and the θ that it is pivoted at.
func pivotAtMode(ctx context.Context, r Route) (*posterior.Model, []float64) {
	peak := findMode(ctx, progress.Begin(ctx, "Finding the mode", 0), r.Climbable(), r.Start())
	space, theta := r.Model().Pivoted(peak.centre)
	return r.Model().In(space), theta
}

// isCloser reports whether the log importance weights of a window's draws vary less under one proposal than under
// another. Unlike a likelihood of the draws, that measure gives no credit for fitting their noise.
func (w *window) isCloser(p, than *Proposal) bool {
	return !(w.spread(p) >= w.spread(than))
}

func (w *window) spread(p *Proposal) float64 {
	var logWeights []float64
	at := p.newLocation()
	for c, draws := range w.Draws {
		for t, logDensity := range w.chains[c].logDensities {
			if !math.IsInf(logDensity, -1) {
				p.locate(&at, draws[t*w.Size:][:w.Size])
				logWeights = append(logWeights, logDensity-at.log)
			}
		}
	}
	return stat.Variance(logWeights, nil)
}

// isLong reports whether θ is mostly a covariance over visits, with no ridge between that and a subject's effects,
// and the chains have nothing else.
func (t *Tuning) isLong() bool {
	const many = 16 // coordinates, as a Toeplitz matrix has with so many visits
	m, d := t.route.Model(), t.proposal.dim()
	isMostlyVisits := isProductOfRegressions(m) || m.HasVisitCorrelations() && m.Q == 0 && m.Errors == nil && d >= many
	return isMostlyVisits && len(t.starts[0]) == d
}
