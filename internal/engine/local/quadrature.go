package local

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Quadrature is the posterior of θ with each lane's u integrated out by a rule.
//
// Any other factor's u is held at zero, which is only Laplace's method. That serves to find the mode, but not to sample.
type Quadrature struct {
	field
	zeros              [][][]float64 // the other factors' u
	nodes              vec.Matrix    // by node and effect
	logWeights, shares [][]float64   // by node; a share is of the lane's integral at the last θ
	top, sum           []float64
	anchor             []float64 // where Anchor last fitted the sites
	guess              []float64 // nil unless some coordinates are restrained to it
	restraints         []restraint
}

// NewQuadrature returns the density. Without sites it needs an Anchor.
func NewQuadrature(l *lanes.Lanes, sites *Sites, rule quadrature.Rule) *Quadrature {
	d := withNodes(l, sites, nodesOf(l, rule), l.ByLane(len(rule.LogWeights)))
	for k, logWeight := range rule.LogWeights {
		vec.Fill(d.logWeights[k], logWeight)
	}
	return d
}

// nodesOf returns a rule's points by node and effect, the same in every lane.
func nodesOf(l *lanes.Lanes, rule quadrature.Rule) vec.Matrix {
	nodes := l.Matrix(len(rule.LogWeights), l.Model.Q)
	for k, node := range nodes {
		for a, z := range rule.Point(k) {
			vec.Fill(node[a], z)
		}
	}
	return nodes
}

func withNodes(l *lanes.Lanes, sites *Sites, nodes vec.Matrix, logWeights [][]float64) *Quadrature {
	work := l.ByLane(2)
	d := &Quadrature{field: newField(l, sites), nodes: nodes, logWeights: logWeights, shares: l.ByLane(len(nodes)), top: work[0], sum: work[1]}
	for _, other := range l.Others {
		d.zeros = append(d.zeros, vec.Vectors(other.Q, other.Levels))
	}
	if m := l.Model; d.zeros != nil && m.GlobalEffects()+m.Q*m.Subjects() >= len(m.Y) {
		from, to := m.TermSpan()
		d.restraints = append(d.restraints, restraint{from, to, restraintPrecision})
	}
	for _, o := range l.Outcomes {
		if o.Of.Saturating > 0 { // θ holds those effects, so nothing allows for their volume
			from, to := l.Model.TermSpanOf(o.Of.Index)
			d.restraints = append(d.restraints, restraint{from, to, restraintPrecision * float64(o.Of.Saturating)})
		}
	}
	if d.restraints != nil {
		d.guess = l.Model.Guess()
	}
	return d
}

// restraint holds a term's coordinates near their first guess. Laplace's method level by level overstates the volume
// of correlated effects. Where there are enough to fit every row, that error grows without limit as the
// residuals' covariance becomes singular.
type restraint struct {
	from, to  int
	precision float64
}

// restraintPrecision is one that the error's slope, of about one for each spare effect, moves by a unit or two.
const restraintPrecision = 4

// restrain returns the restraints' log density, and adds its gradient unless that is nil.
func (d *Quadrature) restrain(theta, grad []float64) (log float64) {
	for _, r := range d.restraints {
		for k := r.from; k < r.to; k++ {
			gap := theta[k] - d.guess[k]
			log -= r.precision * gap * gap / 2
			if grad != nil {
				grad[k] -= r.precision * gap
			}
		}
	}
	return log
}

// SmallRule returns a rule in q dimensions that is good enough to guide the sampler.
func SmallRule(q int) quadrature.Rule {
	nodes := [...]int{1, 7, 3} // on each axis; beyond those, a product rule costs more than it gains
	if q < len(nodes) {
		return quadrature.Hermite(nodes[q], q)
	}
	return quadrature.Sphere(q)
}

