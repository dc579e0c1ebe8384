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
	Panel *posterior.Panel // the model's own rows, or those of one of its outcomes
	// Sequence has the model's row and the lane at each place.
	Sequence *residual.Sequence
	Subjects []int     // the model's subject in each lane, unless rows are lanes
	Counts   []float64 // of the subjects that each lane stands for
	vec.Slabs

	Offset []float64
	X, W   [][]float64 // by column, then by place
	Others []Factor
	// Outcomes has the rows of a model of several.
	Outcomes []Outcome

	basis []basisColumn // nil unless the panel has a sparse one
}

// New gives every subject a lane.
func New(m *posterior.Model) *Lanes {
	if m.Outcomes != nil {
		return ofSeveral(m)
	}
	return lay(m, &m.Panel, Indices(m.Subjects()))
}

// lay gives lanes to a panel's subjects, or to its rows if nothing ties those together.
func lay(m *posterior.Model, p *posterior.Panel, subjects []int) *Lanes {
	if len(p.PartW) == 0 && p.Term.Traits().Lags == 0 {
		places := Indices(len(p.Y))
		rows := &residual.Sequence{Rows: places, Subject: places, Subjects: len(places)}
		return fill(&Lanes{Model: m, Panel: p, Sequence: rows, Counts: ones(len(places)), Slabs: []int{0, len(places)}})
	}
	return arrange(m, p, subjects, once)
}

func once(int) float64 { return 1 }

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
	return arrange(m, &m.Panel, slices.Clone(pool.Distinct()), func(i int) float64 { return pool.Counts()[pool.Twin(i)] })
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

// sortByLength puts the subjects with most rows first.
func sortByLength(p *posterior.Panel, subjects []int) {
	slices.SortStableFunc(subjects, func(a, b int) int { return p.Length(b) - p.Length(a) })
}

func arrange(m *posterior.Model, p *posterior.Panel, subjects []int, count func(subject int) float64) *Lanes {
	sortByLength(p, subjects)
	rows := &residual.Sequence{Subjects: len(subjects)}
	l := &Lanes{Model: m, Panel: p, Sequence: rows, Subjects: subjects, Slabs: []int{0}}
	for _, i := range subjects {
		l.Counts = append(l.Counts, count(i))
	}
	for visit := range p.Length(subjects[0]) {
		for lane := 0; lane < len(subjects) && visit < p.Length(subjects[lane]); lane++ {
			rows.Rows = append(rows.Rows, p.Start[subjects[lane]]+visit)
			rows.Subject = append(rows.Subject, lane)
		}
		l.Slabs = append(l.Slabs, len(rows.Rows))
	}
	return fill(l)
}

func fill(l *Lanes) *Lanes {
	p, rows := l.Panel, l.Sequence.Rows
	l.Sequence.Link(p.Term.Traits().Lags)
	l.Offset = column.Pick(p.Offset, rows)
	l.X = Columns(p.X, len(p.PartX), rows)
	l.basis = newBasis(p.Sparse, rows)
	l.W = Columns(p.W, len(p.PartW), rows)
	for _, f := range l.Model.Others {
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

// AddEffects sets the linear predictors to a base plus Wb, for b by effect and lane.
func (l *Lanes) AddEffects(phi, base, b [][]float64) {
	for k, sum := range phi {
		from, isSet := base[k], false
		for a, part := range l.Panel.PartW {
			if part == k {
				l.Spread(sum, from, l.W[a], b[a])
				from, isSet = sum, true
			}
		}
		if !isSet && len(sum) > 0 && &sum[0] != &from[0] { // the two may be one vector
			copy(sum, from)
		}
	}
}

// SumRows sets dst to each lane's W'x, for x by predictor and place. It is the reverse pass of [Lanes.AddEffects].
func (l *Lanes) SumRows(dst, x [][]float64) {
	for a, part := range l.Panel.PartW {
		clear(dst[a])
		l.Gather(dst[a], l.W[a], x[part])
	}
}

// WeighW returns HW for a stand-in's curvature H, by effect, then by predictor and place.
func (l *Lanes) WeighW(s *term.StandIn) vec.Matrix {
	weighted := vec.NewMatrix(len(l.W), len(s.At), l.Rows())
	for a, w := range l.W {
		s.AddTimes(weighted[a], l.Panel.PartW[a], w)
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
