package law

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// MostComponents bounds a mixture's, since its labels have a factorial number of orders.
const MostComponents = 5

// Mixture is a mixture of normals with one covariance, whose whole has mean zero and
// covariance I. So D means what it does under normal effects.
type Mixture struct {
	Weights []float64
	Means   [][]float64
	// Within is the Cholesky factor of a component's covariance, and root that of its inverse.
	Within, root, precision []float64
	logPeaks                []float64
}

// NewMixture returns a mixture of k components in q dimensions that has yet to be set.
func NewMixture(k, q int) *Mixture {
	return &Mixture{Weights: linalg.Zeros(k), Means: vec.Vectors(k, q), logPeaks: linalg.Zeros(k),
		Within: linalg.Zeros(q * q), root: linalg.Zeros(q * q), precision: linalg.Zeros(q * q)}
}

// between returns I plus a multiple of the covariance of some means under the weights.
func (m *Mixture) between(dst []float64, means [][]float64, sign float64) []float64 {
	linalg.Identity(dst, len(m.Means[0]), 1)
	for k, mean := range means {
		linalg.AddOuter(dst, sign*m.Weights[k], mean, mean)
	}
	return dst
}

// Update must follow a change of the weights or the means. It reports whether they leave the components any variance.
func (m *Mixture) Update() bool {
	q := len(m.Means[0])
	ok := linalg.Cholesky(m.between(m.Within, m.Means, -1), q)
	for i := range q {
		clear(m.Within[i*q+i+1 : (i+1)*q])
	}
	linalg.Inverse(m.precision, m.Within, q)
	linalg.InverseFactor(m.root, m.Within, q)
	for k, w := range m.Weights {
		m.logPeaks[k] = math.Log(w) - linalg.LogDet(m.Within, q)
	}
	return ok
}

// Shares returns the probability of each component given v, and [Mixture.Log].
func (m *Mixture) Shares(v []float64) (shares [MostComponents]float64, log float64) {
	q := len(v)
	top := math.Inf(-1)
	for k, mean := range m.Means {
		shares[k] = m.logPeaks[k]
		for j := range q {
			z := 0.0
			for i := j; i < q; i++ {
				z += m.root[i*q+j] * (v[i] - mean[i])
			}
			shares[k] -= z * z / 2
		}
		top = max(top, shares[k])
	}
	total := 0.0
	for k := range m.Means {
		shares[k] = math.Exp(shares[k] - top)
		total += shares[k]
	}
	for k := range m.Means {
		shares[k] /= total
	}
	return shares, top + math.Log(total)
}

// Log implements [Law].
func (m *Mixture) Log(v []float64) float64 {
	_, log := m.Shares(v)
	return log
}

// AddLogs implements [Law].
func (m *Mixture) AddLogs(dst []float64, v [][]float64) {
	one := make([]float64, len(v))
	for lane := range dst {
		for a := range one {
			one[a] = v[a][lane]
		}
		dst[lane] += m.Log(one)
	}
}

// Traits implements [Law].
func (*Mixture) Traits() Traits { return Traits{Classes: true} }

// Weight implements [Law].
func (*Mixture) Weight([]float64) float64 { return 1 }

// Centres implements [Law].
func (m *Mixture) Centres() [][]float64 { return m.Means }

// Components implements [Law].
func (m *Mixture) Components(_ int, visit func(weight float64, mean, root []float64)) {
	for k, mean := range m.Means {
		visit(m.Weights[k], mean, m.Within)
	}
}

// Newton implements [Law].
func (m *Mixture) Newton(grad, precision, v []float64) {
	shares, _ := m.Shares(v)
	clear(grad)
	for i := range v {
		gap := -v[i]
		for k, mean := range m.Means {
			gap += shares[k] * mean[i]
		}
		linalg.AddScaled(grad, gap, m.precision[i*len(v):])
	}
	copy(precision, m.precision)
}

// Draw implements [Law].
func (m *Mixture) Draw(v []float64, rng *random.Stream) {
	k := 0
	for u := rng.Float64() - m.Weights[0]; u > 0 && k < len(m.Weights)-1; u -= m.Weights[k] {
		k++
	}
	rng.Normals(v)
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = m.Means[k][i] + linalg.Dot(v[:i+1], m.Within[i*len(v):])
	}
}

// Along implements [Law].
func (m *Mixture) Along(loading []float64, visit func(weight, mean, sd float64)) {
	variance := linalg.Dot(loading, loading)
	for k, mean := range m.Means {
		variance -= m.Weights[k] * linalg.Dot(loading, mean) * linalg.Dot(loading, mean)
	}
	for k, mean := range m.Means {
		visit(m.Weights[k], linalg.Dot(loading, mean), math.Sqrt(max(variance, 0)))
	}
}

// Variance implements [Law].
func (*Mixture) Variance() float64 { return 1 }
