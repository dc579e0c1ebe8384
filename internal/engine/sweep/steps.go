package sweep

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// drawScales updates a factor's D with its u fixed. Under the stand-in u is independent of D, so
// a reversible walk on D's marginal there needs correcting only for the change in weight (Liu 2001, section 9.4).
func (c *Chain) drawScales(l *levels) {
	from, to := c.Span(l.Group)
	steps := 1 + 3*(to-from)
	if !c.exact && c.rng.IntN(3) == 0 { // in case the stand-in's marginal is far off
		steps = 1
	}
	copy(l.saved, c.theta)
	c.walk(l, c.strides.collapsed, steps, func() float64 { return c.condition(l) })
	if c.condition(l); !c.exact && !c.correct(l, false) {
		copy(c.theta, l.saved)
		c.point.SetGroup(l.Group, c.theta[from:])
		c.condition(l)
	}
}

// walk makes random-walk steps, each in one coordinate of a factor's D, under the prior times a likelihood.
func (c *Chain) walk(l *levels, lengths []stride, steps int, logLikelihood func() float64) {
	from, to := c.Span(l.Group)
	current := c.point.SetGroup(l.Group, c.theta[from:]) + logLikelihood()
	for range steps {
		k := from + c.rng.IntN(to-from)
		saved := c.theta[k]
		c.theta[k] += lengths[k].draw(c.rng)
		if next := c.point.SetGroup(l.Group, c.theta[from:]) + logLikelihood(); c.strides.learn(&lengths[k], next < math.MaxFloat64 && c.rng.Accept(next-current)) {
			current = next
		} else {
			c.theta[k] = saved
		}
	}
	c.point.SetGroup(l.Group, c.theta[from:])
}

// correct accepts or rejects the rows that follow from θ and a factor's u.
func (c *Chain) correct(l *levels, newBeta bool) bool {
	l.place(l.u)
	c.propose(l, newBeta)
	if gain := c.logWeight(c.trial) - c.logWeight(c.rows); !(gain < math.MaxFloat64 && c.rng.Accept(gain)) {
		return false
	}
	c.rows, c.trial = c.trial, c.rows
	l.adopt()
	return true
}

// propose sets the trial rows from a factor's next effects.
func (c *Chain) propose(l *levels, newBeta bool) {
	if newBeta {
		c.setFixed(c.trial.fixed, c.theta)
	} else {
		copy(c.trial.fixed, c.fixed)
	}
	copy(c.trial.random, c.random)
	l.moveRows(c.trial.random)
	c.evaluate(c.trial)
}

// conditionBeta factors β's precision under the stand-in, with a factor's effects integrated
// out, and sets pull to the change from β to its mean.
func (c *Chain) conditionBeta(l *levels) bool {
	s, p, scale, prior := c.standIn, c.P, c.standIn.scale(c.point), c.BetaPrior()
	vec.Affine(c.precision, scale, s.xx, 0)
	for j, t := range l.t {
		score := s.xz[j] - linalg.Dot(c.theta[:p], s.xx[j*p:])
		for _, other := range c.levels {
			for a := 0; other != l && a < other.Q; a++ {
				score -= vec.Dot(s.xw[other.index][j][a], other.b[a])
			}
		}
		c.pull[j] = scale * score
		l.whiten(t, s.xw[l.index][j], scale)
		for a := range t {
			c.pull[j] -= vec.Dot(t[a], l.half[a])
			for k := range j + 1 {
				c.precision[j*p+k] -= vec.Dot(t[a], l.t[k][a])
			}
		}
	}
	for _, row := range prior.Root {
		linalg.AddOuter(c.precision, 1, row, row)
	}
	prior.Log(c.theta[:p], c.point.Shape(), c.pull)
	ok := linalg.Cholesky(c.precision, p)
	linalg.SolveBoth(c.precision, c.pull)
	return ok
}

