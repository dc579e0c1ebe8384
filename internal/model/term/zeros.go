package term

import (
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// withZeros is zero with probability π, and otherwise follows another term. Its last predictor is logit π.
// A zero-inflated count and a hurdle differ only in whether the other term can give a zero too.
type withZeros struct {
	inner    Term
	isHurdle bool
}

// WithZeros returns the term of a family with extra zeros, given that of its base, whose rows must be independent.
func WithZeros(inner Term, f likelihood.Family) Term {
	return withZeros{inner: inner, isHurdle: f.Traits().Zeros == likelihood.Hurdle}
}

func (t withZeros) Traits() Traits {
	inner := t.inner.Traits()
	return Traits{
		Predictors:    inner.Predictors + 1,
		Direct:        inner.Direct,
		Shifts:        inner.Shifts,
		LogConcave:    inner.LogConcave && t.isHurdle,
		FixedConstant: inner.FixedConstant,
	}
}

// canBeZero reports whether a zero would have been recorded as a row is.
func (d *Data) canBeZero(row int) bool {
	if d.IsCensored(row) {
		return d.Lower[row] < 0 && d.Upper[row] >= 0
	}
	return d.Y[row] == 0
}

// canBePositive reports the same of some positive response.
func (d *Data) canBePositive(row int) bool {
	if d.IsCensored(row) {
		return d.Upper[row] > 0
	}
	return d.Y[row] > 0
}

func (t withZeros) NewRows(d *Data) Rows {
	inner := t.inner.Traits()
	r := &zeroRows{
		Rows:      t.inner.NewRows(d),
		data:      d,
		last:      inner.Predictors,
		fromInner: func(int) bool { return true },
		standIn:   NewStandIn(inner),
	}
	if t.isHurdle {
		r.fromInner = d.canBePositive
		r.Rows = newSomeRows(t.inner, d, d.canBePositive)
	}
	return r
}

func (t withZeros) NewMap(d *Data) Map { return zeroMap{t.inner.NewMap(d)} }
func (t withZeros) NewSeries() Series  { return t.inner.NewSeries() }

// zeroRows uses that the inner term leaves no constant out of a row that can be zero.
type zeroRows struct {
	Rows      // the inner term's
	data      *Data
	last      int // the predictor of the zeros
	fromInner func(row int) bool
	standIn   *StandIn // the inner term's

	// These are the places that only an extra zero explains, and those that either part does.
	onlyZero, either []int

	// These are by place. The share is the probability, given the row, that it came from the inner term.
	terms, logOdds, share, work []float64
}

func (r *zeroRows) Load(rows *residual.Sequence) {
	r.Rows.Load(rows)
	rows.Fit(&r.terms, &r.logOdds, &r.share, &r.work)
	r.onlyZero = r.onlyZero[:0]
	r.either = r.either[:0]
	vec.Fill(r.share, 1)
	for at, row := range rows.Rows {
		switch {
		case !r.fromInner(row):
			r.onlyZero = append(r.onlyZero, at)
			r.share[at] = 0
		case r.data.canBeZero(row):
			r.either = append(r.either, at)
		}
	}
}

// Each uses that π + (1 − π)f = (1 − π)(π/(1 − π) + f).
func (r *zeroRows) Each(dst []float64, phi [][]float64) {
	logit := phi[r.last]
	r.Rows.Each(dst, phi[:r.last])
	for _, at := range r.onlyZero {
		dst[at] = logit[at]
	}
	logOdds, gain := r.logOdds[:len(r.either)], r.work[:len(r.either)]
	for k, at := range r.either {
		logOdds[k] = dst[at] - logit[at]
	}
	vec.Softplus(gain, logOdds)
	for k, at := range r.either {
		dst[at] = logit[at] + gain[k]
	}
	vec.Softplus(r.work, logit)
	vec.Sub(dst, dst, r.work)
}

func (r *zeroRows) Sum(phi [][]float64) float64 {
	r.Each(r.terms, phi)
	return vec.Sum(r.terms)
}

// apportion must follow Each. It sets the shares, and the score in logit π, which is 1 − share − π.
func (r *zeroRows) apportion(score, logit []float64) {
	against := r.work[:len(r.either)]
	vec.Affine(against, -1, r.logOdds, 0)
	vec.Exp(against, against)
	for k, at := range r.either {
		r.share[at] = 1 / (1 + against[k])
	}
	vec.Exp(r.work, logit)
	vec.Affine(r.work, 1, r.work, 1)
	vec.Fill(score, 1)
	vec.Div(score, score, r.work)
	vec.Sub(score, score, r.share)
}

func (r *zeroRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	if dst == nil {
		dst = r.terms
	}
	r.Each(dst, phi)
	r.apportion(inPhi[r.last], phi[r.last])
	innerWeights := r.share
	if weights != nil {
		vec.Mul(inPhi[r.last], inPhi[r.last], weights)
		vec.Mul(r.work, r.share, weights)
		innerWeights = r.work
	}
	r.Rows.Gradient(nil, phi[:r.last], innerWeights, inPhi[:r.last], adjoint)
}

// Tangent takes the diagonal of the information of Louis (1982): that which the row would give if its part were
// known, less the variance of the score over the parts. It puts zero for any that is negative.
func (r *zeroRows) Tangent(s *StandIn) {
	r.Each(r.terms, s.At)
	r.apportion(s.Score[r.last], s.At[r.last])
	curvature := s.Curvature[0]
	s.uncouple(r.last)
	r.Rows.Tangent(r.standIn.view(s))
	for at, score := range s.Score[r.last] {
		share := r.share[at]
		notZero := score + share
		curvature[r.last][r.last][at] = max(0, notZero*(1-notZero)-share*(1-share))
	}
	for _, at := range r.either {
		share := r.share[at]
		for k, scores := range s.Score[:r.last] {
			score := scores[at]
			scores[at] = share * score
			curvature[k][k][at] = max(0, share*(curvature[k][k][at]-(1-share)*score*score))
		}
	}
}

type zeroMap struct{ inner Map }

func (m zeroMap) Response(row int, phi []float64, p *parameter.Point) Response {
	last := len(phi) - 1
	own := m.inner.Response(row, phi[:last], p)
	own.Family = likelihood.AtZero(own.Family, phi[last])
	return own
}
