package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Proposal is the distribution of an independence move, a mixture of four kinds of component.
//
//   - The body is a multivariate t after a Box-Cox transformation of each coordinate,
//     ψ = (exp(λ(θ − origin)) − 1)/λ, which skews it. A ψ that no θ maps to is a rejection.
//   - The wide component is a heavy-tailed t in θ. It keeps the importance weights
//     bounded, as in defensive importance sampling.
//   - A boundary component serves each standard deviation that may be zero, whose logarithm
//     has a tail that no t follows. It draws that one uniformly, and the rest from the body given it.
//   - Outlying t's lie on any other modes, or along a curved ridge.
type Proposal struct {
	body, wide     *multivariateT
	origin, lambda []float64
	boundaries     []int    // the coordinates that have a boundary component
	outlying       *mixture // or nil
}

// The components' shares of the draws. The first two are shares of what the outlying ones leave.
const (
	wideShare     = 0.08 // enough to bound the weights, at little cost in acceptance
	boundaryShare = 0.08 // likewise, between all the boundary components
	outlyingShare = 0.4  // another mode can hold as much as the first
)

var (
	logWideShare   = math.Log(wideShare)
	logBodyShare   = math.Log(1 - wideShare)
	logLesserShare = math.Log(1 - wideShare - boundaryShare) // the body's, beside boundary components
)

// bodyDF returns the body's first degrees of freedom. They grow with the dimension, as they must
// for a t's radius to stay close to a normal's.
func bodyDF(d int) float64 { return 20 + 10*float64(d) }

func newProposal(centre, root []float64) *Proposal {
	const (
		wideDF     = 4   // heavier tails than a posterior's, with a finite variance
		wideMargin = 1.5 // how much further out its draws lie than a normal's, whose radius is √d
	)
	d := len(centre)
	return &Proposal{
		body:   newMultivariateT(make([]float64, d), root, bodyDF(d), 1),
		wide:   newMultivariateT(centre, root, wideDF, 1+wideMargin/math.Sqrt(float64(max(d, 1)))),
		origin: centre,
		lambda: make([]float64, d),
	}
}

func (p *Proposal) dim() int { return len(p.origin) }

// boundaryLimit is the log of the largest standard deviation that coordinate k's boundary component draws.
func (p *Proposal) boundaryLimit(k int) float64 { return p.wide.centre[k] - p.wide.sd(k) }

// location is what the proposal knows of a θ.
type location struct {
	log, logBody float64     // its density, and the body's part in that
	white        []float64   // ψ, whitened by the body
	byPart       [][]float64 // work space for the outlying components
}

func (p *Proposal) newLocation() location {
	at := location{white: linalg.Zeros(p.dim())}
	if p.outlying != nil {
		at.byPart = vec.Vectors(2, len(p.outlying.parts))
	}
	return at
}

// draw sets θ, or reports that the draw is out of range. It overwrites z.
//
// Given the location that a chain is at, a draw from the body leans to the far side from there, as often
// as the body accounts for that location. This is a softened form of the reflection of Chib, Greenberg
// and Winkelmann (1998). It is reversible with respect to the proposal, so the Hastings ratio is
// still that of an independence move.
func (p *Proposal) draw(theta, z []float64, from *location, rng *random.Stream) bool {
	if p.outlying != nil && rng.Float64() < p.outlying.share {
		p.outlying.draw(theta, z, rng)
		return true
	}
	switch pick := rng.Float64(); {
	case pick < wideShare:
		p.wide.draw(theta, z, rng)
		return true
	case pick < wideShare+boundaryShare && p.boundaries != nil:
		k := p.boundaries[rng.IntN(len(p.boundaries))]
		logSD := p.boundaryLimit(k) - rng.ExpFloat64() // the log of a uniform
		p.body.drawGiven(theta, z, k, boxCox(logSD-p.origin[k], p.lambda[k]), rng)
	case from != nil && rng.Accept(from.logBody-from.log):
		p.body.drawAntithetic(theta, z, from.white, rng)
	default:
		p.body.draw(theta, z, rng)
	}
	return p.untransform(theta)
}

