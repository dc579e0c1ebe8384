package collapsed

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// followRidges is the first remedy for a poor proposal. It adds parts to it along the profile of
// each standard deviation and curve's coefficient, and integrates the effects out accurately all the way. It reports
// whether the sampler then suffices; if not, it leaves the tuning as it found it.
func (w *warmup) followRidges(ctx context.Context) (bool, error) {
	if !w.route.CanIntegrate() || w.proposal.outlying != nil || w.isLong() { // a knot costs two gradients a coordinate
		return false, nil
	}
	strides := w.ridgeStrides()
	stage := progress.Begin(ctx, "Following the ridges", 0)
	ridges := parallel.Make(len(strides), func(k int) []mode {
		return newProfile(ctx, stage, w.route.Climbable(), w.peak, strides[k].coordinate).trace(strides[k].length)
	})
	knots := slices.Concat(ridges...)
	if ctx.Err() != nil || len(knots) == 0 {
		return false, ctx.Err()
	}
	before := w.Tuning
	route, ok := w.route.AlongRidges(ctx, describeRidges(w.peak, knots))
	if !ok {
		return false, ctx.Err()
	}
	proposal := *w.proposal
	proposal.outlying = mixtureOn(knots)
	w.proposal = &proposal
	w.ridged = true
	w.setRoute(route)
	w.scatter()
	if heavy := heavyKnots(w.peak, knots); heavy != nil && w.hasSmoothMarginal() {
		return w.leavePeak(ctx, heavy)
	}
	suffices, err := w.suffices(ctx, "Warming up along the ridges")
	if !suffices {
		w.Tuning = before
		clear(w.densities)
	}
	return suffices, err
}

// heavyKnots returns the heaviest, and the peak, if the very heaviest is far from the peak. Otherwise it returns nil.
func heavyKnots(peak mode, knots []mode) []mode {
	const most = 24 // parts that a few rounds of importance sampling can fit
	sorted := slices.SortedStableFunc(slices.Values(knots), heaviestFirst)
	if peak.distance(sorted[0].centre) < ProbeSDs {
		return nil
	}
	return append(sorted[:min(len(sorted), most)], peak)
}

// leavePeak is for a posterior whose mass lies out along a ridge, where the body of a proposal is no use. It fits
// a mixture from some knots, and leaves Hamiltonian moves to cover what that misses.
func (w *warmup) leavePeak(ctx context.Context, knots []mode) (bool, error) {
	const rounds = 8
	sample := newImportance(knots, len(w.streams)*w.settings.Warmup)
	sample.region = w.region
	if err := sample.adapt(ctx, w.route, rounds, w.streams[0]); err != nil {
		return false, err
	}
	w.proposal = sample.proposal()
	w.steps = nil
	for c, rng := range w.streams {
		w.starts[c] = sample.resample(rng)
	}
	if _, err := w.run(ctx, "Warming up along the ridges"); err != nil {
		return false, err
	}
	if err := w.warmUpWithGradients(ctx); err != nil {
		return false, err
	}
	return true, w.coverTails(ctx, sample, w.streams[0])
}

// stride is the space between the knots on one coordinate's profile.
type stride struct {
	coordinate int
	length     float64
}

// ridgeStrides go up each log standard deviation, and both ways along a curve's coefficients, since
// one of those can make up for another.
func (w *warmup) ridgeStrides() (strides []stride) {
	const (
		widest  = 0.3 // in a log standard deviation
		ofCurve = 0.4 // standard deviations
	)
	m := w.route.Model()
	for _, k := range m.LogSDs() {
		strides = append(strides, stride{k, min(widest, w.peak.sd(k))})
	}
	for _, curved := range m.Curves() {
		for k := curved.First; k < curved.First+curved.P; k++ {
			strides = append(strides, stride{k, ofCurve * w.peak.sd(k)}, stride{k, -ofCurve * w.peak.sd(k)})
		}
	}
	return strides
}

// trace returns a t at each of some evenly spaced points along the profile. Across the ridge it
// has the curvature there, and along the ridge it overlaps its neighbours.
func (p profile) trace(space float64) (knots []mode) {
	const (
		mostKnots = 16  // which span a hundredfold rise in the standard deviation
		lastFall  = 10  // in log density, which is 4.5 standard deviations of a normal
		overlap   = 0.7 // a part's standard deviation along the ridge, in spaces
		df        = 12  // heavy enough tails for a conditional that is skewed
	)
	k := p.coordinate
	d := len(p.centre)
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
		part := newMultivariateT(slices.Clone(p.centre), shape, df, 1)
		knots = append(knots, mode{part, height, height + linalg.LogDet(shape, d)})
	}
	return knots
}

// mixtureOn weights each knot by the square root of its mass. That gives a far knot more than its due,
// which keeps the importance weights small there.
func mixtureOn(knots []mode) *mixture {
	var parts []*multivariateT
	var logWeights []float64
	for _, knot := range knots {
		parts = append(parts, knot.multivariateT)
		logWeights = append(logWeights, knot.logMass/2)
	}
	return newMixture(parts, logWeights)
}

func describeRidges(peak mode, knots []mode) Ridges {
	ridges := Ridges{Peak: Knot{peak.centre, peak.logPeak}, Probes: peak.probes()}
	for _, knot := range knots {
		ridges.Knots = append(ridges.Knots, Knot{knot.centre, knot.logPeak})
	}
	return ridges
}
