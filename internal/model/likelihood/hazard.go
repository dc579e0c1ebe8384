package likelihood

import (
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Hazard is a time whose log hazard is η + f(√t), with n = 1 unless it is censored. f is a [baselineBasis], whose
// coefficients are the family's own values, and is constant past the end of the follow-up.
//
// Unlike other families, a bound one does not follow its values as they change, but needs [Hazard.Refresh].
type Hazard struct {
	// SD is that of the wiggles' coefficients under their prior. It is only kept here, beside them.
	SD float64

	coefficients []float64
	table        baselineTable
	moments      atomic.Pointer[momentRule] // made when first needed, by any goroutine
}

func init() {
	build := func(_ family.Family, y []float64, _ bool) (Family, error) {
		return newHazard(&design.Response{Values: y})
	}
	register(family.Hazard(), definition{build: build, takesEvents: true, placeholder: []float64{1, 2}})
}

// newHazard returns one whose baseline is flat. It passes over any time that [Hazard.Check] will refuse.
func newHazard(y *design.Response) (Family, error) {
	times, isEvent := followUp(y)
	end := 0.0
	for _, t := range slices.Concat(times, y.Upper) {
		if isTime(t) {
			end = max(end, t)
		}
	}
	if end == 0 {
		end = 1
	}
	var events []float64
	for j, t := range times {
		if isEvent[j] == 1 {
			events = append(events, math.Sqrt(t/end))
		}
	}
	slices.Sort(events)
	basis, err := newBaselineBasis(events)
	if err != nil {
		return nil, err
	}
	return hazardOn(newBaselineGrid(basis, end), make([]float64, basis.size())), nil
}

func isTime(t float64) bool { return t > 0 && t <= math.MaxFloat64 }

// followUp returns the possible times, each with 1 if it ended in an event. One in an interval is put at the middle.
func followUp(y *design.Response) (times, isEvent []float64) {
	for row, t := range y.Values {
		event := 1.0
		switch {
		case y.Events != nil && y.Events[row] == 0, y.HasLimits(row) && math.IsInf(y.Upper[row], 1):
			event = 0
		case y.HasLimits(row):
			t = (max(y.Lower[row], 0) + y.Upper[row]) / 2
		}
		if isTime(t) {
			times = append(times, t)
			isEvent = append(isEvent, event)
		}
	}
	return times, isEvent
}

func hazardOn(grid *baselineGrid, coefficients []float64) *Hazard {
	f := &Hazard{coefficients: coefficients, table: newBaselineTable(grid)}
	f.Refresh()
	return f
}

func (*Hazard) withCensoring(y *design.Response) (Family, error) { return newHazard(y) }

func (f *Hazard) bind(values []float64) Family { return hazardOn(f.table.baselineGrid, values) }

// Refresh integrates the baseline at the values to which the family is bound.
func (f *Hazard) Refresh() {
	f.table.fill(f.coefficients)
	f.moments.Store(nil)
}

// Traits implements [Family].
func (f *Hazard) Traits() Traits {
	return Traits{
		Support:    Support{Censored: true},
		LogLinear:  true,
		Censorable: true,
		Ratio:      "Hazard",
		Baseline:   len(f.coefficients),
		Notation:   `"a time to an event"`,
		Note:       "hazard(t) = exp(η + baseline(t))",
	}
}

// LogBaseline implements [Proportional].
func (f *Hazard) LogBaseline(columns []float64, t float64) (offset float64) {
	c, u := f.table.locate(min(t, f.table.end))
	for k, cubics := range f.table.cubics {
		columns[k] = cubicAt(cubics, c, u)
	}
	return 0
}

// Level implements [Proportional].
func (*Hazard) Level() (log, slope float64) { return 0, 0 }

func (f *Hazard) cumulative(y, eta float64) float64 {
	switch {
	case y <= 0:
		return 0
	case math.IsInf(y, 1):
		return y
	}
	return math.Exp(eta) * f.table.cumulativeAt(y)
}

// cumulatives sets dst to the rows' cumulative hazards.
func (f *Hazard) cumulatives(dst, y, eta []float64) {
	vec.Exp(dst, eta)
	for j := range dst {
		dst[j] *= f.table.cumulativeAt(y[j])
	}
}

// Log implements [Family].
func (f *Hazard) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		sum += n[j]*e - f.cumulative(y[j], e)
	}
	return sum
}

func (f *Hazard) each(dst, work, y, n, eta []float64) {
	f.cumulatives(work[:len(dst)], y, eta)
	vec.Mul(dst, n, eta)
	vec.Sub(dst, dst, work)
}

