package likelihood

// This file makes the functions of time that a [Hazard]'s log baseline combines. Saved fits hold their
// coefficients, so neither the knots nor the functions can ever change.

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/smooth"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	// mostKnots is enough for a bathtub or a hump. Each further knot is one more coordinate for the sampler.
	mostKnots = 8
	// closestKnots is the least gap between knots, as a share of their range, and the least range.
	closestKnots = 1e-3
)

// baselineBasis is a natural cubic spline in x = √(t/end), less its constant: a straight line, and then wiggles.
//
// Over the events, every function has mean zero and any two are orthogonal; the line's mean square is one, and the
// wiggles' add to one. The wiggles also have equal penalties ∫f″², with no cross terms (Demmler and Reinsch 1975).
// A proportional hazard's information is about the sum of squares over its events, so the coefficients are nearly
// independent under both the prior and the likelihood.
type baselineBasis struct {
	knots   []float64
	natural *smooth.Basis
	means   []float64  // of the natural functions
	weights *mat.Dense // of the centred natural functions, in each of its own
}

// newBaselineBasis takes the events' x, in order.
func newBaselineBasis(events []float64) (*baselineBasis, error) {
	knots := knotsAt(events)
	if len(knots) < smooth.LeastK { // the events alone cannot scale a line and a bend
		knots = []float64{0, 0.5, 1}
		events = slices.Concat(events, knots)
	}
	natural, err := smooth.Learn(knots, len(knots))
	if err != nil {
		return nil, err
	}
	b := &baselineBasis{knots: knots, natural: natural}
	return b, b.orthogonalise(events)
}

// knotsAt returns quantiles of the distinct events, from the first to the last, with about two events to a knot.
func knotsAt(events []float64) (knots []float64) {
	const rounding = 1e-9 // 0.1 + 0.2 is 0.3
	distinct := slices.CompactFunc(slices.Clone(events), func(a, b float64) bool { return math.Abs(a-b) < rounding })
	last := len(distinct) - 1
	if len(distinct) < smooth.LeastK || distinct[last]-distinct[0] < closestKnots {
		return nil
	}
	gaps := min(mostKnots, max(smooth.LeastK, len(distinct)/2)) - 1
	leastGap := closestKnots * (distinct[last] - distinct[0])
	for j := range gaps + 1 {
		knot := distinct[(j*last+gaps/2)/gaps]
		if j == 0 || knot-knots[len(knots)-1] >= leastGap {
			knots = append(knots, knot)
		}
	}
	return knots
}

func (b *baselineBasis) size() int { return len(b.knots) - 1 }

func (b *baselineBasis) naturalColumns(x []float64) [][]float64 {
	line, wiggles := b.natural.Columns(x)
	return slices.Insert(wiggles, 0, line)
}

// orthogonalise takes the line out of each wiggle, and rotates the wiggles. Neither step alters their penalties.
func (b *baselineBasis) orthogonalise(events []float64) error {
	columns := b.naturalColumns(events)
	for _, column := range columns {
		b.means = append(b.means, vec.Centre(column))
	}
	line, wiggles := columns[0], columns[1:]
	slopes := make([]float64, len(wiggles))
	gram := mat.NewSymDense(len(wiggles), nil)
	for i, wiggle := range wiggles {
		slopes[i] = floats.Dot(wiggle, line) / floats.Dot(line, line)
		floats.AddScaled(wiggle, -slopes[i], line)
		for j := range i + 1 {
			gram.SetSym(i, j, floats.Dot(wiggle, wiggles[j])/float64(len(events)))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(gram, true) {
		return errors.New("the times of the events give no spline for the baseline hazard")
	}
	var rotation mat.Dense
	eigen.VectorsTo(&rotation)

	b.weights = mat.NewDense(len(columns), len(columns), nil)
	b.weights.Set(0, 0, 1/stat.PopStdDev(line, nil))
	scale := 1 / math.Sqrt(gram.Trace())
	for k := 1; k < len(columns); k++ {
		vector := mat.Col(nil, len(wiggles)-k, &rotation) // the broadest wiggle first
		row := b.weights.RawRowView(k)
		row[0] = -floats.Dot(vector, slopes)
		copy(row[1:], vector)
		atFirstKnot := b.columns(b.knots[:1])[k][0] // never zero, so it fixes the sign on every machine
		floats.Scale(math.Copysign(scale, atFirstKnot), row)
	}
	return nil
}

// columns returns each function at some x.
func (b *baselineBasis) columns(x []float64) [][]float64 {
	natural := b.naturalColumns(x)
	for j, column := range natural {
		floats.AddConst(-b.means[j], column)
	}
	columns := vec.Vectors(b.size(), len(x))
	for k, column := range columns {
		vec.Combine(column, b.weights.RawRowView(k), 1, natural)
	}
	return columns
}
