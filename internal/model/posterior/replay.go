package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// With returns the model of other rows in m's coordinates, so that points and
// standardised effects carry over. The group says who the subjects are.
func (m *Model) With(d *design.Design, g design.Group) *Model {
	out := *m
	out.Space = m.WithLevels(d)
	out.X = g.BySubject(m.InternalX(d.X)...)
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
	m.W = g.BySubject(m.InternalW(m.SubjectGroup(), g.W)...)
	m.Z = g.BySubject(d.Covariates...)
	m.Others = nil
	for _, f := range m.Factors() {
		own := d.Groups[f.Group]
		m.Others = append(m.Others, Factor{f, levels(own, order), g.BySubject(m.InternalW(f.Group, own.W)...)})
	}
}
