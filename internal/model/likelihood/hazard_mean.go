package likelihood

// This file has the moments of a [Hazard]'s time: E(T) = ∫S dt and E(T²) = ∫2t·S dt, where S = exp(−e^η·H(t)).

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// momentRule integrates over time at any η. Its panels are short enough on the scale of log H that S is smooth on
// each, wherever it falls. Before the first panel and after the last, the hazard is constant.
type momentRule struct {
	times, weights, cumulatives []float64
	// The first panel starts at this time and cumulative hazard.
	start, atStart float64
}

var panelPlaces, panelWeights = legendre(6)

func newMomentRule(b *baselineTable) *momentRule {
	const (
		mostRatio  = 3    // of H across a panel, which leaves a relative error near 10⁻⁷
		negligible = 1e-9 // of H at the end; only an η some twenty above the usual has its events before that
		mostDepth  = 30   // halvings of a cell, which only overflow reaches
	)
	last := len(b.cells) - 1
	least := negligible * b.cumulative[last][0]
	r := &momentRule{}
	var divide func(c int, from, to float64, depth int)
	divide = func(c int, from, to float64, depth int) {
		low, high := b.cumulative[c].at(from), b.cumulative[c].at(to)
		switch {
		case high <= least && r.times == nil:
			r.start = b.time(c, to)
			r.atStart = high
		case high > mostRatio*low && depth < mostDepth:
			divide(c, from, (from+to)/2, depth+1)
			divide(c, (from+to)/2, to, depth+1)
		default:
			r.addPanel(b, c, from, to)
		}
	}
	for c := range last {
		divide(c, 0, 1, 0)
	}
	return r
}

func (r *momentRule) addPanel(b *baselineTable, c int, from, to float64) {
	atStart, slope := b.pace(c)
	for node, place := range panelPlaces {
		u := from + (to-from)*place
		r.times = append(r.times, b.time(c, u))
		r.weights = append(r.weights, (to-from)*panelWeights[node]*(atStart+slope*u))
		r.cumulatives = append(r.cumulatives, b.cumulative[c].at(u))
	}
}

// moments are those of a time, or some part of their integrals.
type moments struct{ mean, slope, square float64 }

// panels returns their part of the integrals.
func (r *momentRule) panels(rate float64) (m moments) {
	var scratch batch
	for first := 0; first < len(r.times); first += batchRows {
		end := min(first+batchRows, len(r.times))
		terms := scratch[:end-first]
		vec.Affine(terms, -rate, r.cumulatives[first:end], 0)
		vec.Exp(terms, terms)
		vec.Mul(terms, terms, r.weights[first:end])
		m.mean += vec.Sum(terms)
		m.slope -= rate * vec.Dot(terms, r.cumulatives[first:end])
		m.square += 2 * vec.Dot(terms, r.times[first:end])
	}
	return m
}

// addHead adds the part up to a time, by which a constant hazard has added up to some cumulative one.
func (m *moments) addHead(t, cumulative float64) {
	const small = 1e-4        // below it, the series are the more accurate
	share := 1 - cumulative/2 // the mean of S over that time
	moment := 0.5 - cumulative/3
	if cumulative > small {
		share = -math.Expm1(-cumulative) / cumulative
		moment = (share - math.Exp(-cumulative)) / cumulative
	}
	m.mean += t * share
	m.slope -= t * cumulative * moment
	m.square += 2 * t * t * moment
}

// addTail adds the part from a time on, given the cumulative hazard then and the constant hazard after it.
func (m *moments) addTail(t, cumulative, hazard float64) {
	survival := math.Exp(-cumulative)
	if survival == 0 {
		return
	}
	part := survival / hazard
	m.mean += part
	m.slope -= part * (1 + cumulative)
	m.square += 2 * part * (t + 1/hazard)
}

// Mean implements [Family].
func (f *Hazard) Mean(eta float64) (mean, slope, variance float64) {
	b := &f.table
	rule := f.moments.Load()
	if rule == nil {
		rule = newMomentRule(b)
		f.moments.Store(rule)
	}
	rate := math.Exp(min(eta, mostExponent))
	m := rule.panels(rate)
	m.addHead(rule.start, rate*rule.atStart)
	m.addTail(b.end, rate*b.cumulativeAt(b.end), rate*b.lastHazard())
	return m.mean, m.slope, m.square - m.mean*m.mean
}

// averageMean moves the factor e^−η into the normal density, which leaves a bounded function to average.
func (f *Hazard) averageMean(eta, sd float64) float64 {
	if sd == 0 {
		mean, _, _ := f.Mean(eta)
		return mean
	}
	bounded := func(eta float64) float64 {
		eta = max(-mostExponent/2, min(eta, mostExponent/2)) // beyond which it is constant
		mean, _, _ := f.Mean(eta)
		return mean * math.Exp(eta)
	}
	return math.Exp(sd*sd/2-eta) * quadrature.NormalMean(eta-sd*sd, sd, latentWidth, bounded)
}
