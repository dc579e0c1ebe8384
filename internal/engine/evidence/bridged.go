package evidence

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Chib and Jeliazkov's two means are a bridge between the posterior f(θ, u) and q(θ) f(θ*, u), whose constants have
// the ratio p(θ* | y). Under a poor proposal q that bridge is too narrow. This file refits q to the fit's draws,
// and takes the optimal bridge of Meng and Wong (1996) between the same two.

// bridgedOrdinate returns log p(θ* | y) and its variance.
func bridgedOrdinate(
	ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings,
) (log, variance float64, err error) {
	chains := tuning.Chains(s.Seed, random.MainRun)
	var known [][]float64
	if s.Fitted != nil && !tuning.HasLatents() && len(tuning.Basins()) == 1 { // a draw is then a whole state
		s.Fitted, known = halved(s.Fitted, tuning.Model().Layout.Size)
	}
	refitted, err := refit(ctx, tuning, chains, s)
	if err != nil {
		return 0, 0, err
	}
	return bridgeToStar(ctx, chains, ThetasOf(tuning.Model(), known), refitted, star, s)
}

// halved returns the first and the second halves of some chains, whose draws have a size.
func halved(chains [][]float64, size int) (first, second [][]float64) {
	for _, draws := range chains {
		middle := len(draws) / size / 2 * size
		first = append(first, draws[:middle])
		second = append(second, draws[middle:])
	}
	return first, second
}

// bridgeToStar is bridgedOrdinate, given the chains of the main run and a tuning that has the proposal.
// Each chain first goes through any θ's that are known for it, which cost it no moves.
func bridgeToStar(
	ctx context.Context, chains []*collapsed.Chain, known [][]float64, tuning *collapsed.Tuning, star []float64, s Settings,
) (log, variance float64, err error) {
	atStar := tuning.LogProposal(star)
	var main, reduced []func() float64
	for k, pinned := range tuning.Pinned(star, s.Seed, random.ReducedRun) {
		c := chains[k]
		main = append(main, func() float64 {
			if known != nil && len(known[k]) > 0 {
				c.MoveTo(known[k][:len(star)])
				known[k] = known[k][len(star):]
			} else {
				c.Step()
			}
			return c.Lead(star) - tuning.LogProposal(c.State()[:len(star)])
		})
		reduced = append(reduced, func() float64 { return pinned.LogDeparture() - atStar })
	}
	work := tuning.Work()
	ofPosterior := headStart{markov: markov{newRun("Evidence, main run", main, 0, work.Density)}, further: work.Iteration}
	if known != nil {
		ofPosterior.known = len(known[0]) / len(star)
	}
	ofProposal := newRun("Evidence, reduced run", reduced, settling, work.Density+work.Refresh)
	log, variance, err = BridgeSides(ctx, ofPosterior, ofProposal, s)
	return -log, variance, err
}

// headStart is a run whose draws cost some further work once those that were known are used up.
type headStart struct {
	markov
	known   int
	further float64
}

func (h headStart) Work() float64 {
	return h.work + h.further*max(0, 1-float64(h.known)/float64(lengthOf(h)))
}

// refit returns the tuning with a proposal that has learnt from the fit's draws. Without those, it advances some
// chains and learns from theirs. Either way the bridge's own draws are others, or it would be biased.
func refit(ctx context.Context, tuning *collapsed.Tuning, chains []*collapsed.Chain, s Settings) (*collapsed.Tuning, error) {
	const fewest, perCoordinate = 500, 15 // iterations of each chain, which leave little noise in a covariance
	d := tuning.Model().Dim()
	if s.Fitted != nil {
		return tuning.Refitted(ThetasOf(tuning.Model(), s.Fitted)), nil
	}
	var kernels []thetaKernel
	for _, c := range chains {
		kernels = append(kernels, thetaKernel{c})
	}
	pilot := chain.NewRun(kernels, d)
	if err := pilot.Extend(ctx, "Evidence, pilot run", max(fewest, perCoordinate*d)); err != nil {
		return nil, err
	}
	if _, err := pilot.AwaitArrival(ctx, pilot.Approach); err != nil {
		return nil, err
	}
	return tuning.Refitted(pilot.Draws), nil
}

// ThetasOf turns a fit's chains into θ's.
func ThetasOf(m *posterior.Model, chains [][]float64) (thetas [][]float64) {
	point, theta := m.NewPoint(), make([]float64, m.Dim())
	for _, draws := range chains {
		var own []float64
		for draw := range slices.Chunk(draws, m.Layout.Size) {
			point.Restore(draw)
			point.Theta(theta)
			own = append(own, theta...)
		}
		thetas = append(thetas, own)
	}
	return thetas
}

// thetaKernel is a chain whose draws are θ.
type thetaKernel struct{ *collapsed.Chain }

func (k thetaKernel) Report(theta []float64) { copy(theta, k.State()) }
