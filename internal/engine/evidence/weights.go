package evidence

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// This file has the optimal bridge of Meng and Wong (1996), from runs on each of its sides.

// Side is a run whose draws are logs of one density over another, at draws from one of them.
type Side interface {
	// Extend lengthens each of its chains by about n.
	Extend(ctx context.Context, n int) error
	// Draws returns them, by chain.
	Draws() [][]float64
	// Work is the cost of one, in passes over a row.
	Work() float64
}

func lengthOf(s Side) int    { return len(s.Draws()[0]) }
func spentOn(s Side) float64 { return s.Work() * float64(len(s.Draws())*lengthOf(s)) }

// Shorter is the factor by which the posterior's side of a bridge begins shorter than [Settings.Least].
const Shorter = 4

// BridgeSides returns the log of the ratio of two densities' constants, and its variance. Each draw of the posterior's
// side costs many of the proposal's, and mostly guards against a region that the proposal misses. So both start short,
// and the one grows whose variance is the cheaper to lessen.
func BridgeSides(ctx context.Context, posterior, proposal Side, s Settings) (log, variance float64, err error) {
	const (
		cheaper      = 2   // how much longer the proposal's side is at first, and may be in the end
		longestStart = 256 // draws a chain, from which to estimate the error
	)
	first := min(s.Least/Shorter, longestStart)
	if err := posterior.Extend(ctx, first); err != nil {
		return 0, 0, err
	}
	firstWork := spentOn(posterior) + proposal.Work()*float64(cheaper*first*len(posterior.Draws()))
	for next, n := proposal, cheaper*first; ; n = lengthOf(next) / 2 {
		if err := next.Extend(ctx, n); err != nil {
			return 0, 0, err
		}
		log, ofPosterior, ofProposal := optimalBridge(posterior.Draws(), proposal.Draws())
		variance := ofPosterior + ofProposal
		next = posterior
		if lengthOf(proposal) < cheaper*s.Most && !(ofProposal/spentOn(proposal) < ofPosterior/spentOn(posterior)) {
			next = proposal
		}
		isAtLimit := next == posterior && lengthOf(posterior) >= s.Most
		if isAtLimit || s.isEnough(variance, spentOn(posterior)+spentOn(proposal), firstWork) {
			return log, variance, nil
		}
	}
}

// optimalBridge returns the log of the ratio of two densities' constants, and each side's part in its variance. It takes
// the log of the first over the second, along chains from each. The second's are all but independent.
func optimalBridge(first, second [][]float64) (log, ofFirst, ofSecond float64) {
	const mostSteps, converged = 100, 1e-4
	sorted := slices.Sorted(slices.Values(slices.Concat(first...)))
	tilt := math.Log(float64(len(second)*len(second[0])) / max(1, diagnostics.ESS(first)))
	log = sorted[len(sorted)/2] - tilt // one wild ratio could put their mean beyond the steps' reach
	var up, down [][]float64
	for range mostSteps {
		up = chancesOfOther(second, 1, log+tilt)
		down = chancesOfOther(first, -1, log+tilt)
		step := tilt + math.Log(meanOf(up)/meanOf(down))
		if !(math.Abs(step) > converged) {
			log += step
			break
		}
		log += step / 2 // with little overlap, a full step overshoots twofold
	}
	return log, varianceOfLogMean(down), varianceOfLogMean(up)
}

// chancesOfOther returns each draw's chance, judged by its log ratio, of having come from the other density.
func chancesOfOther(chains [][]float64, sign, threshold float64) (chances [][]float64) {
	for _, logs := range chains {
		own := make([]float64, len(logs))
		vec.Affine(own, -sign, logs, sign*threshold)
		vec.Exp(own, own)
		for t, odds := range own {
			own[t] = 1 / (1 + odds)
		}
		chances = append(chances, own)
	}
	return chances
}
