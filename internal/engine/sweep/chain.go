package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Chain is one Markov chain.
type Chain struct {
	*layout
	standIn *standIn
	rng     *random.Stream
	sizes   stepSizes

	theta      []float64
	point      *parameter.Point // at θ, between steps
	likelihood term.Rows
	levels     []*levels  // one for each factor
	exchanges  []exchange // one for each trade

	now, trial rows
	isStale    bool        // the fixed part, and what follows from it, lag behind β
	work       [][]float64 // one vector, by place

	precision, change, pull []float64 // for β
}

// rows is a state of the rows: offset + Xβ, Σ Wb, their sum, and the log likelihoods less their constants.
// The first three are lists of one linear predictor.
type rows struct {
	fixed, random, eta [][]float64
	terms              []float64
}

func (d *layout) newRows() rows {
	all := d.lanes.ByRow(4)
	return rows{fixed: all[0:1], random: all[1:2], eta: all[2:3], terms: all[3]}
}

// newChain starts a chain at θ, with each factor's standardised effects by effect and level, or zero if nil.
func newChain(d *layout, s *standIn, theta []float64, v [][][]float64, rng *random.Stream) *Chain {
	c := &Chain{
		layout:     d,
		standIn:    s,
		rng:        rng,
		sizes:      newStepSizes(d),
		theta:      slices.Clone(theta),
		point:      d.NewPoint(),
		likelihood: d.Term.NewRows(&d.Data),
		now:        d.newRows(),
		trial:      d.newRows(),
		isStale:    true,
		work:       d.lanes.ByRow(1),
		precision:  linalg.Zeros(d.P * d.P),
		change:     linalg.Zeros(d.P),
		pull:       linalg.Zeros(d.P),
	}
	c.likelihood.Load(d.lanes.Sequence)
	c.setPoint()
	for k := range d.factors {
		l := c.newLevels(k)
		if v != nil {
			l.setEffects(v[k])
		}
		l.AddEffects(c.now.random, l.b)
		c.levels = append(c.levels, l)
	}
	for _, t := range d.trades {
		c.exchanges = append(c.exchanges, c.newExchange(t))
	}
	c.sync()
	return c
}

// Step makes one transition.
func (c *Chain) Step() {
	for _, l := range c.levels {
		c.load(l)
		c.drawCovariance(l)
		c.drawBeta(l)
		c.drawEffects(l)
		c.drawCovarianceGivenEffects(l)
	}
	for k := range c.exchanges {
		c.trade(&c.exchanges[k])
	}
	c.drawTermParameters()
}

// Report writes the current draw of every parameter.
func (c *Chain) Report(draw []float64) { c.Point().Report(draw) }

// Theta returns the chain's own θ.
func (c *Chain) Theta() []float64 { return c.theta }

// Point returns the chain's own point, with the other factors' effects.
func (c *Chain) Point() *parameter.Point {
	copy(c.point.Beta, c.theta)
	for k, l := range c.levels[1:] {
		l.Store(c.point.Others[k], l.b)
	}
	return c.point
}

// Standardised writes every subject's v, end to end.
func (c *Chain) Standardised(v []float64) {
	for lane, i := range c.lanes.Subjects {
		vec.Lane(v[i*c.Q:], c.levels[0].v, lane)
	}
}

// setPoint moves the point and the likelihood to θ, and returns the log prior.
func (c *Chain) setPoint() float64 {
	logPrior := c.point.Set(c.theta)
	c.likelihood.Set(c.point)
	return logPrior
}

// sync brings the rows up to date.
func (c *Chain) sync() {
	if c.isStale {
		c.lanes.Fixed(c.now.fixed, c.theta)
		c.evaluate(c.now)
		c.isStale = false
	}
}

func (c *Chain) evaluate(r rows) {
	vec.Add(r.eta[0], r.fixed[0], r.random[0])
	c.likelihood.Each(r.terms, r.eta)
}

// logWeight returns the log of the likelihood over its stand-in.
func (c *Chain) logWeight(r rows) float64 {
	s, gap := c.standIn, c.work[0]
	vec.Sub(gap, r.eta[0], s.At[0])
	linear := vec.Dot(gap, s.Score[0])
	vec.Mul(gap, gap, gap)
	return vec.Sum(r.terms) - s.Scale(c.point)*(linear-vec.Dot(gap, s.curvature)/2)
}

// accept makes a Metropolis-Hastings decision. A ratio that has overflowed is a rejection.
func (c *Chain) accept(logRatio float64) bool {
	return logRatio < math.MaxFloat64 && c.rng.Accept(logRatio)
}

// drawTermParameters updates each σ, shape or cut point given η, by random walks.
func (c *Chain) drawTermParameters() {
	const tries = 3 // they cost little beside a sweep, and one would leave these parameters the slowest
	c.sync()
	from, to := c.TermSpan()
	if from == to {
		return
	}
	logDensity := c.termDensity()
	current := logDensity(c.now.terms)
	for k := from; k < to; k++ {
		size := &c.sizes.collapsed[k]
		for range tries {
			saved := c.theta[k]
			c.theta[k] += size.draw(c.rng)
			next := logDensity(c.trial.terms)
			if c.sizes.learn(size, c.accept(next-current)) {
				current = next
				c.now.terms, c.trial.terms = c.trial.terms, c.now.terms
			} else {
				c.theta[k] = saved
			}
		}
	}
	c.setPoint()
}

// termDensity returns the log density of θ given η, as a function that may leave the rows' log likelihoods in its argument.
func (c *Chain) termDensity() func(terms []float64) float64 {
	if !c.exact {
		return func(terms []float64) float64 {
			logPrior := c.setPoint()
			c.likelihood.Each(terms, c.now.eta)
			return logPrior + c.likelihood.Constant() + vec.Sum(terms)
		}
	}
	residuals := c.work[0]
	vec.Sub(residuals, c.y, c.now.eta[0])
	squares := vec.Dot(residuals, residuals) // the rows enter only through this
	return func([]float64) float64 {
		logPrior := c.point.Set(c.theta)
		sigma := c.point.Sigmas[0]
		return logPrior - float64(len(residuals))*math.Log(sigma) - squares/(2*sigma*sigma)
	}
}
