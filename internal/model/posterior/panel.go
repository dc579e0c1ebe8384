package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/term"
)

// Panel is some rows by subject, with their columns and their likelihood.
type Panel struct {
	Term term.Term
	term.Data
	Start  []int     // subject i has rows Start[i] to Start[i+1]
	Offset []float64 // by row
	X, W   []float64 // row-major
	Sparse *SparseX  // nil unless X is quicker to use in that form
	// These give the linear predictor of each column, in rising order for X.
	PartX, PartW []int
}

// Subjects returns the number of subjects; a model without a grouping factor has one.
func (p *Panel) Subjects() int { return len(p.Start) - 1 }

// Length returns the number of subject i's rows.
func (p *Panel) Length(i int) int { return p.Start[i+1] - p.Start[i] }

// LongestSubject returns the most rows that a subject has.
func (p *Panel) LongestSubject() int {
	most := 0
	for i := range p.Subjects() {
		most = max(most, p.Length(i))
	}
	return most
}

// RowX returns a row of X.
func (p *Panel) RowX(row int) []float64 { return p.X[row*len(p.PartX):][:len(p.PartX)] }

// RowW returns a row of W.
func (p *Panel) RowW(row int) []float64 { return p.W[row*len(p.PartW):][:len(p.PartW)] }

// ColumnsOf returns the range of X's columns that belong to a linear predictor.
func (p *Panel) ColumnsOf(predictor int) (start, end int) {
	start, _ = slices.BinarySearch(p.PartX, predictor)
	end, _ = slices.BinarySearch(p.PartX, predictor+1)
	return start, end
}

// isQuadratic reports whether the rows' log density is so in the subjects' effects.
func (p *Panel) isQuadratic() bool {
	moves := func(from int) bool { return slices.ContainsFunc(p.PartW, func(part int) bool { return part >= from }) }
	traits := p.Term.Traits()
	if c := traits.QuadraticIn; c != nil {
		return !moves(c.Parameters) && c.IsAffineIn(p.PartW)
	}
	return traits.Quadratic && !moves(1)
}
