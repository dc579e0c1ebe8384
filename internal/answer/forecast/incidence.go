package forecast

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// aalenJohansen estimates the survival and each event's cumulative incidence, just past each time at which any event
// happened. Each fall in the Kaplan-Meier estimate is shared among the events of that time.
func aalenJohansen(times []float64, events [][]float64) (at, alive []float64, incidences [][]float64) {
	anyEvent := make([]float64, len(times))
	for _, own := range events {
		floats.Add(anyEvent, own)
	}
	at, alive = predictive.KaplanMeier(times, anyEvent)
	counts, totals := vec.Vectors(len(events), len(at)), make([]float64, len(at))
	for k, own := range events {
		for row, event := range own {
			if event == 1 {
				j, _ := slices.BinarySearch(at, times[row])
				counts[k][j]++
				totals[j]++
			}
		}
	}
	incidences = vec.Vectors(len(events), len(at))
	for k := range events {
		sum, before := 0.0, 1.0
		for j := range at {
			sum += (before - alive[j]) * counts[k][j] / totals[j]
			incidences[k][j] = sum
			before = alive[j]
		}
	}
	return at, alive, incidences
}
