package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Proposal is the distribution of an independence move, a mixture.
//
// The body is a t after a Box-Cox bend of each coordinate,
// ψ = (exp(λ(θ − origin)) − 1)/λ; a ψ that no θ maps to is a rejection. The tail is
// a wide t in θ, which keeps the importance weights bounded. A shoulder serves each
// standard deviation that may be zero, whose logarithm has a tail that no t
// follows: it draws that one uniformly, and the rest from the body given it. A
// posterior with other modes, or with a curved ridge, adds outlying t's on them.
type Proposal struct {
	body, tail   *multivariateT
	origin, bend []float64
	shoulders    []int    // coordinates
	outlying     *mixture // or nil
}

const tailShare, shoulderShare, outlyingShare = 0.08, 0.08, 0.4

func bodyDF(d int) float64 { return 20 + 10*float64(d) }

func newProposal(centre, root []float64) *Proposal {
	d := len(centre)
	return &Proposal{
		body:   newMultivariateT(make([]float64, d), root, bodyDF(d), 1),
		tail:   newMultivariateT(centre, root, 4, 1+1.5/math.Sqrt(float64(d))),
		origin: centre, bend: make([]float64, d),
	}
}

func (p *Proposal) dim() int { return len(p.origin) }

// edge is the log of the largest standard deviation that coordinate k's shoulder draws.
func (p *Proposal) edge(k int) float64 { return p.tail.centre[k] - p.tail.sd(k) }

// place is what the proposal knows of a θ.
type place struct {
	log, logBody float64   // its density, and the body's part in that
	white        []float64 // ψ, whitened by the body
}

// draw sets θ, or reports that the draw is out of range. It overwrites z.
//
// Given the place that a chain is at, a draw from the body leans to the far side from there, as often
// as the body accounts for that place. This is a softened form of the reflection of Chib, Greenberg
// and Winkelmann (1998). It is reversible with respect to the proposal, so the Hastings ratio is
// still that of an independence move.
func (p *Proposal) draw(theta, z []float64, from *place, rng *random.Stream) bool {
	if p.outlying != nil && rng.Float64() < outlyingShare {
		p.outlying.draw(theta, z, rng)
		return true
	}
	switch pick := rng.Float64(); {
	case pick < tailShare:
		p.tail.draw(theta, z, rng)
		return true
	case pick < tailShare+shoulderShare && p.shoulders != nil:
		k := p.shoulders[rng.IntN(len(p.shoulders))]
		p.body.drawGiven(theta, z, k, boxCox(p.edge(k)-rng.ExpFloat64()-p.origin[k], p.bend[k]), rng)
	case from != nil && rng.Accept(from.logBody-from.log):
		p.body.drawOpposite(theta, z, from.white, rng)
	default:
		p.body.draw(theta, z, rng)
	}
	return p.unwarp(theta)
}

// warp sets ψ, and returns log|∂ψ/∂θ|.
func (p *Proposal) warp(psi, theta []float64) (logJacobian float64) {
	for k, bend := range p.bend {
		logJacobian += bend * (theta[k] - p.origin[k])
		psi[k] = boxCox(theta[k]-p.origin[k], bend)
	}
	return logJacobian
}

// unwarp overwrites ψ with θ, if there is one.
func (p *Proposal) unwarp(x []float64) bool {
	for k, bend := range p.bend {
		if bend*x[k] <= -1 {
			return false
		} else if bend != 0 {
			x[k] = math.Log1p(bend*x[k]) / bend
		}
		x[k] += p.origin[k]
	}
	return true
}

func boxCox(x, bend float64) float64 {
	if bend == 0 {
		return x
	}
	return math.Expm1(min(bend*x, 200)) / bend
}

// log returns the normalised log density at θ. It overwrites z.
func (p *Proposal) log(theta, z []float64) float64 {
	at := place{white: z}
	p.locate(&at, theta)
	return at.log
}

func (p *Proposal) locate(at *place, theta []float64) {
	if p.outlying == nil {
		at.log, at.logBody = p.logMain(theta, at.white)
		return
	}
	outlying, share := math.Log(outlyingShare)+p.outlying.log(theta, at.white), math.Log(1-outlyingShare)
	main, body := p.logMain(theta, at.white)
	at.log, at.logBody = linalg.LogAdd(share+main, outlying), share+body
}

// logMain leaves the whitened ψ in z.
func (p *Proposal) logMain(theta, z []float64) (all, body float64) {
	copy(z, theta)
	tail := p.tail.log(z) + logTailShare
	logJacobian := p.warp(z, theta)
	if slices.ContainsFunc(z, func(psi float64) bool { return math.Abs(psi) > 1e50 }) {
		return tail, math.Inf(-1)
	}
	own := logBodyShare
	if p.shoulders != nil {
		own = logLesserShare
	}
	share := own
	for _, k := range p.shoulders { // each swaps the body's margin for its own
		if above := theta[k] - p.edge(k); above < 0 {
			margin := p.body.logMargin(k, z[k]) + p.bend[k]*(theta[k]-p.origin[k])
			share = linalg.LogAdd(share, math.Log(shoulderShare/float64(len(p.shoulders)))+above-margin)
		}
	}
	body = p.body.log(z) + logJacobian
	return linalg.LogAdd(tail, share+body), own + body
}

var logTailShare, logBodyShare, logLesserShare = math.Log(tailShare), math.Log(1 - tailShare), math.Log(1 - tailShare - shoulderShare)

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
func (p *Proposal) Log(theta []float64) float64 { return p.log(theta, make([]float64, len(theta))) }
