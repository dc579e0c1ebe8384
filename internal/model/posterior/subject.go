package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// subject is the joint density of one subject's responses and standardised
// effects v at one point, less its constants.
type subject struct {
	*Predictor
	point *parameter.Point
	law   law.Law
	rows  []int
	y, n  []float64
	base  []float64 // η at v = 0, in a linear model
	wl    []float64 // η's derivative in v
	eta   []float64

	peak                       // where the last search ended
	peaks            []peak    // the distinct ones
	score, curvature []float64 // by row, at the last mode
	step, v, b       []float64

	stop func() error // if set, an error from it cuts long work short
}

// peak is a mode, the Cholesky factor of the curvature there, and the log density.
type peak struct {
	mode, root []float64
	height     float64
}

// logMass is the Laplace approximation of the log integral.
func (p *peak) logMass() float64 { return p.height - linalg.LogDet(p.root, len(p.mode)) }

func newSubject(m *Model) *subject {
	n, q := m.LongestSubject(), m.Q
	s := &subject{Predictor: m.NewPredictor(), wl: linalg.Zeros(n * q), peak: peak{mode: linalg.Zeros(q), root: linalg.Zeros(q * q)},
		step: linalg.Zeros(q), v: linalg.Zeros(q), b: linalg.Zeros(q)}
	for _, byRow := range []*[]float64{&s.y, &s.n, &s.base, &s.eta, &s.score, &s.curvature} {
		*byRow = linalg.Zeros(n)
	}
	return s
}

// AllRows stands in place of a row, to leave none out.
const AllRows = -1

// load turns to subject i at p, perhaps without its j-th row.
func (s *subject) load(i, without int, p *parameter.Point) {
	m := s.model
	s.point, s.law, s.rows = p, p.Law, s.rows[:0]
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		if row-m.Start[i] != without {
			s.rows = append(s.rows, row)
		}
	}
	n := len(s.rows)
	s.y, s.n, s.base, s.eta = s.y[:n], s.n[:n], s.base[:n], s.eta[:n]
	for j, row := range s.rows {
		if s.y[j], s.n[j] = m.Y[row], m.Size(row, p); s.curve == nil {
			s.base[j] = s.Eta(row, p, nil)
			s.Loading(s.loading(j), row, p)
		}
	}
	if m.Times != nil {
		s.whiten()
	}
}

// whiten takes from each row what the one before predicts of its residual, which leaves them independent.
func (s *subject) whiten() {
	times := s.model.Times
	for j := len(s.rows) - 1; j > 0; j-- {
		correlation, rest := carry(s.point, times[s.rows[j]]-times[s.rows[j-1]])
		slope := correlation * math.Sqrt(s.n[j-1]/s.n[j])
		s.y[j], s.base[j], s.n[j] = s.y[j]-slope*s.y[j-1], s.base[j]-slope*s.base[j-1], s.n[j]/rest
		linalg.AddScaled(s.loading(j), -slope, s.loading(j-1))
	}
}

func (s *subject) loading(j int) []float64 { return s.wl[j*s.model.Q : (j+1)*s.model.Q] }

// constant returns what log lacks of the rows' log densities.
func (s *subject) constant() float64 { return s.point.Family.Constant(s.y, s.n) }

func (s *subject) log(v []float64) float64 {
	if s.curve == nil {
		for j, base := range s.base {
			s.eta[j] = base + linalg.Dot(v, s.wl[j*len(v):])
		}
	} else {
		linalg.MulVec(s.b, s.point.L, v)
		for j, row := range s.rows {
			s.eta[j] = s.Eta(row, s.point, s.b)
		}
	}
	return finite(s.point.Family.Log(s.y, s.n, s.eta) + s.law.Log(v))
}

// findMode is Newton's method with step halving, or that of Gauss and Newton for a curve. A nil start is zero.
func (s *subject) findMode(start []float64) bool {
	clear(s.mode[copy(s.mode, start):])
	if s.height = s.log(s.mode); !(s.height > -1e12) {
		clear(s.mode)
		s.height = s.log(s.mode)
	}
	enough := 1e-14
	if !s.model.IsLogConcave() { // the steps converge only linearly, and nothing needs the very top
		enough = 1e-6
	}
	for steps := range 300 {
		gain, ok := s.newtonStep()
		if !ok || gain < enough || steps == 299 && enough > 1e-14 {
			return ok && !math.IsInf(s.height, 0)
		}
		if !s.climb(gain) {
			return gain < 1e-3 || s.curve != nil && !math.IsInf(s.height, 0) // what is left is rounding, or a kink
		}
	}
	return false
}

// newtonStep differentiates at the current mode, whose η is in s.eta, and returns
// twice the gain that a quadratic predicts.
func (s *subject) newtonStep() (gain float64, ok bool) {
	s.law.Newton(s.step, s.root, s.mode)
	for j, eta := range s.eta {
		if s.curve != nil {
			s.Eta(s.rows[j], s.point, s.b)
			s.Loading(s.loading(j), s.rows[j], s.point)
		}
		s.score[j], s.curvature[j] = s.point.Family.Derivatives(s.y[j], s.n[j], eta)
		linalg.AddScaled(s.step, s.score[j], s.loading(j))
		linalg.AddOuter(s.root, s.curvature[j], s.loading(j), s.loading(j))
	}
	if !linalg.Cholesky(s.root, s.model.Q) {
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
		if value := s.log(s.v); value > s.height || gain < 1e-6 {
			moved := !floats.Equal(s.mode, s.v)
			s.height = value
			copy(s.mode, s.v)
			return moved && gain > 1e-30*value*value
		}
	}
	s.log(s.mode)
	return false
}
