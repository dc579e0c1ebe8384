package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Exact is the posterior of θ where each subject's effects are normal given it, and there are no others. That is so
// of a Gaussian model whose σ has coefficients but no effects. The tangent at any φ is then the likelihood itself,
// so sites that are summed anew at each θ make Laplace's method exact.
type Exact struct {
	field
	standIn  *term.StandIn
	weighted [][]float64 // one column of HW, by predictor and place
	mode     [][]float64 // u = 0
	nodes    vec.Matrix  // by node and effect
	weights  []float64   // of each node, by lane
}

// NewExact returns the density.
func NewExact(l *lanes.Lanes) *Exact {
	m := l.Model
	d := &Exact{
		field:    newField(l, &Sites{subjects: newSite(m.Q, l.Len(), 0)}),
		standIn:  term.NewStandIn(m.Term.Traits()).Load(l.Sequence),
		weighted: l.ByRow(m.Term.Traits().Predictors),
		mode:     l.ByLane(m.Q),
		nodes:    nodesOf(l, quadrature.Sphere(m.Q)),
		weights:  l.ByLane(1)[0],
	}
	vec.Affine(d.weights, 1/float64(len(d.nodes)), l.Counts, 0)
	return d
}

// Twin returns the same density, for another goroutine.
func (d *Exact) Twin() target.Climbable { return NewExact(d.lanes) }

// Size returns the length of θ.
func (d *Exact) Size() int { return d.lanes.Model.Dim() }

// Refresh does nothing, since there are no latent variables.
func (*Exact) Refresh([]float64, *random.Stream) float64 { return 0 }

// Eval returns the log density at θ.
func (d *Exact) Eval(theta []float64) float64 {
	value := d.move(theta)
	d.sumSites()
	value += d.standardise(theta)
	d.logJoint(d.trial.joint, d.trial, d.mode)
	return posterior.Finite(value + vec.Dot(d.trial.joint, d.lanes.Counts))
}

// sumSites works out each subject's information and their score at b = 0.
func (d *Exact) sumSites() {
	l, s, site := d.lanes, d.trial, &d.sites.subjects
	l.Fixed(s.base, s.Beta)
	s.hasBase = true
	d.standIn.At = s.base
	s.rows.Tangent(d.standIn)
	l.SumRows(site.pull, d.standIn.Score)
	for a, w := range l.W {
		vec.Clear(d.weighted)
		d.standIn.AddTimes(d.weighted, l.Model.PartW[a], w)
		l.SumRows(site.information[a], d.weighted)
	}
}

// Gradient is Eval that also fills grad. The gradient of a log integral is the mean of its integrand's, wherever the
// nodes lie, so the sites count as constants. That integrand is quadratic in u, for which the rule is exact.
func (d *Exact) Gradient(theta, grad []float64) float64 {
	value := d.Eval(theta)
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	d.beginGradient()
	for _, u := range d.nodes {
		d.backward(nil, u, d.weights)
	}
	d.endGradient(grad, theta, nil)
	return value
}
