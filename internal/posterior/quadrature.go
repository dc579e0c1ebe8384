package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/quadrature"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Quadrature is the posterior of θ with each distinct subject's effects
// integrated out by adaptive Gauss-Hermite quadrature.
type Quadrature struct {
	noLatents
	slots[*Point]
	pool    *Pool
	rule    quadrature.Rule
	anchors []float64 // every search for a mode starts here, so the density is a fixed function of θ
	subject *subject
}

// NewQuadrature returns the density with the given nodes a dimension, anchored at θ.
func NewQuadrature(pool *Pool, nodes int, anchor []float64) *Quadrature {
	m, laplace := pool.model, NewLaplace(pool)
	laplace.Gradient(anchor, linalg.Zeros(m.Dim()))
	return &Quadrature{slots: newSlots(m.NewPoint), pool: pool, rule: quadrature.Hermite(nodes, m.Q), anchors: laplace.modes, subject: newSubject(m)}
}

// Size implements [Density].
func (d *Quadrature) Size() int { return d.pool.model.Dim() }

// Eval implements [Density].
func (d *Quadrature) Eval(theta []float64) float64 {
	sum, q := d.trial.Set(theta), d.pool.model.Q
	for k, i := range d.pool.members {
		if !d.subject.load(i, d.trial, d.anchors[k*q:(k+1)*q]) {
			return math.Inf(-1)
		}
		sum += d.pool.counts[k] * d.subject.integrate(d.rule)
	}
	return finite(sum)
}

// Report implements [Density].
func (d *Quadrature) Report(draw []float64, _ *random.Stream) { d.kept.Report(draw) }
