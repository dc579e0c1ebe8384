package closedform

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// factoriser finds a state's root and half a column at a time. Each is then a weighted sum of the
// earlier ones, which the vector code is far quicker at than at a product for each entry.
type factoriser struct {
	columns, below [][]float64 // the root's, each with its entry of half at the end; and those from some row on
	explained      []float64
}

func newFactoriser(width int) factoriser {
	return factoriser{columns: vec.Vectors(width, width), below: make([][]float64, width), explained: linalg.Zeros(width)}
}

// factor takes the packed cross-products of Z, and reports whether the coefficients' part is positive definite.
func (f factoriser) factor(s *state, sum []float64) bool {
	n := len(s.half)
	for j := range n {
		for k, column := range f.columns[:j] {
			f.below[k] = column[j:]
		}
		explained := f.explained[j:]
		vec.CombineOnto(explained, nil, s.root[j*n:], 1, f.below[:j])
		pivot := sum[packed(j)+j] - explained[0]
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		s.root[j*n+j] = math.Sqrt(pivot)
		column, scale := f.columns[j], 1/s.root[j*n+j]
		for i := j + 1; i < n; i++ {
			column[i] = (sum[packed(i)+j] - f.explained[i]) * scale
			s.root[i*n+j] = column[i]
		}
		column[n] = (sum[packed(n)+j] - f.explained[n]) * scale
		s.half[j] = column[n]
	}
	return true
}
