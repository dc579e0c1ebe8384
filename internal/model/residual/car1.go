package residual

import (
	"math"
	"sort"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// CAR1 is the continuous-time autoregression, in which residuals Δ apart have the correlation
// exp(−decay·Δ). It is a Markov process, so only the nearest residual on each side tells of another.
type CAR1 struct{}

// Lags implements [Structure].
func (CAR1) Lags() int { return 1 }

// Regress implements [Structure]. The slope is the correlation ρ across the gap, and leaves 1 − ρ².
func (CAR1) Regress(r *Regressions, values []float64) {
	decay, rho := values[0], r.Slopes[0]
	vec.Affine(rho, -decay, r.Gaps[0], 0)
	vec.Exp(rho, rho)
	vec.Fill(r.Variances, 1)
	vec.MulSub(r.Variances, rho, rho)
}

// Back implements [Structure].
func (CAR1) Back(inValues []float64, r *Regressions, in *Adjoint, _ []float64) {
	for k, rho := range r.Slopes[0] {
		inRho := in.Slopes[0][k] - 2*rho/r.Variances[k]*in.LogVariances[k]
		inValues[0] -= r.Gaps[0][k] * rho * inRho
	}
}

// Condition implements [Structure], as a bridge between the two neighbours.
func (CAR1) Condition(values []float64, time float64, times, known []float64) (mean, variance float64) {
	decay := values[0]
	unexplained := func(gap float64) float64 { return -math.Expm1(-2 * decay * gap) }
	next := sort.SearchFloat64s(times, time)
	before, after := Never, Never
	var earlier, later float64
	if next > 0 {
		before = time - times[next-1]
		earlier = known[next-1]
	}
	if next < len(times) {
		after = times[next] - time
		later = known[next]
	}
	whole := unexplained(before + after)
	mean = earlier*math.Exp(-decay*before)*unexplained(after) + later*math.Exp(-decay*after)*unexplained(before)
	return mean / whole, unexplained(before) * unexplained(after) / whole
}
