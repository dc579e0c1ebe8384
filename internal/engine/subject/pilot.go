package subject

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	pilotDraws = 12
	// mostRandom bounds a careful rule. If one with light tails needs more than mostLight, they may be too light.
	mostRandom, mostLight = 4096, 512

	// A rule's error may vary from draw to draw by this share of what the log likelihood itself does, within limits.
	errorShare = 0.05
	leastError = 0.01
	// A careful rule biases a score by the square of its error, and a rough one blurs the tail of the ratios.
	mostCarefulError, mostRoughError = 0.015, 0.04
)

// pilot is what a plan gave at a few draws: first for the integral, and then for each shared row.
type pilot struct {
	draws  []int
	copies float64
	trials []trial
}

// trial has the careful logs of the integral or of a row, under the largest rule that was tried.
type trial struct {
	logs  []float64
	noise float64
	// size is that of the rule from which on the noise was small, or zero if it never was.
	size int
}

// chooseRules fills in a plan by trying rules at a few draws. It keeps the shared rows that they serve well.
func (h *HeldOut) chooseRules(p *plan, copies float64) {
	if h.normal != nil {
		return
	}
	c := h.conditional
	c.load(h.subject, p.without, h.centre)
	c.searchModes() // if it fails there are no anchors, and so no rough rule
	p.anchors = c.anchors()
	if c.model.CanBeMultimodal() && len(p.shared) > 0 {
		p.shared = h.rowsWithKnownPeaks(p.shared)
	}
	tried := &pilot{copies: copies}
	for k := range pilotDraws {
		tried.draws = append(tried.draws, k*len(h.points)/pilotDraws)
	}
	p.rules = h.heavy
	switch {
	case c.model.CanBeMultimodal():
		h.tryCareful(p, tried, mostRandom)
	case c.isLogConcave:
		p.rules = h.light
		h.tryCareful(p, tried, mostRandom)
	default: // a curve can level off, and leave a tail as wide as the prior
		light := *p
		light.rules, light.shared = h.light, slices.Clone(p.shared)
		if h.tryCareful(&light, tried, mostLight) {
			*p = light
		} else {
			h.tryCareful(p, tried, mostRandom)
		}
	}
	if p.anchors != nil {
		h.chooseRough(p, tried)
	}
	p.size = 0
	for _, t := range tried.trials {
		p.size = max(p.size, cmp.Or(t.size, mostRandom))
		p.noise = max(p.noise, t.noise)
	}
}

// rowsWithKnownPeaks returns the rows without which the conditional has no new peak. A rule could miss
// one of those, and yet seem accurate.
func (h *HeldOut) rowsWithKnownPeaks(rows []int) []int {
	const near = 9 // a squared distance in standard deviations
	c := h.conditional
	known := c.mainPeaks()
	isNew := func(p peak) bool {
		return !slices.ContainsFunc(known, func(k peak) bool { return k.distance2(p.mode) < near })
	}
	return slices.DeleteFunc(rows, func(j int) bool {
		if c.stopped() {
			return false
		}
		c.load(h.subject, j, h.centre)
		_, ok := c.searchModes()
		return !ok || slices.ContainsFunc(c.mainPeaks(), isNew)
	})
}

// mainPeaks returns copies of the peaks that have a thousandth of the mass or more.
func (c *conditional) mainPeaks() (main []peak) {
	for _, p := range c.peaks {
		if p.logMass() > c.laplace()+math.Log(1e-3) {
			main = append(main, peak{slices.Clone(p.mode), slices.Clone(p.root), p.height})
		}
	}
	return main
}

// run returns a plan's logs at the pilot's draws, in the order of its trials.
func (h *HeldOut) run(p *plan, tried *pilot, grade Grade) [][]float64 {
	logs := vec.Vectors(1+len(p.shared), len(tried.draws))
	h.evaluate(p, tried.draws, grade, logs[0], logs[1:])
	return logs
}

// allowed returns the error that some logs may have, up to a limit.
func (p *pilot) allowed(logs []float64, most float64) float64 {
	return min(max(errorShare*stat.StdDev(logs, nil), leastError), most) / math.Sqrt(p.copies)
}

// tryCareful doubles the careful rule until its noise is small, and reports whether the integral's was by some size.
// A row that needs a far larger rule than the integral does has a conditional of another shape, and stops being shared.
func (h *HeldOut) tryCareful(p *plan, tried *pilot, most int) bool {
	const mostGrowth = 8
	p.size = smallestLattice << min(h.conditional.model.Q-1, 2)
	tried.trials = nil
	for _, logs := range h.run(p, tried, Careful) {
		tried.trials = append(tried.trials, trial{logs: logs})
	}
	whole := &tried.trials[0]
	isNoisy := func(k int) bool { return tried.trials[k].size == 0 }
	for p.size < mostRandom && !h.conditional.stopped() {
		p.size *= 2
		for k, logs := range h.run(p, tried, Careful) {
			t := &tried.trials[k]
			// Doubling a lattice at least halves its error, so the change is mostly the smaller one's.
			t.noise = floats.Distance(logs, t.logs, 2) / math.Sqrt(pilotDraws) / 2
			t.logs = logs
			t.size = cmp.Or(t.size, p.size)
			if !(t.noise <= tried.allowed(logs, mostCarefulError)) {
				t.size = 0
			}
		}
		if isNoisy(0) && p.size >= most {
			break
		}
		if !isNoisy(0) && (tried.failing(isNoisy) == nil || p.size >= mostGrowth*whole.size) {
			break
		}
	}
	// Where the integral itself stays noisy, a row would do no better apart unless it is noisier.
	isWorse := func(k int) bool { return !isNoisy(0) || !(tried.trials[k].noise <= whole.noise) }
	tried.drop(p, tried.failing(func(k int) bool { return isNoisy(k) && isWorse(k) }))
	return !isNoisy(0)
}

// failing returns the places among the trials of the rows that fail some test.
func (p *pilot) failing(fails func(k int) bool) (places []int) {
	for k := 1; k < len(p.trials); k++ {
		if fails(k) {
			places = append(places, k)
		}
	}
	return places
}

// drop takes the rows at some places from the trials, and from those that a plan shares.
func (p *pilot) drop(from *plan, places []int) {
	for _, k := range slices.Backward(places) {
		p.trials = slices.Delete(p.trials, k, k+1)
		from.shared = slices.Delete(from.shared, k-1, k)
	}
}

// chooseRough picks the rule that costs least, counting an integral apart for each row that it does not serve.
func (h *HeldOut) chooseRough(p *plan, tried *pilot) {
	const searchCost = 30 // of an integral's other work, in nodes
	var best []block
	var unserved []int
	leastCost := p.size
	apartCost := 0
	for rung := 0; sizeOf(p.rules.rough(rung)) < leastCost && !h.conditional.stopped(); rung++ {
		p.rough = p.rules.rough(rung)
		gaps := h.run(p, tried, Rough)
		for k, t := range tried.trials {
			floats.Sub(gaps[k], t.logs)
		}
		isPoor := func(k int) bool {
			t := tried.trials[k]
			return !(stat.StdDev(gaps[k], nil) <= math.Hypot(tried.allowed(t.logs, mostRoughError), t.noise))
		}
		if isPoor(0) {
			continue
		}
		apartCost = cmp.Or(apartCost, sizeOf(p.rough)+searchCost)
		poor := tried.failing(isPoor)
		if cost := sizeOf(p.rough) + len(poor)*apartCost; cost < leastCost {
			leastCost, best, unserved = cost, p.rough, poor
		}
	}
	p.rough = best
	tried.drop(p, unserved)
}
