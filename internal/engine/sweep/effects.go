package sweep

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// drawEffects draws each level's u. Unless that is exact, it is a Metropolis-Hastings step from
// a normal whose scale is drawn anew each time, since the conditional's tails can be the prior's.
func (c *Chain) drawEffects(l *levels) {
	const df = 16 // over many steps the proposal is a t with so many degrees of freedom
	if c.exact {
		c.placeAtRandom(l, 1)
		l.moveRows(c.now.random)
		l.adopt()
		c.isStale = true
		return
	}
	variance := df / (2 * c.rng.Gamma(df/2))
	c.placeAtRandom(l, variance)
	c.propose(l, false)
	c.decideEach(l, variance)
}

func (c *Chain) placeAtRandom(l *levels, variance float64) {
	for _, u := range l.nextU {
		c.rng.Normals(u)
		vec.Affine(u, math.Sqrt(variance), u, 0)
	}
	l.place(l.nextU)
}

// decideEach accepts or rejects each level's next effects, which were proposed with the given variance.
func (c *Chain) decideEach(l *levels, variance float64) {
	gains := l.work
	clear(gains)
	for at, level := range l.Level {
		gains[level] += c.trial.terms[at] - c.now.terms[at]
	}
	for level, gain := range gains {
		for a := range l.Q {
			u, nextU := l.u[a][level], l.nextU[a][level]
			v, nextV := l.v[a][level], l.nextV[a][level]
			gain += ((nextU*nextU-u*u)/variance - nextV*nextV + v*v) / 2
		}
		l.accepted[level] = c.accept(gain)
		if !l.accepted[level] {
			continue
		}
		for a := range l.Q {
			l.v[a][level] = l.nextV[a][level]
			l.b[a][level] = l.nextB[a][level]
		}
	}
	random, eta := c.now.random[0], c.now.eta[0]
	for at, level := range l.Level {
		if l.accepted[level] {
			random[at] = c.trial.random[0][at]
			eta[at] = c.trial.eta[0][at]
			c.now.terms[at] = c.trial.terms[at]
		}
	}
}
