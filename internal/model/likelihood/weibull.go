package likelihood

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// weibull is a time with the cumulative hazard exp(η)(y/unit)^shape, and n = 1 unless it is
// censored. With the unit near the times, the intercept hardly depends on the shape.
type weibull struct {
	origin float64 // the log of the unit
	shape  []float64
}

func init() {
	register(family.Weibull(), definition{build: newWeibull, takesEvents: true, placeholder: []float64{1, 2}})
}

func newWeibull(_ family.Family, y []float64, hasLevel bool) (Family, error) {
	var f weibull
	times := slices.DeleteFunc(slices.Clone(y), func(t float64) bool { return t <= 0 }) // an interval may start at zero
	if hasLevel && len(times) > 0 {
		f.origin = math.Log(stat.GeometricMean(times, nil))
	}
	return f, nil
}

func (f weibull) bind(values []float64) Family { return weibull{f.origin, values} }

func (f weibull) Traits() Traits {
	return Traits{
		Support:    Support{Censored: true},
		LogLinear:  true,
		Censorable: true,
		Ratio:      "Hazard",
		Shape:      "shape",
		ShapeSlot:  ShapeSlot,
		ShapePrior: prior.LogNormal(0, 1),
		Origin:     f.origin,
		Notation:   "Weibull(shape, exp(η))",
		Note:       "hazard(t) = shape·t^(shape − 1)·exp(η)",
	}
}

func (f weibull) cumulative(y, eta float64) float64 {
	return math.Exp(eta + f.shape[0]*(math.Log(y)-f.origin))
}

func (f weibull) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		sum += n[j]*e - f.cumulative(y[j], e)
	}
	return sum
}

func (f weibull) each(dst, work, y, n, eta []float64) {
	vec.Log(work, y)
	f.cumulatives(work, work, eta)
	vec.Mul(dst, n, eta)
	vec.Sub(dst, dst, work)
}

// cumulatives sets dst to the rows' cumulative hazards.
func (f weibull) cumulatives(dst, logTimes, eta []float64) {
	vec.Affine(dst, f.shape[0], logTimes, -f.shape[0]*f.origin)
	vec.Add(dst, dst, eta)
	vec.Exp(dst, dst)
}

func (f weibull) scores(dst, _, y, n, eta []float64) {
	vec.Log(dst, y)
	f.cumulatives(dst, dst, eta)
	vec.Sub(dst, n, dst)
}

// addOwnGradient sums −log(y/unit) times the cumulative hazard.
func (f weibull) addOwnGradient(inOwn, y, _, eta, weights []float64) {
	var first, second batch
	logTimes := first[:len(eta)]
	terms := second[:len(eta)]
	vec.Log(logTimes, y)
	f.cumulatives(terms, logTimes, eta)
	vec.Affine(logTimes, 1, logTimes, -f.origin)
	vec.Mul(terms, terms, logTimes)
	inOwn[0] -= weightedSum(weights, terms)
}

// eventTimes returns the number of events, and the sum of the logs of their times.
func eventTimes(y, n []float64) (events, logTimes float64) {
	var times linalg.Product
	for j, t := range y {
		if n[j] == 1 {
			times.Times(t)
			events++
		}
	}
	return events, times.Log()
}

func (f weibull) Constant(y, n []float64) float64 {
	events, logTimes := eventTimes(y, n)
	return events*(math.Log(f.shape[0])-f.shape[0]*f.origin) + (f.shape[0]-1)*logTimes
}

func (f weibull) addConstantGradient(inOwn, y, n []float64) {
	events, logTimes := eventTimes(y, n)
	inOwn[0] += events*(1/f.shape[0]-f.origin) + logTimes
}

func (f weibull) Derivatives(y, n, eta float64) (score, curvature float64) {
	hazard := f.cumulative(y, eta)
	return n - hazard, hazard
}

func (f weibull) Mean(eta float64) (mean, slope, variance float64) {
	shape := f.shape[0]
	logFirst, logSecond := logGamma(1+1/shape), logGamma(1+2/shape) // of the moments at a scale of one
	mean = math.Exp(f.origin - eta/shape + logFirst)
	return mean, -mean / shape, mean * mean * math.Expm1(logSecond-2*logFirst)
}

func (f weibull) averageMean(eta, sd float64) float64 {
	mean, _, _ := f.Mean(eta - sd*sd/(2*f.shape[0]))
	return mean
}

// CDF takes a censored time to cover all that follows it.
func (f weibull) CDF(y, n, eta float64) (below, upTo float64) {
	below = -math.Expm1(-f.cumulative(max(y, 0), eta))
	return below, max(below, 1-n)
}

func (f weibull) Draw(_, eta float64, rng *random.Stream) float64 {
	return math.Exp(f.origin + (math.Log(rng.ExpFloat64())-eta)/f.shape[0])
}

func (weibull) Check(y, n float64) string {
	switch {
	case n != 0 && n != 1:
		return fmt.Sprintf("its event() is 1 for an event or 0 for a censored time, not %g; "+
			"compare, as in event(status == 2)", n)
	case !(y > 0):
		return "a time is above zero" + instead(y, "family.Hurdle(family.Gamma())")
	}
	return ""
}

func (weibull) Width(_, _ float64) float64 { return latentWidth }

// Bounds has a censored time favour any hazard that is low enough.
func (weibull) Bounds(_, n float64) (below, above bool) { return n > 0, true }

// Typical is the log of a constant hazard.
func (f weibull) Typical(y, n, offset []float64) (centre, unit float64) {
	exposures := make([]float64, len(y))
	for j := range y {
		exposures[j] = offset[j] + math.Log(max(y[j], 0)) - f.origin
	}
	return math.Log(floats.Sum(n)+0.5) - floats.LogSumExp(exposures), gumbelUnit
}

func (weibull) Noise(float64) float64 { return math.Pi * math.Pi / 6 }

func (f weibull) ownShape() float64 { return f.shape[0] }

func (f weibull) row(y, n, eta, shape float64) Slopes {
	const information = 1.82 // of an event about log shape: (1 − γ)² + π²/6
	logTime := math.Log(y)
	power := shape * (logTime - f.origin)
	cumulative := math.Exp(eta + power)
	return Slopes{
		Log:            n*(eta+power+math.Log(shape)-logTime) - cumulative,
		InEta:          n - cumulative,
		InLogShape:     n + (n-cumulative)*power,
		Curvature:      cumulative,
		ShapeCurvature: n * information,
	}
}

func (weibull) limits() (low, high float64) { return 0, math.Inf(1) }

// tail uses that an event by a time is a success under the complementary log-log link.
func (f weibull) tail(y, _, eta, shape float64, s side) Slopes {
	power := shape * (math.Log(y) - f.origin)
	hasHappened := 0.0
	if s == lowerTail {
		hasHappened = 1
	}
	tail := cloglog{}.row(hasHappened, 1, eta+power, 0)
	tail.InLogShape = tail.InEta * power
	return tail
}

// LogBaseline uses that the baseline is shape·(t/unit)^shape/t.
func (f weibull) LogBaseline(columns []float64, t float64) (offset float64) {
	logTime := math.Log(t)
	columns[0] = logTime - f.origin
	return -logTime
}

func (f weibull) Level() (log, slope float64) { return math.Log(f.shape[0]), 1 / f.shape[0] }
