// Package damien is the auxiliary-variable Gibbs sampler of Damien, Wakefield and
// Walker (1997), "Gibbs sampling for Bayesian nonconjugate and hierarchical models
// using auxiliary variables", Example 3.4 and section 4.
//
// A row's likelihood is a rising function of its linear predictor times a falling
// one. A uniform variable under each confines the predictor to an interval, and
// then every coefficient's conditional is its prior, truncated.
package damien

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/gibbs"
	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Chain is one chain.
type Chain struct {
	*gibbs.State
	thin   int
	bounds slicer
	// below and above are how far each row's predictor may fall and rise.
	below, above []float64
	// events marks the rows of a Weibull model whose factor exp(η) joins the prior.
	events []float64
}

// New starts a chain at a state. Each step is thin iterations.
func New(s *gibbs.State, f family.Family, thin int) *Chain {
	c := &Chain{State: s, thin: thin, bounds: slicers[f.Link], below: linalg.Zeros(len(s.Y)), above: linalg.Zeros(len(s.Y))}
	if f == family.Weibull() {
		c.bounds, c.events = c.weibullBounds, s.N
	}
	return c
}

// Suits reports whether the paper covers a family.
func Suits(f family.Family) bool {
	return f == family.Poisson() || f == family.Weibull() || f.Link != "" && f != family.Ordinal(f.Link) && slicers[f.Link] != nil
}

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

// slicer returns the interval of a row's predictor in which both factors exceed
// their auxiliary variables. Those are e^(−u) and e^(−v) times the factors at η.
type slicer func(y, n, eta, u, v float64) (lower, upper float64)

var slicers = map[family.Link]slicer{
	// Example 4.1.2. The factors are exp(yη), whose bound the paper misprints, and exp(−e^η).
	"": func(y, _, eta, u, v float64) (lower, upper float64) {
		return eta - u/y, math.Log(math.Exp(eta) + v)
	},
	// Example 4.1.1. They are (1 + e^−η)^−y and (1 + e^η)^−(n−y).
	family.Logit: symmetric(func(eta float64) float64 { return -max(-eta, 0) - math.Log1p(math.Exp(-math.Abs(eta))) },
		func(log float64) float64 { return log - math.Log(-math.Expm1(log)) }),
	// Example 3.3. They are Φ(η)^y and Φ(−η)^(n−y).
	family.Probit: symmetric(likelihood.LogNormalCDF, likelihood.InverseLogNormalCDF),
}

// symmetric is the slicer of F(η)^y F(−η)^(n−y), given log F and its inverse.
func symmetric(log, inverse func(float64) float64) slicer {
	return func(y, n, eta, u, v float64) (lower, upper float64) {
		lower, upper = math.Inf(-1), math.Inf(1)
		if y > 0 {
			lower = inverse(log(eta) - u/y)
		}
		if n > y {
			upper = -inverse(log(-eta) - v/(n-y))
		}
		return lower, upper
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
	lower, upper := math.Inf(-1), math.Inf(1)
	for row := first; row < end; row++ {
		if x := column[row*stride]; x > 0 {
			lower, upper = max(lower, c.below[row]/x), min(upper, c.above[row]/x)
		} else if x < 0 {
			lower, upper = max(lower, c.above[row]/x), min(upper, c.below[row]/x)
		}
	}
	for row := first; row < end && c.events != nil; row++ {
		score += c.events[row] * column[row*stride]
	}
	change = truncated(score, precision, lower, upper, c.Rng)
	c.Require(!math.IsNaN(change - change))
	for row := first; row < end; row++ {
		c.below[row] -= change * column[row*stride]
		c.above[row] -= change * column[row*stride]
	}
	return change
}

// truncated draws a change from the density exp(score·x − precision·x²/2), between two bounds.
func truncated(score, precision, lower, upper float64, rng *random.Stream) float64 {
	lower, upper = min(lower, 0), max(upper, 0) // rounding must not shut out the present value
	switch root := math.Sqrt(precision); {
	case precision > 0:
		mean := score / precision
		return mean + random.TruncatedNormal(&rng.Rand, (lower-mean)*root, (upper-mean)*root)/root
	case score > 0: // a flat prior
		return upper + math.Log1p(rng.Float64()*math.Expm1(score*(lower-upper)))/score
	case score < 0:
		return -truncated(-score, 0, -upper, -lower, rng)
	}
	return lower + (upper-lower)*rng.Float64()
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates { return c.Corrections() }
