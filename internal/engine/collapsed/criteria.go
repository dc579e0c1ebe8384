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
	longestTime float64 // steps for each effective draw
	leastEscape float64 // the chance of leaving a point far out in a tail
}

func (t *Tuning) criteria() criteria {
	hasLatents := len(t.starts[0]) > t.proposal.dim()
	if hasLatents && t.proposal.dim() >= manyCoordinates {
		// The least of many effective sizes is low by chance alone, and a Hamiltonian move costs over ten of these.
		return criteria{leastAcceptance: 0.28, longestStay: 60, longestTime: 50, leastEscape: 0.1}
	}
	if t.ridged || hasLatents || t.isLong() {
		// Each costs acceptance, and the gradients that would replace the move are dear.
		return criteria{leastAcceptance: 0.28, longestStay: 40, longestTime: 20, leastEscape: 0.1}
	}
	// Where a step is cheap, so is a better move.
	return criteria{leastAcceptance: 0.55, longestStay: 25, longestTime: 10, leastEscape: t.route.LeastEscape()}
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
	const (
		allowance = 2    // for a run of usual length, which is five times that of the window that was judged
		usual     = 4000 // steps in all; weights of finite variance grow more slowly than the root of that
	)
	tries, stay := 0, 0
	for _, c := range chains {
		tries += c.tries
		stay = max(stay, c.longestStay)
	}
	limit := allowance * float64(t.criteria().longestStay) * math.Sqrt(max(1, float64(tries)/usual))
	return !t.Hamiltonian() && float64(stay) > limit
}
