package advice

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// A density stands for the probability of a rounded value only if it is nearly level from that value to the next.
// At a heap of ties it need not be: log(y + c) multiplies the density of every zero by 1/c, so a small enough c
// wins any comparison, however badly it fits.

// Ties speaks up if the best of some fits to the same rows owes most of its lead to its Jacobian at tied values.
func Ties(fits []*answer.Fit, labels []string, scores []float64) []string {
	const leastGain = 3 // in log density, which is strong evidence
	best := floats.MaxIdx(scores)
	response := fits[best].Design.Response
	if !fits[best].IsContinuous() {
		return nil
	}
	for i, other := range fits {
		if other.Design.Response.Name == response.Name {
			continue
		}
		// Both succeed, or there would be no scores.
		advantage, _ := response.LogSlopes()
		otherSlopes, _ := other.Design.Response.LogSlopes()
		floats.Sub(advantage, otherSlopes)
		heaps, gain := gainAtHeaps(response.Raw, advantage)
		if lead := scores[best] - scores[i]; gain > max(lead/2, leastGain) {
			return []string{fmt.Sprintf("Ties decide this ranking, so do not trust it. %s is %s, where the Jacobian of "+
				"its transform gives %q an extra %.0f in log density, against a lead of %.1f over %q. "+
				"Compare models with one transform, or use a family that gives the tied value a probability, "+
				"such as NegBinomial for counts, Ordinal, or Hurdle for zeros. For a limit of detection, use cens().",
				response.Raw.Name, table.List(heaps), labels[best], gain, lead, labels[i])}
		}
	}
	return nil
}

// TiesInAny is [Ties] for scores that add up over all the fits' outcomes.
func TiesInAny(fits []*answer.Fit, labels []string, scores []float64) (warnings []string) {
	for _, views := range comparison.ByOutcome(fits) {
		warnings = append(warnings, Ties(views, labels, scores)...)
	}
	return warnings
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
	usual := usualAdvantage(levels, len(advantage))
	for k, l := range levels {
		excess := 0.0
		switch n := neighboursOf(levels, k, len(advantage)); {
		case n.isHeap():
			excess = l.advantage - usual
		case n.isFloor():
			excess = n.jump / 2 // over its mean on the way to the next value
		}
		if excess > 0 {
			heaps = append(heaps, l.label+" in "+table.Count(l.rows, "row"))
			gain += float64(l.rows) * excess
		}
	}
	return heaps, gain
}

// usualAdvantage is the mean over the rows that are in no heap, or over all if there are none.
func usualAdvantage(levels []level, rows int) float64 {
	var values, all, others []float64
	for k, l := range levels {
		values = append(values, l.advantage)
		all = append(all, float64(l.rows))
		others = append(others, float64(l.rows))
		if neighboursOf(levels, k, rows).isHeap() {
			others[k] = 0
		}
	}
	if floats.Sum(others) == 0 {
		return stat.Mean(values, all)
	}
	return stat.Mean(values, others)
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

// neighbourhood compares a level with those on either side.
type neighbourhood struct {
	rows, tallest int     // its own rows, and the most that a neighbour has
	share         float64 // its own, of all the rows
	jump          float64 // the least fall in advantage to a neighbour
	isEnd         bool
}

func neighboursOf(levels []level, k, rows int) neighbourhood {
	own := levels[k]
	n := neighbourhood{rows: own.rows, share: float64(own.rows) / float64(rows), jump: math.Inf(1)}
	for _, at := range []int{k - 1, k + 1} {
		if at < 0 || at == len(levels) {
			n.isEnd = true
			continue
		}
		n.jump = min(n.jump, own.advantage-levels[at].advantage)
		n.tallest = max(n.tallest, levels[at].rows)
	}
	return n
}

// isHeap reports whether the ties are more than rounding: the transform is steep there, or they tower over the rest.
func (n neighbourhood) isHeap() bool {
	const (
		steep      = 1 // in log slope; that of log y falls by 0.69 from 1 to 2
		towering   = 5 // times as many rows as either neighbour has
		leastShare = 0.05
	)
	return n.rows > 1 && n.jump > steep || n.rows >= towering*n.tallest && n.share >= leastShare
}

// isFloor reports whether so many rows are tied at one end that even a mild bend in the transform adds up.
func (n neighbourhood) isFloor() bool {
	const leastShare = 0.25
	return n.isEnd && n.share >= leastShare && n.rows > n.tallest
}
