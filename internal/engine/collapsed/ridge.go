package collapsed

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// followRidges is the first remedy for a poor proposal. It adds parts to it along the profile of
// each standard deviation, and integrates the effects out accurately all the way. It reports
// whether the independence move then suffices; if not, it leaves the tuning as it found it.
func (w *warmup) followRidges(ctx context.Context) (bool, error) {
	if !w.route.canIntegrate() || w.proposal.outlying != nil {
		return false, nil
	}
	coordinates := w.route.model.LogSDs()
	stage := progress.Begin(ctx, "Following the ridges", 0)
	ridges := parallel.Make(len(coordinates), func(k int) []mode {
		return newProfile(ctx, stage, w.route.climbable(), w.peak, coordinates[k]).trace()
	})
	knots := slices.Concat(ridges...)
	if ctx.Err() != nil || len(knots) == 0 {
		return false, ctx.Err()
	}
	before := w.Tuning
	if !w.route.integrateAlong(ctx, w.peak, knots) {
		return false, ctx.Err()
	}
	proposal := *w.proposal
	for _, knot := range knots {
		// The square root of its mass gives a far knot more than its due, which keeps the weights small there.
		proposal.outlying = proposal.outlying.with(knot.ellipse, knot.logMass/2)
	}
	w.proposal, w.ridged = &proposal, true
	clear(w.densities)
	w.scatter()
	suffices, err := w.tryIndependence(ctx, "Warming up along the ridges")
	if !suffices {
		w.Tuning = before
		clear(w.densities)
	}
	return suffices, err
}

// trace returns a t at each of some evenly spaced points up the profile. Across the ridge it
// has the curvature there, and along the ridge it overlaps its neighbours.
func (p profile) trace() (knots []mode) {
	const (
		mostKnots    = 16
		widestSpace  = 0.3 // in a log standard deviation
		lastFall     = 10  // in log density, which is 4.5 standard deviations of a normal
		overlap      = 0.7 // a part's standard deviation along the ridge, in spaces
		degreesOfFit = 12  // of freedom: heavy enough tails for a conditional that is skewed
	)
	k, d := p.coordinate, len(p.centre)
	space := min(widestSpace, p.origin.sd(k))
	chord := p.origin.covariances(k)
	linalg.AddScaled(chord, space/chord[k]-1, chord)
	for range mostKnots {
		last := slices.Clone(p.centre)
		linalg.AddScaled(p.centre, 1, chord)
		height := p.height()
		if !(height > p.origin.logPeak-lastFall) {
			break
		}
		copy(chord, p.centre)
		linalg.AddScaled(chord, -1, last)
		p.whiten()
		shape := make([]float64, d*d)
		for i := range d {
			linalg.MulVec(shape[i*d:][:d], p.root, p.root[i*d:][:d])
		}
		linalg.AddOuter(shape, overlap*overlap, chord, chord)
		if !lowerRoot(shape, d) {
			break
		}
		part := newEllipse(slices.Clone(p.centre), shape, degreesOfFit, 1)
		knots = append(knots, mode{part, height, height + linalg.LogDet(shape, d)})
	}
	return knots
}

// canIntegrate reports whether the effects integrate out in closed form, or by a rule in one dimension.
func (r route) canIntegrate() bool {
	return r.patterns != nil || r.model.Q == 1 && r.model.IsLogConcave()
}

// integrateAlong turns to a quadrature that is accurate at a peak and at the knots of its ridges,
// if the effects need one. It reports whether there is one that costs less than Hamiltonian moves.
func (r *route) integrateAlong(ctx context.Context, peak mode, knots []mode) bool {
	const (
		passes     = 60 // over the rows, that an equally good Hamiltonian draw takes
		anchorFall = 2  // in log density. Sites from a large variance serve a small one, but not the other way round
	)
	if r.patterns != nil {
		return true
	}
	probes, anchor := peak.probes(3), peak.centre
	for _, knot := range knots {
		probes = append(probes, knot.centre)
		if knot.logPeak > peak.logPeak-anchorFall {
			anchor = knot.centre
		}
	}
	next := *r
	if !next.anchorPooled(anchor) {
		return false
	}
	next.nodes = next.fewestNodes(ctx, probes, passes, func(logDensity float64) float64 {
		// Beyond three standard deviations, an error matters less as the density falls.
		return quadratureTolerance * math.Exp(max(0, peak.logPeak-logDensity-3*3/2.0))
	})
	if next.nodes > 0 {
		*r = next
	}
	return next.nodes > 0
}
