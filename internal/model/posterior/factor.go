package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Factor is a grouping factor, with its rows in the model's order.
type Factor struct {
	parameter.Factor
	Level []int     // by row
	W     []float64 // row-major
	Part  []int     // the linear predictor of each effect
}

// RowW returns a row of the factor's W.
func (f *Factor) RowW(row int) []float64 { return f.W[row*f.Q : (row+1)*f.Q] }

// LogOthersPrior returns the normalised log density of a point's effects of the factors other than the subjects'.
func (m *Model) LogOthersPrior(p *parameter.Point) (log float64) {
	for k, f := range m.Others {
		root, v := p.Roots[f.Group], make([]float64, f.Q)
		for b := range slices.Chunk(p.Others[k], f.Q) {
			copy(v, b)
			linalg.Solve(root, v)
			log -= linalg.Dot(v, v) / 2
		}
		log -= float64(f.Levels) * (linalg.LogDet(root, f.Q) + float64(f.Q)*math.Log(2*math.Pi)/2)
	}
	return log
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
	f := Factor{Factor: parameter.Factor{Group: m.SubjectGroup(), Q: m.Q, Levels: m.Subjects()}, W: m.W, Part: m.PartW}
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
