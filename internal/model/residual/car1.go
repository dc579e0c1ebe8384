package residual

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// CAR1 is the continuous-time autoregression, in which residuals Δ apart have the correlation
// exp(−decay·Δ). It is a Markov process, so only the nearest residual on each side tells of another.
type CAR1 struct{ pureCorrelation }

// Lags implements [Structure].
func (CAR1) Lags() int { return 1 }

func (CAR1) newRegressor() regressor { return &car1Regressor{} }

func (CAR1) newMemory() memory { return &neighbours{bridge: car1Bridge} }

// never is the gap before a subject's first row. Unlike infinity, it gives zero when multiplied by zero.
const never = 1e300

// gaps has the time since the subject's row before, by place.
type gaps struct{ lengths []float64 }

func (g *gaps) load(rows *Sequence, times []float64) {
	rows.Fit(&g.lengths)
	vec.Fill(g.lengths, never)
	for _, run := range rows.Runs[0] {
		vec.Sub(run.Here(g.lengths), run.Here(times), run.There(times))
	}
}

// correlate sets rho to the correlation across each gap.
func (g *gaps) correlate(rho []float64, decay float64) {
	vec.Affine(rho, -decay, g.lengths, 0)
	vec.Exp(rho, rho)
}

// car1Regressor has for its slope the correlation ρ across the gap, which leaves the variance 1 − ρ².
type car1Regressor struct{ gaps }

func (*car1Regressor) shape() (lags int, carries bool) { return 1, false }

func (c *car1Regressor) regress(r *regressions, values, _ []float64) {
	rho := r.slopes[0]
	c.correlate(rho, values[0])
	vec.Fill(r.variances, 1)
	vec.MulSub(r.variances, rho, rho)
}

func (c *car1Regressor) back(inValues []float64, r *regressions, in *adjoint, _ []float64) {
	for k, rho := range r.slopes[0] {
		inRho := in.slopes[0][k] - 2*rho/r.variances[k]*in.logVariances[k]
		inValues[0] -= c.lengths[k] * rho * inRho
	}
}

func car1Bridge(values []float64, time float64, earlier, later neighbour) (mean, variance float64) {
	decay := values[0]
	unexplained := func(gap float64) float64 { return -math.Expm1(-2 * decay * gap) }
	before, after := time-earlier.time, later.time-time
	whole := unexplained(before + after)
	mean = earlier.residual*math.Exp(-decay*before)*unexplained(after) +
		later.residual*math.Exp(-decay*after)*unexplained(before)
	return mean / whole, unexplained(before) * unexplained(after) / whole
}
