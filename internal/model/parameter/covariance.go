package parameter

import (
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// covariance is one diagonal block of a grouping factor's D. Internally its effects are centred, by a map whose
// determinant is one. A draw holds the lower triangle, row by row, of the reported effects' Cholesky factor,
// which keeps what a correlation that rounds to −1 would lose.
type covariance struct {
	index       int  // among the priors' blocks
	group       int  // its grouping factor
	first, size int  // its effects among that factor's
	order       int  // the number of all those
	place       span // in a draw

	chart     chart
	prior     priors.Block
	logPrior  priors.LogCovariance
	backPrior priors.BackCovariance
	startSDs  []float64

	// The maps between the internal effects, the reported ones, and those that the prior is about.
	toInternal, toReported []float64
	toPrior                []float64
	fromPrior              []float64 // nil if the prior needs no moves of its own
}

// newCovariances returns the blocks by grouping factor. A model without one has a factor of no effects.
func newCovariances(groups []design.Group, p *priors.Priors, measures []priors.Measure) [][]*covariance {
	all := make([][]*covariance, max(1, len(groups)))
	index := 0
	for group, g := range groups {
		for _, at := range g.Blocks {
			b := &covariance{index: index, group: group, first: at.Start, size: at.End - at.Start, order: len(g.W)}
			b.learn(priors.ColumnsOf(g, at), p.Blocks[index], measures)
			all[group] = append(all[group], b)
			index++
		}
	}
	return all
}

// learn chooses the chart and the maps that suit the block's columns and its prior.
func (b *covariance) learn(w []design.Column, prior priors.Block, measures []priors.Measure) {
	q := b.size
	centring := design.Centre(w)
	for i, c := range w {
		b.startSDs = append(b.startSDs, measures[c.Part].Reach/centring.Scale[i]/2)
	}
	b.toInternal = slices.Concat(centring.Map...)
	if slices.ContainsFunc(prior.SDs, priors.Scalar.Tight) { // centring would bend the thin ridge that it makes
		b.toInternal = prior.Map()
	}
	b.toReported = linalg.InverseUnimodular(b.toInternal, q)
	b.toPrior = make([]float64, q*q)
	linalg.MulSquare(b.toPrior, prior.Map(), b.toReported, q)

	b.prior = prior
	b.logPrior = prior.Log()
	b.backPrior = prior.Back(b.toPrior)
	if prior.IsWishart() {
		b.chart = regressions{}
		return
	}
	b.chart = correlations{}
	if !slices.Equal(prior.Map(), b.toInternal) {
		b.fromPrior = linalg.InverseUnimodular(b.toPrior, q)
	}
}

// effects returns the block's share of one level's effects.
func (b *covariance) effects(all []float64) []float64 { return all[b.first:][:b.size] }

// row returns the block's share of its i-th row of the whole factor's matrix.
func (b *covariance) row(whole []float64, i int) []float64 {
	return b.effects(whole[(b.first+i)*b.order:])
}

// publish copies the block's Cholesky factor into the point's Roots.
func (b *covariance) publish(p *Point) {
	for i := range b.size {
		copy(b.row(p.Roots[b.group], i), p.factors[b.index][i*b.size:])
	}
}

// mapped returns the block's Cholesky factor after a map of its effects, in the point's work space.
func (b *covariance) mapped(p *Point, to []float64) []float64 {
	linalg.MulSquare(p.square, to, p.factors[b.index], b.size)
	linalg.Triangulate(p.square, b.size)
	return p.square
}

// reportedRow returns row i of the Cholesky factor in a draw, up to its diagonal.
func (b *covariance) reportedRow(draw []float64, i int) []float64 {
	return b.place.of(draw)[packed(i):packed(i+1)]
}

// reportedFactor sets the square l to the Cholesky factor in a draw.
func (b *covariance) reportedFactor(l, draw []float64) {
	clear(l)
	for i := range b.size {
		copy(l[i*b.size:], b.reportedRow(draw, i))
	}
}

func (b *covariance) dim() int { return packed(b.size) }

func (b *covariance) set(p *Point, theta []float64) float64 {
	logJacobian := b.chart.unpack(theta, p.factors[b.index], b.size)
	b.publish(p)
	return logJacobian + b.logPrior(b.mapped(p, b.toPrior), p.work[:b.size])
}

func (b *covariance) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	l := p.factors[b.index]
	inL := a.square[:len(l)]
	for i := range b.size {
		copy(inL[i*b.size:], b.row(a.Roots[b.group], i))
	}
	b.backPrior(inL, l, a.work)
	b.chart.back(grad, inL, theta, l, b.size)
}

func (b *covariance) pack(p *Point, theta []float64) { b.chart.pack(p.factors[b.index], theta, b.size) }

func (b *covariance) logSDs() []int {
	diagonal := make([]int, b.size)
	for i := range diagonal {
		diagonal[i] = packed(i) + i
	}
	return diagonal
}

func (b *covariance) start(theta []float64) {
	clear(theta)
	for i, at := range b.logSDs() {
		theta[at] = math.Log(b.startSDs[i])
	}
}

func (b *covariance) report(p *Point, draw []float64) {
	linalg.PackLower(b.place.of(draw), b.mapped(p, b.toReported), b.size)
}

func (b *covariance) restore(p *Point, draw []float64) {
	l := p.factors[b.index]
	b.reportedFactor(l, draw)
	copy(l, b.mapped(p, b.toInternal))
	b.publish(p)
}

func (b *covariance) fromNatural(draw []float64) error {
	d := make([]float64, b.size*b.size)
	b.reportedFactor(d, draw) // which as yet holds D itself
	if !linalg.Semidefinite(d, b.size) {
		return errors.New("the variances and covariances do not make a covariance matrix")
	}
	linalg.PackLower(b.place.of(draw), d, b.size)
	return nil
}

func (b *covariance) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return p.factors[b.index] })
	b.publish(mean)
}

func (b *covariance) drawPrior(draw []float64, rng *random.Stream) {
	l := make([]float64, b.size*b.size)
	b.prior.Sampler()(l, rng)
	linalg.PackLower(b.place.of(draw), l, b.size)
}

func (b *covariance) logScaled(rescaled *priors.Priors) func([]float64) float64 {
	log := rescaled.Blocks[b.index].LogScaled()
	l := make([]float64, b.size*b.size)
	work := make([]float64, b.size)
	return func(draw []float64) float64 {
		b.reportedFactor(l, draw)
		return log(l, work)
	}
}

func (b *covariance) width() int { return b.size }

func (b *covariance) reportEffects(reported, internal []float64) {
	linalg.MulVec(b.effects(reported), b.toReported, b.effects(internal))
}

func (b *covariance) restoreEffects(internal, reported []float64) {
	linalg.MulVec(b.effects(internal), b.toInternal, b.effects(reported))
}

func (b *covariance) internalColumns(w []design.Column) [][]float64 {
	return combine(w[b.first:][:b.size], b.toReported)
}

func (b *covariance) colour(effects, z, draw []float64) {
	for i := range b.size {
		effects[b.first+i] = linalg.Dot(b.reportedRow(draw, i), b.effects(z))
	}
}
