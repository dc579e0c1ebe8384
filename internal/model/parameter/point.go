package parameter

import (
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Point is one value of the parameters, in internal coordinates.
type Point struct {
	Beta   []float64
	L      []float64         // the Cholesky factor of the subjects' D, row-major
	Roots  [][]float64       // that of every grouping factor's, and then of each smooth's
	Others [][]float64       // the effects of each of [Space.Factors], by level
	Sigmas []float64         // by stratum, or additive and proportional; empty if σ has a predictor or is known
	Own    []float64         // the family's shape, or its cut points less their mean
	Serial []float64         // the rate of decay and any nugget, or each arm's correlation matrix, row-major
	Family likelihood.Family // at Own
	Law    law.Law           // of the subjects' standardised effects

	space    *Space
	outcomes []*Point    // of a model of several
	whole    *Point      // that model's, if this is of one outcome
	factors  [][]float64 // the diagonal blocks of Roots, in the order of their priors

	square, work, walked []float64 // work space: a matrix, a vector, and a block's coordinates
}

// NewPoint returns a point that has yet to be set.
func (s *Space) NewPoint() *Point {
	if s.whole != nil {
		p := s.whole.NewPoint().Outcome(s.index)
		p.space = s
		return p
	}
	p := &Point{space: s, Beta: linalg.Zeros(s.P), Roots: s.newRoots(), Law: s.newLaw()}
	p.L = p.Roots[s.subjects]
	p.Sigmas, p.Own, p.Serial = s.newTerms()
	p.Family = s.family
	if s.own > 0 {
		p.Family = likelihood.Bind(s.family, p.Own)
	}
	for _, b := range s.covariances {
		p.factors = append(p.factors, linalg.Zeros(b.size*b.size))
	}
	for _, f := range s.others {
		p.Others = append(p.Others, linalg.Zeros(f.Levels*f.Q))
	}
	q := s.mostEffects()
	p.square = linalg.Zeros(q * q)
	p.work = linalg.Zeros(q)
	p.walked = linalg.Zeros(packed(q))
	p.addOutcomes()
	return p
}

// newRoots returns a square matrix of zeros for each grouping factor.
func (s *Space) newRoots() [][]float64 {
	roots := make([][]float64, len(s.groups))
	for group, blocks := range s.groups {
		roots[group] = linalg.Zeros(blocks.order() * blocks.order())
	}
	return roots
}

func (s *Space) newTerms() (sigmas, own, serial []float64) {
	all := linalg.Zeros(s.sigmas + s.own + s.serial)
	end := s.sigmas + s.own
	return all[:s.sigmas:s.sigmas], all[s.sigmas:end:end], all[end:]
}

// mostEffects returns the largest order of any grouping factor's D.
func (s *Space) mostEffects() int {
	most := 0
	for _, d := range s.groups {
		most = max(most, d.order())
	}
	return most
}

// Set moves the point to θ, which may have latent variables after it, and returns the normalised log prior of θ.
func (p *Point) Set(theta []float64) float64 { return p.space.set(p, theta) }

func (s *Space) set(p *Point, theta []float64) float64 {
	blocks := s.blocks
	logPrior := 0.0
	for _, b := range blocks[1:] {
		logPrior += b.set(p, b.theta.of(theta))
	}
	// The coefficients come last, because their prior can depend on the family's shape.
	return logPrior + blocks[0].set(p, blocks[0].theta.of(theta))
}

// SetGroup is Set for one grouping factor's D. Its theta starts at that factor's [Space.Span].
func (p *Point) SetGroup(group int, theta []float64) float64 {
	logPrior := 0.0
	for _, b := range p.space.groups[group] {
		logPrior += b.set(p, theta)
		theta = theta[b.dim():]
	}
	return logPrior
}

// Theta writes the point's coordinates.
func (p *Point) Theta(theta []float64) {
	for _, b := range p.space.blocks {
		b.pack(p, b.theta.of(theta))
	}
}

// Report writes the point as a draw, in the order of the [Layout].
func (p *Point) Report(draw []float64) {
	for _, b := range p.space.blocks {
		b.report(p, draw)
	}
}

// Restore is the inverse of Report.
func (p *Point) Restore(draw []float64) {
	for _, b := range p.space.blocks {
		b.restore(p, draw)
	}
}

// Effects writes the reported effects b that a subject's standardised v stands for.
func (p *Point) Effects(b, v []float64) {
	q := p.space.Q
	linalg.MulVec(p.work[:q], p.L, v[:q])
	p.space.ToReported(b, p.work)
}

// Standardise is the inverse of Effects.
func (p *Point) Standardise(v, b []float64) {
	p.space.ToInternal(v, b)
	linalg.Solve(p.L, v[:p.space.Q])
}

// Shape returns the family's own positive parameter, or zero.
func (p *Point) Shape() float64 { return p.space.shape(p) }

// Level returns what the internal η has beyond the reported one: minus the mean of the
// cut points, or a Weibull's change in the unit of time.
func (p *Point) Level() float64 { return p.space.level(p) }

// Points returns the point of each draw. Unless rng is nil, it gives effects to the
// other factors' levels that were not fitted; otherwise those are zero.
func (s *Space) Points(draws [][]float64, rng *random.Stream) []*Point {
	points := make([]*Point, len(draws))
	for t, draw := range draws {
		points[t] = s.NewPoint()
		points[t].Restore(draw)
		if rng == nil {
			continue
		}
		for _, f := range s.others {
			f.drawNewLevels(points[t], rng)
		}
	}
	return points
}

// Mean returns the mean of some points.
func (s *Space) Mean(points []*Point) *Point {
	mean := s.NewPoint()
	for _, b := range s.blocks {
		b.average(mean, points)
	}
	return mean
}
