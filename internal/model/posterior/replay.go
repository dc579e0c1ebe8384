package posterior

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// With returns the model of other rows in m's coordinates, so that points and
// standardised effects carry over. The group says who the subjects are. It has no other outcomes' rows.
func (m *Model) With(d *design.Design, g design.Group) *Model {
	out := *m
	out.Space = m.WithLevels(d)
	out.Outcomes = nil
	out.X = g.BySubject(m.InternalX(d.X)...)
	out.Sparse = nil
	out.fill(d, g)
	if m.Term.Traits().Lags > 0 && d.Times != nil && out.LongestSubject() > m.LongestSubject() { // which may need more lags
		out.Term = out.assemble(d)
	}
	return &out
}

// PointsUntil is [parameter.Space.Points], which is slow if another factor has many levels, unless ctx ends first.
func (m *Model) PointsUntil(ctx context.Context, draws [][]float64, rng *random.Stream) ([]*parameter.Point, error) {
	points := make([]*parameter.Point, 0, len(draws))
	for t := range draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		points = append(points, m.Points(draws[t:t+1], rng)...)
	}
	return points, nil
}

// fill lays out all of the rows but X.
func (m *Model) fill(d *design.Design, g design.Group) {
	m.Start = []int{0}
	for _, rows := range g.Members {
		m.Start = append(m.Start, m.Start[len(m.Start)-1]+len(rows))
	}
	y, order := d.Response, slices.Concat(g.Members...)
	m.Y = column.Pick(y.Values, order)
	m.N = column.Pick(likelihood.Sizes(m.Family, y.Values, y.Trials, y.Events), order)
	m.Lower = column.Pick(y.Lower, order)
	m.Upper = column.Pick(y.Upper, order)
	for row := range m.Lower {
		if m.IsCensored(row) { // what was recorded need not be a possible response
			m.Y[row] = likelihood.Inside(m.Family, m.Lower[row], m.Upper[row])
		}
	}
	m.Relink()
	m.Weights = column.Pick(y.Precisions, order)
	m.Errors = column.Pick(y.Errors, order)
	m.Offset = column.Pick(d.Offset, order)
	m.Stratum = pickOrZeros(d.Stratum, order)
	m.Times = pickOrZeros(d.Times, order)
	m.W = g.BySubject(m.InternalW(m.SubjectGroup(), g.W)...)
	m.Z = g.BySubject(d.Covariates...)
	m.Others = nil
	for _, f := range m.Factors() {
		own := f.In(d)
		w := g.BySubject(m.InternalW(f.Group, own.W)...)
		m.Others = append(m.Others, Factor{Factor: f, Level: levels(own, order), W: w, Part: parts(own.W)})
	}
}

// Relink works out the responses on the scale of η. Unless that changes them, they share Y's memory.
func (m *Model) Relink() {
	linked, logSlopes := make([]float64, len(m.Y)), make([]float64, len(m.Y))
	base := likelihood.Base(m.Family)
	for row, y := range m.Y {
		linked[row], logSlopes[row] = likelihood.Linked(base, y)
	}
	m.Linked, m.LogSlopes = linked, logSlopes
	if slices.Equal(linked, m.Y) {
		m.Linked, m.LogSlopes = m.Y, nil
	}
}

// pickOrZeros gives a model without strata or times the one stratum, or the one time.
func pickOrZeros[T any](values []T, rows []int) []T {
	if values == nil {
		return make([]T, len(rows))
	}
	return column.Pick(values, rows)
}
