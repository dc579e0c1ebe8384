package subject

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
)

// rowConstants has the part of an independent row's log density that is free of φ, at each of some points.
//
// Most rows have the same as many others, such as −log σ. Two whose constants agree in every bit
// at the first, the middle and the last point share them at all.
type rowConstants struct {
	points   []*parameter.Point
	rows     term.Rows
	sequence residual.Sequence
	isFixed  bool
	known    map[[3]float64][]float64
}

func newRowConstants(m *posterior.Model, points []*parameter.Point) *rowConstants {
	return &rowConstants{
		points:   points,
		rows:     m.Term.NewRows(&m.Data),
		sequence: residual.Sequence{Rows: []int{0}, Subject: []int{0}, Subjects: 1},
		isFixed:  m.Term.Traits().FixedConstant,
		known:    map[[3]float64][]float64{},
	}
}

// of returns a row's, which the caller must not change.
func (c *rowConstants) of(row int) []float64 {
	const mostKnown = 256 // which bounds the memory where every row has its own
	c.sequence.Rows[0] = row
	c.rows.Load(&c.sequence)
	count := len(c.points)
	key := [3]float64{c.at(0), c.at(count / 2), c.at(count - 1)}
	if constants, ok := c.known[key]; ok {
		return constants
	}
	constants := slices.Repeat(key[:1], count)
	if !c.isFixed {
		for t := range constants {
			constants[t] = c.at(t)
		}
	}
	if len(c.known) < mostKnown {
		c.known[key] = constants
	}
	return constants
}

func (c *rowConstants) at(t int) float64 {
	c.rows.Set(c.points[t])
	return c.rows.Constant()
}
