package predictive_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestKaplanMeier(t *testing.T) {
	at, survival := predictive.KaplanMeier([]float64{3, 1, 2, 2, 2, 5}, []float64{1, 1, 0, 1, 1, 0})
	if !slices.Equal(at, []float64{1, 2, 3}) || !floats.EqualApprox(survival, []float64{5.0 / 6, 5.0 / 6 * 3 / 5, 5.0 / 6 * 3 / 5 / 2}, 1e-15) {
		t.Error(at, survival)
	}
}

// Fresh times from the true distribution must be censored as often as the data were.
func TestCensoringIsLikeTheDatas(t *testing.T) {
	const n = 20000
	rng, times, events, seen := testkit.Stream(0), make([]float64, n), make([]float64, n), 0.0
	for row := range n {
		event, limit := rng.ExpFloat64(), 2*rng.ExpFloat64()
		times[row], events[row] = min(event, limit), map[bool]float64{true: 1}[event < limit]
	}
	censor := predictive.NewCensor(times, events)
	for row := range n {
		_, event := censor.Apply(row, rng.ExpFloat64(), rng)
		seen += event / n
	}
	testkit.Within(t, "the share of events", seen, 2.0/3, math.Sqrt(2*2.0/9/n))
}
