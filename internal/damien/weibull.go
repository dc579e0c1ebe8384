package damien

import "math"

// weibullBounds is Example 3.4. Only the factor exp(−t^α e^η) gets an auxiliary variable.
func (c *Chain) weibullBounds(t, _, eta, u, _ float64) (lower, upper float64) {
	return math.Inf(-1), eta + math.Log1p(u*math.Exp(-eta-c.Shape[0]*math.Log(t)))
}

// drawShape updates α, whose conditional is α^ñ (Π t)^α over the events, between the bounds
// that the auxiliary variables set. One more of them turns α^ñ into a bound. The
// paper's prior is flat, and a Metropolis step corrects for any other.
func (c *Chain) drawShape() {
	if c.events == nil {
		return
	}
	shape := c.Shape[0]
	lower, upper, events, score := math.Inf(-1), math.Inf(1), 0.0, 0.0
	for row, t := range c.Y {
		logTime := math.Log(t)
		if events, score = events+c.events[row], score+c.events[row]*logTime; logTime > 0 {
			upper = min(upper, c.above[row]/logTime)
		} else if logTime < 0 {
			lower = max(lower, c.above[row]/logTime)
		}
	}
	lower = max(lower, shape*math.Expm1(-c.Rng.ExpFloat64()/events))
	next := shape + truncated(score, 0, lower, upper, c.Rng)
	if math.IsInf(upper, 1) && score == 0 { // only the prior bounds it, so propose by a reflected walk
		next = shape + lower + math.Abs(c.Rng.NormFloat64()-lower)
	}
	if c.Rng.Accept(c.LogShapePrior(c.Beta, next) - c.LogShapePrior(c.Beta, shape)) {
		c.Shape[0] = next
	}
}
