package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// manyCoordinates is the length of θ from which a refit is cross-validated. A covariance then has over 200 entries,
// and a window of warm-up is worth about as many draws.
const manyCoordinates = 20

// validatedRefit is [Proposal.refit] for a long θ, whose draws are given by coordinate, one chain after another.
//
// A refit discounts its change by the noise that the effective sample size leads it to expect. But that size is of
// means, and can be several times that of covariances. What is left of the noise costs each entry little, and all of them
// together most of the acceptance. So the size is cut by whichever factor best predicts each half of the draws from the other.
func (p *Proposal) validatedRefit(draws [][]float64, ess float64) *Proposal {
	var halves [2][][]float64
	for _, x := range draws {
		halves[0] = append(halves[0], x[:len(x)/2])
		halves[1] = append(halves[1], x[len(x)/2:])
	}
	best := p.logLikelihood(draws)
	bestShare := 0.0
	for _, share := range []float64{0.125, 0.25, 0.5, 1} {
		heldOut := 0.0
		for k, half := range halves {
			heldOut += p.refit(half, share*ess/2).logLikelihood(halves[1-k])
		}
		if heldOut > best {
			best = heldOut
			bestShare = share
		}
	}
	if bestShare == 0 {
		return p
	}
	return p.refit(draws, bestShare*ess)
}

// logLikelihood returns the sum of the log densities of draws that are given by coordinate.
func (p *Proposal) logLikelihood(draws [][]float64) (sum float64) {
	theta, at := make([]float64, p.dim()), p.newLocation()
	for t := range draws[0] {
		for k, x := range draws {
			theta[k] = x[t]
		}
		p.locate(&at, theta)
		sum += at.log
	}
	if math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}

// acceptance returns the share of a window's independence moves that were accepted.
func (w *window) acceptance() float64 {
	tries, moves := 0, 0
	for _, c := range w.chains {
		tries += c.tries
		moves += c.moves
	}
	return float64(moves) / float64(max(tries, 1))
}

// Refitted returns the sampler with a proposal that is fitted to some chains of θ's.
func (t *Tuning) Refitted(chains [][]float64) *Tuning {
	const rounds = 3 // in which the transformations and the covariance settle to each other
	d := t.proposal.dim()
	run := chain.Run{Draws: chains, Size: d}
	columns, ess := make([][]float64, d), 0.0
	for k := range columns {
		draws := run.Column(k)
		columns[k] = slices.Concat(draws...)
		ess += diagnostics.ESS(draws) / float64(d)
	}
	refitted := *t
	for round := 0; round < rounds && !math.IsNaN(ess); round++ {
		refitted.proposal = refitted.proposal.refit(columns, ess)
	}
	return &refitted
}
