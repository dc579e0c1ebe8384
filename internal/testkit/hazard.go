package testkit

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Baseline is a hazard, given by its log up to some end and constant after it. It is integrated by adaptive
// quadrature in √t, which knows nothing of a spline's knots.
type Baseline struct {
	log func(t float64) float64
	end float64
	// The panels have these edges in √t, and these cumulative hazards there.
	edges, cumulatives []float64
}

// Gauss's rule on [0, 1].
var gaussPlaces, gaussWeights = func() (places, weights [5]float64) {
	quad.Legendre{}.FixedLocations(places[:], weights[:], 0, 1)
	return places, weights
}()

// NewBaseline divides the time up to the end into panels.
func NewBaseline(log func(t float64) float64, end float64) *Baseline {
	b := &Baseline{log: log, end: end, edges: []float64{0}, cumulatives: []float64{0}}
	b.divide(0, math.Sqrt(end), b.gauss(0, math.Sqrt(end)), 0)
	return b
}

func (b *Baseline) gauss(from, to float64) (sum float64) {
	for k, place := range gaussPlaces {
		x := from + (to-from)*place
		sum += gaussWeights[k] * 2 * x * math.Exp(b.log(x*x))
	}
	return sum * (to - from)
}

// divide halves a panel until that no longer changes the cumulative hazard at its end.
func (b *Baseline) divide(from, to, whole float64, depth int) {
	const (
		tolerance             = 1e-11
		leastDepth, mostDepth = 2, 16
	)
	middle := (from + to) / 2
	left, right := b.gauss(from, middle), b.gauss(middle, to)
	before := b.cumulatives[len(b.cumulatives)-1]
	if depth < leastDepth || depth < mostDepth && math.Abs(left+right-whole) > tolerance*(before+whole) {
		b.divide(from, middle, left, depth+1)
		b.divide(middle, to, right, depth+1)
		return
	}
	b.edges = append(b.edges, middle, to)
	b.cumulatives = append(b.cumulatives, before+left, before+left+right)
}

// Cumulative returns the integral of the hazard up to a time.
func (b *Baseline) Cumulative(t float64) float64 {
	if t <= 0 {
		return 0
	}
	if t >= b.end {
		return b.cumulatives[len(b.cumulatives)-1] + (t-b.end)*math.Exp(b.log(b.end))
	}
	panel := sort.SearchFloat64s(b.edges, math.Sqrt(t)) - 1
	return b.cumulatives[panel] + b.gauss(b.edges[panel], math.Sqrt(t))
}

// timeOf inverts Cumulative by bisection.
func (b *Baseline) timeOf(cumulative float64) float64 {
	const halvings = 40
	above := sort.SearchFloat64s(b.cumulatives, cumulative)
	if above == len(b.edges) {
		return b.end + (cumulative-b.cumulatives[above-1])*math.Exp(-b.log(b.end))
	}
	low, high := b.edges[max(above-1, 0)], b.edges[above]
	for range halvings {
		if middle := (low + high) / 2; b.Cumulative(middle*middle) < cumulative {
			low = middle
		} else {
			high = middle
		}
	}
	return high * high
}

// EventTime is the distribution of a time whose hazard is exp(Eta) times a baseline. Its methods are like gonum's.
type EventTime struct {
	Baseline *Baseline
	Eta      float64
	Src      *random.Stream
}

func (e EventTime) cumulative(t float64) float64 { return math.Exp(e.Eta) * e.Baseline.Cumulative(t) }

// LogProb returns the log density.
func (e EventTime) LogProb(t float64) float64 {
	return e.Eta + e.Baseline.log(min(t, e.Baseline.end)) - e.cumulative(t)
}

// CDF returns the probability of an event by a time.
func (e EventTime) CDF(t float64) float64 { return -math.Expm1(-e.cumulative(t)) }

// Survival returns that of none.
func (e EventTime) Survival(t float64) float64 { return math.Exp(-e.cumulative(t)) }

// Rand draws a time.
func (e EventTime) Rand() float64 { return e.Baseline.timeOf(e.Src.ExpFloat64() * math.Exp(-e.Eta)) }

// SplineBaseline combines some functions of time, which a family's LogBaseline writes.
func SplineBaseline(functions func(columns []float64, t float64) float64, coefficients []float64, end float64) *Baseline {
	columns := make([]float64, len(coefficients))
	return NewBaseline(func(t float64) float64 {
		log := functions(columns, t)
		for k, c := range coefficients {
			log += c * columns[k]
		}
		return log
	}, end)
}
