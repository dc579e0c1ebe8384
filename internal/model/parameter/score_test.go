package parameter

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// A standard normal z gives the standard deviation a Lomax density, far into both tails.
func TestNormalScoreIsThatOfALomax(t *testing.T) {
	s := normalScore{unit: 0.7}
	for z := -12.0; z <= 12; z += 1.5 {
		sd, logSlope := s.value(z)
		want := distuv.Pareto{Xm: s.unit, Alpha: lomaxPower}.LogProb(s.unit + sd)
		if got := distuv.UnitNormal.LogProb(z) - logSlope; math.Abs(got-want) > 1e-9 {
			t.Errorf("at z = %g the log density is %g, want %g", z, got, want)
		}
		if back := s.coordinate(sd); math.Abs(back-z) > 1e-9 {
			t.Errorf("%g comes back as %g", z, back)
		}
	}
}
