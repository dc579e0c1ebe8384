package parameter

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// normalScore is the coordinate z of a standard deviation that the data can hardly tell from zero.
//
// The posterior of such a one is level at zero and falls as a power, so its log has a long lower tail and its root a
// long upper one. A Lomax distribution, P(sd > x) = (1 + x/unit)^−lomaxPower, has that form, and z is the normal
// score under it. If the data do fix the standard deviation, the map is nearly linear over its posterior.
type normalScore struct{ unit float64 }

// lomaxPower is about the number of coefficients that the data usually inform. Any from 2 to 5 does about as well.
const lomaxPower = 3.0

// newNormalScore puts zero at the median of the posterior under some coefficients' stand-ins.
func newNormalScore(logPrior func(sd float64) float64, coefficients []partial) normalScore {
	const lowest, highest, points = -25, 10, 351 // in log sd
	logSDs := floats.Span(make([]float64, points), lowest, highest)
	weights := make([]float64, points)
	for j, logSD := range logSDs {
		sd := math.Exp(logSD)
		weights[j] = logPrior(sd) + logSD
		for _, c := range coefficients {
			weights[j] += c.logMarginal(sd)
		}
	}
	floats.AddConst(-floats.Max(weights), weights)
	vec.Exp(weights, weights)
	if floats.HasNaN(weights) { // the prior is zero all over the grid
		weights = nil
	}
	median := math.Exp(stat.Quantile(0.5, stat.Empirical, logSDs, weights))
	return normalScore{median / math.Expm1(math.Ln2/lomaxPower)}
}

// logTail returns log(1 − Φ(z)).
func logTail(z float64) float64 { return vec.OneLogNormalCDF(-z) }

// value returns the standard deviation, and the log of its slope in z.
func (s normalScore) value(z float64) (sd, logSlope float64) {
	tail := logTail(z)
	logHazard := distuv.UnitNormal.LogProb(z) - tail
	return s.unit * math.Expm1(-tail/lomaxPower), math.Log(s.unit/lomaxPower) - tail/lomaxPower + logHazard
}

// back returns the derivative in z of that log slope plus a function whose derivative in log sd is given.
func (s normalScore) back(z, inLogSD float64) float64 {
	sd, logSlope := s.value(z)
	hazard := math.Exp(distuv.UnitNormal.LogProb(z) - logTail(z))
	return inLogSD*math.Exp(logSlope)/sd + hazard*(1+1/lomaxPower) - z
}

// coordinate is the inverse of value.
func (s normalScore) coordinate(sd float64) (z float64) {
	tail := -lomaxPower * math.Log1p(sd/s.unit)
	if tail > -math.Ln2 {
		return mathext.NormalQuantile(-math.Expm1(tail))
	}
	return -mathext.NormalQuantile(math.Exp(tail))
}
