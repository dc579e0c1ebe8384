package closedform

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// With independent residuals of one σ, factor a subject's W = QR, and write Z = QU + E with E orthogonal to W. Then
//
//	Z'V⁻¹Z = E'E/σ² + U'K⁻¹U,   |V| = σ^(2(n−rank)) |K|,   K = σ²I + RDR'.
//
// Nothing is subtracted, so a variance far above σ² costs no accuracy, and subjects with the same W'W share K.

// oneSigma returns that σ. It is one for rows that have been divided by their known standard errors.
func oneSigma(p *parameter.Point) float64 {
	if len(p.Sigmas) == 0 {
		return 1
	}
	return p.Sigmas[0]
}

// addToSigma adds to the gradient in its log, if it is estimated.
func addToSigma(adjoint *parameter.Adjoint, slope float64) {
	if len(adjoint.LogSigmas) > 0 {
		adjoint.LogSigmas[0] += slope
	}
}

// add adds the first terms of the identity, and returns their part of −log|V|/2.
func (w *withinSums) add(sum []float64, sigma float64) float64 {
	vec.AddScaled(sum, 1/(sigma*sigma), w.sum)
	return -float64(w.rows) * math.Log(sigma)
}

// back takes in their gradient.
func (w *withinSums) back(adjoint *parameter.Adjoint, m *moments, sigma float64) {
	addToSigma(adjoint, vec.Dot(m.doubled, w.sum)/(sigma*sigma)-float64(w.rows))
}

// splitter factors one subject at a time, by modified Gram-Schmidt.
type splitter struct {
	*Data
	key     []byte // W'W
	rank    int
	r, u, e []float64
	columns []float64 // of W, and then of Q
}

func newSplitter(d *Data) *splitter {
	q := d.model.Q
	return &splitter{Data: d, r: linalg.Zeros(q * q), u: linalg.Zeros(q * d.width)}
}

func (s *splitter) rowScale(row int) float64 {
	if s.rowScales == nil {
		return 1
	}
	return s.rowScales[row]
}

// loadW sets the columns and the key for subject i.
func (s *splitter) loadW(i int) {
	m := s.model
	first, n := m.Start[i], m.Start[i+1]-m.Start[i]
	s.columns = s.columns[:0]
	s.key = s.key[:0]
	for k := range m.Q {
		for row := first; row < first+n; row++ {
			s.columns = append(s.columns, m.RowW(row)[k]*s.rowScale(row))
		}
		for j := range k + 1 {
			s.key = linalg.AppendBits(s.key, linalg.Dot(s.columns[j*n:(j+1)*n], s.columns[k*n:]))
		}
	}
}

// split sets R, U and E for subject i.
func (s *splitter) split(i int) {
	m := s.model
	n := m.Start[i+1] - m.Start[i]
	s.e = s.e[:0]
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		s.e = s.appendRow(s.e, row)
		floats.Scale(s.rowScale(row), s.e[len(s.e)-s.width:])
	}
	s.loadW(i)
	s.rank = 0
	clear(s.r)
	for k := range m.Q {
		s.orthogonalise(k, n)
	}
	for a := range s.rank {
		q, u := s.columns[a*n:(a+1)*n], s.u[a*s.width:(a+1)*s.width]
		linalg.MulTransVec(u, s.e, q)
		linalg.AddOuter(s.e, -1, q, u)
	}
}

// orthogonalise fills column k of R, and extends Q unless it spans that column of W.
func (s *splitter) orthogonalise(k, n int) {
	const (
		passes   = 2     // the second takes out the rounding of the first
		rounding = 1e-12 // of a column's length
	)
	w, q := s.columns[k*n:(k+1)*n], s.model.Q
	before := linalg.Norm(w)
	for range passes {
		for a := range s.rank {
			projection := linalg.Dot(w, s.columns[a*n:])
			s.r[a*q+k] += projection
			linalg.AddScaled(w, -projection, s.columns[a*n:])
		}
	}
	if length := linalg.Norm(w); length > rounding*before {
		s.r[s.rank*q+k] = length
		floats.ScaleTo(s.columns[s.rank*n:(s.rank+1)*n], 1/length, w)
		s.rank++
	}
}
