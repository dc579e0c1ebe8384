package term

import (
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// curved is another term at η = curve(φ), with a predictor for each of the curve's parameters.
type curved struct {
	inner Term
	curve *curve.Curve
}

// Curved returns a term whose η is a curve.
func Curved(inner Term, c *curve.Curve) Term { return curved{inner, c} }

func (t curved) Traits() Traits {
	inner := t.inner.Traits()
	return Traits{Predictors: t.curve.Parameters, Lags: inner.Lags, HeavyTailed: inner.HeavyTailed, FixedConstant: inner.FixedConstant}
}

func (t curved) NewRows(d *Data) Rows {
	return &curvedRows{
		Rows:    t.inner.NewRows(d),
		data:    d,
		curve:   t.curve.NewEvaluator(),
		standIn: NewStandIn(t.inner.Traits()),
		slopes:  make([][]float64, t.curve.Parameters),
		one:     linalg.Zeros(t.curve.Parameters),
	}
}

func (t curved) NewMap(d *Data) Map {
	return &curveMap{
		inner:      t.inner.NewMap(d),
		data:       d,
		curve:      t.curve.NewEvaluator(),
		parameters: t.curve.Parameters,
		phi:        linalg.Zeros(t.inner.Traits().Predictors),
	}
}

func (t curved) NewSeries() Series { return t.inner.NewSeries() }

type curvedRows struct {
	Rows       // the inner term's
	data       *Data
	curve      *curve.Evaluator
	covariates [][]float64 // by place
	standIn    *StandIn    // the inner term's; its At is η
	slopes     [][]float64 // ∂η/∂φ
	one        []float64
}

func (r *curvedRows) Load(rows *residual.Sequence) {
	r.Rows.Load(rows)
	r.standIn.Load(rows)
	rows.FitEach(r.slopes)
	r.covariates = r.covariates[:0]
	for _, row := range rows.Rows {
		r.covariates = append(r.covariates, r.data.Covariates(row))
	}
}

// eta returns the curve at each place, as the inner term takes it. If asked, it sets the slopes too.
func (r *curvedRows) eta(phi [][]float64, withSlopes bool) [][]float64 {
	eta := r.standIn.At[0]
	for at, covariates := range r.covariates {
		eta[at] = r.curve.Value(vec.Lane(r.one, phi, at), covariates)
		if withSlopes {
			r.curve.Gradient(r.one)
			vec.SetLane(r.slopes, at, r.one)
		}
	}
	return r.standIn.At
}

func (r *curvedRows) Each(dst []float64, phi [][]float64) { r.Rows.Each(dst, r.eta(phi, false)) }
func (r *curvedRows) Sum(phi [][]float64) float64         { return r.Rows.Sum(r.eta(phi, false)) }

func (r *curvedRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	inEta := r.standIn.Score
	r.Rows.Gradient(dst, r.eta(phi, true), weights, inEta, adjoint)
	for k, slope := range r.slopes {
		vec.Mul(inPhi[k], slope, inEta[0])
	}
}

// Tangent replaces the curve by its own tangent, as the method of Gauss and Newton does.
func (r *curvedRows) Tangent(s *StandIn) {
	r.eta(s.At, true)
	r.Rows.Tangent(r.standIn)
	for k, slope := range r.slopes {
		vec.Mul(s.Score[k], slope, r.standIn.Score[0])
		for l, other := range r.slopes {
			for lag, band := range s.Curvature {
				vec.Mul(band[k][l], slope, r.standIn.Curvature[lag][0][0])
			}
			vec.Mul(s.Curvature[0][k][l], s.Curvature[0][k][l], other)
			for lag, runs := range s.Rows.Runs {
				for _, run := range runs {
					entries := run.Here(s.Curvature[lag+1][k][l])
					vec.Mul(entries, entries, run.There(other))
				}
			}
		}
	}
}

type curveMap struct {
	inner      Map
	data       *Data
	curve      *curve.Evaluator
	parameters int
	phi        []float64 // the inner term's
}

func (m *curveMap) Response(row int, phi []float64, p *parameter.Point) Response {
	m.phi[0] = m.curve.Value(phi[:m.parameters], m.data.Covariates(row))
	copy(m.phi[1:], phi[m.parameters:])
	return m.inner.Response(row, m.phi, p)
}
