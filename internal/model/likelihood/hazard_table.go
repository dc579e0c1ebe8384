package likelihood

// This file integrates a [Hazard]'s baseline. In each cell, the baseline is replaced by the polynomial through its
// values at the nodes, whose integral up to any time is another polynomial. Over a whole cell that is Gauss's rule.

import (
	"math"
	"sort"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// integralTerms counts the coefficients of a cumulative hazard in a cell: dt/du and the integral each add a power.
const integralTerms = cellNodes + 2

// integral is a polynomial in a cell's u, from its constant up.
type integral [integralTerms]float64

// baselineTable is the baseline at one value of its coefficients.
type baselineTable struct {
	*baselineGrid
	logHazard  []float64  // by cell and power of u
	hazard     []float64  // by cell and node
	cumulative []integral // by cell
}

func newBaselineTable(g *baselineGrid) baselineTable {
	cells := len(g.cells)
	return baselineTable{g, linalg.Zeros(cubicTerms * cells), linalg.Zeros(cellNodes * cells), make([]integral, cells)}
}

// reciprocals holds 1/k.
var reciprocals = func() (r integral) {
	for k := 1; k < len(r); k++ {
		r[k] = 1 / float64(k)
	}
	return r
}()

func (b *baselineTable) fill(coefficients []float64) {
	vec.Combine(b.logHazard, coefficients, 1, b.cubics)
	vec.Combine(b.hazard, coefficients, 1, b.atNodes)
	vec.Exp(b.hazard, b.hazard)
	total := 0.0
	for c := range b.cells {
		atNodes := (*[cellNodes]float64)(b.hazard[c*cellNodes:])
		atStart, slope := b.pace(c)
		sum := &b.cumulative[c]
		*sum = integral{total}
		for power := range b.powersIn(c) {
			coefficient := interpolate(power, atNodes)
			sum[power+1] += coefficient * atStart * reciprocals[power+1]
			sum[power+2] = coefficient * slope * reciprocals[power+2]
		}
		for node, hazard := range atNodes {
			total += nodeWeights[node] * hazard * (atStart + slope*nodePlaces[node])
		}
	}
}

// powersIn returns how many coefficients the baseline has in a cell. Past the end it is constant.
func (b *baselineTable) powersIn(c int) int {
	if c == len(b.cells)-1 {
		return 1
	}
	return cellNodes
}

// interpolate returns one coefficient of the polynomial through a cell's values.
func interpolate(power int, v *[cellNodes]float64) float64 {
	w := (*[cellNodes]float64)(fromNodes[power*cellNodes:])
	return w[0]*v[0] + w[1]*v[1] + w[2]*v[2] + w[3]*v[3] + (w[4]*v[4] + w[5]*v[5] + w[6]*v[6] + w[7]*v[7])
}

// at is never below its value at zero, where the polynomial through a wild baseline could dip.
func (a *integral) at(u float64) float64 {
	square := u * u
	odd := a[1] + square*(a[3]+square*(a[5]+square*(a[7]+square*a[9])))
	even := a[2] + square*(a[4]+square*(a[6]+square*a[8]))
	if rise := u * (odd + u*even); !(rise < 0) {
		return a[0] + rise
	}
	return a[0]
}

// cumulativeAt returns the integral of the baseline up to a finite time that is not negative.
func (b *baselineTable) cumulativeAt(t float64) float64 {
	c, u := b.locate(t)
	return b.cumulative[c].at(u)
}

func (b *baselineTable) logAt(t float64) float64 {
	c, u := b.locate(t)
	return cubicAt(b.logHazard, c, u)
}

// lastHazard returns the baseline from the end on.
func (b *baselineTable) lastHazard() float64 { return b.hazard[len(b.hazard)-1] }

// timeOf is the inverse of cumulativeAt. Within a cell it uses Newton's method, and bisects if that leaves the bracket.
func (b *baselineTable) timeOf(cumulative float64) float64 {
	const (
		tolerance = 1e-12
		mostSteps = 100
	)
	last := len(b.cells) - 1
	c := sort.Search(last, func(c int) bool { return b.cumulative[c+1][0] > cumulative })
	left := cumulative - b.cumulative[c][0]
	if c == last {
		return b.end + left/b.lastHazard()
	}
	atStart, slope := b.pace(c)
	low, high := 0.0, 1.0
	u := math.Sqrt(left / (b.cumulative[c+1][0] - b.cumulative[c][0])) // right for a constant hazard in the first cell
	for range mostSteps {
		excess := b.cumulative[c].at(u) - cumulative
		if math.Abs(excess) <= tolerance*cumulative {
			break
		}
		if excess < 0 {
			low = u
		} else {
			high = u
		}
		u -= excess / (math.Exp(cubicAt(b.logHazard, c, u)) * (atStart + slope*u))
		if !(low < u && u < high) {
			u = (low + high) / 2
		}
	}
	return b.time(c, u)
}

// tableAdjoint is the gradient of some sum in the coefficients of a table's integrals.
type tableAdjoint [mostCells]integral

// add notes that the sum holds a multiple of the cumulative hazard at a time.
func (a *tableAdjoint) add(g *baselineGrid, t, multiple float64) {
	c, u := g.locate(t)
	for power := range a[c] {
		a[c][power] += multiple
		multiple *= u
	}
}

// back runs fill in reverse, and adds the gradient in the spline's coefficients.
func (b *baselineTable) back(inCoefficients []float64, a *tableAdjoint) {
	var inLogs [mostCells * cellNodes]float64
	inTotal := 0.0
	for c := len(b.cells) - 1; c >= 0; c-- {
		atStart, slope := b.pace(c)
		inNodes := (*[cellNodes]float64)(inLogs[c*cellNodes:])
		for power := range b.powersIn(c) {
			inCoefficient := a[c][power+1]*atStart*reciprocals[power+1] + a[c][power+2]*slope*reciprocals[power+2]
			for node, weight := range (*[cellNodes]float64)(fromNodes[power*cellNodes:]) {
				inNodes[node] += inCoefficient * weight
			}
		}
		for node := range inNodes {
			inNodes[node] += inTotal * nodeWeights[node] * (atStart + slope*nodePlaces[node])
			inNodes[node] *= b.hazard[c*cellNodes+node]
		}
		inTotal += a[c][0]
	}
	for k, atNodes := range b.atNodes {
		inCoefficients[k] += vec.Dot(atNodes, inLogs[:len(atNodes)])
	}
}
