package dropout

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/answer/prediction"
)

// Comparison is one arm against the reference.
type Comparison struct {
	Name string
	// AtRandom is the model's own posterior.
	AtRandom Estimate

	jump, shift departure
	isShifted   bool    // δ reaches some subject of the two arms
	residualSD  float64 // at the visit, against which to judge a δ
}

// Estimate is a contrast with its 95% interval.
type Estimate struct{ Mean, SD, Lower, Upper float64 }

// departure is what an assumption adds to a contrast: its mean, its variance, and its covariance with the contrast.
type departure struct{ move, variance, covariance float64 }

// Jumped returns the contrast under jump to reference.
func (c Comparison) Jumped() Estimate { return c.under(c.jump, 1) }

// Shifted returns the contrast under a shift of δ.
func (c Comparison) Shifted(delta float64) Estimate { return c.under(c.shift, delta) }

// under moves and stretches the posterior by some amount of a departure.
func (c Comparison) under(d departure, amount float64) Estimate {
	own := c.AtRandom
	move := amount * d.move
	stretch := math.Sqrt(1 + amount*(2*d.covariance+amount*d.variance)/(own.SD*own.SD))
	place := func(x float64) float64 { return x + move + (stretch-1)*(x-own.Mean) }
	return Estimate{Mean: place(own.Mean), SD: stretch * own.SD, Lower: place(own.Lower), Upper: place(own.Upper)}
}

// TippingPoint returns the δ nearest to zero at which an end of the interval is zero, or NaN if there is none.
//
// An end that lies z sds from the mean is zero where mean(δ)² = z² variance(δ), which is a quadratic in δ,
// and the mean is on the side opposite to z.
func (c Comparison) TippingPoint() float64 {
	nearest := math.NaN()
	if !c.isShifted {
		return nearest
	}
	own, d := c.AtRandom, c.shift
	for _, end := range []float64{own.Lower, own.Upper} {
		z := (end - own.Mean) / own.SD
		square := d.move*d.move - z*z*d.variance
		halfLinear := own.Mean*d.move - z*z*d.covariance
		constant := own.Mean*own.Mean - z*z*own.SD*own.SD
		for _, delta := range roots(square, halfLinear, constant) {
			isEnd := z*(own.Mean+delta*d.move) < 0 && !math.IsInf(delta, 0)
			if isEnd && (math.IsNaN(nearest) || math.Abs(delta) < math.Abs(nearest)) {
				nearest = delta
			}
		}
	}
	return nearest
}

// roots returns those of ax² + 2bx + c, in a form that cancels no digits. They are NaN if they are not real.
func roots(a, b, c float64) [2]float64 {
	q := -(b + math.Copysign(math.Sqrt(b*b-a*c), b))
	return [2]float64{q / a, c / q}
}

// usualDeltas returns round shifts from zero to beyond every tipping point, or a residual sd each way if there is none.
func usualDeltas(comparisons []Comparison) (deltas []float64) {
	const (
		mostSteps = 8
		beyond    = 1.25 // so that a plot shows the interval crossing zero
	)
	var low, high float64
	for _, c := range comparisons {
		if delta := c.TippingPoint(); !math.IsNaN(delta) {
			low = min(low, beyond*delta)
			high = max(high, beyond*delta)
		}
	}
	if low == high {
		high = comparisons[0].residualSD
		low = -high
	}
	step := prediction.RoundStep(high-low, mostSteps)
	for k := int(math.Floor(low / step)); k <= int(math.Ceil(high/step)); k++ {
		deltas = append(deltas, prediction.Tidy(float64(k)*step))
	}
	return deltas
}
