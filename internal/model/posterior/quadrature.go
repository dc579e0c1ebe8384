package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Quadrature is the posterior of θ with each lane's effects integrated out by a rule that the [Sites] centre and scale.
type Quadrature struct {
	noLatents
	field
	nodes              vec.Matrix  // by node and effect
	logWeights, shares [][]float64 // by node; a share is of the lane's integral at the last θ
	top, sum           []float64
	anchor             []float64 // where Anchor last fitted the sites
}

// NewQuadrature returns the density. Without sites it needs an Anchor.
func NewQuadrature(l *Lanes, sites *Sites, rule quadrature.Rule) *Quadrature {
	k, work := len(rule.LogWeights), l.byLane(2)
	d := &Quadrature{field: newField(l, sites), nodes: l.matrix(k, l.model.Q), logWeights: l.byLane(k), shares: l.byLane(k), top: work[0], sum: work[1]}
	for k, logWeight := range rule.LogWeights {
		vec.Fill(d.logWeights[k], logWeight)
		for a, z := range rule.Point(k) {
			vec.Fill(d.nodes[k][a], z)
		}
	}
	return d
}

// SmallRule returns a rule in q dimensions that is good enough to guide the sampler.
func SmallRule(q int) quadrature.Rule {
	if q > 2 {
		return quadrature.Sphere(q)
	}
	return quadrature.Hermite([]int{1, 7, 3}[q], q)
}

// NewGuide returns a rough density in which to look for the mode. Under a mixture each lane gets
// nodes of its own, or else the components could shrink onto nodes that all the lanes share.
func NewGuide(l *Lanes) *Quadrature {
	m := l.model
	if m.priors.Effects.Components == 0 {
		return NewQuadrature(l, nil, SmallRule(m.Q))
	}
	rng, count := random.New(0, random.Pilot, 0), min(64, 16*m.Q)
	d := NewQuadrature(l, nil, quadrature.Randomised(count, m.Q, rng))
	for lane := range l.counts {
		rule := quadrature.Randomised(count, m.Q, rng)
		put(d.logWeights, lane, rule.LogWeights)
		for k, node := range d.nodes {
			put(node, lane, rule.Point(k))
		}
	}
	return d
}

// Anchor refits the sites at θ.
func (d *Quadrature) Anchor(theta []float64) {
	if slices.Equal(theta, d.anchor) {
		return
	}
	if sites := FitSites(d.lanes, theta); sites != nil {
		d.sites, d.anchor = sites, slices.Clone(theta)
	}
}

// Sites returns those in use.
func (d *Quadrature) Sites() *Sites { return d.sites }

// Size implements [Density].
func (d *Quadrature) Size() int { return d.lanes.model.Dim() }

// Eval implements [Density].
func (d *Quadrature) Eval(theta []float64) float64 {
	if d.sites == nil {
		return math.Inf(-1)
	}
	value := d.condition(theta)
	vec.Fill(d.top, math.Inf(-1))
	for k, share := range d.shares {
		d.logJointAt(share, d.trial, d.nodes[k])
		vec.Add(share, share, d.logWeights[k])
		vec.Raise(d.top, share)
	}
	clear(d.sum)
	for _, share := range d.shares {
		vec.Sub(share, share, d.top)
		vec.Exp(share, share)
		vec.Add(d.sum, d.sum, share)
	}
	value += vec.Dot(d.top, d.lanes.counts)
	vec.Log(d.top, d.sum)
	return finite(value + vec.Dot(d.top, d.lanes.counts))
}

// normalise makes the shares of the last Eval sum to one.
func (d *Quadrature) normalise() {
	for _, share := range d.shares {
		vec.Div(share, share, d.sum)
	}
}

// Twin implements [Climbable].
func (d *Quadrature) Twin() Climbable {
	work := d.lanes.byLane(2)
	return &Quadrature{field: newField(d.lanes, d.sites), nodes: d.nodes, logWeights: d.logWeights, shares: d.lanes.byLane(len(d.shares)), top: work[0], sum: work[1]}
}

// Gradient implements [Smooth].
func (d *Quadrature) Gradient(theta, grad []float64) float64 {
	return d.gradient(theta, grad, func(theta []float64, _ bool) float64 { return d.Eval(theta) }, func() {
		d.normalise()
		for k, u := range d.nodes {
			d.predict(d.trial, u, true)
			vec.Mul(d.sum, d.shares[k], d.lanes.counts)
			d.backward(u, d.sum)
		}
	})
}
