package term

import (
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// hazard is a time to an event whose hazard follows some markers m (Wulfsohn and Tsiatis 1997):
//
//	log h(t) = log h₀(t) + η + Σ α_k·m_k(t).
//
// Its rows are times in a subject's follow-up, and each has the log density n·log h − weight·h. They
// are the nodes of a rule for the hazard's integral, and the last has n = 1 if the event was seen. The predictors
// are η, then each α, and then each m.
type hazard struct{ markers int }

// Hazard returns that term. Its data have n in N, and the covariates of [HazardCovariates].
func Hazard(markers int) Term { return hazard{markers} }

// HazardCovariates appends those of one row, at a time. The offsets are the parts of the markers that have no coefficient.
func HazardCovariates(z []float64, f likelihood.Proportional, own int, time, weight float64, offsets []float64) []float64 {
	z = append(z, weight, 0)
	at := len(z) - 1
	z = append(z, offsets...)
	z = append(z, make([]float64, own)...)
	z[at] = f.LogBaseline(z[len(z)-own:], time)
	return z
}

func (t hazard) Traits() Traits {
	return Traits{Predictors: 1 + 2*t.markers, LogConcave: true, Associated: true}
}

func (t hazard) NewRows(d *Data) Rows {
	return &hazardRows{data: d, markers: make([][]float64, t.markers)}
}

// NewMap returns nil, and so does NewSeries, since no row has a distribution of its own.
func (hazard) NewMap(*Data) Map  { return nil }
func (hazard) NewSeries() Series { return nil }

type hazardRows struct {
	data *Data
	// These are by place, and views of the covariates but for n.
	n, weights, baselineOffset []float64
	offsets, baselineColumns   [][]float64
	covariates                 [][]float64

	logBaseline []float64
	levelSlope  float64
	markers     [][]float64 // each m with its offset
	log, mass   []float64   // log h, and weight·h
}

func (r *hazardRows) Load(rows *residual.Sequence) {
	if r.covariates == nil {
		r.covariates = make([][]float64, len(r.data.Covariates(0)))
	}
	rows.FitEach(r.covariates)
	for at, row := range rows.Rows {
		vec.SetLane(r.covariates, at, r.data.Covariates(row))
	}
	r.weights, r.baselineOffset = r.covariates[0], r.covariates[1]
	r.offsets, r.baselineColumns = r.covariates[2:][:len(r.markers)], r.covariates[2+len(r.markers):]
	r.n = residual.Pick(r.n, r.data.N, rows)
	rows.Fit(&r.logBaseline, &r.log, &r.mass)
	rows.FitEach(r.markers)
}

func (r *hazardRows) Set(p *parameter.Point) {
	var level float64
	level, r.levelSlope = p.Family.(likelihood.Proportional).Level()
	vec.CombineOnto(r.logBaseline, r.baselineOffset, p.Own, 1, r.baselineColumns)
	if level != 0 {
		vec.Affine(r.logBaseline, 1, r.logBaseline, level)
	}
}

// LogLinear is the [Rows] of a hazard whose markers are linear predictors, for an engine that has a quicker way through them.
type LogLinear interface {
	// Sizes returns each row's n and weight.
	Sizes() (n, weights []float64)
	// Known returns each row's log h₀ at the point, and each marker's offset.
	Known() (logBaseline []float64, offsets [][]float64)
	// BaselineBack takes in a gradient in each row's log h₀.
	BaselineBack(adjoint *parameter.Adjoint, inLog []float64)
	// Twin returns rows for another point that share what was loaded, so that the cache holds it once. Neither may be loaded again.
	Twin() Rows
}

func (r *hazardRows) Sizes() (n, weights []float64) { return r.n, r.weights }

func (r *hazardRows) Known() (logBaseline []float64, offsets [][]float64) {
	return r.logBaseline, r.offsets
}

func (r *hazardRows) Twin() Rows {
	twin := *r
	work := vec.Vectors(3+len(r.markers), len(r.n))
	twin.logBaseline, twin.log, twin.mass, twin.markers = work[0], work[1], work[2], work[3:]
	return &twin
}

// evaluate sets the markers, log h and the mass at φ.
func (r *hazardRows) evaluate(phi [][]float64) {
	vec.Add(r.log, r.logBaseline, phi[0])
	for k, marker := range r.markers {
		vec.Add(marker, phi[1+len(r.markers)+k], r.offsets[k])
		vec.MulAdd(r.log, phi[1+k], marker)
	}
	vec.Exp(r.mass, r.log)
	vec.Mul(r.mass, r.mass, r.weights)
}

func (r *hazardRows) Each(dst []float64, phi [][]float64) {
	r.evaluate(phi)
	vec.Mul(dst, r.n, r.log)
	vec.Sub(dst, dst, r.mass)
}

func (r *hazardRows) Sum(phi [][]float64) float64 {
	r.evaluate(phi)
	return vec.Dot(r.n, r.log) - vec.Sum(r.mass)
}

func (r *hazardRows) Constant() float64                   { return 0 }
func (r *hazardRows) ConstantGradient(*parameter.Adjoint) {}

// slope returns the derivative of log h in predictor k > 0: for an α its marker, and for a marker its α.
func (r *hazardRows) slope(phi [][]float64, k int) []float64 {
	if k <= len(r.markers) {
		return r.markers[k-1]
	}
	return phi[k-len(r.markers)]
}

// spread turns a derivative in log h, which is dst[0], into those in every predictor.
func (r *hazardRows) spread(dst, phi [][]float64) {
	for k := 1; k < len(dst); k++ {
		vec.Mul(dst[k], dst[0], r.slope(phi, k))
	}
}

func (r *hazardRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	if dst != nil {
		r.Each(dst, phi)
	} else {
		r.evaluate(phi)
	}
	inLog := inPhi[0]
	vec.Sub(inLog, r.n, r.mass)
	if weights != nil {
		vec.Mul(inLog, inLog, weights)
	}
	r.spread(inPhi, phi)
	r.BaselineBack(adjoint, inLog)
}

func (r *hazardRows) BaselineBack(adjoint *parameter.Adjoint, inLog []float64) {
	for k, column := range r.baselineColumns {
		adjoint.Own[k] += vec.Dot(column, inLog)
	}
	adjoint.Own[0] += r.levelSlope * vec.Sum(inLog)
}

// Tangent takes Gauss and Newton's curvature, which is exact in the effects since log h is linear in them.
func (r *hazardRows) Tangent(s *StandIn) {
	r.evaluate(s.At)
	vec.Sub(s.Score[0], r.n, r.mass)
	r.spread(s.Score, s.At)
	curvature := s.Curvature[0]
	copy(curvature[0][0], r.mass)
	r.spread(curvature[0], s.At)
	for k := 1; k < len(curvature); k++ {
		copy(curvature[k][0], curvature[0][k])
		r.spread(curvature[k], s.At)
	}
}
