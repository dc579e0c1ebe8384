package linalg

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Skyline is the lower triangle of a symmetric matrix, each row kept from its first entry that
// is not zero. Its Cholesky factor has the same shape. gonum has no sparse factorisation.
type Skyline struct {
	first, start []int
	Values       []float64
}

// SkylineCost returns the multiplications that factoring such a matrix takes, at most.
func SkylineCost(first []int) (cost float64) {
	for i, from := range first {
		for j := from; j <= i; j++ {
			cost += float64(j-max(from, first[j])) + 8
		}
	}
	return cost
}

// NewSkyline returns zeros, in rows that start at the given columns.
func NewSkyline(first []int) *Skyline {
	s := &Skyline{first: first, start: []int{0}}
	for i, from := range first {
		s.start = append(s.start, s.start[i]+i+1-from)
	}
	s.Values = make([]float64, s.start[len(first)])
	return s
}

// Row returns row i, and the column at which it starts.
func (s *Skyline) Row(i int) (row []float64, first int) {
	return s.Values[s.start[i]:s.start[i+1]], s.first[i]
}

// AddOuter adds a·xx' for a sparse x, whose entries are at some rising positions. It takes a run of
// neighbouring columns at a time.
func (s *Skyline) AddOuter(a float64, x []float64, at []int) {
	for from, to := 0, 0; from < len(at); from = to {
		for to < len(at) && at[to]-at[from] == to-from {
			to++
		}
		for k := from; k < len(at); k++ {
			row, first := s.Row(at[k])
			if run := row[at[from]-first:][:min(to, k+1)-from]; len(run) < long {
				AddScaled(run, a*x[k], x[from:])
			} else {
				vec.AddScaled(run, a*x[k], x[from:])
			}
		}
	}
}

// Cholesky overwrites the matrix with its factor L, and returns log|L|, or NaN if there is none.
func (s *Skyline) Cholesky() float64 {
	var det Product
	for i := range s.first {
		row, first := s.Row(i)
		for j := first; j < i; j++ {
			other, from := s.Row(j)
			shared := max(first, from)
			row[j-first] = (row[j-first] - vec.Dot(row[shared-first:j-first], other[shared-from:])) / other[j-from]
		}
		row[i-first] = math.Sqrt(row[i-first] - vec.Dot(row[:i-first], row))
		det.Times(row[i-first])
	}
	return det.Log()
}

// Solve overwrites x with L⁻¹x.
func (s *Skyline) Solve(x []float64) {
	for i := range x {
		row, first := s.Row(i)
		x[i] = (x[i] - vec.Dot(x[first:i], row)) / row[i-first]
	}
}

// SolveTrans overwrites x with L⁻ᵀx.
func (s *Skyline) SolveTrans(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row, first := s.Row(i)
		x[i] /= row[i-first]
		vec.AddScaled(x[first:i], -x[i], row)
	}
}

// AddTrans adds a·L'x to dst.
func (s *Skyline) AddTrans(dst []float64, a float64, x []float64) {
	for i := range x {
		row, first := s.Row(i)
		vec.AddScaled(dst[first:i+1], a*x[i], row)
	}
}
