package chain

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Approach returns the longest [diagnostics.Approach] in any number of a draw.
func (r *Run) Approach() int {
	longest := 0
	for k := range r.Size {
		longest = max(longest, diagnostics.Approach(r.Column(k)))
	}
	return longest
}

// AwaitArrival drops the draws that approach counts from the start of every chain, and makes as
// many new ones, until it counts none. It returns how many it dropped from each chain.
func (r *Run) AwaitArrival(ctx context.Context, approach func() int) (dropped int, err error) {
	const mostRounds = 8 // one nearly always does; a chain that needs more is stuck, and R-hat shows that
	for range mostRounds {
		n := approach()
		if n == 0 {
			break
		}
		for c, draws := range r.Draws {
			kept := copy(draws, draws[n*r.Size:])
			r.Draws[c] = draws[:kept]
		}
		dropped += n
		if err := r.Extend(ctx, "Warming up further", n); err != nil {
			return dropped, err
		}
	}
	return dropped, nil
}
