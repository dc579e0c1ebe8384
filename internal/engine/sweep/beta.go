package sweep

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// drawBeta updates β with a factor's u fixed, by an autoregressive step that keeps its conditional under the stand-in.
func (c *Chain) drawBeta(l *levels) {
	const longest = 0.5 // the log of a step size. Any above zero is an independent draw, and more would be slow to unlearn
	if c.P == 0 || !c.conditionBeta(l) {
		return
	}
	size := &c.sizes.beta[l.index]
	fresh := min(1, math.Exp(size.log))
	c.rng.Normals(c.change)
	linalg.SolveTrans(c.precision, c.change)
	for j, toMean := range c.pull {
		c.change[j] = fresh*c.change[j] + (1-math.Sqrt(1-fresh*fresh))*toMean
	}
	c.moveBeta(l, 1)
	if c.exact {
		c.isStale = true
	} else if !c.sizes.learn(size, c.correct(l, true)) {
		c.moveBeta(l, -1)
	}
	size.log = min(size.log, longest)
}

// conditionBeta factors β's precision under the stand-in, with a factor's effects integrated
// out, and sets pull to the change from β to its mean.
func (c *Chain) conditionBeta(l *levels) bool {
	s, p, prior := c.standIn, c.P, c.BetaPrior()
	scale := s.Scale(c.point)
	vec.Affine(c.precision, scale, s.xx, 0)
	for j, t := range l.t {
		c.pull[j] = scale * c.scoreWithout(l, j)
		l.whiten(t, s.xw[l.index][j])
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

// scoreWithout returns the stand-in's score for the j-th coefficient, with one factor's effects at zero.
func (c *Chain) scoreWithout(l *levels, j int) float64 {
	s := c.standIn
	score := s.xz[j] - linalg.Dot(c.theta[:c.P], s.xx[j*c.P:])
	for _, other := range c.levels {
		if other == l {
			continue
		}
		for a, b := range other.b {
			score -= vec.Dot(s.xw[other.index][j][a], b)
		}
	}
	return score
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
