package damien

import "math"

// weibullUpper is Example 3.4, whose one auxiliary variable a row is under exp(−t^α e^η).
// It reads α from shape as that changes.
func weibullUpper(shape []float64) slicer {
	return func(t, _, eta, u, _ float64) (lower, upper float64) {
		return math.Inf(-1), eta + math.Log1p(u*math.Exp(-eta-shape[0]*math.Log(t)))
	}
}

// drawShape updates α. Given the rows' auxiliary variables its conditional is α^ñ (Π t)^α on
// (λ⁻, λ⁺), where the product is over the ñ events. One more, v, goes under (Π t)^α, which leaves
// α^ñ on an interval. The paper's prior is flat, and a Metropolis step corrects for the model's.
func (c *Chain) drawShape() {
	if c.Shape == nil {
		return
	}
	events, logProduct := c.sumEvents()
	lower, upper := c.shapeBounds()
	shape := c.Shape[0]
	if logV := shape*logProduct - c.Rng.ExpFloat64(); logProduct > 0 {
		lower = max(lower, logV/logProduct)
	} else if logProduct < 0 {
		upper = min(upper, logV/logProduct)
	}

	next, logRatio := c.proposeShape(events, lower, upper)
	logRatio += c.LogShapePrior(c.Beta, next) - c.LogShapePrior(c.Beta, shape)
	if c.shapeMoves.Count(c.Rng.Accept(logRatio)) {
		c.Shape[0] = next
	}
}

// sumEvents returns ñ, and the log of the product of the events' times.
func (c *Chain) sumEvents() (events, logProduct float64) {
	for row, event := range c.N {
		events += event
		logProduct += event * math.Log(c.Y[row])
	}
	return events, logProduct
}

// shapeBounds returns λ⁻ and λ⁺, between which α keeps every t^α e^η below its auxiliary variable.
func (c *Chain) shapeBounds() (lower, upper float64) {
	shape := c.Shape[0]
	lower = 0
	upper = math.Inf(1)
	for row, t := range c.Y {
		room := max(c.above[row], 0) // rounding must not shut out the present value
		if t > 1 {
			upper = min(upper, shape+room/math.Log(t))
		} else if t < 1 {
			lower = max(lower, shape+room/math.Log(t))
		}
	}
	return lower, upper
}

// proposeShape draws from α^ñ between two bounds, by inversion. If no time is above 1 and no event is below
// it there is no upper bound, and that density is improper. It then proposes a random walk, reflected
// at the lower bound, and returns the log ratio of α^ñ for the Metropolis step to include.
func (c *Chain) proposeShape(events, lower, upper float64) (next, logRatio float64) {
	if shape := c.Shape[0]; math.IsInf(upper, 1) {
		next = lower + math.Abs(shape+c.Rng.NormFloat64()-lower)
		return next, events * math.Log(next/shape)
	}
	power := events + 1
	belowLower := math.Pow(lower/upper, power)
	share := 1 - c.Rng.Float64()*(1-belowLower)
	return upper * math.Pow(share, 1/power), 0
}
