package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Dim returns the length of θ, which holds β unless the family is Gaussian, then
// each block of D, then log σ if there is one.
func (m *Model) Dim() int {
	dim := m.betaDim()
	for k := range m.blocks {
		dim += m.blocks[k].dim()
	}
	if m.HasSigma() {
		dim++
	}
	return dim
}

func (m *Model) betaDim() int {
	if m.IsGaussian() {
		return 0
	}
	return m.P
}

// LogSDs returns the coordinates of θ that are logs of standard deviations.
func (m *Model) LogSDs() []int {
	var coordinates []int
	at := m.betaDim()
	for _, b := range m.blocks {
		for i := range b.size {
			at += i + 1
			coordinates = append(coordinates, at-1)
		}
	}
	if m.HasSigma() {
		coordinates = append(coordinates, at)
	}
	return coordinates
}

// Intercept returns the internal coefficients that give every row the response's typical level.
func (m *Model) Intercept() []float64 { return m.leastSquares(func(int) float64 { return m.centre }) }

// Guess returns a θ from which to look for the mode.
func (m *Model) Guess() []float64 {
	theta := m.Intercept()[:m.betaDim()]
	for _, b := range m.blocks {
		for i, scale := range b.scale {
			theta = append(append(theta, make([]float64, i)...), math.Log(m.unit/scale/2))
		}
	}
	if m.HasSigma() {
		theta = append(theta, math.Log(m.unit/2))
	}
	return theta
}

// Point is one value of the parameters, in internal coordinates.
type Point struct {
	Beta  []float64
	L     []float64 // the Cholesky factor of D
	Sigma float64

	model        *Model
	factors      [][]float64 // the blocks of L
	square, work []float64
	nudged       []float64
}

// NewPoint returns a point that has yet to be set.
func (m *Model) NewPoint() *Point {
	p := &Point{model: m, Beta: linalg.Zeros(m.P), L: linalg.Zeros(m.Q * m.Q),
		square: linalg.Zeros(m.Q * m.Q), work: linalg.Zeros(m.Q), nudged: linalg.Zeros(m.Dim())}
	for _, b := range m.blocks {
		p.factors = append(p.factors, linalg.Zeros(b.size*b.size))
	}
	return p
}

// Set moves the point to θ and returns the normalised log prior density of θ.
func (p *Point) Set(theta []float64) float64 {
	m := p.model
	logPrior := p.setScales(theta[m.betaDim():m.Dim()])
	if !m.IsGaussian() {
		copy(p.Beta, theta)
		logPrior += m.betaPrior.Log(p.Beta, nil)
	}
	return logPrior
}

// setScales is Set for the part of θ that follows β.
func (p *Point) setScales(theta []float64) float64 {
	m, logPrior := p.model, 0.0
	for k := range m.blocks {
		b := &m.blocks[k]
		logPrior += b.unpack(theta, p.factors[k], b.size)
		logPrior += b.logPrior(p.factor(k, b.toPrior), p.work[:b.size])
		p.fillL(k)
		theta = theta[b.dim():]
	}
	if m.HasSigma() {
		p.Sigma = math.Exp(theta[0])
		logPrior += m.logSigma(p.Sigma) + theta[0]
	}
	return logPrior
}

// factor returns the Cholesky factor of block k after a map of its effects.
func (p *Point) factor(k int, to []float64) []float64 {
	q := p.model.blocks[k].size
	linalg.MulSquare(p.square, to, p.factors[k], q)
	linalg.Triangulate(p.square, q)
	return p.square
}

func (p *Point) fillL(k int) {
	b, q := &p.model.blocks[k], p.model.Q
	for i := range b.size {
		copy(p.L[(b.start+i)*q+b.start:], p.factors[k][i*b.size:(i+1)*b.size])
	}
}

// pullBack completes grad, the gradient in θ of a log posterior, given its log
// likelihood's gradient in β (already in grad), in L and in log σ. The part
// through L and the prior costs nothing beside the data, so it is differenced.
func (p *Point) pullBack(theta, grad, inL []float64, inLogSigma float64) {
	const step = 1e-6
	m := p.model
	if !m.IsGaussian() {
		m.betaPrior.Log(p.Beta, grad[:m.P])
	}
	grad = grad[m.betaDim():m.Dim()]
	at := p.nudged[:copy(p.nudged, theta[m.betaDim():m.Dim()])]
	for k, value := range at {
		at[k] = value + step
		above := p.setScales(at) + linalg.Dot(inL, p.L)
		at[k] = value - step
		below := p.setScales(at) + linalg.Dot(inL, p.L)
		at[k], grad[k] = value, (above-below)/(2*step)
	}
	if m.HasSigma() {
		grad[len(grad)-1] += inLogSigma
	}
	p.setScales(at)
}

// Report writes the point as a draw, in the order of the model's [Layout].
func (p *Point) Report(draw []float64) {
	m := p.model
	linalg.MulVec(draw[:m.P], m.toBeta, p.Beta)
	draw = draw[m.P:]
	for k := range m.blocks {
		b := &m.blocks[k]
		linalg.PackLower(draw, p.factor(k, b.toReported), b.size)
		draw = draw[b.dim():]
	}
	if m.HasSigma() {
		draw[0] = p.Sigma
	}
}

// Restore is the inverse of Report.
func (p *Point) Restore(draw []float64) {
	m := p.model
	linalg.MulVec(p.Beta, m.fromBeta, draw[:m.P])
	draw = draw[m.P:]
	for k := range m.blocks {
		b := &m.blocks[k]
		clear(p.factors[k])
		for i := range b.size {
			draw = draw[copy(p.factors[k][i*b.size:], draw[:i+1]):]
		}
		copy(p.factors[k], p.factor(k, b.centring))
		p.fillL(k)
	}
	if m.HasSigma() {
		p.Sigma = draw[0]
	}
}

// Theta writes the point's coordinates.
func (p *Point) Theta(theta []float64) {
	m := p.model
	theta = theta[copy(theta[:m.betaDim()], p.Beta):]
	for k := range m.blocks {
		m.blocks[k].pack(p.factors[k], theta, m.blocks[k].size)
		theta = theta[m.blocks[k].dim():]
	}
	if m.HasSigma() {
		theta[0] = math.Log(p.Sigma)
	}
}

// Effects writes the reported effects b that the standardised v stands for.
func (p *Point) Effects(b, v []float64) {
	for k, block := range p.model.blocks {
		work := p.work[:block.size]
		linalg.MulVec(work, p.factors[k], v[block.start:][:block.size])
		linalg.MulVec(b[block.start:][:block.size], block.toReported, work)
	}
}

// Standardise is the inverse of Effects.
func (p *Point) Standardise(v, b []float64) {
	for k, block := range p.model.blocks {
		own := v[block.start:][:block.size]
		linalg.MulVec(own, block.centring, b[block.start:][:block.size])
		linalg.Solve(p.factors[k], own)
	}
}

// finite maps NaN and +Inf, which only overflow produces, to a rejection.
func finite(logDensity float64) float64 {
	if logDensity < math.MaxFloat64 {
		return logDensity
	}
	return math.Inf(-1)
}
