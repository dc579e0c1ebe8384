package parameter

import (
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Nudge moves θ by a normal step in one coordinate of a prior's own chart, and
// returns the log of the Hastings correction, or false if no prior has one.
//
// A prior on the standard deviation of an uncentred intercept has a spike where
// that nears zero. In the centred chart the spike is a narrow funnel, and in the
// prior's own chart a plain tail.
//
// The point is only work space, and must be set afterwards.
func (p *Point) Nudge(theta []float64, rng *random.Stream) (logCorrection float64, moved bool) {
	for _, b := range p.space.blocks {
		d, ok := b.block.(*covariance)
		if ok && d.fromPrior != nil {
			logCorrection += d.nudge(p, b.theta.of(theta), rng)
			moved = true
		}
	}
	return logCorrection, moved
}

func (b *covariance) nudge(p *Point, theta []float64, rng *random.Stream) (logCorrection float64) {
	const step = 1.5 // of the order of the tail's own scale, which is one in the log of a standard deviation
	own := p.nudged[:b.dim()]
	logCorrection = b.rechart(p, own, theta, b.toPrior)
	own[rng.IntN(len(own))] += step * rng.NormFloat64()
	return logCorrection + b.rechart(p, theta, own, b.fromPrior)
}

// rechart sets dst to the block's coordinates after a map of its effects, and returns log|∂dst/∂src|.
func (b *covariance) rechart(p *Point, dst, src, effects []float64) float64 {
	l := p.factors[b.index]
	logJacobian := b.chart.unpack(src, l, b.size)
	b.chart.pack(b.mapped(p, effects), dst, b.size)
	return logJacobian - b.chart.unpack(dst, l, b.size)
}
