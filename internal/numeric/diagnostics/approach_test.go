package diagnostics_test

import (
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// autoregressive returns four stationary chains of standard normals.
func autoregressive(correlation float64, length int, rng *random.Stream) [][]float64 {
	chains := make([][]float64, 4)
	for c := range chains {
		x := rng.NormFloat64()
		for range length {
			x = correlation*x + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
			chains[c] = append(chains[c], x)
		}
	}
	return chains
}

func TestStationaryChainsSeldomHaveAnApproach(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	const runs, rate = 3000, 0.001
	rng := testkit.Stream(0)
	for _, correlation := range []float64{0, 0.8} { // the second is as slow as a run that converges can be
		alarms := 0.0
		for range runs {
			if diagnostics.Approach(autoregressive(correlation, 1000, rng)) > 0 {
				alarms++
			}
		}
		t.Logf("correlation %g: %g alarms in %d runs", correlation, alarms, runs)
		if alarms > runs*rate+testkit.Limit*math.Sqrt(runs*rate) {
			t.Error("too many")
		}
	}
}

func TestApproachIsFoundWhateverItsShape(t *testing.T) {
	for name, c := range map[string]struct {
		length int
		height float64
	}{"one wild draw": {1, 50}, "a short climb": {20, -8}, "a long, low shelf": {600, 2.5}} {
		chains := autoregressive(0.3, 8000, testkit.Stream(0))
		for k := range c.length {
			chains[2][k] = c.height
		}
		const slack = 40 // the chain may stay on that side by chance, though not for so long
		if got := diagnostics.Approach(chains); got < c.length || got > c.length+slack {
			t.Errorf("%s of %d draws: got %d", name, c.length, got)
		}
	}
}
