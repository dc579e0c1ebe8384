package papers

import (
	"maps"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Tallies adds up the chains' tallies so far.
func Tallies(chains []gibbs.Sampler) gibbs.Rates {
	total := gibbs.Rates{}
	for _, c := range chains {
		for step, tallies := range c.Rates() {
			total[step] = slices.Grow(total[step], len(tallies))[:len(tallies)]
			for k, t := range tallies {
				total[step][k].Accepted += t.Accepted
				total[step][k].Tried += t.Tried
			}
		}
	}
	return total
}

// Acceptance returns the range of each step's acceptance rates between two sets of tallies.
func Acceptance(before, after gibbs.Rates) []fitfile.Acceptance {
	var all []fitfile.Acceptance
	for _, step := range slices.Sorted(maps.Keys(after)) {
		a := fitfile.Acceptance{Step: step, Lowest: math.Inf(1)}
		for k, t := range after[step] {
			if tried := t.Tried - before[step][k].Tried; tried > 0 {
				rate := (t.Accepted - before[step][k].Accepted) / tried
				a.Lowest, a.Highest = min(a.Lowest, rate), max(a.Highest, rate)
			}
		}
		if a.Lowest <= a.Highest {
			all = append(all, a)
		}
	}
	return all
}
