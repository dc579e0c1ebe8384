package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/table"
)

// A density stands for the probability of a rounded value only if it is nearly level from that value to the next.
// At a heap of ties it need not be: log(y + c) multiplies the density of every zero by 1/c, so a small enough c
// wins any comparison, however badly it fits.

// tieWarning speaks up if the best of some fits to the same rows owes its lead to its Jacobian at tied values.
func tieWarning(fits []*Fit, labels []string, scores []float64) []string {
	const leastGain = 3 // in log density, which is strong evidence
	best := floats.MaxIdx(scores)
	response := fits[best].design.Response
	if !fits[best].isContinuous() {
		return nil
	}
	for i, other := range fits {
		if other.design.Response.Name == response.Name {
			continue
		}
		// Both succeed, or there would be no scores.
		advantage, _ := response.LogSlopes()
		otherSlopes, _ := other.design.Response.LogSlopes()
		floats.Sub(advantage, otherSlopes)
		heaps, gain := gainAtHeaps(response.Raw, advantage)
		if lead := scores[best] - scores[i]; gain > max(lead, leastGain) {
			return []string{fmt.Sprintf("Ties decide this ranking, so do not trust it. %s is %s, where the Jacobian of "+
				"its transform gives %q an extra %.0f in log density, more than its lead of %.1f over %q. "+
				"Compare models with one transform, or use a family that gives the tied value a probability, "+
				"such as NegBinomial for counts or Ordinal.",
				response.Raw.Name, table.List(heaps), labels[best], gain, lead, labels[i])}
		}
	}
	return nil
}

// level is one value of a response.
type level struct {
	label     string
	rows      int
	advantage float64 // the mean over those rows
}

// gainAtHeaps describes the heaps of a response, and returns how much more of some advantage their rows have
// than as many of the others.
func gainAtHeaps(raw column.Column, advantage []float64) (heaps []string, gain float64) {
	levels := levelsOf(raw, advantage)
	var heaped []level
	var others, weights []float64
	for k, l := range levels {
		if isHeap(levels, k, len(advantage)) {
			heaped = append(heaped, l)
		} else {
			others = append(others, l.advantage)
			weights = append(weights, float64(l.rows))
		}
	}
	usual := stat.Mean(advantage, nil)
	if others != nil {
		usual = stat.Mean(others, weights)
	}
	for _, l := range heaped {
		if l.advantage > usual {
			heaps = append(heaps, l.label+" in "+table.Count(l.rows, "row"))
			gain += float64(l.rows) * (l.advantage - usual)
		}
	}
	return heaps, gain
}

// levelsOf returns a response's distinct values in rising order.
func levelsOf(raw column.Column, advantage []float64) []level {
	raw.Numbers, _ = raw.Parsed()
	raw.Kind = column.Numeric
	labels, codes := raw.Levels()
	levels := make([]level, len(labels))
	for row, k := range codes {
		levels[k].rows++
		levels[k].advantage += advantage[row]
	}
	for k, label := range labels {
		levels[k].label = label
		levels[k].advantage /= float64(levels[k].rows)
	}
	return levels
}

// isHeap reports whether the ties at the k-th level, out of so many rows, are more than rounding.
func isHeap(levels []level, k, rows int) bool {
	const (
		steep      = 1    // a change in log slope to the next value; that of log y from 1 to 2 is 0.69
		bent       = 0.3  // the same, at a floor or a ceiling that is the commonest value
		floorShare = 0.25 // of the rows, for such a value
		towering   = 5    // times as many rows as either neighbour has
		towerShare = 0.05 // of the rows, for such a value
	)
	l := levels[k]
	neighbours := slices.Concat(levels[max(k-1, 0):k], levels[k+1:min(k+2, len(levels))])
	jump := math.Inf(1)
	tallest := 0
	for _, n := range neighbours {
		jump = min(jump, l.advantage-n.advantage)
		tallest = max(tallest, n.rows)
	}
	share := float64(l.rows) / float64(rows)
	isFloor := len(neighbours) == 1 && share >= floorShare && l.rows > tallest
	return l.rows > 1 && jump > steep || isFloor && jump > bent || l.rows >= towering*tallest && share >= towerShare
}
