package parameter

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Adjoint is the gradient of a log likelihood in the values of a [Point]. It serves one goroutine.
type Adjoint struct {
	Beta []float64
	// Roots is by grouping factor, and L is the subjects'. Entries that are always zero in a point are ignored.
	Roots     [][]float64
	L         []float64
	LogSigmas []float64 // in log σ
	Own       []float64
	Serial    []float64
	Law       []float64   // in the law's own values, as its Back method adds them
	Others    [][]float64 // in the other factors' effects, if θ holds them

	outcomes     []*Adjoint
	inShape      float64   // the slope of the coefficients' log prior in the family's shape
	square, work []float64 // work space for a block of D
}

// NewAdjoint returns an adjoint of zeros.
func (s *Space) NewAdjoint() *Adjoint {
	a := &Adjoint{Beta: linalg.Zeros(s.P), Roots: s.newRoots(), Law: linalg.Zeros(s.newLaw().Values())}
	a.L = a.Roots[s.subjects]
	a.LogSigmas, a.Own, a.Serial = s.newTerms()
	q := s.mostEffects()
	a.square = linalg.Zeros(q * q)
	a.work = linalg.Zeros(2 * q)
	for _, b := range s.others {
		a.Others = append(a.Others, linalg.Zeros(b.dim()))
	}
	for _, own := range s.outcomes {
		a.outcomes = append(a.outcomes, own.NewAdjoint())
	}
	return a
}

// Clear sets the gradient to zero.
func (a *Adjoint) Clear() {
	clear(a.Beta)
	for _, root := range a.Roots {
		clear(root)
	}
	clear(a.LogSigmas)
	clear(a.Own)
	clear(a.Serial)
	clear(a.Law)
	vec.Clear(a.Others)
	for _, own := range a.outcomes {
		own.Clear()
	}
}

// Back must follow p.Set(theta). It sets grad[:Dim()] to the exact gradient in θ of the log prior plus the log
// likelihood whose gradient in the point's values is a. It changes neither those values nor, unless θ holds
// some factor's effects, that gradient.
func (p *Point) Back(theta []float64, a *Adjoint, grad []float64) { p.space.back(p, theta, a, grad) }

func (s *Space) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	a.inShape = 0
	first := len(s.blocks) - len(s.others) // the effects, which pass a gradient on to their D
	for _, blocks := range [...][]placed{s.blocks[first:], s.blocks[:first]} {
		for _, b := range blocks {
			b.back(p, b.theta.of(theta), a, b.theta.of(grad))
		}
	}
}
