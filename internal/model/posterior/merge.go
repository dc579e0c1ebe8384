package posterior

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Merged returns the model with those of a subject's rows that share their predictors as one, where that changes
// the likelihood only by a constant: Poisson counts add whatever their offsets, and binomial ones if those agree.
func (m *Model) Merged() *Model {
	merge, ok := likelihood.Merger(m.Family)
	if !ok || !m.Term.Traits().Linear {
		return m
	}
	kept, sums := make([]int, 0, len(m.Y)), make([]likelihood.Row, 0, len(m.Y))
	start, seen := []int{0}, map[string]int{}
	var key []byte
	for i := range m.Subjects() {
		clear(seen)
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			own := likelihood.Row{Y: m.Y[row], N: m.N[row], Offset: m.Offset[row]}
			key = m.appendColumns(key[:0], row)
			if !merge.AnyOffsets {
				key = linalg.AppendBits(key, own.Offset)
			}
			if at, known := seen[string(key)]; known {
				sums[at] = merge.Add(sums[at], own)
				continue
			}
			seen[string(key)] = len(kept)
			kept = append(kept, row)
			sums = append(sums, own)
		}
		start = append(start, len(kept))
	}
	if len(kept) == len(m.Y) {
		return m
	}
	out := m.only(kept)
	out.Start = start
	for at, sum := range sums {
		out.Y[at] = sum.Y
		out.Linked[at] = sum.Y
		out.N[at] = sum.N
		out.Offset[at] = sum.Offset
	}
	return out
}

// only returns the model with some of its rows, whose subjects have yet to be marked out.
func (m *Model) only(rows []int) *Model {
	out := *m
	out.Data = m.Data.Only(rows)
	out.Offset = column.Pick(m.Offset, rows)
	out.X = pickRows(rows, m.RowX)
	out.Sparse = m.Sparse.only(rows)
	out.W = pickRows(rows, m.RowW)
	out.Others = nil
	for _, f := range m.Others {
		out.Others = append(out.Others, Factor{Factor: f.Factor, Part: f.Part, Level: column.Pick(f.Level, rows), W: pickRows(rows, f.RowW)})
	}
	return &out
}

func pickRows(rows []int, rowOf func(int) []float64) []float64 {
	matrix := make([]float64, 0, len(rows)*len(rowOf(0)))
	for _, row := range rows {
		matrix = append(matrix, rowOf(row)...)
	}
	return matrix
}
