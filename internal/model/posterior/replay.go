package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// With returns the model of other rows in m's coordinates, so that points and
// standardised effects carry over. The group says who the subjects are.
func (m *Model) With(d *design.Design, g design.Group) *Model {
	out := *m
	out.X = g.BySubject(combine(d.X, m.toBeta)...)
	out.fill(d, g)
	return &out
}

// fill lays out all of the rows but X.
func (m *Model) fill(d *design.Design, g design.Group) {
	m.Start = []int{0}
	for _, rows := range g.Members {
		m.Start = append(m.Start, m.Start[len(m.Start)-1]+len(rows))
	}
	y, order := d.Response, slices.Concat(g.Members...)
	m.Y, m.N, m.Offset = column.Pick(y.Values, order), column.Pick(likelihood.Sizes(m.Family, y.Values, y.Trials, y.Events), order), column.Pick(d.Offset, order)
	m.Stratum, m.Times = column.Pick(d.Stratum, order), column.Pick(d.Times, order)
	m.W, m.Z = g.BySubject(m.internal(m.finest, g.W)...), g.BySubject(d.Covariates...)
	m.Others = slices.Clone(m.Others)
	for k := range m.Others {
		f := &m.Others[k]
		f.place(d.Groups[f.Group], order)
		f.W = g.BySubject(m.internal(f.Group, d.Groups[f.Group].W)...)
	}
}

// internal returns a grouping factor's W in internal coordinates.
func (m *Model) internal(group int, w []design.Column) (columns [][]float64) {
	for _, b := range m.groups[group] {
		columns = append(columns, combine(w[b.start:][:b.size], b.toReported)...)
	}
	return columns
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

// Points returns the point of each draw. Unless rng is nil, it gives effects to the
// other factors' levels that were not fitted; otherwise those are zero.
func (m *Model) Points(draws [][]float64, rng *random.Stream) []*Point {
	points := make([]*Point, len(draws))
	for t, draw := range draws {
		points[t] = m.NewPoint()
		if points[t].Restore(draw); rng != nil {
			points[t].drawStrangers(rng)
		}
	}
	return points
}

// Mean returns the mean of some points.
func (m *Model) Mean(points []*Point) *Point {
	mean := m.NewPoint()
	for _, p := range points {
		from := p.numbers()
		for k, to := range mean.numbers() {
			linalg.AddScaled(to, 1/float64(len(points)), from[k])
		}
	}
	if mean.refresh(); mean.mixture != nil && !mean.mixture.Update() {
		mean.mixture, mean.Law = points[0].mixture, points[0].Law
	}
	return mean
}
