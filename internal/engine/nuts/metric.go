package nuts

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// metric is a linear map x = Az under which the target is roughly a standard normal in z, so that AA′ is
// the inverse mass matrix. With orthonormal directions u_k,
//
//	A = blockdiag(root, diag(scales)) (I + Σ_k (stretch_k − 1) u_k u_k′).
//
// It never changes, so chains share it.
type metric struct {
	dense  int       // how many leading coordinates root covers
	root   []float64 // lower triangular, by rows
	scales []float64 // of the other coordinates

	directions [][]float64
	stretches  []float64
}

func (m *metric) size() int { return m.dense + len(m.scales) }

// row returns the i-th row of the root, as far as the diagonal.
func (m *metric) row(i int) []float64 { return m.root[i*m.dense:][:i+1] }

// move adds length·Az to x. It overwrites work.
func (m *metric) move(x []float64, length float64, z, work []float64) {
	vec.Affine(work, length, z, 0)
	m.stretch(work)
	for i := range m.dense {
		x[i] += vec.Dot(m.row(i), work)
	}
	vec.MulAdd(x[m.dense:], m.scales, work[m.dense:])
}

// whitenGradient sets dst to A′g, the gradient in z.
func (m *metric) whitenGradient(dst, g []float64) {
	clear(dst[:m.dense])
	for i := range m.dense {
		vec.AddScaled(dst[:i+1], g[i], m.row(i))
	}
	vec.Mul(dst[m.dense:], m.scales, g[m.dense:])
	m.stretch(dst)
}

// stretch applies the low-rank factor, which is symmetric, in place.
func (m *metric) stretch(z []float64) {
	for k, u := range m.directions {
		vec.AddScaled(z, (m.stretches[k]-1)*vec.Dot(u, z), u)
	}
}

// whitenPosition sets dst to A⁻¹x, for a metric with no low-rank factor.
func (m *metric) whitenPosition(dst, x []float64) {
	copy(dst, x[:m.dense])
	linalg.Solve(m.root, dst[:m.dense])
	vec.Div(dst[m.dense:], x[m.dense:], m.scales)
}

// blocks returns the metric without its low-rank factor.
func (m *metric) blocks() *metric { return &metric{dense: m.dense, root: m.root, scales: m.scales} }
