package prediction

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// Mix pools several models' draws of the same quantities, each in proportion to its probability. It takes as
// many in all as the shortest has, evenly spaced within each model's. The quantities are named as in the best.
func Mix(answers []answer.Answer, probabilities []float64, best int) []answer.Quantity {
	size := math.MaxInt
	for _, a := range answers {
		size = min(size, len(a.Quantities[0].Draws))
	}
	out := slices.Clone(answers[best].Quantities)
	for k := range out {
		out[k].Draws = nil
		reached := 0.0
		for i, probability := range probabilities {
			reached += probability * float64(size)
			draws := answers[i].Quantities[k].Draws
			n := int(math.Round(reached)) - len(out[k].Draws)
			for t := range n {
				out[k].Draws = append(out[k].Draws, draws[t*len(draws)/n])
			}
		}
	}
	return out
}

// SameScale reports whether two models' answers to a query can be mixed.
func (q Query) SameScale(a, b *problem.Problem) bool {
	if q.Of == Link && a.Spec.Family != b.Spec.Family {
		return false
	}
	return ResponseName(a) == ResponseName(b) && MeanName(a) == MeanName(b)
}
