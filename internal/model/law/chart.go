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

// raw returns one component's value of the j-th quantity.
func (m *Mixture) raw(theta []float64, k, j int) float64 {
	n := len(m.Weights) - 1
	return linalg.FromContrasts(theta[j*n:(j+1)*n], k)
}

// Unpack moves the mixture to θ, and returns the normalised log prior density there.
func (m *Mixture) Unpack(theta []float64, p prior.Mixture) float64 {
	q, size := len(m.Means[0]), float64(len(m.Weights))
	for k := range m.Weights {
		m.Weights[k] = m.raw(theta, k, q)
	}
	total := floats.LogSumExp(m.Weights)
	for k := range m.Weights {
		m.Weights[k] = math.Exp(m.Weights[k] - total)
	}
	for j := range q {
		centre := 0.0
		for k, w := range m.Weights {
			m.Means[k][j] = m.raw(theta, k, j)
			centre += w * m.Means[k][j]
		}
		for _, mean := range m.Means {
			mean[j] -= centre
		}
	}
	if !m.rescale(m.Means, 1) || !m.Update() {
		return math.Inf(-1)
	}
	means := theta[:(len(m.Weights)-1)*q]
	n := float64(len(means))
	all, _ := math.Lgamma(size * p.Concentration)
	one, _ := math.Lgamma(p.Concentration)
	return all - size*one - size*p.Concentration*total + math.Log(size)/2 + linalg.LogRising(tailDF/2, n/2) -
		n/2*math.Log(2*math.Pi*p.Separation*p.Separation) - (tailDF+n)/2*math.Log1p(linalg.Dot(means, means)/(tailDF*p.Separation*p.Separation))
}

// rescale sets dst to the means times (I ± their covariance)^−½. The root is the symmetric
// one, so that the prior does not depend on the order of the effects.
func (m *Mixture) rescale(dst [][]float64, sign float64) bool {
	q := len(m.Means[0])
	var eigen mat.EigenSym
	var axes mat.Dense
	if sum := floats.Sum(m.between(m.root, sign)); math.IsNaN(sum-sum) || !eigen.Factorize(mat.NewSymDense(q, m.root), true) {
		return false
	}
	eigen.VectorsTo(&axes)
	along, values := m.precision[:q], eigen.RawValues()
	for k, mean := range m.Means {
		linalg.MulTransVec(along, axes.RawMatrix().Data, mean)
		for j := range along {
			along[j] /= math.Sqrt(values[j])
		}
		linalg.MulVec(dst[k], axes.RawMatrix().Data, along)
	}
	return true
}

// Pack is the inverse of Unpack.
func (m *Mixture) Pack(theta []float64) {
	size, q := len(m.Weights), len(m.Means[0])
	raw, values := vec.Vectors(size, q), make([]float64, size)
	m.rescale(raw, -1)
	m.Update()
	for j := range q + 1 {
		for k := range values {
			if values[k] = math.Log(m.Weights[k]); j < q {
				values[k] = raw[k][j]
			}
		}
		linalg.ToContrasts(theta[j*(size-1):], values)
	}
}

// Sample moves the mixture to a draw from its prior.
func (m *Mixture) Sample(p prior.Mixture, rng *random.Stream) {
	theta, logs := make([]float64, m.Dim()), make([]float64, len(m.Weights))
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

// LogLabels returns the log of a factor that favours the labelling of the components nearest
// to a pivot's. Over the K! labellings it averages one, so it changes neither the marginal
// likelihood nor anything else that is free of labels. It leaves one mode in place of K!.
func (m *Mixture) LogLabels(theta, pivot []float64) float64 {
	size := len(m.Weights)
	var scores [MostComponents][MostComponents]float64
	log := 0.0
	for a := range size {
		for b := range size {
			for j := range len(m.Means[0]) + 1 {
				scores[a][b] += 2 * m.raw(pivot, a, j) * m.raw(theta, b, j)
			}
		}
		log += scores[a][a] + math.Log(float64(a+1))
	}
	return log - logPermanent(&scores, size, 0, 0)
}

// logPermanent sums exp(Σ scores) over the ways to give the rows from one on the columns not yet taken.
func logPermanent(scores *[MostComponents][MostComponents]float64, size, row int, taken uint) float64 {
	if row == size {
		return 0
	}
	terms := make([]float64, 0, MostComponents)
	for b := range size {
		if taken>>b&1 == 0 {
			terms = append(terms, scores[row][b]+logPermanent(scores, size, row+1, taken|1<<b))
		}
	}
	return floats.LogSumExp(terms)
}
