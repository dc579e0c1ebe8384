package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Factor is a grouping factor, with its rows in the model's order.
type Factor struct {
	parameter.Factor
	Level []int     // by row
	W     []float64 // row-major
}

// levels returns the level of some rows of a design.
func levels(g design.Group, rows []int) []int {
	all := make([]int, len(rows))
	for level, members := range g.Members {
		for _, row := range members {
			all[row] = level
		}
	}
	return column.Pick(all, rows)
}

// Finest returns the subjects as a factor.
func (m *Model) Finest() Factor {
	f := Factor{Factor: parameter.Factor{Group: m.SubjectGroup(), Q: m.Q, Levels: m.Subjects()}, W: m.W}
	for i := range m.Subjects() {
		f.Level = append(f.Level, slices.Repeat([]int{i}, m.Start[i+1]-m.Start[i])...)
	}
	return f
}

// Strangers returns the model as if none of the other factors' levels had been fitted.
func (m *Model) Strangers() *Model {
	out := *m
	out.Space = m.Space.Strangers()
	out.Others = slices.Clone(m.Others)
	for k, f := range out.Factors() {
		out.Others[k].Factor = f
	}
	return &out
}
