package predictive

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// KaplanMeier returns the distinct times of events, and the estimated survival just past each. Nil events are all ones.
func KaplanMeier(times, events []float64) (at, survival []float64) {
	sorted := slices.Clone(times)
	order := make([]int, len(times))
	left := 1.0
	floats.Argsort(sorted, order)
	for start, end := 0, 0; start < len(sorted); start = end {
		deaths := 0.0
		for ; end < len(sorted) && (end == start || sorted[end] == sorted[start]); end++ {
			if events == nil || events[order[end]] == 1 {
				deaths++
			}
		}
		if deaths > 0 {
			left *= 1 - deaths/float64(len(sorted)-start)
			at = append(at, sorted[start])
			survival = append(survival, left)
		}
	}
	return at, survival
}

// Censor censors simulated times as some data were. A row that had its event has no known
// censoring time, so one is drawn from the Kaplan-Meier estimate of those, beyond the event.
type Censor struct{ times, events, at, survival []float64 }

// NewCensor returns one that censors nothing if events is nil.
func NewCensor(times, events []float64) Censor {
	c := Censor{times: times, events: events}
	flipped := make([]float64, len(events))
	for row, event := range events {
		flipped[row] = 1 - event
	}
	if events != nil {
		c.at, c.survival = KaplanMeier(times, flipped)
	}
	return c
}

// Apply returns what would be seen in a row of an event at some time, and 1 unless that is censored.
func (c Censor) Apply(row int, time float64, rng *random.Stream) (seen, event float64) {
	if c.events == nil {
		return time, 1
	}
	limit := c.times[row]
	if c.events[row] == 1 {
		left := rng.Float64()
		if before := sort.SearchFloat64s(c.at, limit); before > 0 {
			left *= c.survival[before-1]
		}
		limit = math.Inf(1)
		if k := sort.Search(len(c.at), func(k int) bool { return c.survival[k] < left }); k < len(c.at) {
			limit = c.at[k]
		}
	}
	if time > limit {
		return limit, 0
	}
	return time, 1
}
