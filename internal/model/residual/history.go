package residual

import "slices"

// History is some of one subject's residuals, from which it predicts another. It serves one goroutine.
type History struct {
	structure    Structure
	values       []float64
	times, known []float64 // in order of time; the residuals are standardised
	squares      float64
}

// NewHistory returns one that has yet to be reset.
func NewHistory(s Structure) *History { return &History{structure: s} }

// Reset forgets the residuals, and moves to some values of the structure.
func (h *History) Reset(values []float64) {
	h.values = values
	h.times = h.times[:0]
	h.known = h.known[:0]
	h.squares = 0
}

// Observe tells of the residual at a time, in a row whose [Scales] give it some standard deviation.
func (h *History) Observe(time, sd, residual float64) {
	at, isKnown := slices.BinarySearch(h.times, time)
	if isKnown {
		return
	}
	standardised := residual / sd
	mean, variance := h.structure.Condition(h.values, time, h.times, h.known)
	h.squares += (standardised - mean) * (standardised - mean) / variance
	h.times = slices.Insert(h.times, at, time)
	h.known = slices.Insert(h.known, at, standardised)
}

// Next returns the normal conditional of such a row's residual.
func (h *History) Next(time, sd float64) (mean, variance float64) {
	mean, variance = h.structure.Condition(h.values, time, h.times, h.known)
	return sd * mean, sd * sd * variance
}

// Innovations returns how many residuals are known, and the sum of the squares of their innovations.
func (h *History) Innovations() (count int, squares float64) { return len(h.known), h.squares }

// Variance returns that of a row's residual on its own, given the standard deviation that its [Scales] give it.
func Variance(_ Structure, _ []float64, sd float64) float64 { return sd * sd }
