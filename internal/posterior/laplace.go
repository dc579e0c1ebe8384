package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Laplace is the posterior of θ with each subject's integral replaced by its
// Laplace approximation. It only ever guides the sampler.
type Laplace struct {
	pool    *Pool
	point   *Point
	subject *subject
	modes   []float64 // of each distinct subject at the last θ, where the next search starts

	inL, pull, leverage, drift, z []float64
}

// NewLaplace returns the approximation over the distinct subjects.
func NewLaplace(pool *Pool) *Laplace {
	m := pool.model
	n := m.LongestSubject()
	return &Laplace{pool: pool, point: m.NewPoint(), subject: newSubject(m), modes: linalg.Zeros(len(pool.members) * m.Q),
		inL: linalg.Zeros(m.Q * m.Q), pull: linalg.Zeros(n), leverage: linalg.Zeros(n * m.Q), drift: linalg.Zeros(m.Q), z: linalg.Zeros(m.Q)}
}

func (l *Laplace) mode(k int) []float64 { return l.modes[k*l.pool.model.Q : (k+1)*l.pool.model.Q] }

// Gradient implements [Smooth].
func (l *Laplace) Gradient(theta, grad []float64) float64 {
	sum := l.point.Set(theta)
	clear(grad)
	clear(l.inL)
	for k, i := range l.pool.members {
		if !l.subject.load(i, l.point, l.mode(k)) {
			clear(l.modes)
			return math.Inf(-1)
		}
		copy(l.mode(k), l.subject.mode)
		sum += l.pool.counts[k] * l.subject.laplace()
		l.differentiate(l.pool.counts[k], grad[:l.pool.model.P])
	}
	l.point.pullBack(theta, grad, l.inL, 0)
	return finite(sum)
}

// differentiate adds the loaded subject's gradient in β and L. The term −log|H|/2
// moves with each η_j, by pull_j, and so with the mode, by H·drift.
func (l *Laplace) differentiate(count float64, inBeta []float64) {
	const step = 1e-5
	m, s := l.pool.model, l.subject
	clear(l.drift)
	for j := 0; j < len(s.eta) && m.Q > 0; j++ {
		leverage := l.leverage[j*m.Q : (j+1)*m.Q]
		copy(leverage, s.row(j))
		linalg.SolveBoth(s.root, leverage)
		_, above := m.Family.Derivatives(s.y[j], s.n[j], s.eta[j]+step)
		_, below := m.Family.Derivatives(s.y[j], s.n[j], s.eta[j]-step)
		l.pull[j] = -(above - below) / (2 * step) * linalg.Dot(leverage, s.row(j)) / 2
		linalg.AddScaled(l.drift, l.pull[j], leverage)
	}
	for j := range s.eta {
		inEta := s.score[j] + l.pull[j] - s.curvature[j]*linalg.Dot(l.drift, s.row(j))
		linalg.AddScaled(inBeta, count*inEta, m.x(s.first+j))
		for k := range l.z {
			l.z[k] = inEta*s.mode[k] + s.score[j]*l.drift[k] - s.curvature[j]*l.leverage[j*m.Q+k]
		}
		linalg.AddOuter(l.inL, count, m.w(s.first+j), l.z)
	}
}
