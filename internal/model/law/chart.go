package law

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// A mixture's coordinates are, for each of the q means in units of a component's own spread
// and then for the log weights, the K − 1 Helmert contrasts among the components.

// tailDF is the degrees of freedom of the means' prior.
const tailDF = 4

// Dim returns the number of its coordinates.
func (m *Mixture) Dim() int { return (len(m.Weights) - 1) * (len(m.Means[0]) + 1) }

// contrasts returns the coordinates of the j-th quantity.
func (m *Mixture) contrasts(theta []float64, j int) []float64 {
	n := len(m.Weights) - 1
	return theta[j*n : (j+1)*n]
}

// raw returns one component's value of the j-th quantity.
func (m *Mixture) raw(theta []float64, k, j int) float64 {
	return linalg.FromContrasts(m.contrasts(theta, j), k)
}

// Unpack moves the mixture to θ, and returns the normalised log prior density there.
func (m *Mixture) Unpack(theta []float64, p prior.Mixture) float64 {
	q := len(m.Means[0])
	for k := range m.Weights {
		m.Weights[k] = m.raw(theta, k, q)
	}
	logTotal := floats.LogSumExp(m.Weights)
	for k := range m.Weights {
		m.Weights[k] = math.Exp(m.Weights[k] - logTotal)
	}
	m.centre(m.Means, theta)
	if !m.rescale(m.Means, 1) || !m.Update() {
		return math.Inf(-1)
	}
	means := theta[:(len(m.Weights)-1)*q]
	return logDirichlet(float64(len(m.Weights)), p.Concentration, logTotal) + logSphericalT(means, p.Separation)
}

// logDirichlet is the density of the contrasts among so many log weights. Once those are centred, their
// exponentials sum to exp(logTotal).
func logDirichlet(size, concentration, logTotal float64) float64 {
	all, _ := math.Lgamma(size * concentration)
	one, _ := math.Lgamma(concentration)
	return all - size*one - size*concentration*logTotal + math.Log(size)/2
}

// logSphericalT is the density of the contrasts among the means.
func logSphericalT(x []float64, scale float64) float64 {
	n := float64(len(x))
	constant := linalg.LogRising(tailDF/2, n/2) - n/2*math.Log(2*math.Pi*scale*scale)
	return constant - (tailDF+n)/2*math.Log1p(linalg.Dot(x, x)/(tailDF*scale*scale))
}

// centre sets dst to the raw means less their weighted mean.
func (m *Mixture) centre(dst [][]float64, theta []float64) {
	for j := range dst[0] {
		centre := 0.0
		for k, w := range m.Weights {
			dst[k][j] = m.raw(theta, k, j)
			centre += w * dst[k][j]
		}
		for _, mean := range dst {
			mean[j] -= centre
		}
	}
}

// rescale sets dst to the means times (I ± their covariance)^−½. The root is the symmetric
// one, so that the prior does not depend on the order of the effects. Update must follow it.
func (m *Mixture) rescale(dst [][]float64, sign float64) bool {
	q := len(m.Means[0])
	axes, values, ok := eigen(m.between(m.root, m.Means, sign), q)
	if !ok {
		return false
	}
	along := m.precision[:q]
	for k, mean := range m.Means {
		linalg.MulTransVec(along, axes, mean)
		for j := range along {
			along[j] /= math.Sqrt(values[j])
		}
		linalg.MulVec(dst[k], axes, along)
	}
	return true
}

// eigen returns the eigenvectors, as columns, and the eigenvalues of a symmetric matrix of order q, if it is finite.
func eigen(symmetric []float64, q int) (axes, values []float64, ok bool) {
	if sum := floats.Sum(symmetric); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, nil, false
	}
	var decomposition mat.EigenSym
	if !decomposition.Factorize(mat.NewSymDense(q, symmetric), true) {
		return nil, nil, false
	}
	var vectors mat.Dense
	decomposition.VectorsTo(&vectors)
	return vectors.RawMatrix().Data, decomposition.RawValues(), true
}

// Pack is the inverse of Unpack.
func (m *Mixture) Pack(theta []float64) {
	size, q := len(m.Weights), len(m.Means[0])
	raw := vec.Vectors(size, q)
	m.rescale(raw, -1)
	m.Update()
	values := make([]float64, size)
	for j := range q {
		for k := range values {
			values[k] = raw[k][j]
		}
		linalg.ToContrasts(m.contrasts(theta, j), values)
	}
	for k, w := range m.Weights {
		values[k] = math.Log(w)
	}
	linalg.ToContrasts(m.contrasts(theta, q), values)
}

// Sample moves the mixture to a draw from its prior.
func (m *Mixture) Sample(p prior.Mixture, rng *random.Stream) {
	theta := make([]float64, m.Dim())
	logs := make([]float64, len(m.Weights))
	means := theta[:len(theta)-len(logs)+1]
	rng.StudentT(means, tailDF)
	floats.Scale(p.Separation, means)
	for k := range logs {
		logs[k] = math.Log(rng.Gamma(p.Concentration))
	}
	linalg.ToContrasts(theta[len(means):], logs)
	m.Unpack(theta, p)
}

// Spaced returns the coordinates of equally likely components, three standard deviations apart along an axis.
func (m *Mixture) Spaced(axis int) []float64 {
	size := len(m.Weights)
	theta := make([]float64, m.Dim())
	linalg.ToContrasts(theta[axis*(size-1):], floats.Span(make([]float64, size), 0, 3*float64(size-1)))
	return theta
}
