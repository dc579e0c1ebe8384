package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// carry returns the correlation of residuals across a gap in time, and one less its square.
func carry(p *parameter.Point, gap float64) (correlation, rest float64) {
	return math.Exp(-p.Serial[0] * gap), -math.Expm1(-2 * p.Serial[0] * gap)
}

// Bridge gives a standardised residual's conditional on its neighbours, which are so far before
// and after it, or infinitely far if there are none: their weights in its mean, and its variance.
func Bridge(p *parameter.Point, before, after float64) (earlier, later, variance float64) {
	left, leftRest := carry(p, before)
	right, rightRest := carry(p, after)
	_, rest := carry(p, before+after)
	return left * rightRest / rest, right * leftRest / rest, leftRest * rightRest / rest
}
