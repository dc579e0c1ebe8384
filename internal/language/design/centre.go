package design

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Centring is an exact change of coordinates, γ = Map·β, under which no
// coefficient depends on where a covariate has its zero. Each column loses its
// projection on the constant and on the terms within its own: the intercept
// then applies at the covariate means, and in a*t, a's effect at the mean of t.
// Map has determinant one.
type Centring struct {
	Map   [][]float64
	Scale []float64 // the root mean square of each centred column; 1 for a level
	Level []bool    // whether a column is the intercept, or one of the indicators that replace it
}

// Centre finds the centring of linearly independent columns.
func Centre(columns []Column) (c Centring) {
	for start, run := range ByPart(columns) {
		own := centre(run)
		for _, row := range own.Map {
			c.Map = append(c.Map, slices.Concat(make([]float64, start), row, make([]float64, len(columns)-start-len(run))))
		}
		c.Scale, c.Level = append(c.Scale, own.Scale...), append(c.Level, own.Level...)
	}
	return c
}

// Levels marks the columns that are their linear predictor's intercept, or the indicators that replace it.
func Levels(columns []Column) (level []bool) {
	for _, run := range ByPart(columns) {
		level = append(level, levelColumns(run)...)
	}
	return level
}

func centre(columns []Column) Centring {
	p := len(columns)
	c := Centring{Map: make([][]float64, p), Scale: constant(p, 1), Level: levelColumns(columns)}
	for j := range p {
		c.Map[j] = make([]float64, p)
		c.Map[j][j] = 1
	}
	// A row of Map is final once every later term has been handled.
	var lower *margins
	for j := p - 1; j >= 0; j-- {
		if c.Level[j] {
			continue
		}
		if lower == nil || !slices.Equal(columns[j].Term, columns[j+1].Term) {
			lower = newMargins(columns, c.Level, j)
		}
		coords, residual := lower.basis.Project(columns[j].Values)
		c.Scale[j] = linalg.RMS(residual)
		for at, weight := range lower.basis.Coefficients(coords) {
			for _, k := range lower.members[at] {
				floats.AddScaled(c.Map[k], weight, c.Map[j])
			}
		}
	}
	return c
}

// margins spans what a column is centred on. Each vector is the sum of its members.
type margins struct {
	basis   linalg.Basis
	members [][]int
}

func newMargins(columns []Column, level []bool, j int) *margins {
	m, term := new(margins), columns[j].Term
	var levels []int
	for k, other := range columns {
		if len(other.Term) < len(term) && term.Contains(other.Term) {
			m.add(other.Values, k)
		} else if level[k] {
			levels = append(levels, k)
		}
	}
	if levels != nil {
		m.add(constant(len(columns[j].Values), 1), levels...)
	}
	return m
}

func (m *margins) add(x []float64, members ...int) {
	if m.basis.Add(x, 0) {
		m.members = append(m.members, members)
	}
}

// levelColumns marks the first term whose columns are indicators that sum to one.
func levelColumns(columns []Column) []bool {
	level := make([]bool, len(columns))
	for start, end := 0, 0; start < len(columns); start = end {
		sum, indicators := make([]float64, len(columns[start].Values)), true
		for ; end < len(columns) && slices.Equal(columns[end].Term, columns[start].Term); end++ {
			floats.Add(sum, columns[end].Values)
			indicators = indicators && columns[end].IsIndicator()
		}
		if indicators && floats.Min(sum) == 1 && floats.Max(sum) == 1 {
			for j := start; j < end; j++ {
				level[j] = true
			}
			break
		}
	}
	return level
}

// IsIndicator reports whether the column holds only zeros and ones.
func (c Column) IsIndicator() bool {
	return !slices.ContainsFunc(c.Values, func(x float64) bool { return x != 0 && x != 1 })
}
