package evidence

// Chib and Jeliazkov's two means are a bridge between the posterior f(θ, u) and q(θ) f(θ*, u), whose constants have
// the ratio p(θ* | y). Under a poor proposal q that bridge is too narrow. This file refits q to the main run,
// and takes the optimal bridge of Meng and Wong (1996) between the same two.

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// leads is a kernel whose draws are θ, and then log f(θ, u) − log f(θ*, u).
type leads struct {
	*collapsed.Chain
	star []float64
}

func (k leads) Report(draw []float64) {
	copy(draw, k.State()[:len(k.star)])
	draw[len(k.star)] = k.Lead(k.star)
}

// bridgedOrdinate returns log p(θ* | y) and its variance. Each half of the main run
// is bridged to a proposal that is fitted to the other half, since its own would be biased.
func bridgedOrdinate(
	ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings,
) (log, variance float64, err error) {
	const shorter = 16 // than the longest run, since each Hamiltonian move costs dozens of the reduced run's
	var kernels []leads
	for _, c := range tuning.Chains(s.Seed, random.MainRun) {
		kernels = append(kernels, leads{c, star})
	}
	main := chain.NewRun(kernels, len(star)+1)
	if err := main.Extend(ctx, "Evidence, main run", s.Most/shorter); err != nil {
		return 0, 0, err
	}
	if _, err := main.AwaitArrival(ctx, main.Approach); err != nil {
		return 0, 0, err
	}
	halves := halved(main.Draws, main.Size)
	for k, half := range halves {
		own := s
		own.Seed += uint64(k) << 32 // so that the two reduced runs are independent
		halfLog, halfVariance, err := bridgeHalf(ctx, tuning.Refitted(halves[1-k], main.Size), half, star, own)
		if err != nil {
			return 0, 0, err
		}
		log += halfLog / 2
		variance += halfVariance / 4
	}
	return log, variance, nil
}

// halved returns the first and the second halves of some chains, whose draws have a size.
func halved(chains [][]float64, size int) (halves [2][][]float64) {
	for _, draws := range chains {
		middle := len(draws) / size / 2 * size
		halves[0] = append(halves[0], draws[:middle])
		halves[1] = append(halves[1], draws[middle:])
	}
	return halves
}

// bridgeHalf doubles a reduced run until it and some chains of [leads] have twice the target's variance, or less.
func bridgeHalf(
	ctx context.Context, tuning *collapsed.Tuning, draws [][]float64, star []float64, s Settings,
) (log, variance float64, err error) {
	const (
		burnIn  = 30 // in which the latent variables settle to θ*
		cheaper = 2  // how much longer than the longest run it may be, having no Hamiltonian moves
	)
	ofPosterior := make([][]float64, len(draws))
	for c := range draws {
		for draw := range slices.Chunk(draws[c], len(star)+1) {
			ofPosterior[c] = append(ofPosterior[c], draw[len(star)]-tuning.LogProposal(draw[:len(star)]))
		}
	}
	atStar := tuning.LogProposal(star)
	logWeight := func(c *collapsed.Chain) float64 { return c.LogDeparture() - atStar }
	reduced := newMean("Evidence, reduced run", tuning.Pinned(star, s.Seed, random.ReducedRun), burnIn, logWeight)
	most := cheaper * s.Most
	for n := s.Least; ; n = min(reduced.Length(), most-reduced.Length()) {
		if err := reduced.Extend(ctx, reduced.name, n); err != nil {
			return 0, 0, err
		}
		log, variance = optimalBridge(ofPosterior, chain.DropFirst(reduced.Draws, burnIn))
		if variance <= 2*s.Target*s.Target || reduced.Length() >= most {
			return -log, variance, nil
		}
	}
}

// optimalBridge returns the log of the ratio of two densities' constants, and its variance. It takes
// the log of the first over the second, along chains from each. The second's are all but independent.
func optimalBridge(first, second [][]float64) (log, variance float64) {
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
	return log, varianceOfLogMean(up) + varianceOfLogMean(down)
}

// chancesOfOther returns each draw's chance, judged by its log ratio, of having come from the other density.
func chancesOfOther(chains [][]float64, sign, threshold float64) (chances [][]float64) {
	for _, logs := range chains {
		own := make([]float64, len(logs))
		for t, log := range logs {
			own[t] = 1 / (1 + math.Exp(sign*(threshold-log)))
		}
		chances = append(chances, own)
	}
	return chances
}