// NewGuide returns a rough density in which to look for the mode. Under a law with several centres, each lane gets
// nodes of its own, or else its components could shrink onto nodes that all the lanes share.
func NewGuide(l *lanes.Lanes) *Quadrature {
	const (
		nodesPerEffect, mostNodes = 16, 64
		longTheta                 = 30 // coordinates, whose curvature takes so many gradients that each must be cheap
	)
	m := l.Model
	if m.NewPoint().Law.Centres() == nil && m.Q > 1 && m.Dim() > longTheta {
		return NewQuadrature(l, nil, quadrature.Sphere(m.Q))
	}
	if m.NewPoint().Law.Centres() == nil {
		return NewQuadrature(l, nil, SmallRule(m.Q))
	}
	rng, count := random.New(0, random.Pilot, 0), min(mostNodes, nodesPerEffect*m.Q)
	d := NewQuadrature(l, nil, quadrature.Randomised(count, m.Q, rng))
	for lane := range l.Len() {
		rule := quadrature.Randomised(count, m.Q, rng)
		vec.SetLane(d.logWeights, lane, rule.LogWeights)
		for k, node := range d.nodes {
			vec.SetLane(node, lane, rule.Point(k))
		}
	}
	return d
}

// Twin returns the same density, for another goroutine.
func (d *Quadrature) Twin() target.Climbable {
	return withNodes(d.lanes, d.sites, d.nodes, d.logWeights)
}

// Anchor refits the sites at θ.
func (d *Quadrature) Anchor(theta []float64) {
	if slices.Equal(theta, d.anchor) {
		return
	}
	if sites := FitSites(d.lanes, theta); sites != nil {
		d.sites = sites
		d.anchor = slices.Clone(theta)
	}
}

// Size returns the length of θ.
func (d *Quadrature) Size() int { return d.lanes.Model.Dim() }

// Refresh does nothing, since there are no latent variables.
func (*Quadrature) Refresh([]float64, *random.Stream) float64 { return 0 }

// Eval returns the log density at θ.
func (d *Quadrature) Eval(theta []float64) float64 {
	if d.sites == nil {
		return math.Inf(-1)
	}
	value := d.condition(theta, d.zeros) + d.restrain(theta, nil)
	vec.Fill(d.top, math.Inf(-1))
	for k, share := range d.shares {
		d.logJoint(share, d.trial, d.nodes[k])
		vec.Add(share, share, d.logWeights[k])
		vec.Raise(d.top, share)
	}
	clear(d.sum)
	for _, share := range d.shares {
		vec.Sub(share, share, d.top)
		vec.Exp(share, share)
		vec.Add(d.sum, d.sum, share)
	}
	value += vec.Dot(d.top, d.lanes.Counts)
	vec.Log(d.top, d.sum)
	return posterior.Finite(value + vec.Dot(d.top, d.lanes.Counts))
}

// normalise makes the shares of the last Eval sum to one.
func (d *Quadrature) normalise() {
	for _, share := range d.shares {
		vec.Div(share, share, d.sum)
	}
}

// Gradient is Eval that also fills grad. The gradient of a log integral is the mean of its integrand's, by the nodes' shares.
func (d *Quadrature) Gradient(theta, grad []float64) float64 {
	value := d.Eval(theta)
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	d.normalise()
	d.beginGradient()
	for k, u := range d.nodes {
		weights := d.sum
		vec.Mul(weights, d.shares[k], d.lanes.Counts)
		d.backward(nil, u, weights)
	}
	d.endGradient(grad, theta, d.zeros)
	d.restrain(theta, grad)
	return value
}

// regress refits the sites' stand-in over each subject's conditional at θ.
func (d *Quadrature) regress(theta []float64) {
	if math.IsInf(d.Eval(theta), -1) {
		return
	}
	d.normalise()
	d.beginGradient()
	s, a, regression := d.trial, d.adjoint, term.NewRegression(d.lanes.Rows())
	for k, u := range d.nodes {
		d.predict(s, u)
		s.rows.Gradient(nil, d.phi, nil, a.inPhi, a.point)
		d.lanes.Repeat(a.weights, d.shares[k])
		regression.Add(d.sites.standIn, d.phi[0], a.inPhi[0], a.weights)
	}
	regression.Refit(d.sites.standIn, 0)
}
