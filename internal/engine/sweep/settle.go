package sweep

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// settle brings a chain near the posterior by penalised quasi-likelihood: it takes the walk
// on the stand-in without correction, and climbs in β and the effects by Newton's method.
func (c *Chain) settle(ctx context.Context, stage *progress.Stage) error {
	const (
		rounds       = 12 // warm-up does the rest
		meansFirst   = 2  // rounds in which only β and the effects move, so that D is not fitted to a poor start
		walkPerRound = 10 // steps for each coordinate of D
	)
	c.sizes.isLearning = true
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		if round == 0 || !c.exact {
			c.standIn = c.tangent()
		}
		for _, l := range c.levels {
			c.load(l)
			if round >= meansFirst {
				from, to := c.Span(l.Group)
				c.walk(l, c.sizes.collapsed, walkPerRound*(to-from), func() float64 { return c.condition(l) })
				conditional.Unscale(l.v, l.l, l.b) // the same b, under the new D
				c.load(l)
			}
			c.climb(l)
		}
		c.drawTermParameters()
		stage.Add(1)
	}
	if sum := vec.Sum(c.now.terms); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return target.ErrOverflow
	}
	for _, l := range c.levels { // a mode is not typical
		c.load(l)
		c.drawEffects(l)
	}
	c.sync()
	return ctx.Err()
}

// tangent returns the stand-in that touches the likelihood where the chain is.
func (c *Chain) tangent() *standIn {
	lines := term.NewStandIn(c.Term.Traits()).Load(c.lanes.Sequence)
	copy(lines.At[0], c.now.eta[0])
	lines.Touch(c.likelihood, c.point)
	return c.sum(lines)
}

// climb moves β and a factor's effects towards their mean under the stand-in, as far as raises the posterior.
func (c *Chain) climb(l *levels) {
	const shortest = 1e-6
	height := func(r rows, v [][]float64) float64 {
		sum := vec.Sum(r.terms) + c.BetaPrior().Log(c.theta[:c.P], c.point.Shape(), nil)
		for _, x := range v {
			sum -= vec.Dot(x, x) / 2
		}
		return sum
	}
	if !c.conditionBeta(l) {
		return
	}
	before := height(c.now, l.v)
	copy(c.change, c.pull)
	for length := 1.0; length > shortest; length /= 2 {
		c.moveBeta(l, length)
		for a, u := range l.nextU {
			vec.Affine(u, 1-length, l.u[a], 0)
		}
		l.place(l.nextU)
		c.propose(l, true)
		if height(c.trial, l.nextV) > before {
			c.now, c.trial = c.trial, c.now
			l.adopt()
			return
		}
		c.moveBeta(l, -length)
	}
}
