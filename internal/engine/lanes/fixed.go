package lanes

import (
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// basisColumn is a column of a [posterior.SparseX].
type basisColumn struct {
	values   []float64
	places   []int32 // of the values, unless it is dense
	isDense  bool
	fromBeta []float64 // its row of the map, from the diagonal on
}

// newBasis lays one out over some rows. It returns nil for nil.
func newBasis(s *posterior.SparseX, rows []int) []basisColumn {
	if s == nil {
		return nil
	}
	p := len(s.IsDense)
	basis := make([]basisColumn, p)
	for j, isDense := range s.IsDense {
		basis[j] = basisColumn{isDense: isDense, fromBeta: s.FromBeta[j*p+j : (j+1)*p]}
		if isDense {
			basis[j].values = make([]float64, len(rows))
		}
	}
	for at, row := range rows {
		for _, entry := range s.Rows[row] {
			if c := &basis[entry.Column]; c.isDense {
				c.values[at] = entry.Value
			} else {
				c.values = append(c.values, entry.Value)
				c.places = append(c.places, int32(at))
			}
		}
	}
	return basis
}

// addTo adds a multiple of the column to dst.
func (c *basisColumn) addTo(dst []float64, multiple float64) {
	if c.isDense {
		vec.AddScaled(dst, multiple, c.values)
		return
	}
	values := c.values[:len(c.places)]
	for k, at := range c.places {
		dst[at] += multiple * values[k]
	}
}

func (c *basisColumn) dot(x []float64) (sum float64) {
	if c.isDense {
		return vec.Dot(c.values, x)
	}
	values := c.values[:len(c.places)]
	for k, at := range c.places {
		sum += values[k] * x[at]
	}
	return sum
}

// IsSparse reports whether [Lanes.Fixed] costs by the design's non-zero entries, and so less than a product with X.
func (l *Lanes) IsSparse() bool { return l.basis != nil }

// Fixed sets each linear predictor to Xβ, and adds the offset to the first.
func (l *Lanes) Fixed(phi [][]float64, beta []float64) {
	offset := l.Offset
	for k := range phi {
		start, end := l.Panel.ColumnsOf(k)
		if l.IsSparse() {
			clear(phi[k][copy(phi[k], offset):])
			for j := start; j < end; j++ {
				l.basis[j].addTo(phi[k], vec.Dot(l.basis[j].fromBeta, beta[j:]))
			}
		} else {
			vec.CombineOnto(phi[k], offset, beta[start:], 1, l.X[start:end])
		}
		offset = nil
	}
}

// FixedBack is the reverse pass of [Lanes.Fixed]. Given the gradient in the linear predictors, it adds to that in β.
func (l *Lanes) FixedBack(inBeta []float64, inPhi [][]float64) {
	for j, part := range l.Panel.PartX {
		if l.IsSparse() {
			c := &l.basis[j]
			vec.AddScaled(inBeta[j:len(l.basis)], c.dot(inPhi[part]), c.fromBeta)
		} else {
			inBeta[j] += vec.Dot(l.X[j], inPhi[part])
		}
	}
}
