package term

import (
	"iter"
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// censored is another term on the rows that were seen. Each of the others has the probability of its interval.
type censored struct {
	Term
	hasSigma bool
}

// Censored returns a term whose responses may be censored. The inner term's rows must be independent, and
// its predictors η and perhaps the log of the family's σ or shape.
func Censored(inner Term, f likelihood.Family) Term { return censored{inner, f.Traits().HasSigma} }

func (t censored) Traits() Traits {
	traits := t.Term.Traits()
	traits.Normal = nil
	traits.Quadratic = false
	return traits
}

func (t censored) NewRows(d *Data) Rows {
	r := &censoredRows{
		someRows:   newSomeRows(t.Term, d, func(row int) bool { return !d.IsCensored(row) }),
		data:       d,
		toResponse: t.Term.NewMap(d),
		hasSigma:   t.hasSigma,
		one:        linalg.Zeros(t.Traits().Predictors),
	}
	r.intervals = r.eachInterval
	return r
}

type censoredRows struct {
	*someRows
	data       *Data
	toResponse Map
	hasSigma   bool
	point      *parameter.Point
	one        []float64

	// intervals yields the censored rows at this η and these weights. It is made once, so that a gradient allocates nothing.
	intervals    iter.Seq[likelihood.Interval]
	eta, weights []float64
}

func (r *censoredRows) eachInterval(yield func(likelihood.Interval) bool) {
	for _, at := range r.left {
		row := r.whole.Rows[at]
		lower, upper := r.data.Lower[row], r.data.Upper[row]
		if !yield(likelihood.Interval{Lower: lower, Upper: upper, Eta: r.eta[at], Weight: weighted(r.weights, at, 1)}) {
			return
		}
	}
}

func (r *censoredRows) Set(p *parameter.Point) {
	r.point = p
	r.someRows.Set(p)
}

// interval returns the log probability of a censored row, and its slope in the log of the family's σ or shape.
func (r *censoredRows) interval(at int, phi [][]float64) (s likelihood.Slopes, inLogDispersion float64) {
	d, row := r.data, r.whole.Rows[at]
	own := r.toResponse.Response(row, vec.Lane(r.one, phi, at), r.point)
	s = likelihood.LogInterval(likelihood.Base(own.Family), d.Lower[row], d.Upper[row], own.N, own.Eta)
	if !r.hasSigma {
		return s, s.InLogShape
	}
	share := 1.0 // of the variance, that σ gives
	if d.Errors != nil {
		share -= d.Errors[row] * d.Errors[row] * own.N
	}
	return s, -2 * share * s.InLogN
}

func (r *censoredRows) Each(dst []float64, phi [][]float64) {
	r.someRows.Each(dst, phi)
	for _, at := range r.left {
		s, _ := r.interval(at, phi)
		dst[at] = s.Log
	}
}

func (r *censoredRows) Sum(phi [][]float64) float64 {
	sum := r.someRows.Sum(phi)
	for _, at := range r.left {
		s, _ := r.interval(at, phi)
		sum += s.Log
	}
	return sum
}

func (r *censoredRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	r.someRows.Gradient(dst, phi, weights, inPhi, adjoint)
	for _, at := range r.left {
		s, inLogDispersion := r.interval(at, phi)
		if dst != nil {
			dst[at] = s.Log
		}
		inPhi[0][at] = weighted(weights, at, s.InEta)
		if len(inPhi) > 1 {
			inPhi[1][at] = weighted(weights, at, inLogDispersion)
		} else if len(adjoint.LogSigmas) > 0 {
			adjoint.LogSigmas[r.data.Stratum[r.whole.Rows[at]]] += weighted(weights, at, inLogDispersion)
		}
		if len(adjoint.Own) > 0 && s.InLogShape != 0 {
			adjoint.Own[0] += weighted(weights, at, s.InLogShape/r.point.Own[0])
		}
	}
	r.eta = phi[0]
	r.weights = weights
	likelihood.AddIntervalGradient(r.point.Family, adjoint.Own, r.intervals)
}

// Tangent takes the square of the score as the information about a σ or a shape. Far in a tail the log
// probability is exponential in that predictor, with a curvature of at most twice the score.
func (r *censoredRows) Tangent(s *StandIn) {
	r.someRows.Tangent(s)
	for _, at := range r.left {
		own, inLogDispersion := r.interval(at, s.At)
		s.Score[0][at] = own.InEta
		s.Curvature[0][0][0][at] = own.Curvature
		if len(s.At) > 1 {
			size := math.Abs(inLogDispersion)
			s.Score[1][at] = inLogDispersion
			s.Curvature[0][1][1][at] = size * min(size, 2)
		}
	}
}
