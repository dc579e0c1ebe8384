package posterior

import (
	"github.com/gibbous-go/gibbous/internal/random"
)

// Nudge moves θ by a normal step in one coordinate of a prior's own chart, and
// returns the log of the Hastings correction, or false if no prior has one.
//
// A prior on the standard deviation of an uncentred intercept has a spike where
// that nears zero. In the centred chart the spike is a narrow funnel, and in the
// prior's own chart a plain tail.
func (p *Point) Nudge(theta []float64, rng *random.Stream) (logCorrection float64, moved bool) {
	m := p.model
	theta = theta[m.betaDim():]
	for k := range m.blocks {
		b := &m.blocks[k]
		if b.fromPrior != nil {
			own := p.nudged[:b.dim()]
			logCorrection += p.rechart(k, theta, own, b.toPrior)
			own[rng.IntN(len(own))] += 1.5 * rng.NormFloat64()
			logCorrection += p.rechart(k, own, theta, b.fromPrior)
			moved = true
		}
		theta = theta[b.dim():]
	}
	return logCorrection, moved
}

// rechart sets to to block k's coordinates after a map of its effects, and returns log|∂to/∂from|.
func (p *Point) rechart(k int, from, to, effects []float64) float64 {
	b, l := &p.model.blocks[k], p.factors[k]
	logJacobian := b.unpack(from, l, b.size)
	b.pack(p.factor(k, effects), to, b.size)
	return logJacobian - b.unpack(to, l, b.size)
}
