package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Point is one value of the parameters, in internal coordinates.
type Point struct {
	Beta   []float64
	L      []float64   // the Cholesky factor of the subjects' D
	Roots  [][]float64 // that of every grouping factor's
	Others [][]float64 // the effects of each of Model.Others, by level
	Sigmas []float64
	Family likelihood.Family
	Law    law.Law

	model   *Model
	extras  []float64 // the cut points less their mean, then the positive parameters
	shape   []float64 // the family's share of them
	decay   float64
	tails   *law.StudentT
	mixture *law.Mixture

	factors              [][][]float64 // the blocks of Roots
	square, work, nudged []float64
}

// NewPoint returns a point that has yet to be set.
func (m *Model) NewPoint() *Point {
	p, widest := &Point{model: m, Beta: linalg.Zeros(m.P), nudged: linalg.Zeros(m.Dim())}, 0
	for _, blocks := range m.groups {
		var factors [][]float64
		q := 0
		for _, b := range blocks {
			factors, q = append(factors, linalg.Zeros(b.size*b.size)), q+b.size
		}
		p.factors, p.Roots, widest = append(p.factors, factors), append(p.Roots, linalg.Zeros(q*q)), max(widest, q)
	}
	for _, f := range m.Others {
		p.Others = append(p.Others, linalg.Zeros(f.Levels*f.Q))
	}
	p.L, p.square, p.work = p.Roots[m.finest], linalg.Zeros(widest*widest), linalg.Zeros(widest)
	p.bindExtras()
	return p
}

// numbers returns all that the point holds.
func (p *Point) numbers() [][]float64 {
	all := slices.Concat([][]float64{p.Beta, p.extras}, p.Roots, p.Others)
	if p.mixture != nil {
		all = append(append(all, p.mixture.Weights), p.mixture.Means...)
	}
	return all
}

// Set moves the point to θ and returns the normalised log prior density of θ.
func (p *Point) Set(theta []float64) float64 {
	m := p.model
	logPrior := p.setBlocks(theta[m.betaDim():]) + p.setExtras(theta[m.Extras():])
	if !m.Collapses() {
		copy(p.Beta, theta)
		logPrior += m.betaPrior.Log(p.Beta, p.Shape(), nil)
	}
	return logPrior
}

// setBlocks is Set for the part of θ that is D.
func (p *Point) setBlocks(theta []float64) (logPrior float64) {
	for g, blocks := range p.model.groups {
		logPrior += p.SetGroup(g, theta)
		for k := range blocks {
			theta = theta[blocks[k].dim():]
		}
	}
	return logPrior
}

// SetGroup is Set for one grouping factor's [Model.Span] of θ.
func (p *Point) SetGroup(g int, theta []float64) (logPrior float64) {
	for k := range p.model.groups[g] {
		b, l := &p.model.groups[g][k], p.factors[g][k]
		logPrior += b.unpack(theta, l, b.size)
		logPrior += b.logPrior(p.mapped(b, l, b.toPrior), p.work[:b.size])
		p.fillRoot(g, k)
		theta = theta[b.dim():]
	}
	return logPrior
}

// mapped returns the Cholesky factor of a block after a map of its effects.
func (p *Point) mapped(b *block, l, to []float64) []float64 {
	linalg.MulSquare(p.square, to, l, b.size)
	linalg.Triangulate(p.square, b.size)
	return p.square
}

func (p *Point) fillRoot(g, k int) {
	blocks := p.model.groups[g]
	b, q := &blocks[k], blocks[len(blocks)-1].start+blocks[len(blocks)-1].size
	for i := range b.size {
		copy(p.Roots[g][(b.start+i)*q+b.start:], p.factors[g][k][i*b.size:(i+1)*b.size])
	}
}

// pullBack sets the part of a log posterior's gradient that is for β and D, given the log
// likelihood's gradient in β (already in grad) and in L. The part through L and
// the prior costs nothing beside the data, so it is differenced.
func (p *Point) pullBack(theta, grad, inL []float64) {
	const step = 1e-6
	m := p.model
	if !m.Collapses() {
		m.betaPrior.Log(p.Beta, p.Shape(), grad[:m.P])
	}
	at := p.nudged[:copy(p.nudged, theta[m.betaDim():m.Extras()])]
	for k, value := range at {
		at[k] = value + step
		above := p.setBlocks(at) + linalg.Dot(inL, p.L)
		at[k] = value - step
		below := p.setBlocks(at) + linalg.Dot(inL, p.L)
		at[k], grad[m.betaDim()+k] = value, (above-below)/(2*step)
	}
	p.setBlocks(at)
}

// Report writes the point as a draw, in the order of the model's [Layout].
func (p *Point) Report(draw []float64) {
	m := p.model
	linalg.MulVec(draw[:m.P], m.toBeta, p.Beta)
	p.moveLevel(draw, -1)
	rest := draw[m.P:]
	for g, blocks := range m.groups {
		for k := range blocks {
			b := &blocks[k]
			linalg.PackLower(rest, p.mapped(b, p.factors[g][k], b.toReported), b.size)
			rest = rest[b.dim():]
		}
	}
	p.reportMixture(rest[copy(rest, p.extras):])
	p.reportOthers(draw)
}

// moveLevel adds to the intercept a multiple of what a Weibull's unit of time adds to it.
func (p *Point) moveLevel(beta []float64, sign float64) {
	for j := 0; j < p.model.P && p.model.scales.Family.Origin != 0; j++ {
		if p.model.level[j] {
			beta[j] += sign * p.Shape() * p.model.scales.Family.Origin
		}
	}
}

// Restore is the inverse of Report.
func (p *Point) Restore(draw []float64) {
	m := p.model
	rest := draw[m.P:]
	for g, blocks := range m.groups {
		for k := range blocks {
			b, l := &blocks[k], p.factors[g][k]
			clear(l)
			for i := range b.size {
				rest = rest[copy(l[i*b.size:], rest[:i+1]):]
			}
			copy(l, p.mapped(b, l, b.centring))
			p.fillRoot(g, k)
		}
	}
	p.restoreMixture(rest[copy(p.extras, rest):])
	p.refresh()
	copy(p.Beta, draw)
	p.moveLevel(p.Beta, 1)
	for j := range p.Beta { // the matrix is upper triangular
		p.Beta[j] = linalg.Dot(p.Beta[j:], m.fromBeta[j*m.P+j:])
	}
	p.restoreOthers(draw)
}

// Theta writes the point's coordinates.
func (p *Point) Theta(theta []float64) {
	m := p.model
	theta = theta[copy(theta[:m.betaDim()], p.Beta):]
	for g, blocks := range m.groups {
		for k := range blocks {
			blocks[k].pack(p.factors[g][k], theta, blocks[k].size)
			theta = theta[blocks[k].dim():]
		}
	}
	p.packExtras(theta)
}

// Effects writes the reported effects b that a subject's standardised v stands for.
func (p *Point) Effects(b, v []float64) {
	m := p.model
	linalg.MulVec(p.work[:m.Q], p.L, v[:m.Q])
	m.mapEffects(m.finest, b, p.work, toReported)
}

// Standardise is the inverse of Effects.
func (p *Point) Standardise(v, b []float64) {
	p.model.mapEffects(p.model.finest, v, b, toInternal)
	linalg.Solve(p.L, v[:p.model.Q])
}

// finite maps NaN and +Inf, which only overflow produces, to a rejection.
func finite(logDensity float64) float64 {
	if logDensity < math.MaxFloat64 {
		return logDensity
	}
	return math.Inf(-1)
}
