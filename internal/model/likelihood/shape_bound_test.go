package likelihood

import (
	"math"
	"testing"
)

// A search for the modes of a subject with one row and heavy-tailed effects can go this far.
func TestRoundingAtAHugeShapeIsNoMode(t *testing.T) {
	const y = 0.8
	for logShape := 10.0; logShape < 100; logShape++ {
		for name, s := range map[string]Slopes{
			"beta":  EvaluateAt(beta{}, y, 1, logOdds(y), math.Exp(logShape)),
			"gamma": EvaluateAt(gamma{}, y, 1, math.Log(y), math.Exp(logShape)),
		} {
			// At its mean, the density grows as the root of the shape.
			if !(s.Log > 0 && s.Log < logShape/2+1) {
				t.Errorf("the %s has the log density %g at the log shape %g", name, s.Log, logShape)
			}
		}
	}
}
