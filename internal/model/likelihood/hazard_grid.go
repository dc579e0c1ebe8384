package likelihood

// This file cuts a [Hazard]'s follow-up into cells, on each of which its log baseline is one cubic.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	cubicTerms = 4
	// With these, the cumulative hazard is right to six digits, for coefficients of up to several units.
	cellNodes = 8
	steepest  = 0.5
	// mostCells bounds the work space on the stack. Ordinary data need thirty to seventy.
	mostCells = 128
	// gridBins is enough that a bin seldom holds the edge of a cell.
	gridBins = 1024
)

// baselineGrid holds the basis cell by cell, in x = √(t/end). Within a cell, u runs from 0 to 1. The last cell
// is all that follows the end, where the baseline is constant and u has no bound.
type baselineGrid struct {
	end       float64 // of the follow-up
	cells     []gridCell
	firstCell [gridBins + 1]uint8 // that reaches into each of some equal bins of x

	cubics  [][]float64 // by function, and then by cell and power of u
	atNodes [][]float64 // by function, and then by cell and node
}

type gridCell struct{ from, to, width, perWidth float64 }

// The nodes of Gauss and Legendre on a cell, their weights, and the matrix that takes values there to a polynomial.
var (
	nodePlaces, nodeWeights = legendre(cellNodes)
	fromNodes               = interpolator(nodePlaces)
)

func legendre(n int) (places, weights []float64) {
	places = make([]float64, n)
	weights = make([]float64, n)
	quad.Legendre{}.FixedLocations(places, weights, 0, 1)
	return places, weights
}

// interpolator returns the row-major matrix that takes a polynomial's values at some places to its coefficients.
func interpolator(places []float64) []float64 {
	n := len(places)
	powers := mat.NewDense(n, n, nil)
	powers.Apply(func(i, power int, _ float64) float64 { return math.Pow(places[i], float64(power)) }, powers)
	var inverse mat.Dense
	if err := inverse.Inverse(powers); err != nil {
		panic(err) // the places are distinct constants
	}
	return inverse.RawMatrix().Data
}

func newBaselineGrid(basis *baselineBasis, end float64) *baselineGrid {
	g := &baselineGrid{end: end}
	edges := cellEdges(basis)
	for c, from := range edges[:len(edges)-1] {
		width := edges[c+1] - from
		g.cells = append(g.cells, gridCell{from, edges[c+1], width, 1 / width})
	}
	g.cells = append(g.cells, gridCell{1, math.NaN(), 1, 1}) // no x compares as past NaN, even if it is infinite
	c := 0
	for bin := range g.firstCell {
		for float64(bin)/gridBins >= g.cells[c].to {
			c++
		}
		g.firstCell[bin] = uint8(c)
	}
	g.atNodes = basis.columns(g.places(nodePlaces))
	g.fitCubics(basis)
	return g
}

// cellEdges starts from the knots, and halves the steepest cell until none is steep.
func cellEdges(basis *baselineBasis) []float64 {
	edges := slices.Compact(slices.Concat([]float64{0}, basis.knots, []float64{1}))
	var steepness []float64
	for c, from := range edges[:len(edges)-1] {
		steepness = append(steepness, steepnessOf(basis, from, edges[c+1]))
	}
	for len(edges) < mostCells {
		c := floats.MaxIdx(steepness)
		if steepness[c] <= steepest {
			break
		}
		from, to := edges[c], edges[c+1]
		middle := (from + to) / 2
		edges = slices.Insert(edges, c+1, middle)
		steepness = slices.Replace(steepness, c, c+1, steepnessOf(basis, from, middle), steepnessOf(basis, middle, to))
	}
	return edges
}

// steepnessOf returns the largest standard deviation of the spline's slope in u, were its coefficients standard normal.
//
// Outside the knots the spline is straight, so a steep baseline has its mass at one end of that stretch. A cell there
// counts as flat if it is two widths or more from both ends, which bounds the cells however bunched the events are.
func steepnessOf(basis *baselineBasis, from, to float64) (most float64) {
	const steps = 6
	first, last, width := basis.knots[0], basis.knots[len(basis.knots)-1], to-from
	if min(from, first-to) > 1.5*width || min(from-last, 1-to) > 1.5*width { // such distances are whole widths
		return 0
	}
	columns := basis.columns(floats.Span(make([]float64, steps+1), from, to))
	for j := range steps {
		slope := 0.0
		for _, column := range columns {
			slope = math.Hypot(slope, steps*(column[j+1]-column[j]))
		}
		most = max(most, slope)
	}
	return most
}

// places returns the x at some u in each cell, but none past the end.
func (g *baselineGrid) places(within []float64) (x []float64) {
	for _, cell := range g.cells {
		for _, u := range within {
			x = append(x, min(cell.from+cell.width*u, 1))
		}
	}
	return x
}

func (g *baselineGrid) fitCubics(basis *baselineBasis) {
	within := []float64{0, 1.0 / 3, 2.0 / 3, 1}
	toCubic := interpolator(within)
	g.cubics = vec.Vectors(basis.size(), cubicTerms*len(g.cells))
	last := cubicTerms * (len(g.cells) - 1)
	for k, values := range basis.columns(g.places(within)) {
		for at := 0; at < last; at += cubicTerms {
			linalg.MulVec(g.cubics[k][at:at+cubicTerms], toCubic, values[at:at+cubicTerms])
		}
		g.cubics[k][last] = values[last]
	}
}

// locate returns the cell of a time that is not negative, and its place there.
func (g *baselineGrid) locate(t float64) (c int, u float64) {
	x := math.Sqrt(t / g.end)
	c = len(g.cells) - 1
	if x < 1 {
		c = int(g.firstCell[int(x*gridBins)])
	}
	for x >= g.cells[c].to {
		c++
	}
	return c, (x - g.cells[c].from) * g.cells[c].perWidth
}

// time is the inverse of locate.
func (g *baselineGrid) time(c int, u float64) float64 {
	x := g.cells[c].from + g.cells[c].width*u
	return g.end * x * x
}

// pace returns the two coefficients of dt/du in a cell, which is linear in u.
func (g *baselineGrid) pace(c int) (atStart, slope float64) {
	cell := g.cells[c]
	return 2 * g.end * cell.width * cell.from, 2 * g.end * cell.width * cell.width
}

// cubicAt evaluates one cell's cubic, of some that lie end to end.
func cubicAt(cubics []float64, c int, u float64) float64 {
	a := (*[cubicTerms]float64)(cubics[c*cubicTerms:])
	return a[0] + u*(a[1]+u*(a[2]+u*a[3]))
}
