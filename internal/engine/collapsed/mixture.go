package collapsed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// mixture is a weighted sum of multivariate t densities.
type mixture struct {
	parts      []*multivariateT
	logWeights []float64 // up to a constant
	logTotal   float64
}

// with returns the mixture with one more part. The receiver may be nil.
func (m *mixture) with(part *multivariateT, logWeight float64) *mixture {
	next := new(mixture)
	if m != nil {
		next.parts = append(next.parts, m.parts...)
		next.logWeights = append(next.logWeights, m.logWeights...)
	}
	next.parts = append(next.parts, part)
	next.logWeights = append(next.logWeights, logWeight)
	next.logTotal = floats.LogSumExp(next.logWeights)
	return next
}

// draw sets θ, and overwrites z.
func (m *mixture) draw(theta, z []float64, rng *random.Stream) {
	k := 0
	left := rng.Float64()
	for ; k < len(m.parts)-1; k++ {
		left -= math.Exp(m.logWeights[k] - m.logTotal)
		if left < 0 {
			break
		}
	}
	m.parts[k].draw(theta, z, rng)
}

// log returns the normalised log density at θ, and overwrites z.
func (m *mixture) log(theta, z []float64) float64 {
	sum := math.Inf(-1)
	for k, part := range m.parts {
		copy(z, theta)
		sum = linalg.LogAdd(sum, m.logWeights[k]+part.log(z))
	}
	return sum - m.logTotal
}
