package residual

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Precision sets the bands of A'·diag(weights)·A, by lag from zero. An entry stands at the later of its two places.
func (w *Whitener) Precision(bands [][]float64, weights []float64) {
	vec.Clear(bands)
	if w.carries {
		w.carriedPrecision(bands, weights)
		return
	}
	row := make([]float64, 0, 8) // of A before its division by the innovation's sd, from the diagonal back
	for at, weight := range weights {
		weight *= w.inverseSD[at] * w.inverseSD[at]
		row = append(row[:0], w.Scales.Inverse[at])
		for place := at; len(row) <= len(w.runs) && w.rows.Previous[place] != None; {
			place = w.rows.Previous[place]
			row = append(row, -w.regressions.slopes[len(row)-1][at]*w.Scales.Inverse[place])
		}
		place := at
		for near, coefficient := range row {
			if near > 0 {
				place = w.rows.Previous[place]
			}
			for lag, other := range row[near:] {
				bands[lag][place] += weight * coefficient * other
			}
		}
	}
}

// carriedPrecision is Precision for one slope and a carry. A unit in u[s] makes the innovations 1 at s and
// c = carry − slope at s + 1, and each later one is the last times its carry. So with
//
//	G[t] = weight[t]/variance[t] + carry[t+1]²·G[t+1],
//
// the entry for s < t is the innovation that u[s] makes at t, times weight[t]/variance[t] + c[t+1]·carry[t+1]·G[t+1].
func (w *Whitener) carriedPrecision(bands [][]float64, weights []float64) {
	carry, slopes, inverse := w.regressions.carry, w.regressions.slopes[0], w.Scales.Inverse
	later, next := w.scaled, w.other // carry[t+1]²·G[t+1], and c[t+1]·carry[t+1]·G[t+1]
	clear(later)
	clear(next)
	for at, previous := range slices.Backward(w.rows.Previous) {
		own := weights[at] * w.inverseSD[at] * w.inverseSD[at]
		bands[0][at] = (own + bands[0][at]) * inverse[at] * inverse[at]
		if previous == None {
			continue
		}
		g, c := own+later[at], carry[at]-slopes[at]
		later[previous] = carry[at] * carry[at] * g
		next[previous] = c * carry[at] * g
		bands[0][previous] = c * c * g
		factor := (own + next[at]) * inverse[at]
		for lag, place := 1, at; lag < len(bands) && w.rows.Previous[place] != None; lag++ {
			earlier := w.rows.Previous[place]
			bands[lag][at] = factor * (carry[place] - slopes[place]) * inverse[earlier]
			factor *= carry[place]
			place = earlier
		}
	}
}