func (f *Hazard) scores(dst, _, y, n, eta []float64) {
	f.cumulatives(dst, y, eta)
	vec.Sub(dst, n, dst)
}

func (*Hazard) takesAllRows() {}

func (f *Hazard) addOwnGradient(inOwn, y, _, eta, weights []float64) {
	var adjoint tableAdjoint
	var scratch batch
	for first := 0; first < len(eta); first += batchRows {
		end := min(first+batchRows, len(eta))
		rates := scratch[:end-first]
		vec.Exp(rates, eta[first:end])
		for j, weight := range weightsOf(weights, first, end) {
			if weight != 0 {
				adjoint.add(f.table.baselineGrid, y[first+j], -weight*rates[j])
			}
		}
	}
	f.table.back(inOwn, &adjoint)
}

// Constant sums the log baseline over the events.
func (f *Hazard) Constant(y, n []float64) (sum float64) {
	for j, t := range y {
		if n[j] == 1 {
			sum += f.table.logAt(t)
		}
	}
	return sum
}

func (f *Hazard) addConstantGradient(inOwn, y, n []float64) {
	var inCubics [mostCells * cubicTerms]float64
	for j, t := range y {
		if n[j] != 1 {
			continue
		}
		c, u := f.table.locate(t)
		power := 1.0
		for k := range cubicTerms {
			inCubics[c*cubicTerms+k] += power
			power *= u
		}
	}
	for k, cubics := range f.table.cubics {
		inOwn[k] += vec.Dot(cubics, inCubics[:len(cubics)])
	}
}

// Derivatives implements [Family].
func (f *Hazard) Derivatives(y, n, eta float64) (score, curvature float64) {
	cumulative := f.cumulative(y, eta)
	return n - cumulative, cumulative
}

// CDF takes a censored time to cover all that follows it.
func (f *Hazard) CDF(y, n, eta float64) (below, upTo float64) {
	below = -math.Expm1(-f.cumulative(y, eta))
	return below, max(below, 1-n)
}

// Draw implements [Family].
func (f *Hazard) Draw(_, eta float64, rng *random.Stream) float64 {
	return f.table.timeOf(rng.ExpFloat64() * math.Exp(-eta))
}

// exponential is the family at a flat baseline. What does not depend on the baseline is the same for both.
var exponential = weibull{shape: []float64{1}}

// Check implements [Family].
func (*Hazard) Check(y, n float64) string { return exponential.Check(y, n) }

// Width implements [Family].
func (*Hazard) Width(y, n float64) float64 { return exponential.Width(y, n) }

// Bounds implements [Family].
func (*Hazard) Bounds(y, n float64) (below, above bool) { return exponential.Bounds(y, n) }

// Typical implements [Family].
func (*Hazard) Typical(y, n, offset []float64) (centre, unit float64) {
	return exponential.Typical(y, n, offset)
}

// Noise implements [Family].
func (*Hazard) Noise(mean float64) float64 { return exponential.Noise(mean) }

func (*Hazard) pilot([]float64, float64) Family { return exponential }

func (*Hazard) ownShape() float64 { return 0 }

func (f *Hazard) row(y, n, eta, _ float64) Slopes {
	cumulative := f.cumulative(y, eta)
	return Slopes{Log: n*(eta+f.table.logAt(y)) - cumulative, InEta: n - cumulative, Curvature: cumulative}
}

func (*Hazard) limits() (low, high float64) { return exponential.limits() }

// tail uses that the cumulative baseline at the event is exponential.
func (f *Hazard) tail(y, n, eta, _ float64, s side) Slopes {
	tail := exponential.tail(f.table.cumulativeAt(y), n, eta, 1, s)
	tail.InLogShape = 0
	return tail
}

// addIntervalGradient differentiates log(e^−A − e^−B), where A and B are the cumulative hazards at the ends.
func (f *Hazard) addIntervalGradient(inOwn []float64, rows iter.Seq[Interval]) {
	var adjoint tableAdjoint
	for row := range rows {
		if row.Weight == 0 {
			continue
		}
		rate := row.Weight * math.Exp(row.Eta)
		inUpper := 1 / math.Expm1(f.cumulative(row.Upper, row.Eta)-f.cumulative(row.Lower, row.Eta))
		if row.Lower > 0 {
			adjoint.add(f.table.baselineGrid, row.Lower, -rate*(1+inUpper))
		}
		if inUpper != 0 {
			adjoint.add(f.table.baselineGrid, row.Upper, rate*inUpper)
		}
	}
	f.table.back(inOwn, &adjoint)
}
