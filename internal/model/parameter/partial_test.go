package parameter

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// If the stand-in is the likelihood, then the posterior of z is standard normal at every sd.
func TestPartialStandardisesItsOwnStandIn(t *testing.T) {
	p := partial{information: 7, pull: -4}
	for _, sd := range []float64{1e-6, 0.3, 50} {
		excess := func(z float64) float64 {
			c, logPrior := p.value(z, sd)
			if back := p.coordinate(c, sd); math.Abs(back-z) > 1e-9 {
				t.Errorf("at sd = %g, %g comes back as %g", sd, z, back)
			}
			return logPrior + p.pull*c - p.information*c*c/2 - distuv.UnitNormal.LogProb(z)
		}
		// What is left is the stand-in's marginal likelihood.
		spread := 1 + p.information*sd*sd
		want := (p.pull*p.pull*sd*sd/spread - math.Log(spread)) / 2
		for _, z := range []float64{-2, 0, 1.3} {
			if got := excess(z); math.Abs(got-want) > 1e-9 {
				t.Errorf("at sd = %g and z = %g the rest is %g, want %g", sd, z, got, want)
			}
		}
	}
}
