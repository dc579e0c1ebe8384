package term

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// derived is another term, one of whose predictors is a function of some of ours. The rest pass through.
type derived struct {
	inner Term
	// Our predictors from first up to end make way for the inner term's predictor first.
	first, end int
	// reads lists the predictors that the function depends on, and sigmas counts the point's σ that it does.
	reads       []int
	sigmas      int
	newFunction func(*Data) function
	newBatch    func(*Data) batch
}

// span returns the predictors from first up to end.
func span(first, end int) (predictors []int) {
	for k := first; k < end; k++ {
		predictors = append(predictors, k)
	}
	return predictors
}

func (t derived) Traits() Traits {
	inner := t.inner.Traits()
	return Traits{
		Predictors:    inner.Predictors + t.end - t.first - 1,
		Lags:          inner.Lags,
		Direct:        inner.Direct && t.first > 0,
		HeavyTailed:   inner.HeavyTailed,
		FixedConstant: inner.FixedConstant,
		Associated:    inner.Associated,
	}
}

// passesTo returns the inner term's predictor that one of ours is, if it is any.
func (t derived) passesTo(k int) (inner int, ok bool) {
	if k < t.first {
		return k, true
	}
	return k - t.end + t.first + 1, k >= t.end
}

func (t derived) NewRows(d *Data) Rows {
	r := &derivedRows{
		Rows:    t.inner.NewRows(d),
		term:    t,
		batch:   t.newBatch(d),
		standIn: NewStandIn(t.inner.Traits()),
		slopes:  make([][]float64, len(t.reads)+t.sigmas),
		read:    make([][]float64, len(t.reads)),
		paths:   make([][]path, t.Traits().Predictors),
	}
	for k := range r.paths {
		if inner, ok := t.passesTo(k); ok {
			r.paths[k] = append(r.paths[k], path{inner, &r.ones})
		}
		if place := slices.Index(t.reads, k); place >= 0 {
			r.paths[k] = append(r.paths[k], path{t.first, &r.slopes[place]})
		}
	}
	return r
}

func (t derived) NewMap(d *Data) Map {
	return &derivedMap{
		inner:    t.inner.NewMap(d),
		term:     t,
		function: t.newFunction(d),
		read:     linalg.Zeros(len(t.reads)),
		phi:      linalg.Zeros(t.inner.Traits().Predictors),
	}
}

func (t derived) NewSeries() Series { return t.inner.NewSeries() }

// path is a way in which one of our predictors moves one of the inner term's: an entry of the Jacobian, by place.
type path struct {
	inner int
	slope *[]float64
}

type derivedRows struct {
	Rows    // the inner term's
	term    derived
	batch   batch
	point   *parameter.Point
	standIn *StandIn // the inner term's
	paths   [][]path // by predictor

	ones, work   []float64 // by place
	slopes, read [][]float64
}

func (r *derivedRows) Load(rows *residual.Sequence) {
	r.Rows.Load(rows)
	r.standIn.loadTangent(rows)
	rows.FitEach(r.slopes)
	r.batch.load(rows)
	rows.Fit(&r.ones, &r.work)
	vec.Fill(r.ones, 1)
}

func (r *derivedRows) Set(p *parameter.Point) {
	r.point = p
	r.Rows.Set(p)
}

// derive returns the inner term's predictors. It sets the slopes too, unless they are nil.
func (r *derivedRows) derive(phi, slopes [][]float64) [][]float64 {
	for place, k := range r.term.reads {
		r.read[place] = phi[k]
	}
	inner := r.standIn.At
	copy(inner, phi[:r.term.first])
	inner[r.term.first] = r.batch.values(slopes, r.read, r.point)
	copy(inner[r.term.first+1:], phi[r.term.end:])
	return inner
}

func (r *derivedRows) Each(dst []float64, phi [][]float64) { r.Rows.Each(dst, r.derive(phi, nil)) }
func (r *derivedRows) Sum(phi [][]float64) float64         { return r.Rows.Sum(r.derive(phi, nil)) }

func (r *derivedRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	inInner := r.standIn.Score
	r.Rows.Gradient(dst, r.derive(phi, r.slopes), weights, inInner, adjoint)
	r.chain(inPhi, inInner)
	for j, slope := range r.slopes[len(r.read):] {
		adjoint.LogSigmas[j] += vec.Dot(slope, inInner[r.term.first])
	}
}

// chain takes a gradient in the inner term's predictors to ours.
func (r *derivedRows) chain(inPhi, inInner [][]float64) {
	for k, paths := range r.paths {
		clear(inPhi[k])
		for _, p := range paths {
			vec.MulAdd(inPhi[k], *p.slope, inInner[p.inner])
		}
	}
}

// Tangent replaces the function by its own tangent, as the method of Gauss and Newton does.
func (r *derivedRows) Tangent(s *StandIn) {
	r.derive(s.At, r.slopes)
	r.Rows.Tangent(r.standIn)
	r.chain(s.Score, r.standIn.Score)
	for lag, band := range s.Curvature {
		for k, here := range r.paths {
			for l, there := range r.paths {
				r.sandwich(band[k][l], lag, here, there)
			}
		}
	}
}

// sandwich sets one entry of J'HJ.
func (r *derivedRows) sandwich(dst []float64, lag int, here, there []path) {
	clear(dst)
	for _, a := range here {
		for _, b := range there {
			vec.Mul(r.work, *a.slope, r.standIn.Curvature[lag][a.inner][b.inner])
			if lag == 0 {
				vec.MulAdd(dst, r.work, *b.slope)
				continue
			}
			for _, run := range r.standIn.Rows.Runs[lag-1] {
				vec.MulAdd(run.Here(dst), run.Here(r.work), run.There(*b.slope))
			}
		}
	}
}

type derivedMap struct {
	inner     Map
	term      derived
	function  function
	read, phi []float64 // the second is the inner term's
}

func (m *derivedMap) Response(row int, phi []float64, p *parameter.Point) Response {
	for place, k := range m.term.reads {
		m.read[place] = phi[k]
	}
	copy(m.phi, phi[:m.term.first])
	m.phi[m.term.first] = m.function.value(row, m.read, p)
	copy(m.phi[m.term.first+1:], phi[m.term.end:])
	return m.inner.Response(row, m.phi, p)
}
