package plotdata

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
)

func TestTurnbullIsKaplanMeierUnderRightCensoring(t *testing.T) {
	for seed := range uint64(5) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var times, upper, events []float64
		for range 80 {
			time, limit := math.Ceil(20*rng.ExpFloat64()), math.Ceil(30*rng.ExpFloat64())
			times = append(times, min(time, limit))
			if time <= limit {
				upper, events = append(upper, time), append(events, 1)
			} else {
				upper, events = append(upper, math.Inf(1)), append(events, 0)
			}
		}
		at, above := Turnbull(times, upper)
		wantAt, want := predictive.KaplanMeier(times, events)
		if !floats.Equal(at, wantAt) || !floats.EqualApprox(above, want, 1e-5) {
			t.Errorf("seed %d gives %v, want %v", seed, above, want)
		}
	}
}

// The likelihood is p(p + q)q²r² for the masses at 1, 3 and 5, so r = 1/3 and q = 2p.
func TestTurnbullSharesOutIntervals(t *testing.T) {
	at, above := Turnbull([]float64{math.Inf(-1), 0, 3, 2, 5, 4}, []float64{1, 4, 3, 3.5, 5, math.Inf(1)})
	if !floats.Equal(at, []float64{1, 3, 5}) || !floats.EqualApprox(above, []float64{7.0 / 9, 1.0 / 3, 0}, 1e-6) {
		t.Errorf("the shares above %v are %v", at, above)
	}
}