// transform sets ψ, and returns log|∂ψ/∂θ|.
func (p *Proposal) transform(psi, theta []float64) (logJacobian float64) {
	for k, lambda := range p.lambda {
		logJacobian += lambda * (theta[k] - p.origin[k])
		psi[k] = boxCox(theta[k]-p.origin[k], lambda)
	}
	return logJacobian
}

// untransform overwrites ψ with θ, if there is one.
func (p *Proposal) untransform(x []float64) bool {
	for k, lambda := range p.lambda {
		if lambda*x[k] <= -1 {
			return false
		}
		if lambda != 0 {
			x[k] = math.Log1p(lambda*x[k]) / lambda
		}
		x[k] += p.origin[k]
	}
	return true
}

func boxCox(x, lambda float64) float64 {
	if lambda == 0 {
		return x
	}
	const largestExponent = 200 // so that ψ² is finite
	return math.Expm1(min(lambda*x, largestExponent)) / lambda
}

// locate evaluates the proposal at θ.
func (p *Proposal) locate(at *location, theta []float64) {
	if p.outlying == nil {
		at.log, at.logBody = p.logMain(theta, at.white)
		return
	}
	outlying := math.Log(p.outlying.share) + p.outlying.log(theta, at)
	share := math.Log(1 - p.outlying.share)
	main, body := p.logMain(theta, at.white)
	at.log = linalg.LogAdd(share+main, outlying)
	at.logBody = share + body
}

// logMain returns the log density without the outlying components, and the body's part in that.
// It leaves the whitened ψ in z.
func (p *Proposal) logMain(theta, z []float64) (all, body float64) {
	const remote = 1e50 // a ψ at which the body has no density to speak of, and whitening might overflow
	copy(z, theta)
	wide := p.wide.log(z) + logWideShare
	logJacobian := p.transform(z, theta)
	if slices.ContainsFunc(z, func(psi float64) bool { return math.Abs(psi) > remote }) {
		return wide, math.Inf(-1)
	}
	own := logBodyShare
	if p.boundaries != nil {
		own = logLesserShare
	}
	share := own
	for _, k := range p.boundaries { // each swaps the body's margin for its own
		if above := theta[k] - p.boundaryLimit(k); above < 0 {
			margin := p.body.logMargin(k, z[k]) + p.lambda[k]*(theta[k]-p.origin[k])
			share = linalg.LogAdd(share, math.Log(boundaryShare/float64(len(p.boundaries)))+above-margin)
		}
	}
	body = p.body.log(z) + logJacobian
	return linalg.LogAdd(wide, share+body), own + body
}

// ProposalFor returns a proposal fitted to draws of d numbers, laid end to end, or nil if they are degenerate.
func ProposalFor(draws []float64, d int) *Proposal {
	columns := make([][]float64, d)
	for at, x := range draws {
		columns[at%d] = append(columns[at%d], x)
	}
	ess := math.Inf(1)
	for _, x := range columns {
		ess = min(ess, diagnostics.ESS([][]float64{x}))
	}
	centred := vec.Vectors(d, len(columns[0]))
	for k, x := range columns {
		copy(centred[k], x)
	}
	mean, root := moments(centred)
	if !lowerRoot(root, d) || math.IsNaN(ess) {
		return nil
	}
	return newProposal(mean, root).refit(columns, ess)
}

// Draw sets θ, or reports that the draw is out of range, where the target counts as zero.
func (p *Proposal) Draw(theta []float64, rng *random.Stream) bool {
	return p.draw(theta, make([]float64, len(theta)), nil, rng)
}

// Log returns the normalised log density at θ.
func (p *Proposal) Log(theta []float64) float64 {
	at := p.newLocation()
	p.locate(&at, theta)
	return at.log
}
