package posterior

import (
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Nudge moves θ by a normal step in one coordinate of a prior's own chart, and
// returns the log of the Hastings correction, or false if no prior has one.
//
// A prior on the standard deviation of an uncentred intercept has a spike where
// that nears zero. In the centred chart the spike is a narrow funnel, and in the
// prior's own chart a plain tail.
func (p *Point) Nudge(theta []float64, rng *random.Stream) (logCorrection float64, moved bool) {
	theta = theta[p.model.betaDim():]
	for g, blocks := range p.model.groups {
		for k := range blocks {
			b, l := &blocks[k], p.factors[g][k]
			if b.fromPrior != nil {
				own := p.nudged[:b.dim()]
				logCorrection += p.rechart(b, l, theta, own, b.toPrior)
				own[rng.IntN(len(own))] += 1.5 * rng.NormFloat64()
				logCorrection += p.rechart(b, l, own, theta, b.fromPrior)
				moved = true
			}
			theta = theta[b.dim():]
		}
	}
	return logCorrection, moved
}

// rechart sets to to a block's coordinates after a map of its effects, and returns log|∂to/∂from|. It overwrites l.
func (p *Point) rechart(b *block, l, from, to, effects []float64) float64 {
	logJacobian := b.unpack(from, l, b.size)
	b.pack(p.mapped(b, l, effects), to, b.size)
	return logJacobian - b.unpack(to, l, b.size)
}
