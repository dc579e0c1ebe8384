package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Lanes lays the rows out for vector arithmetic across subjects. Each subject has a lane, the
// longest first. The rows come in slabs: every subject's first, then every second, and so on,
// so that a slab lines up with the first lanes. Without effects, each row is a lane.
type Lanes struct {
	model        *Model
	subjects     []int
	counts, ones []float64 // by lane; the count is of the subjects that it stands for
	slabs        []int     // where each starts, then the end
	rows         []int     // the model's row at each place
	y, n, offset []float64
	x, w         [][]float64
}

// NewLanes gives every subject a lane.
func NewLanes(m *Model) *Lanes { return newLanes(m.merged(), nil) }

// Pooled gives a lane only to each distinct subject, unless the family's constants vary with θ.
func (l *Lanes) Pooled() *Lanes {
	if m := l.model; m.Q > 0 && len(m.priors.Positives()) == 0 {
		if pool := NewPool(m); len(pool.members) < m.Subjects() {
			return newLanes(m, pool)
		}
	}
	return l
}

func newLanes(m *Model, pool *Pool) *Lanes {
	l := &Lanes{model: m, slabs: []int{0}}
	if m.Q == 0 && m.Times == nil {
		l.rows = sequence(len(m.Y))
		l.slabs, l.counts = append(l.slabs, len(m.Y)), slices.Repeat([]float64{1}, len(m.Y))
	} else {
		l.arrange(pool)
	}
	l.ones = slices.Repeat([]float64{1}, len(l.counts))
	l.y, l.n, l.offset = column.Pick(m.Y, l.rows), column.Pick(m.N, l.rows), column.Pick(m.Offset, l.rows)
	l.x, l.w = l.columns(m.X, m.P), l.columns(m.W, m.Q)
	return l
}

func sequence(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (l *Lanes) arrange(pool *Pool) {
	m := l.model
	length := func(i int) int { return m.Start[i+1] - m.Start[i] }
	if l.subjects = sequence(m.Subjects()); pool != nil {
		l.subjects = slices.Clone(pool.members)
	}
	slices.SortStableFunc(l.subjects, func(a, b int) int { return length(b) - length(a) })
	l.counts = slices.Repeat([]float64{1}, len(l.subjects))
	for lane := 0; pool != nil && lane < len(l.counts); lane++ {
		l.counts[lane] = pool.counts[pool.of[l.subjects[lane]]]
	}
	for j := range length(l.subjects[0]) {
		for lane := 0; lane < len(l.subjects) && j < length(l.subjects[lane]); lane++ {
			l.rows = append(l.rows, m.Start[l.subjects[lane]]+j)
		}
		l.slabs = append(l.slabs, len(l.rows))
	}
}

// columns splits a row-major matrix.
func (l *Lanes) columns(matrix []float64, width int) [][]float64 {
	out := l.byRow(width)
	for at, row := range l.rows {
		for j := range out {
			out[j][at] = matrix[row*width+j]
		}
	}
	return out
}

// Rows returns the number of rows that the lanes have.
func (l *Lanes) Rows() int { return len(l.rows) }

func (l *Lanes) byRow(count int) [][]float64  { return vec.Vectors(count, len(l.rows)) }
func (l *Lanes) byLane(count int) [][]float64 { return vec.Vectors(count, len(l.counts)) }

func (l *Lanes) matrix(rows, columns int) vec.Matrix {
	return vec.NewMatrix(rows, columns, len(l.counts))
}

// fixed sets dst to a linear predictor without its effects.
func (l *Lanes) fixed(dst []float64, part int, beta []float64) {
	start, _ := slices.BinarySearch(l.model.partX, part)
	end, _ := slices.BinarySearch(l.model.partX, part+1)
	vec.CombineOnto(dst, l.offset, beta[start:], 1, l.x[start:end])
}

// spread sets dst to base plus w times each row's lane of b.
func (l *Lanes) spread(dst, base, w, b []float64) {
	for k, end := range l.slabs[1:] {
		start := l.slabs[k]
		vec.MulAddTo(dst[start:end], w[start:], b, base[start:])
	}
}

// scale multiplies each row by its lane of b.
func (l *Lanes) scale(dst, b []float64) {
	for k, end := range l.slabs[1:] {
		vec.Mul(dst[l.slabs[k]:end], dst[l.slabs[k]:], b)
	}
}

// total adds the sum of each lane's rows to dst.
func (l *Lanes) total(dst, x []float64) {
	for k, end := range l.slabs[1:] {
		vec.Add(dst[:end-l.slabs[k]], dst, x[l.slabs[k]:])
	}
}

// gather adds the sum of each lane's rows of a ∘ b to dst.
func (l *Lanes) gather(dst, a, b []float64) {
	for k, end := range l.slabs[1:] {
		start := l.slabs[k]
		vec.MulAdd(dst[:end-start], a[start:], b[start:])
	}
}

// sizes returns each row's n at a point. It may use dst for them.
func (l *Lanes) sizes(dst []float64, p *parameter.Point) []float64 {
	m := l.model
	switch {
	case !m.HasSigma():
		return l.n
	case m.Stratum == nil:
		vec.Affine(dst, 0, l.n, m.Size(0, p))
	default:
		for at, row := range l.rows {
			dst[at] = m.Size(row, p)
		}
	}
	return dst
}
