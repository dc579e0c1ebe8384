package sweep

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// stepsPerCoordinate makes a random walk over a factor's D nearly an independent draw. Its steps cost levels, not rows.
const stepsPerCoordinate = 3

// drawCovariance updates a factor's D with its u fixed. Under the stand-in u is independent of D, so
// a reversible walk on D's marginal there needs correcting only for the change in weight (Liu 2001, section 9.4).
func (c *Chain) drawCovariance(l *levels) {
	const oneIn = 3 // how often a single step is tried, in case the stand-in's marginal is far off
	from, to := c.Span(l.Group)
	steps := 1 + stepsPerCoordinate*(to-from)
	if !c.exact && c.rng.IntN(oneIn) == 0 {
		steps = 1
	}
	copy(l.savedTheta, c.theta)
	c.walk(l, c.sizes.collapsed, steps, func() float64 { return c.condition(l) })
	c.condition(l)
	if !c.exact && !c.correct(l, false) {
		copy(c.theta, l.savedTheta)
		c.point.SetGroup(l.Group, c.theta[from:])
		c.condition(l)
	}
}

// walk makes random-walk steps, each in one coordinate of a factor's D, under the prior times a likelihood.
func (c *Chain) walk(l *levels, sizes []stepSize, steps int, logLikelihood func() float64) {
	from, to := c.Span(l.Group)
	logDensity := func() float64 { return c.point.SetGroup(l.Group, c.theta[from:]) + logLikelihood() }
	current := logDensity()
	for range steps {
		k := from + c.rng.IntN(to-from)
		saved := c.theta[k]
		c.theta[k] += sizes[k].draw(c.rng)
		next := logDensity()
		if c.sizes.learn(&sizes[k], c.accept(next-current)) {
			current = next
		} else {
			c.theta[k] = saved
		}
	}
	c.point.SetGroup(l.Group, c.theta[from:])
}

// drawCovarianceGivenEffects updates a factor's D with its b fixed, which needs no stand-in.
func (c *Chain) drawCovarianceGivenEffects(l *levels) {
	q := l.Q
	from, to := c.Span(l.Group)
	oldRoot := l.small[:q*q]
	spread := l.small[q*q : 2*q*q] // Σ vv'
	change := l.small[2*q*q:]      // the transpose of the map from the old v to the new
	copy(oldRoot, l.l)
	for a := range q * q {
		spread[a] = vec.Dot(l.v[a/q], l.v[a%q])
	}
	logLikelihood := func() float64 {
		log := -float64(l.Levels) * linalg.LogDet(l.l, q)
		for a := range q {
			row := change[a*q : (a+1)*q]
			for e := range row {
				row[e] = oldRoot[e*q+a]
			}
			linalg.Solve(l.l, row)
			for e := range a {
				log -= spread[a*q+e] * linalg.Dot(row, change[e*q:])
			}
			log -= spread[a*q+a] * linalg.Dot(row, row) / 2
		}
		return log
	}
	c.walk(l, c.sizes.centred, stepsPerCoordinate*(to-from), logLikelihood)
	logLikelihood() // for the map at the D where the walk ended
	for a, v := range l.nextV {
		vec.Combine(v, change[a:], q, l.v)
	}
	l.v, l.nextV = l.nextV, l.v
}
