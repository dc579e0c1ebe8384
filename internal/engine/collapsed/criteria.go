package collapsed

import (
	"math"
	"slices"
)

// criteria are what the independence move must achieve to be trusted on its own.
type criteria struct {
	leastAcceptance float64 // below which a fitted proposal is of the wrong shape
	// A chain stays at a point for about as many steps as its importance weight, whose mean is one.
	// So the longest run of rejections measures the tail of the weights, with or without latent variables.
	longestStay int
	stall       int     // the same, after warm-up, from which the chains restart. That costs more than to begin with gradients
	longestTime float64 // steps for each effective draw
	leastEscape float64 // the chance of leaving a point far out in a tail
}

// HasLatents reports whether a chain's state has more than θ.
func (t *Tuning) HasLatents() bool { return len(t.starts[0]) > t.proposal.dim() }

func (t *Tuning) criteria() criteria {
	hasLatents := t.HasLatents()
	if hasLatents && t.proposal.dim() >= manyCoordinates {
		// The least of many effective sizes is low by chance alone, and a Hamiltonian move costs over ten of these.
		return criteria{leastAcceptance: 0.28, longestStay: 60, stall: 120, longestTime: 50, leastEscape: 0.1}
	}
	if hasLatents { // which cost acceptance, and make gradients dear
		return criteria{leastAcceptance: 0.4, longestStay: 25, stall: 80, longestTime: 12, leastEscape: 0.1}
	}
	if t.ridged || t.isLong() {
		// Each costs acceptance.
		return criteria{leastAcceptance: 0.28, longestStay: 40, stall: 80, longestTime: 20, leastEscape: 0.1}
	}
	// Where a step is cheap, so is a better move.
	return criteria{leastAcceptance: 0.55, longestStay: 25, stall: 50, longestTime: 10, leastEscape: t.route.LeastEscape()}
}

// meets judges a window of warm-up.
func (w *window) meets(s criteria) bool {
	tries, moves, stay := 0, 0, 0
	for _, p := range w.chains {
		tries += p.tries
		moves += p.moves
		stay = max(stay, p.longestStay)
	}
	accepts := float64(moves) > s.leastAcceptance*float64(tries)
	return accepts && stay < s.longestStay && float64(tries) < s.longestTime*slices.Min(w.ess)
}

// Stalled reports whether chains that make no Hamiltonian moves have met an importance weight that
// warm-up did not. One point then fills much of the run, and others like it may have gone unseen.
func (t *Tuning) Stalled(chains []*Chain) bool {
	const usual = 4000 // steps in all; weights of finite variance grow more slowly than the root of that
	tries, stay := 0, 0
	for _, c := range chains {
		tries += c.tries
		stay = max(stay, c.longestStay)
	}
	limit := float64(t.criteria().stall) * math.Sqrt(max(1, float64(tries)/usual))
	return !t.Hamiltonian() && float64(stay) > limit
}
