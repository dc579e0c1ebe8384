package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/quadrature"
)

// subject is the joint density of one subject's responses and standardised
// effects v at one point, less its constants. Unless the family is a t, it is concave in v.
type subject struct {
	model     *Model
	first     int       // row
	y, n      []float64 // n may be precision
	base      []float64 // offset + Xβ
	wl        []float64 // WL
	eta       []float64
	precision []float64

	mode, root       []float64 // root is the Cholesky factor of the curvature there
	score, curvature []float64 // by row, at the mode
	peak             float64   // the log density there
	step, v          []float64
}

func newSubject(m *Model) *subject {
	n, q := m.LongestSubject(), m.Q
	return &subject{model: m, base: linalg.Zeros(n), wl: linalg.Zeros(n * q), eta: linalg.Zeros(n), precision: linalg.Zeros(n),
		mode: linalg.Zeros(q), root: linalg.Zeros(q * q), score: linalg.Zeros(n), curvature: linalg.Zeros(n), step: linalg.Zeros(q), v: linalg.Zeros(q)}
}

// load turns to subject i at p and finds the mode, starting from start.
func (s *subject) load(i int, p *Point, start []float64) bool {
	m := s.model
	first, end := m.Start[i], m.Start[i+1]
	s.first, s.y, s.n = first, m.Y[first:end], m.N[first:end]
	s.base, s.eta = s.base[:end-first], s.eta[:end-first]
	for j := range s.base {
		s.base[j] = m.Offset[first+j] + linalg.Dot(m.x(first+j), p.Beta)
		s.precision[j] = 1 / (p.Sigma * p.Sigma)
	}
	if m.HasSigma() {
		s.n = s.precision
	}
	linalg.MulSquare(s.wl, m.W[first*m.Q:end*m.Q], p.L, m.Q)
	return s.findMode(start)
}

func (s *subject) row(j int) []float64 { return s.wl[j*s.model.Q : (j+1)*s.model.Q] }

func (s *subject) log(v []float64) float64 {
	for j, base := range s.base {
		s.eta[j] = base + linalg.Dot(v, s.wl[j*len(v):])
	}
	return s.model.Family.Log(s.y, s.n, s.eta) - linalg.Dot(v, v)/2
}

// findMode is Newton's method with step halving.
func (s *subject) findMode(start []float64) bool {
	copy(s.mode, start)
	if s.peak = s.log(s.mode); !(s.peak > -1e12) {
		clear(s.mode)
		s.peak = s.log(s.mode)
	}
	for steps := range 300 {
		gain, ok := s.newtonStep()
		if !ok || gain < 1e-14 || steps == 299 && gain < 1e-3 { // under t errors it can crawl along a shoulder
			return ok
		}
		if !s.climb(gain) {
			return gain < 1e-3 // what is left is rounding
		}
	}
	return false
}

// newtonStep differentiates at the current mode, whose η is in s.eta, and returns
// twice the gain that a quadratic predicts.
func (s *subject) newtonStep() (gain float64, ok bool) {
	q := s.model.Q
	linalg.Identity(s.root, q, 1)
	floats.ScaleTo(s.step, -1, s.mode)
	for j, eta := range s.eta {
		s.score[j], s.curvature[j] = s.model.Family.Derivatives(s.y[j], s.n[j], eta)
		linalg.AddScaled(s.step, s.score[j], s.row(j))
		linalg.AddOuter(s.root, s.curvature[j], s.row(j), s.row(j))
	}
	if !linalg.Cholesky(s.root, q) {
		return 0, false
	}
	linalg.Solve(s.root, s.step)
	gain = linalg.Dot(s.step, s.step)
	linalg.SolveTrans(s.root, s.step)
	return gain, true
}

// climb moves the mode along the step. Close to the top, where rounding hides
// the gain, it trusts the full step.
func (s *subject) climb(gain float64) bool {
	for length := 1.0; length > 1e-30; length /= 2 {
		floats.AddScaledTo(s.v, s.mode, length, s.step)
		if value := s.log(s.v); value > s.peak || gain < 1e-6 {
			moved := !floats.Equal(s.mode, s.v)
			s.peak = value
			copy(s.mode, s.v)
			return moved && gain > 1e-30*value*value
		}
	}
	s.log(s.mode)
	return false
}

// around sets s.v to the point z standard deviations from the mode, and returns its log density.
func (s *subject) around(z []float64) float64 {
	copy(s.v, z)
	linalg.SolveTrans(s.root, s.v)
	linalg.AddScaled(s.v, 1, s.mode)
	return s.log(s.v)
}

// laplace returns the Laplace approximation of log f(y_i | θ), less the family's constants.
func (s *subject) laplace() float64 { return s.peak - linalg.LogDet(s.root, s.model.Q) }

// integrate returns log f(y_i | θ), less the family's constants, by a rule
// centred and scaled at the mode (Liu and Pierce 1994).
func (s *subject) integrate(rule quadrature.Rule) float64 {
	sum := 0.0
	for k, logWeight := range rule.LogWeights {
		sum += math.Exp(logWeight + s.around(rule.Point(k)) - s.peak)
	}
	return s.laplace() + math.Log(sum) - float64(s.model.Q)*logRoot2Pi
}

// Pool lists one subject for each distinct record, with how many share it.
type Pool struct {
	model   *Model
	members []int
	counts  []float64
	of      []int // each subject's place in members
}

// NewPool finds the distinct subjects.
func NewPool(m *Model) *Pool {
	p, seen := &Pool{model: m}, map[string]int{}
	var key []byte
	for i := range m.Subjects() {
		key = key[:0]
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			key = linalg.AppendBits(linalg.AppendBits(linalg.AppendBits(key, m.Y[row], m.N[row], m.Offset[row]), m.x(row)...), m.w(row)...)
		}
		k, ok := seen[string(key)]
		if !ok {
			k = len(p.members)
			seen[string(key)], p.members, p.counts = k, append(p.members, i), append(p.counts, 0)
		}
		p.counts[k]++
		p.of = append(p.of, k)
	}
	return p
}

// Rows returns the number of rows that the distinct subjects have.
func (p *Pool) Rows() int {
	rows := 0
	for _, i := range p.members {
		rows += p.model.Start[i+1] - p.model.Start[i]
	}
	return rows
}
