package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Chain is one Markov chain.
type Chain struct {
	*design
	standIn *standIn
	rng     *random.Stream
	strides strides

	theta  []float64
	point  *parameter.Point // at θ, between steps
	levels []*levels

	exchanges []exchange // one for each trade

	rows
	trial   rows
	n, work []float64
	stale   bool // the fixed part, and what follows from it, lag behind β

	precision, change, pull []float64 // for β
}

// rows is a state of the rows: offset + Xβ, Σ Wb, their sum, and the log likelihoods less their constants.
type rows struct{ fixed, random, eta, terms []float64 }

func newRows(n int) rows {
	all := vec.Vectors(4, n)
	return rows{all[0], all[1], all[2], all[3]}
}

// newChain starts a chain at θ, with each factor's standardised effects by effect and level, or zero if nil.
func newChain(d *design, s *standIn, theta []float64, v [][][]float64, rng *random.Stream) *Chain {
	n := len(d.Y)
	c := &Chain{design: d, standIn: s, rng: rng, strides: newStrides(d), theta: slices.Clone(theta), point: d.NewPoint(), rows: newRows(n), trial: newRows(n),
		n: slices.Clone(d.N), work: linalg.Zeros(n), precision: linalg.Zeros(d.P * d.P), change: linalg.Zeros(d.P), pull: linalg.Zeros(d.P), stale: true}
	c.setExtras()
	for k := range d.factors {
		l := c.newLevels(k)
		for a := 0; v != nil && a < l.Q; a++ {
			copy(l.v[a], v[k][a])
		}
		l.scale(l.b, l.v)
		addEffects(c.random, l.Factor, l.b)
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
		c.drawScales(l)
		c.drawBeta(l)
		c.drawEffects(l)
		c.redrawScales(l)
	}
	for k := range c.exchanges {
		c.trade(&c.exchanges[k])
	}
	c.drawExtras()
}

// Report writes the current draw of every parameter.
func (c *Chain) Report(draw []float64) { c.current().Report(draw) }

// current completes the point.
func (c *Chain) current() *parameter.Point {
	copy(c.point.Beta, c.theta)
	for k, l := range c.levels[1:] {
		for a, b := range l.b {
			for level, effect := range b {
				c.point.Others[k][level*l.Q+a] = effect
			}
		}
	}
	return c.point
}

// sync brings the rows up to date.
func (c *Chain) sync() {
	if c.stale {
		c.setFixed(c.fixed, c.theta)
		c.evaluate(c.rows)
		c.stale = false
	}
}

func (c *Chain) setFixed(fixed, beta []float64) {
	copy(fixed, c.Offset)
	for j, x := range c.x {
		vec.AddScaled(fixed, beta[j], x)
	}
}

func (c *Chain) evaluate(r rows) {
	vec.Add(r.eta, r.fixed, r.random)
	likelihood.Each(c.point.Family, r.terms, c.work, c.Y, c.n, r.eta)
}

// logWeight returns the log of the likelihood over its stand-in.
func (c *Chain) logWeight(r rows) float64 {
	s, gap := c.standIn, c.work
	vec.Sub(gap, r.eta, s.at)
	log := vec.Dot(gap, s.score)
	vec.Mul(gap, gap, gap)
	return vec.Sum(r.terms) - s.scale(c.point)*(log-vec.Dot(gap, s.curvature)/2)
}

// setExtras moves the point and the rows' sizes to θ, and returns the log prior.
func (c *Chain) setExtras() float64 {
	logPrior := c.point.Set(c.theta)
	if c.exact {
		vec.Fill(c.n, c.Size(0, c.point))
		return logPrior
	}
	for row := 0; c.HasSigma() && row < len(c.n); row++ {
		c.n[row] = c.Size(row, c.point)
	}
	return logPrior
}

// drawExtras updates each of the family's own parameters given η, by random walks.
func (c *Chain) drawExtras() {
	const tries = 3
	if c.sync(); c.Extras() == len(c.theta) {
		return
	}
	logDensity := func(terms []float64) float64 {
		logPrior := c.setExtras()
		likelihood.Each(c.point.Family, terms, c.work, c.Y, c.n, c.eta)
		return logPrior + c.point.Family.Constant(c.Y, c.n) + vec.Sum(terms)
	}
	if c.exact { // the rows enter only through their sum of squares
		gaps := c.work[:len(c.Y)]
		vec.Sub(gaps, c.Y, c.eta)
		squares := vec.Dot(gaps, gaps)
		logDensity = func([]float64) float64 {
			logPrior := c.point.Set(c.theta)
			sigma := c.point.Sigmas[0]
			return logPrior - float64(len(gaps))*math.Log(sigma) - squares/(2*sigma*sigma)
		}
	}
	current := logDensity(c.terms)
	for k := c.Extras(); k < len(c.theta); k++ {
		for range tries {
			saved := c.theta[k]
			c.theta[k] += c.strides.collapsed[k].draw(c.rng)
			if next := logDensity(c.trial.terms); c.strides.learn(&c.strides.collapsed[k], next < math.MaxFloat64 && c.rng.Accept(next-current)) {
				current, c.terms, c.trial.terms = next, c.trial.terms, c.terms
			} else {
				c.theta[k] = saved
			}
		}
	}
	c.setExtras()
}
