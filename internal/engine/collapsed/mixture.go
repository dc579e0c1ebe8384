package collapsed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// mixture is a weighted sum of multivariate t densities. Along a dozen ridges it has a hundred parts,
// whose densities would cost more than the posterior's, so its arithmetic runs across the parts.
type mixture struct {
	parts   []*multivariateT
	weights []float64 // which add up to one
	share   float64   // of a proposal's draws

	// Each vector below has a number for each part. A part's log density is
	// logHeight + exponent·log(1 + |w|²), where w = offset + whitening·(θ − origin).
	origin              []float64
	whitening           [][][]float64 // lower triangular, by row and column
	offset              [][]float64
	logHeight, exponent []float64
}

// newMixture takes weights that are known up to a constant. It returns nil if there are no parts.
func newMixture(parts []*multivariateT, logWeights []float64) *mixture {
	if len(parts) == 0 {
		return nil
	}
	d := len(parts[0].centre)
	m := &mixture{parts: parts, share: outlyingShare, origin: parts[0].centre, offset: vec.Vectors(d, len(parts))}
	for i := range d {
		m.whitening = append(m.whitening, vec.Vectors(i+1, len(parts)))
	}
	logTotal := floats.LogSumExp(logWeights)
	for k, part := range parts {
		m.weights = append(m.weights, math.Exp(logWeights[k]-logTotal))
		m.logHeight = append(m.logHeight, logWeights[k]-logTotal+part.logConstant)
		m.exponent = append(m.exponent, -(part.df+float64(d))/2)
		m.setWhitening(k)
	}
	return m
}

// setWhitening fills in the k-th part's whitening and offset.
func (m *mixture) setWhitening(k int) {
	part := m.parts[k]
	radius := part.scale * math.Sqrt(part.df)
	offset := slices.Clone(m.origin)
	part.whiten(offset)
	for j := range offset {
		m.offset[j][k] = offset[j] / radius
		column := make([]float64, len(offset))
		column[j] = 1 / radius
		linalg.Solve(part.root, column)
		for i := j; i < len(column); i++ {
			m.whitening[i][j][k] = column[i]
		}
	}
}

// draw sets θ, and overwrites z.
func (m *mixture) draw(theta, z []float64, rng *random.Stream) {
	k := 0
	left := rng.Float64()
	for ; k < len(m.parts)-1; k++ {
		left -= m.weights[k]
		if left < 0 {
			break
		}
	}
	m.parts[k].draw(theta, z, rng)
}

// log returns the normalised log density at θ. It uses a location as work space.
func (m *mixture) log(theta []float64, work *location) float64 {
	shifted, w, logs := work.white, work.byPart[0], work.byPart[1]
	floats.SubTo(shifted, theta[:len(shifted)], m.origin)
	clear(logs)
	for i, row := range m.whitening {
		vec.CombineOnto(w, m.offset[i], shifted, 1, row)
		vec.MulAdd(logs, w, w)
	}
	vec.Log1p(logs, logs)
	vec.MulAddTo(logs, m.exponent, logs, m.logHeight)
	highest := floats.Max(logs)
	vec.Affine(logs, 1, logs, -highest)
	vec.Exp(logs, logs)
	return highest + math.Log(vec.Sum(logs))
}
