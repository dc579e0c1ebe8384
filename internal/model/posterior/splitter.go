package posterior

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// splitter factors one subject at a time by modified Gram-Schmidt.
type splitter struct {
	model   *Model
	key     []byte // W'W
	rank    int
	r, u, e []float64
	columns []float64 // of W, then of Q
}

func newSplitter(m *Model) *splitter {
	return &splitter{model: m, r: linalg.Zeros(m.Q * m.Q), u: linalg.Zeros(m.Q * (m.P + 1))}
}

// loadW sets the columns and the key for subject i.
func (s *splitter) loadW(i int) {
	m := s.model
	first, n := m.Start[i], m.Start[i+1]-m.Start[i]
	s.columns, s.key = s.columns[:0], s.key[:0]
	for k := range m.Q {
		for row := first; row < first+n; row++ {
			s.columns = append(s.columns, m.w(row)[k])
		}
		for j := 0; j <= k; j++ {
			s.key = linalg.AppendBits(s.key, linalg.Dot(s.columns[j*n:(j+1)*n], s.columns[k*n:]))
		}
	}
}

func (s *splitter) split(i int, origin []float64) {
	m := s.model
	n, width := m.Start[i+1]-m.Start[i], m.P+1
	s.e, s.rank = s.e[:0], 0
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		s.e = append(append(s.e, m.x(row)...), m.Y[row]-m.Offset[row]-linalg.Dot(m.x(row), origin))
	}
	s.loadW(i)
	clear(s.r)
	for k := range m.Q {
		s.orthogonalise(k, n)
	}
	for a := range s.rank {
		q, u := s.columns[a*n:(a+1)*n], s.u[a*width:(a+1)*width]
		linalg.MulTransVec(u, s.e, q)
		linalg.AddOuter(s.e, -1, q, u)
	}
}

// orthogonalise fills column k of R, and extends Q unless it spans that column of W.
func (s *splitter) orthogonalise(k, n int) {
	w, q := s.columns[k*n:(k+1)*n], s.model.Q
	before := linalg.Norm(w)
	for range 2 {
		for a := range s.rank {
			c := linalg.Dot(w, s.columns[a*n:])
			s.r[a*q+k] += c
			linalg.AddScaled(w, -c, s.columns[a*n:])
		}
	}
	if length := linalg.Norm(w); length > 1e-12*before {
		s.r[s.rank*q+k] = length
		floats.ScaleTo(s.columns[s.rank*n:(s.rank+1)*n], 1/length, w)
		s.rank++
	}
}