// moveBeta adds a multiple of the change to β, and moves the factor's conditional to match.
func (c *Chain) moveBeta(l *levels, multiple float64) {
	for j, change := range c.change {
		c.theta[j] += multiple * change
		for a, half := range l.half {
			vec.AddScaled(half, -multiple*change, l.t[j][a])
		}
	}
}

// drawBeta updates β with a factor's u fixed, by an autoregressive step that keeps its conditional under the stand-in.
func (c *Chain) drawBeta(l *levels) {
	if c.P == 0 || !c.conditionBeta(l) {
		return
	}
	length := &c.strides.beta[l.index]
	fresh := min(1, math.Exp(length.log))
	c.rng.Normals(c.change)
	linalg.SolveTrans(c.precision, c.change)
	for j, toMean := range c.pull {
		c.change[j] = fresh*c.change[j] + (1-math.Sqrt(1-fresh*fresh))*toMean
	}
	if c.moveBeta(l, 1); c.exact {
		c.stale = true
	} else if !c.strides.learn(length, c.correct(l, true)) {
		c.moveBeta(l, -1)
	}
	length.log = min(length.log, 0.5)
}

// drawEffects draws each level's u. Unless that is exact, it is a Metropolis-Hastings step from
// a normal whose scale is drawn anew each time, since the conditional's tails can be the prior's.
func (c *Chain) drawEffects(l *levels) {
	const df = 16
	variance := 1.0
	if !c.exact {
		variance = df / (2 * c.rng.Gamma(df/2))
	}
	for _, u := range l.nextU {
		c.rng.Normals(u)
		vec.Affine(u, math.Sqrt(variance), u, 0)
	}
	if l.place(l.nextU); c.exact {
		l.moveRows(c.random)
		l.adopt()
		c.stale = true
		return
	}
	c.propose(l, false)
	c.decideEach(l, variance)
}

func (c *Chain) decideEach(l *levels, variance float64) {
	clear(l.sums)
	for row, level := range l.Level {
		l.sums[level] += c.trial.terms[row] - c.terms[row]
	}
	for level, gain := range l.sums {
		for a := range l.Q {
			u, nextU, v, nextV := l.u[a][level], l.nextU[a][level], l.v[a][level], l.nextV[a][level]
			gain += ((nextU*nextU-u*u)/variance - nextV*nextV + v*v) / 2
		}
		if l.sums[level] = 0; gain < math.MaxFloat64 && c.rng.Accept(gain) {
			l.sums[level] = 1
			for a := range l.Q {
				l.v[a][level], l.b[a][level] = l.nextV[a][level], l.nextB[a][level]
			}
		}
	}
	for row, level := range l.Level {
		if l.sums[level] == 1 {
			c.random[row], c.eta[row], c.terms[row] = c.trial.random[row], c.trial.eta[row], c.trial.terms[row]
		}
	}
}

// redrawScales updates a factor's D given its effects, which needs no stand-in.
func (c *Chain) redrawScales(l *levels) {
	q := l.Q
	from, to := c.Span(l.Group)
	before, spread, m := l.small[:q*q], l.small[q*q:2*q*q], l.small[2*q*q:] // L, Σ vv', and the transpose of the map from the old v to the new
	copy(before, l.l)
	for a := range q * q {
		spread[a] = vec.Dot(l.v[a/q], l.v[a%q])
	}
	logLikelihood := func() float64 {
		log := -float64(l.Levels) * linalg.LogDet(l.l, q)
		for a := range q {
			for e := range q {
				m[a*q+e] = before[e*q+a]
			}
			linalg.Solve(l.l, m[a*q:(a+1)*q])
			for e := range a {
				log -= spread[a*q+e] * linalg.Dot(m[a*q:(a+1)*q], m[e*q:])
			}
			log -= spread[a*q+a] * linalg.Dot(m[a*q:(a+1)*q], m[a*q:]) / 2
		}
		return log
	}
	c.walk(l, c.strides.centred, 3*(to-from), logLikelihood)
	logLikelihood()
	for a, v := range l.nextV {
		vec.Combine(v, m[a:], q, l.v)
	}
	l.v, l.nextV = l.nextV, l.v
}
