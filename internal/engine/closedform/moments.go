package closedform

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// moments is M = E[cc'], where c is the coefficients and then −1, so that Zc is minus the residuals.
type moments struct {
	root    [][]float64 // the rows of F, where M = FF'
	full    []float64
	doubled []float64 // packed, with the entries off the diagonal doubled

	// These are work space.
	factor []float64
	later  [][]float64
}

func newMoments(width int) *moments {
	return &moments{
		root:    vec.Vectors(width, width),
		full:    linalg.Zeros(width * width),
		doubled: linalg.Zeros(packed(width)),
		factor:  linalg.Zeros(width),
		later:   make([][]float64, width),
	}
}

// set takes F's columns as those of a state's root⁻ᵀ, which make up the covariance, and then the mean.
func (m *moments) set(s *state) {
	n := len(s.half)
	vec.Clear(m.root)
	m.root[n][n] = -1
	for i := n - 1; i >= 0; i-- { // by back substitution
		row := m.root[i]
		row[i] = -1
		row[n] = -s.half[i]
		if i < n-1 {
			for k := i + 1; k < n; k++ { // F is triangular
				m.later[k] = m.root[k][i:]
			}
			vec.CombineOnto(row[i:], row[i:], s.root[(i+1)*n+i:], n, m.later[i+1:n])
		}
		vec.Affine(row, -1/s.root[i*n+i], row, 0)
	}
	m.complete()
}

// complete works out the other forms from F.
func (m *moments) complete() {
	clear(m.doubled)
	vec.AddGram(m.doubled, 1, m.root)
	unpack(m.full, m.doubled, len(m.root))
	vec.Add(m.doubled, m.doubled, m.doubled)
	for i := range m.root {
		m.doubled[packed(i)+i] /= 2
	}
}

// column returns one of F's, which holds until the next call.
func (m *moments) column(k int) []float64 { return vec.Lane(m.factor, m.root, k) }
