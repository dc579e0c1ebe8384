// Package damien is the auxiliary-variable Gibbs sampler of Damien, Wakefield and
// Walker (1997), "Gibbs sampling for Bayesian nonconjugate and hierarchical models
// using auxiliary variables", sections 3 to 5.
//
// A row's likelihood is a rising function of its linear predictor times a falling
// one. A uniform variable under each confines the predictor to an interval, and
// then every coefficient's conditional is its prior, truncated. Some examples spare
// a variable by taking the rising factor, an exponential, into the normal prior.
package damien

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Chain is one chain.
type Chain struct {
	*gibbs.State
	example
	thin int
	// below and above are how far each row's predictor may fall and rise.
	below, above []float64
	shapeMoves   gibbs.Tally
}

// New starts a chain at a state. Each step is thin iterations.
func New(s *gibbs.State, f family.Family, thin int) *Chain {
	rows := len(s.Y)
	return &Chain{State: s, example: exampleOf(s, f), thin: thin, below: linalg.Zeros(rows), above: linalg.Zeros(rows)}
}

// Example returns the number of the paper's example that a chain at this state follows.
func Example(s *gibbs.State, f family.Family) string { return exampleOf(s, f).number }

// Step makes the iterations between two draws.
func (c *Chain) Step() {
	for range c.thin {
		c.drawAuxiliaries()
		c.drawBeta()
		c.drawEffects()
		c.DrawD()
		c.drawShape()
	}
}

func (c *Chain) drawAuxiliaries() {
	for i := range c.Subjects() {
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			eta := c.Predictor(i, row)
			lower, upper := c.bounds(c.Y[row], c.N[row], eta, c.Rng.ExpFloat64(), c.Rng.ExpFloat64())
			c.below[row], c.above[row] = lower-eta, upper-eta
		}
	}
}

// drawBeta draws each β_k from π(β_k | β_−k) within the set A_k.
func (c *Chain) drawBeta() {
	for k := range c.P {
		prior := c.Precision[k*c.P : (k+1)*c.P]
		c.Beta[k] += c.move(c.X[k:], c.P, 0, len(c.Y), c.Linear[k]-linalg.Dot(c.Shape, c.Tilt[k:])-linalg.Dot(prior, c.Beta), prior[k])
	}
}

// drawEffects does the same for each element of each b_i.
func (c *Chain) drawEffects() {
	for i := range c.Subjects() {
		b := c.Effect(i)
		for k := range b {
			prior := c.DInverse[k*c.Q : (k+1)*c.Q]
			b[k] += c.move(c.W[k:], c.Q, c.Start[i], c.Start[i+1], -linalg.Dot(prior, b), prior[k])
		}
	}
}

// move draws the change in a coefficient, whose prior has the given score and
// precision, and whose covariate in a row is column[row·stride]. The paper writes
// the bounds for positive covariates; a negative one swaps them.
func (c *Chain) move(column []float64, stride, first, end int, score, precision float64) (change float64) {
	lower := math.Inf(-1)
	upper := math.Inf(1)
	for row := first; row < end; row++ {
		if x := column[row*stride]; x > 0 {
			lower = max(lower, c.below[row]/x)
			upper = min(upper, c.above[row]/x)
		} else if x < 0 {
			lower = max(lower, c.above[row]/x)
			upper = min(upper, c.below[row]/x)
		}
	}
	if c.linear != nil {
		for row := first; row < end; row++ {
			score += c.linear[row] * column[row*stride]
		}
	}
	change = truncated(score, precision, lower, upper, c.Rng)
	c.Require(!math.IsNaN(change - change))
	for row := first; row < end; row++ {
		c.below[row] -= change * column[row*stride]
		c.above[row] -= change * column[row*stride]
	}
	return change
}

// farTail is the distance, in standard deviations, from which a normal's tail is drawn from its
// bound. A vague prior times exp(νβ) has so distant a mean that adding to it would lose the draw's digits.
const farTail = 100

// truncated draws a change from the density exp(score·x − precision·x²/2), between two bounds.
func truncated(score, precision, lower, upper float64, rng *random.Stream) float64 {
	lower, upper = min(lower, 0), max(upper, 0) // rounding must not shut out the present value
	root := math.Sqrt(precision)
	switch {
	case score < 0:
		return -truncated(-score, precision, -upper, -lower, rng)
	case score == 0 && precision == 0:
		return lower + (upper-lower)*rng.Float64()
	case precision == 0:
		return upper - exponentialBelow(upper-lower, score, rng)
	case score-precision*upper > farTail*root:
		for { // an exponential envelope, which accepts all but one in farTail²
			gap := exponentialBelow(upper-lower, score-precision*upper, rng)
			if math.IsNaN(gap) || rng.Accept(-precision*gap*gap/2) {
				return upper - gap
			}
		}
	}
	mean := score / precision
	return mean + random.TruncatedNormal(&rng.Rand, (lower-mean)*root, (upper-mean)*root)/root
}

// exponentialBelow draws from an exponential distribution, cut off at a limit.
func exponentialBelow(limit, rate float64, rng *random.Stream) float64 {
	return -math.Log1p(rng.Float64()*math.Expm1(-rate*limit)) / rate
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates {
	rates := c.Corrections()
	rates["shape"] = []gibbs.Tally{c.shapeMoves}
	return rates
}
