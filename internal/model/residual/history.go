package residual

import (
	"cmp"
	"slices"
)

// History is some of one subject's residuals, from which it predicts another. It serves one goroutine.
type History struct {
	memory  memory
	count   int
	squares float64
}

// memory is a structure's way of keeping standardised residuals, in any order. Each sd is the row's scale.
type memory interface {
	reset(values []float64)
	// determines reports whether a residual at some time would be a copy of one that it has.
	determines(time float64) bool
	add(time, sd, standardised float64)
	// condition returns the mean and variance of a standardised residual, given those that it has.
	condition(time, sd float64) (mean, variance float64)
}

// NewHistory returns one that has yet to be reset.
func NewHistory(s Structure) *History { return &History{memory: s.newMemory()} }

// Reset forgets the residuals, and moves to some values of the structure.
func (h *History) Reset(values []float64) {
	h.memory.reset(values)
	h.count = 0
	h.squares = 0
}

// Observe tells of the residual at a time, in a row whose [Scales] give it some standard deviation.
func (h *History) Observe(time, sd, residual float64) {
	if h.memory.determines(time) {
		return
	}
	standardised := residual / sd
	mean, variance := h.memory.condition(time, sd)
	h.squares += (standardised - mean) * (standardised - mean) / variance
	h.count++
	h.memory.add(time, sd, standardised)
}

// Next returns the normal conditional of such a row's residual.
func (h *History) Next(time, sd float64) (mean, variance float64) {
	mean, variance = h.memory.condition(time, sd)
	return sd * mean, sd * sd * variance
}

// Innovations returns how many residuals are known, and the sum of the squares of their innovations.
func (h *History) Innovations() (count int, squares float64) { return h.count, h.squares }

// Variance returns that of a row's residual on its own, given the standard deviation that its [Scales] give it.
func Variance(s Structure, values []float64, sd float64) float64 {
	return sd*sd + s.addedVariance(values)
}

// neighbours is the memory of a Markov process, in which only the nearest residual on each side tells of another.
type neighbours struct {
	bridge func(values []float64, time float64, earlier, later neighbour) (mean, variance float64)
	values []float64
	known  []neighbour // in order of time
}

// neighbour is a standardised residual. A side that has none gets a zero, at the time ±never.
type neighbour struct{ time, residual float64 }

func (n *neighbours) reset(values []float64) {
	n.values = values
	n.known = append(n.known[:0], neighbour{time: -never}, neighbour{time: never})
}

func (n *neighbours) search(time float64) (at int, found bool) {
	byTime := func(known neighbour, time float64) int { return cmp.Compare(known.time, time) }
	return slices.BinarySearchFunc(n.known, time, byTime)
}

func (n *neighbours) determines(time float64) bool {
	_, found := n.search(time)
	return found
}

func (n *neighbours) add(time, _, standardised float64) {
	at, _ := n.search(time)
	n.known = slices.Insert(n.known, at, neighbour{time, standardised})
}

func (n *neighbours) condition(time, _ float64) (mean, variance float64) {
	at, _ := n.search(time)
	at = max(1, min(at, len(n.known)-1))
	return n.bridge(n.values, time, n.known[at-1], n.known[at])
}
