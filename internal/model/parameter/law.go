package parameter

import (
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// lawBlock is the block of the law of the subjects' standardised effects. Other factors' effects are normal.
type lawBlock interface {
	block
	// newLaw returns the law that a new point holds.
	newLaw() law.Law
	// otherStarts returns coordinates, besides those of start, from which another mode may be found.
	otherStarts() [][]float64
	// labelled returns the block that tells its components apart as they are at p, whose coordinates are theta.
	labelled(p *Point, theta []float64) lawBlock
	// orderedBy returns the effect by which its components are put in order, or −1 if it has none.
	orderedBy() int
	// isSound reports whether a point's values make a law.
	isSound(p *Point) bool
}

// newLaw returns the law that the priors call for, given the blocks of the subjects' D, which has order q.
func newLaw(p *priors.Priors, d []*covariance, q int) lawBlock {
	switch {
	case p.Effects.Components > 0:
		return &mixture{components: p.Effects.Components, q: q, prior: p.Mixture, d: d}
	case p.Tails != nil:
		return newTails(*p.Tails, q)
	case p.Effects.Nu > 0:
		t := new(law.StudentT)
		t.Set(p.Effects.Nu, q)
		return fixedLaw{law: t}
	}
	return fixedLaw{law: law.Standard}
}

// Labelled returns the space that favours the labels of a mixture's components at θ, and
// reports them in order of the effect in which they differ most there.
func (s *Space) Labelled(theta []float64) *Space {
	p := s.NewPoint()
	p.Set(theta)
	return s.edited(func(out *Space) { out.law = s.law.labelled(p, s.lawSpan.of(theta)) })
}

// OrderedBy returns the effect by which a mixture's components are put in order, or −1.
func (s *Space) OrderedBy() int { return s.law.orderedBy() }

// HasSoundMixture reports whether any mixture has weights that sum to one, mean zero, and variance within its
// components.
func (p *Point) HasSoundMixture() bool { return p.space.law.isSound(p) }

// noComponents is for a law that is not a mixture.
type noComponents struct{}

func (noComponents) otherStarts() [][]float64 { return nil }
func (noComponents) orderedBy() int           { return -1 }
func (noComponents) isSound(*Point) bool      { return true }

// fixedLaw has nothing to estimate: it is the normal, or a t with given degrees of freedom.
type fixedLaw struct {
	noCoordinates
	noComponents
	reportedAsIs
	unscaled
	unclaimed
	law law.Law
}

func (b fixedLaw) newLaw() law.Law                     { return b.law }
func (b fixedLaw) labelled(*Point, []float64) lawBlock { return b }
func (fixedLaw) describe(*Layout)                      {}
func (fixedLaw) report(*Point, []float64)              {}
func (fixedLaw) restore(*Point, []float64)             {}
func (fixedLaw) average(*Point, []*Point)              {}
func (fixedLaw) drawPrior([]float64, *random.Stream)   {}

// tails is a t whose degrees of freedom are estimated.
type tails struct {
	*positive
	noComponents
}

func newTails(s priors.Scalar, q int) tails {
	nu := func(p *Point) float64 { return p.Law.(*law.StudentT).Nu() }
	return tails{positive: newPositive(s, Positive, logTypical(likelihood.NuPrior), home{
		get:   nu,
		put:   func(p *Point, x float64) { p.Law.(*law.StudentT).Set(x, q) },
		inLog: func(p *Point, a *Adjoint) float64 { return nu(p) * a.Law[0] },
	})}
}

func (tails) newLaw() law.Law                       { return new(law.StudentT) }
func (b tails) labelled(*Point, []float64) lawBlock { return b }
