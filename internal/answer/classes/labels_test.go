package classes

import (
	"math"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// scattered returns draws of components around some centres, in order of their first effect, and which is which in each.
func scattered(centres [][]float64, sd float64) (draws []components, truth [][]int) {
	rng := testkit.Stream(0)
	for range 400 {
		var means [][]float64
		var order []int
		for k, centre := range centres {
			means = append(means, []float64{centre[0] + sd*rng.NormFloat64(), centre[1] + sd*rng.NormFloat64()})
			order = append(order, k)
		}
		slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, means[a][0]-means[b][0])) })
		draws = append(draws, components{make([]float64, len(centres)), column.Pick(means, order), []float64{1, 0, 0, 1}})
		truth = append(truth, order)
	}
	return draws, truth
}

func TestLabelsFollowClassesThatTheOrderSwitches(t *testing.T) {
	draws, truth := scattered([][]float64{{-4, 0}, {1.9, -3}, {2.1, 3}}, 0.3)
	l := label(draws)
	for d, draw := range draws {
		if got := column.Pick(truth[d], l.match(draw)); !slices.Equal(got, []int{0, 1, 2}) {
			t.Fatalf("draw %d has the classes %v", d, got)
		}
	}
	switches := math.Erfc(0.2/0.3/2) / 2 // the chance that the second's first effect passes the third's
	testkit.Within(t, "share switched", l.switched[1], switches, math.Sqrt(switches*(1-switches)/400))
	if l.switched[0] > 0 || slices.Max(l.strayed) > 0 {
		t.Errorf("switched %v and strayed %v", l.switched, l.strayed)
	}
}

func TestClassesInOnePlaceStray(t *testing.T) {
	draws, _ := scattered([][]float64{{-4, 0}, {2, 0}, {2, 0}}, 0.5)
	if l := label(draws); l.strayed[0] > 0 || min(l.strayed[1], l.strayed[2]) < often {
		t.Errorf("strayed %v", l.strayed)
	}
}
