package collapsed

import (
	"context"
	"math"
	"slices"
)

// A Hamiltonian move costs as much as dozens of others. Where those can do the work in the bulk of the posterior,
// it is needed only now and then, to reach and leave the places that they miss. This file shares out the moves.

// rhythm says how often a chain makes each kind of move. The zero value has one independence move, and any
// Hamiltonian one, in every iteration.
type rhythm struct {
	moreJumps int        // independence moves in an iteration, beyond the first
	rests     int        // iterations between those that have a Hamiltonian move
	blocks    *blocks    // nil unless every iteration also sweeps over them
	surrogate *surrogate // nil unless the Hamiltonian moves run on it
}

// hamiltonianMoves returns how many there are in a chain's first iterations.
func (r rhythm) hamiltonianMoves(iterations int) int { return (iterations + r.rests) / (r.rests + 1) }

// mostlyJumps returns the rhythm that suits a proposal with some acceptance. It has no rests if that is too low.
func (t *Tuning) mostlyJumps(acceptance float64) rhythm {
	const (
		useful     = 0.2 // an acceptance
		rests      = 4
		mostPasses = 20 // over the rows in an iteration, which cost about half as much as a Hamiltonian move
		mostJumps  = 16
	)
	accepted := 2.0 // in an iteration
	if t.HasLatents() {
		accepted = 1.2 // more would gain little, since those stand still meanwhile
	}
	jumps := int(min(math.Round(accepted/acceptance), mostJumps))
	r := rhythm{moreJumps: jumps - 1}
	if acceptance > useful && 2*t.Pairs()*(jumps-1) <= mostPasses {
		r.rests = rests
	}
	return r
}

// isThrifty reports whether it spares the posterior's own gradients.
func (r rhythm) isThrifty() bool { return r.rests > 0 || r.surrogate != nil }

// thriftyRhythm returns the one to try first. That is not thrifty if there is no way to be.
func (w *warmup) thriftyRhythm(ctx context.Context) (rhythm, error) {
	if w.settings.Hamiltonian {
		return rhythm{}, nil
	}
	if s, err := w.fitSurrogate(ctx); err != nil || s != nil {
		return rhythm{surrogate: s}, err
	}
	return w.mostlyJumps(w.acceptance), nil
}

// warmUpWithGradients adds Hamiltonian moves: on a surrogate, or a few if the independence move can do most of the
// work, and otherwise one in every iteration, unless blocks prove cheaper.
func (w *warmup) warmUpWithGradients(ctx context.Context) (err error) {
	if w.rhythm, err = w.thriftyRhythm(ctx); err != nil {
		return err
	}
	if w.rhythm.isThrifty() {
		w.addHamiltonian()
		longest, err := w.run(ctx, "Warming up with some gradients")
		if err != nil || longest == nil {
			return err
		}
		if longest.mixesThriftily() {
			if w.rhythm.surrogate == nil {
				w.rhythm = w.mostlyJumps(longest.acceptance())
			}
			return nil
		}
	}
	w.mayUseBlocks = w.proposal.dim() >= manyCoordinates && !w.settings.Hamiltonian
	return w.warmUpWithAllGradients(ctx)
}

// warmUpWithAllGradients begins with a Hamiltonian move in every iteration.
func (w *warmup) warmUpWithAllGradients(ctx context.Context) error {
	w.rhythm = rhythm{}
	w.dropPairs()
	if !w.Hamiltonian() {
		w.addHamiltonian()
	}
	longest, err := w.run(ctx, "Warming up with gradients")
	if longest == nil || !longest.mixesThriftily() {
		w.rhythm = rhythm{}
	}
	return err
}

// mixesThriftily reports whether a window's chains did well enough to keep a thrifty rhythm.
func (w *window) mixesThriftily() bool {
	const longestTime = 40 // iterations for each effective draw; one excursion into a tail can cause half that
	return float64(len(w.chains)*w.Length()) < longestTime*slices.Min(w.ess)
}

// considerBlocks follows a window with Hamiltonian moves. It lets a sweep over blocks take the place of
// most of them, if it costs much less.
func (w *warmup) considerBlocks() {
	const (
		longTrajectory = 24  // gradients; a shorter one moves the latent variables too, for little more
		mostShare      = 0.5 // of a Hamiltonian move's cost
		rests          = 9   // which leave the two kinds of move about equal shares of the work
	)
	if w.rhythm.blocks == nil && w.gradients < longTrajectory {
		return
	}
	fitted, work := w.fitBlocks(), w.Work()
	if fitted == nil {
		return
	}
	if w.rhythm.blocks != nil || float64(fitted.moves())*work.Density < mostShare*w.gradients*work.Gradient {
		w.rhythm = rhythm{rests: rests, blocks: fitted}
	}
}
