package local

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// normalSums takes the place of independent normal rows with one σ. With r = y − Xβ, a subject's sum of squares is
//
//	r'r − 2b'W'r + b'W'Wb.
//
// The first term is free of b, and only its total is needed.
type normalSums struct {
	// The residuals e are those at the coefficients of least squares, so that a large mean costs no digits.
	leastSquares []float64
	ee           float64
	xe, xx       []float64
	we           [][]float64 // by effect and lane
	ww, wx       vec.Matrix

	// These are at the last β.
	step    []float64 // least squares less β
	xr      []float64
	squares float64 // r'r
}

func newNormalSums(l *lanes.Lanes) normalSums {
	p, q := len(l.X), len(l.W)
	s := normalSums{we: l.ByLane(q), ww: l.Matrix(q, q), wx: l.Matrix(q, p), step: linalg.Zeros(p), xr: linalg.Zeros(p)}
	e := column.Pick(l.Panel.Linked, l.Sequence.Rows)
	vec.Sub(e, e, l.Offset)
	for _, x := range l.X { // one sweep, since the coefficients' columns are orthogonal
		coefficient := vec.Dot(x, e) / max(vec.Dot(x, x), 1)
		s.leastSquares = append(s.leastSquares, coefficient)
		vec.AddScaled(e, -coefficient, x)
	}
	s.ee = vec.Dot(e, e)
	for _, x := range l.X {
		s.xe = append(s.xe, vec.Dot(x, e))
		for _, other := range l.X {
			s.xx = append(s.xx, vec.Dot(x, other))
		}
	}
	for a, w := range l.W {
		l.Gather(s.we[a], w, e)
		for c, other := range l.W {
			l.Gather(s.ww[a][c], w, other)
		}
		for j, x := range l.X {
			l.Gather(s.wx[a][j], w, x)
		}
	}
	return s
}

// moveTo turns to some coefficients, and sets each lane's W'r.
func (s *normalSums) moveTo(wr [][]float64, beta []float64) {
	vec.Sub(s.step, s.leastSquares, beta)
	linalg.MulVec(s.xr, s.xx, s.step)
	vec.Add(s.xr, s.xr, s.xe)
	s.squares = s.ee + linalg.Dot(s.step, s.xe) + linalg.Dot(s.step, s.xr)
	for a := range wr {
		vec.CombineOnto(wr[a], s.we[a], s.step, 1, s.wx[a])
	}
}

// effectsBack adds the gradient in β of a multiple of Σ b'W'r.
func (s *normalSums) effectsBack(inBeta []float64, multiple float64, b [][]float64) {
	for a, row := range s.wx {
		for j, wx := range row {
			inBeta[j] -= multiple * vec.Dot(wx, b[a])
		}
	}
}

// unexplained returns what is left of e'e once each subject's effects have fitted their rows.
func (s *normalSums) unexplained() float64 {
	const ridge = 1e-12 // relative, for a subject with fewer rows than effects
	left, q := s.ee, len(s.we)
	root, pull := make([]float64, q*q), make([]float64, q)
	for lane := range s.we[0] {
		clear(root)
		for a, row := range s.ww {
			vec.Lane(root[a*q:], row[:a+1], lane)
			root[a*q+a] += ridge * max(root[a*q+a], 1)
		}
		if linalg.Cholesky(root, q) {
			linalg.Solve(root, vec.Lane(pull, s.we, lane))
			left -= linalg.Dot(pull, pull)
		}
	}
	return left
}
