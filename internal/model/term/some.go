package term

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// someRows is a term of independent rows on those that pass a test. The others add nothing.
type someRows struct {
	Rows // the inner term's
	keep func(row int) bool

	whole          *residual.Sequence
	kept, left     []int // places in it
	sequence       residual.Sequence
	standIn        *StandIn // the inner term's, by the kept places
	terms, weights []float64
}

func newSomeRows(inner Term, d *Data, keep func(row int) bool) *someRows {
	return &someRows{Rows: inner.NewRows(d), keep: keep, standIn: NewStandIn(inner.Traits())}
}

func (r *someRows) Load(rows *residual.Sequence) {
	r.whole = rows
	r.kept = r.kept[:0]
	r.left = r.left[:0]
	own := &r.sequence
	own.Rows = own.Rows[:0]
	own.Subject = own.Subject[:0]
	own.Subjects = rows.Subjects
	for at, row := range rows.Rows {
		if !r.keep(row) {
			r.left = append(r.left, at)
			continue
		}
		r.kept = append(r.kept, at)
		own.Rows = append(own.Rows, row)
		own.Subject = append(own.Subject, rows.Subject[at])
	}
	own.Fit(&r.terms, &r.weights)
	r.standIn.Load(own)
	r.Rows.Load(own)
}

func (r *someRows) gather(dst, x []float64) {
	for own, at := range r.kept {
		dst[own] = x[at]
	}
}

func (r *someRows) scatter(dst, x []float64) {
	clear(dst)
	for own, at := range r.kept {
		dst[at] = x[own]
	}
}

// predictors returns φ at the kept places.
func (r *someRows) predictors(phi [][]float64) [][]float64 {
	for k, own := range r.standIn.At {
		r.gather(own, phi[k])
	}
	return r.standIn.At
}

func (r *someRows) Each(dst []float64, phi [][]float64) {
	r.Rows.Each(r.terms, r.predictors(phi))
	r.scatter(dst, r.terms)
}

func (r *someRows) Sum(phi [][]float64) float64 { return r.Rows.Sum(r.predictors(phi)) }

func (r *someRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	var terms []float64
	if dst != nil {
		terms = r.terms
	}
	if weights != nil {
		r.gather(r.weights, weights)
		weights = r.weights
	}
	r.Rows.Gradient(terms, r.predictors(phi), weights, r.standIn.Score, adjoint)
	if dst != nil {
		r.scatter(dst, terms)
	}
	for k, own := range r.standIn.Score {
		r.scatter(inPhi[k], own)
	}
}

func (r *someRows) Tangent(s *StandIn) {
	r.predictors(s.At)
	r.Rows.Tangent(r.standIn)
	for k, own := range r.standIn.Score {
		r.scatter(s.Score[k], own)
		for l, entries := range r.standIn.Curvature[0][k] {
			r.scatter(s.Curvature[0][k][l], entries)
		}
	}
}
