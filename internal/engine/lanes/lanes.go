// Package lanes lays a model's rows out for vector arithmetic across subjects.
//
// Each subject has a lane, the longest first. The rows come in slabs: every subject's first, then every
// second, and so on, so that a slab lines up with the first lanes. Where nothing ties a subject's rows
// together, each row is a lane.
package lanes

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Lanes is that layout. It is read-only, so chains share it.
type Lanes struct {
	Model *posterior.Model
	// Sequence has the model's row and the lane at each place.
	Sequence *residual.Sequence
	Subjects []int     // the model's subject in each lane, unless rows are lanes
	Counts   []float64 // of the subjects that each lane stands for
	Slabs    []int     // where each starts, then the end

	Offset []float64
	X, W   [][]float64 // by column, then by place
	Others []Factor
}

// New gives every subject a lane.
func New(m *posterior.Model) *Lanes {
	if m.Q == 0 && m.Term.Traits().Lags == 0 {
		places := Indices(len(m.Y))
		rows := &residual.Sequence{Rows: places, Subject: places, Subjects: len(places)}
		return fill(&Lanes{Model: m, Sequence: rows, Counts: ones(len(places)), Slabs: []int{0, len(places)}})
	}
	return arrange(m, Indices(m.Subjects()), func(int) float64 { return 1 })
}

// Pooled gives a lane only to each distinct subject, if the density allows that and some are alike.
func (l *Lanes) Pooled() *Lanes {
	m := l.Model
	if m.Q == 0 || len(m.Others) > 0 || !m.Term.Traits().FixedConstant {
		return l
	}
	pool := posterior.NewPool(m)
	if len(pool.Distinct()) == m.Subjects() {
		return l
	}
	return arrange(m, slices.Clone(pool.Distinct()), func(i int) float64 { return pool.Counts()[pool.Twin(i)] })
}

// Indices returns the numbers from zero up to n.
func Indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func arrange(m *posterior.Model, subjects []int, count func(subject int) float64) *Lanes {
	length := func(i int) int { return m.Start[i+1] - m.Start[i] }
	slices.SortStableFunc(subjects, func(a, b int) int { return length(b) - length(a) })
	rows := &residual.Sequence{Subjects: len(subjects)}
	l := &Lanes{Model: m, Sequence: rows, Subjects: subjects, Slabs: []int{0}}
	for _, i := range subjects {
		l.Counts = append(l.Counts, count(i))
	}
	for visit := range length(subjects[0]) {
		for lane := 0; lane < len(subjects) && visit < length(subjects[lane]); lane++ {
			rows.Rows = append(rows.Rows, m.Start[subjects[lane]]+visit)
			rows.Subject = append(rows.Subject, lane)
		}
		l.Slabs = append(l.Slabs, len(rows.Rows))
	}
	return fill(l)
}

func fill(l *Lanes) *Lanes {
	m, rows := l.Model, l.Sequence.Rows
	l.Sequence.Link(m.Term.Traits().Lags)
	l.Offset = column.Pick(m.Offset, rows)
	l.X = Columns(m.X, m.P, rows)
	l.W = Columns(m.W, m.Q, rows)
	for _, f := range m.Others {
		l.Others = append(l.Others, NewFactor(f, rows))
	}
	return l
}

// Columns returns some rows of a row-major matrix, by column.
func Columns(matrix []float64, width int, rows []int) [][]float64 {
	columns := vec.Vectors(width, len(rows))
	for at, row := range rows {
		vec.SetLane(columns, at, matrix[row*width:])
	}
	return columns
}

// Rows returns the number of places.
func (l *Lanes) Rows() int { return len(l.Sequence.Rows) }

// Len returns the number of lanes.
func (l *Lanes) Len() int { return len(l.Counts) }

// ByRow returns so many vectors of zeros, with an element for each place.
func (l *Lanes) ByRow(count int) [][]float64 { return vec.Vectors(count, l.Rows()) }

// ByLane returns so many vectors of zeros, with an element for each lane.
func (l *Lanes) ByLane(count int) [][]float64 { return vec.Vectors(count, l.Len()) }

// Matrix returns a matrix of zeros for each lane.
func (l *Lanes) Matrix(rows, columns int) vec.Matrix { return vec.NewMatrix(rows, columns, l.Len()) }

// Fixed sets each linear predictor to Xβ, and adds the offset to the first.
func (l *Lanes) Fixed(phi [][]float64, beta []float64) {
	offset := l.Offset
	for k := range phi {
		start, end := l.Model.ColumnsOf(k)
		vec.CombineOnto(phi[k], offset, beta[start:], 1, l.X[start:end])
		offset = nil
	}
}

// AddEffects sets the linear predictors to a base plus Wb, for b by effect and lane.
func (l *Lanes) AddEffects(phi, base, b [][]float64) {
	for k, sum := range phi {
		from, isSet := base[k], false
		for a, part := range l.Model.PartW {
			if part == k {
				l.Spread(sum, from, l.W[a], b[a])
				from, isSet = sum, true
			}
		}
		if !isSet {
			copy(sum, from)
		}
	}
}

// SumRows sets dst to each lane's W'x, for x by predictor and place. It is the reverse pass of [Lanes.AddEffects].
func (l *Lanes) SumRows(dst, x [][]float64) {
	for a, part := range l.Model.PartW {
		clear(dst[a])
		l.Gather(dst[a], l.W[a], x[part])
	}
}

// Spread sets dst to base plus w times each row's lane of b.
func (l *Lanes) Spread(dst, base, w, b []float64) {
	for k, end := range l.Slabs[1:] {
		start := l.Slabs[k]
		vec.MulAddTo(dst[start:end], w[start:], b, base[start:])
	}
}

// Repeat sets each row of dst to its lane of b.
func (l *Lanes) Repeat(dst, b []float64) {
	for k, end := range l.Slabs[1:] {
		copy(dst[l.Slabs[k]:end], b)
	}
}

// Total adds the sum of each lane's rows to dst.
func (l *Lanes) Total(dst, x []float64) {
	for k, end := range l.Slabs[1:] {
		start := l.Slabs[k]
		vec.Add(dst[:end-start], dst, x[start:])
	}
}

// Gather adds the sum of each lane's rows of a ∘ b to dst.
func (l *Lanes) Gather(dst, a, b []float64) {
	for k, end := range l.Slabs[1:] {
		start := l.Slabs[k]
		vec.MulAdd(dst[:end-start], a[start:], b[start:])
	}
}

// WeighW returns HW for a stand-in's curvature H, by effect, then by predictor and place.
func (l *Lanes) WeighW(s *term.StandIn) vec.Matrix {
	weighted := vec.NewMatrix(len(l.W), len(s.At), l.Rows())
	for a, w := range l.W {
		s.AddTimes(weighted[a], l.Model.PartW[a], w)
	}
	return weighted
}

// Information returns each lane's W'HW, given HW.
func (l *Lanes) Information(weighted vec.Matrix) vec.Matrix {
	information := l.Matrix(len(l.W), len(l.W))
	for a, row := range information {
		l.SumRows(row, weighted[a])
	}
	return information
}
