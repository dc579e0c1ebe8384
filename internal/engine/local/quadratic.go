package local

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// quadratic is a short cut for independent normal rows with one σ. With r = y − Xβ, a subject's sum of squares is
//
//	r'r − 2b'W'r + b'W'Wb,
//
// so sums that are made once take the place of the rows. The first term is free of b, and only its total is needed.
type quadratic struct {
	// The residuals r are measured from those at the coefficients of least squares, so that little is lost to rounding.
	origin  []float64
	squares float64     // r'r there
	xr, xx  []float64   // X'r there, and X'X
	wr      [][]float64 // W'r there, by lane
	wx, ww  vec.Matrix

	change    []float64   // the origin less the coefficients
	pull      [][]float64 // W'r
	precision float64
	work      []float64
}

// newQuadratic returns nil unless the short cut applies.
func newQuadratic(l lanes.Outcome) shortCut {
	// Beyond this ratio of r'r to what the effects leave, the terms would cancel to fewer than eight digits.
	const mostCancelling = 1e7
	o := l.Of
	_, isIndependent := o.Term.Traits().Normal.(residual.Independent)
	if !isIndependent || !o.Noise.IsPlain() || slices.Max(o.Stratum) > 0 {
		return nil
	}
	p, q := len(l.X), len(l.W)
	s := &quadratic{wr: l.ByLane(q), wx: l.Matrix(q, p), ww: l.Matrix(q, q), pull: l.ByLane(q), work: l.ByLane(1)[0]}
	r := column.Pick(o.Linked, l.Sequence.Rows)
	vec.Sub(r, r, l.Offset)
	for _, x := range l.X { // one sweep, since the coefficients' columns are orthogonal
		s.origin = append(s.origin, vec.Dot(x, r)/max(vec.Dot(x, x), 1))
		vec.AddScaled(r, -s.origin[len(s.origin)-1], x)
	}
	s.change = make([]float64, p)
	s.squares = vec.Dot(r, r)
	for _, x := range l.X {
		s.xr = append(s.xr, vec.Dot(x, r))
		for _, other := range l.X {
			s.xx = append(s.xx, vec.Dot(x, other))
		}
	}
	for a, w := range l.W {
		l.Gather(s.wr[a], w, r)
		for j, x := range l.X {
			l.Gather(s.wx[a][j], w, x)
		}
		for c, other := range l.W {
			l.Gather(s.ww[a][c], w, other)
		}
	}
	if s.squares > mostCancelling*s.unexplained() {
		return nil
	}
	return s
}

// unexplained returns what is left of r'r once each subject's effects have fitted their rows.
func (s *quadratic) unexplained() float64 {
	const ridge = 1e-12 // relative, for a subject with fewer rows than effects
	left, q := s.squares, len(s.wr)
	root, pull := make([]float64, q*q), make([]float64, q)
	for lane := range s.work {
		clear(root)
		for a, row := range s.ww {
			vec.Lane(root[a*q:], row[:a+1], lane)
			root[a*q+a] += ridge * max(root[a*q+a], 1)
		}
		if linalg.Cholesky(root, q) {
			linalg.Solve(root, vec.Lane(pull, s.wr, lane))
			left -= linalg.Dot(pull, pull)
		}
	}
	return left
}

func (s *quadratic) move(o *outcome, p *parameter.Point) float64 {
	vec.Sub(s.change, s.origin, o.coefficients)
	squares := s.squares
	for j, change := range s.change {
		squares += change * (2*s.xr[j] + linalg.Dot(s.change, s.xx[j*len(s.change):]))
	}
	for a, pull := range s.pull {
		vec.CombineOnto(pull, s.wr[a], s.change, 1, s.wx[a])
	}
	s.precision = 1 / (p.Sigmas[0] * p.Sigmas[0])
	return -s.precision * squares / 2
}

func (s *quadratic) logs(dst []float64, b [][]float64) {
	clear(dst)
	for a, row := range s.ww {
		vec.Mul(s.work, row[a], b[a])
		vec.Affine(s.work, -0.5, s.work, 0)
		vec.Add(s.work, s.work, s.pull[a])
		for c, entry := range row[:a] {
			vec.MulSub(s.work, entry, b[c])
		}
		vec.MulAdd(dst, s.work, b[a])
	}
	vec.Affine(dst, s.precision, dst, 0)
}
