package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// SparseX is a basis B of X's columns that keeps the zeros which orthogonalising fills in. A column of the design
// that is mostly zeros, as a factor's are, is only rescaled. Each of the rest is made orthogonal to the
// earlier of those, so that its origin and its unit cost no digits. All have unit mean square.
type SparseX struct {
	IsDense []bool    // by column
	Rows    [][]Entry // B's, without their zeros
	// Xβ = Bγ, where γ = FromBeta·β and β = ToBeta·γ. Both are upper triangular and row-major.
	FromBeta, ToBeta []float64
}

// Entry is one of a row's.
type Entry struct {
	Column int
	Value  float64
}

// ScatterCost is about how many entries of a dense vector cost as much as one that is reached by an index.
const ScatterCost = 10

// newSparseX takes the design's columns and the internal ones. It returns nil if the basis would save
// little work, or is so far from orthogonal that it would lose digits.
func newSparseX(raw []design.Column, x [][]float64, g design.Group) *SparseX {
	const mostGrowth = 1000 // of a rounding error in γ. A cross-product of B loses up to its square
	p := len(raw)
	s := &SparseX{FromBeta: make([]float64, p*p), ToBeta: make([]float64, p*p)}
	if !s.classify(raw) {
		return nil
	}
	columns := make([][]float64, p)
	for start, run := range design.ByPart(raw) {
		var dense linalg.Basis
		for j := start; j < start+len(run); j++ {
			coordinates := make([]float64, p)
			for i := start; i <= j; i++ {
				coordinates[i] = vec.Dot(x[i], raw[j].Values) / float64(len(x[i]))
			}
			columns[j] = make([]float64, len(x[j]))
			if !s.IsDense[j] {
				scale := 1 / linalg.RMS(raw[j].Values)
				vec.Affine(coordinates, scale, coordinates, 0)
				vec.Affine(columns[j], scale, raw[j].Values, 0)
			} else if dense.Add(coordinates, 0) {
				coordinates = dense.Q[len(dense.Q)-1]
				vec.Combine(columns[j], coordinates[start:], 1, x[start:j+1])
			}
			for i, coordinate := range coordinates[:j+1] {
				s.ToBeta[i*p+j] = coordinate
			}
		}
	}
	if !(s.invert() < mostGrowth) {
		return nil
	}
	s.fill(columns, slices.Concat(g.Members...))
	return s
}

// classify marks the dense columns, and reports whether the others save more than the map from β costs.
func (s *SparseX) classify(raw []design.Column) bool {
	const callCost = 100 // in entries of a dense vector, for the calls that each column takes
	saved := 0
	for _, c := range raw {
		saving := len(c.Values)
		for _, value := range c.Values {
			if value != 0 {
				saving -= ScatterCost
			}
		}
		s.IsDense = append(s.IsDense, saving <= 0)
		saved += max(saving, 0)
	}
	return saved > len(raw)*(len(raw)+callCost)
}

// invert finds FromBeta, and returns the length of its longest column.
func (s *SparseX) invert() (longest float64) {
	p := len(s.IsDense)
	squares := make([]float64, p)
	for i := p - 1; i >= 0; i-- {
		row := s.FromBeta[i*p:][:p]
		row[i] = 1
		for k := i + 1; k < p; k++ {
			vec.AddScaled(row, -s.ToBeta[i*p+k], s.FromBeta[k*p:])
		}
		vec.Affine(row, 1/s.ToBeta[i*p+i], row, 0)
		vec.MulAdd(squares, row, row)
	}
	return math.Sqrt(slices.Max(squares))
}

// fill lists the entries of B, for the design's rows in some order.
func (s *SparseX) fill(columns [][]float64, order []int) {
	var entries []Entry
	for _, row := range order {
		entries = entries[:0]
		for j, values := range columns {
			if values[row] != 0 {
				entries = append(entries, Entry{j, values[row]})
			}
		}
		s.Rows = append(s.Rows, slices.Clone(entries))
	}
}

// only returns the basis for some of the rows. It may be nil.
func (s *SparseX) only(rows []int) *SparseX {
	if s == nil {
		return nil
	}
	out := *s
	out.Rows = column.Pick(s.Rows, rows)
	return &out
}
