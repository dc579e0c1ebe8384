package posterior

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/linalg"
)

// With returns the model of other rows in m's coordinates, so that points and
// standardised effects carry over. The group says who the subjects are.
func (m *Model) With(d *design.Design, g design.Group) *Model {
	out := *m
	out.Start = []int{0}
	for _, rows := range g.Members {
		out.Start = append(out.Start, out.Start[len(out.Start)-1]+len(rows))
	}
	out.Y, out.N, out.Offset = g.BySubject(d.Response.Values), g.BySubject(d.Response.Sizes()), g.BySubject(d.Offset)
	var w [][]float64
	for _, b := range m.blocks {
		w = append(w, combine(g.W[b.start:][:b.size], b.toReported)...)
	}
	out.X, out.W = g.BySubject(combine(d.X, m.toBeta)...), g.BySubject(w...)
	return &out
}

// combine returns the columns times a square matrix.
func combine(columns []design.Column, matrix []float64) [][]float64 {
	out := make([][]float64, len(columns))
	for j := range out {
		out[j] = make([]float64, len(columns[j].Values))
		for i, c := range columns {
			floats.AddScaled(out[j], matrix[i*len(columns)+j], c.Values)
		}
	}
	return out
}

// Points returns the point of each draw.
func (m *Model) Points(draws [][]float64) []*Point {
	points := make([]*Point, len(draws))
	for t, draw := range draws {
		points[t] = m.NewPoint()
		points[t].Restore(draw)
	}
	return points
}

// Predictor returns a row's offset + x'β, and sets loading to L'w, so that η is that plus loading'v.
func (m *Model) Predictor(row int, p *Point, loading []float64) float64 {
	linalg.MulTransVec(loading, p.L, m.w(row))
	return m.Offset[row] + linalg.Dot(m.x(row), p.Beta)
}

// Size returns the n that the family takes for a row.
func (m *Model) Size(row int, p *Point) float64 {
	if m.HasSigma() {
		return 1 / (p.Sigma * p.Sigma)
	}
	return m.N[row]
}

// Twin returns the place of subject i's record among the distinct ones.
func (p *Pool) Twin(i int) int { return p.of[i] }

// Distinct returns one subject for each distinct record.
func (p *Pool) Distinct() []int { return p.members }
