package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// Predictor works out rows' η for one goroutine.
type Predictor struct {
	model            *Model
	curve            *curve.Evaluator
	phi, slopes, row []float64
}

// NewPredictor returns the work space.
func (m *Model) NewPredictor() *Predictor {
	r := &Predictor{model: m, phi: linalg.Zeros(m.parts()), slopes: linalg.Zeros(m.parts()), row: linalg.Zeros(m.Q)}
	if m.Curve != nil {
		r.curve = m.Curve.NewEvaluator()
	}
	return r
}

// Eta returns a row's η given its subject's effects b = Lv, which are zero if nil.
func (r *Predictor) Eta(row int, p *parameter.Point, b []float64) float64 {
	m := r.model
	if r.curve == nil {
		eta := m.Offset[row] + linalg.Dot(m.x(row), p.Beta) + linalg.Dot(b, m.w(row))
		for k, f := range m.Others {
			eta += linalg.Dot(f.W[row*f.Q:][:f.Q], p.Others[k][f.Level[row]*f.Q:])
		}
		return eta
	}
	clear(r.phi)
	for j, x := range m.x(row) {
		r.phi[m.partX[j]] += x * p.Beta[j]
	}
	for a, effect := range b {
		r.phi[m.partW[a]] += m.w(row)[a] * effect
	}
	return r.curve.Value(r.phi, m.Covariates(row))
}

// Loading sets the derivative in v of the η last worked out, which was a row's at p.
func (r *Predictor) Loading(loading []float64, row int, p *parameter.Point) {
	w := r.model.w(row)
	if r.curve != nil {
		r.curve.Gradient(r.slopes)
		for a := range w {
			r.row[a] = w[a] * r.slopes[r.model.partW[a]]
		}
		w = r.row
	}
	linalg.MulTransVec(loading, p.L, w)
}

// Size returns the n that the family takes for a row.
func (m *Model) Size(row int, p *parameter.Point) float64 {
	if m.HasSigma() {
		sigma := m.Sigma(row, p)
		return 1 / (sigma * sigma)
	}
	return m.N[row]
}

// Sigma returns a row's σ.
func (m *Model) Sigma(row int, p *parameter.Point) float64 {
	if m.Stratum == nil {
		return p.Sigmas[0]
	}
	return p.Sigmas[m.Stratum[row]]
}

// Average returns the mean over all subjects, and all levels of any other factor, of a function
// of a row's η. The function takes its own mean over a normal of some standard deviation around η.
func (r *Predictor) Average(row int, p *parameter.Point, f func(eta, sd float64) float64) (mean float64) {
	m := r.model
	if r.curve != nil {
		return r.averageCurve(row, p, f)
	}
	eta, others, loading := r.Eta(row, p, nil), 0.0, r.row
	for _, g := range m.Others {
		for a := range g.Q {
			along := 0.0
			for c, w := range g.W[row*g.Q:][:g.Q] {
				along += w * p.Roots[g.Group][c*g.Q+a]
			}
			others += along * along
		}
	}
	r.Loading(loading, row, p)
	p.Law.Along(loading, func(weight, shift, sd float64) { mean += weight * f(eta+shift, math.Sqrt(sd*sd+others)) })
	return mean
}

// averageCurve has to integrate over each effect, so it takes fewer nodes as they grow in number.
func (r *Predictor) averageCurve(row int, p *parameter.Point, f func(eta, sd float64) float64) (mean float64) {
	q := r.model.Q
	rule := quadrature.Hermite([]int{1, 21, 9, 5, 4, 3}[min(q, 5)], min(q, 5))
	if q > 5 {
		rule = quadrature.Sphere(q)
	}
	for k, logWeight := range rule.LogWeights {
		v := rule.Point(k)
		linalg.MulVec(r.row, p.L, v)
		mean += math.Exp(logWeight-linalg.Dot(v, v)/2-float64(q)*logRoot2Pi) * f(r.Eta(row, p, r.row), 0)
	}
	return mean
}
