// Package smooth is a penalised spline of one variable, written as a mixed model: a straight line, which the
// penalty leaves free, and some wiggles with independent effects of one standard deviation.
//
// A cubic smoothing spline, whose penalty is the integral of f″², is the posterior mean under a Gaussian
// process. The wiggles are that process's leading principal components over the distinct values seen. Like the
// thin-plate regression spline of Wood (2003), this is a low-rank form with no knots to choose.
package smooth

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// A spline's k counts its constant, its line and its wiggles.
const (
	LeastK = unpenalised + 1
	MostK  = 100

	defaultK    = 10 // as in mgcv
	unpenalised = 2  // the constant and the line
)

// Basis is a spline's functions, with their constants learnt.
//
// Over the rows that it was learnt from, each function has mean zero, each wiggle is orthogonal to the line,
// and the wiggles' mean squares add to one. So if their effects have standard deviation s, the curve's expected
// mean square departure from a straight line is s².
type Basis struct {
	mean        float64
	lowest, gap float64 // the least value, and how far the greatest is from it
	wiggles     []spline
}

// Learn makes a basis of k functions for a column of finite numbers. If k is zero it is 10, or as many as the column allows.
func Learn(x []float64, k int) (*Basis, error) {
	if k != 0 && (k < LeastK || k > MostK) {
		return nil, fmt.Errorf("k must be from %d to %d", LeastK, MostK)
	}
	sorted := slices.Sorted(slices.Values(x)) // so that even the rounding is free of the rows' order
	if len(sorted) == 0 || sorted[0] == sorted[len(sorted)-1] {
		return nil, tooFew(min(len(sorted), 1), k)
	}
	b := &Basis{mean: stat.Mean(sorted, nil), lowest: sorted[0], gap: sorted[len(sorted)-1] - sorted[0]}
	if math.IsNaN(b.mean+b.gap) || math.IsInf(b.mean+b.gap, 0) {
		return nil, fmt.Errorf("a smooth needs finite numbers, but these run from %g to %g", sorted[0], sorted[len(sorted)-1])
	}
	places := make([]float64, len(sorted))
	for i, value := range sorted {
		places[i] = b.place(value)
	}
	values := distinct(places)
	if len(values) < max(k, LeastK) {
		return nil, tooFew(len(values), k)
	}
	wanted := min(cmp.Or(k, defaultK), len(values))
	b.wiggles = components(knotsAmong(values, wanted), wanted-unpenalised)
	if found := unpenalised + len(b.wiggles); found < max(k, LeastK) {
		return nil, fmt.Errorf("the values are so bunched that only %d functions of them can be told apart, and this needs %d; "+
			"look for an outlier, take a transformation such as the log, or lower k", found, max(k, LeastK))
	}
	b.standardise(places)
	return b, nil
}

func tooFew(distinct, k int) error {
	has := table.Count(distinct, "distinct value")
	if distinct < LeastK {
		return fmt.Errorf("a smooth needs at least %d distinct values, but this has %s; use the variable as it is", LeastK, has)
	}
	return fmt.Errorf("k = %d needs as many distinct values, but this has %s; lower k, or leave it out", k, has)
}

// place maps the values learnt from to [0, 1], which frees the wiggles of any units.
func (b *Basis) place(x float64) float64 { return (x - b.lowest) / b.gap }

// distinct returns sorted places without repeats.
func distinct(places []float64) []float64 {
	const rounding = 1e-9 // 0.1 + 0.2 is 0.3
	kept := []float64{places[0]}
	for _, place := range places {
		if place-kept[len(kept)-1] > rounding {
			kept = append(kept, place)
		}
	}
	return kept
}

// knotsAmong thins distinct values evenly by rank. The leading components hardly change, and cost the cube of the number.
func knotsAmong(values []float64, k int) []float64 {
	const fewest, perFunction = 100, 3
	count := min(len(values), max(fewest, perFunction*k))
	knots := make([]float64, count)
	for j := range knots {
		knots[j] = values[(j*(len(values)-1)+(count-1)/2)/(count-1)]
	}
	return knots
}

// standardise takes from each wiggle its regression on the rows' places, and then scales them all alike.
// Neither step alters the ratios of their penalties.
func (b *Basis) standardise(places []float64) {
	values := make([]float64, len(places))
	squares := 0.0
	for _, wiggle := range b.wiggles {
		wiggle.fill(values, places)
		wiggle.subtractLine(stat.LinearRegression(places, values, nil, false))
		wiggle.fill(values, places)
		squares += floats.Dot(values, values)
	}
	for _, wiggle := range b.wiggles {
		wiggle.scale(math.Sqrt(float64(len(places)) / squares))
	}
}

// Size returns the number of wiggles, which is k − 2.
func (b *Basis) Size() int { return len(b.wiggles) }

// Columns returns the functions at any values. The line is x less its mean, so its coefficient is a slope in
// x's own units. Beyond the values learnt from, the wiggles go on straight.
func (b *Basis) Columns(x []float64) (line []float64, wiggles [][]float64) {
	line = make([]float64, len(x))
	places := make([]float64, len(x))
	for i, value := range x {
		line[i] = value - b.mean
		places[i] = b.place(value)
	}
	for _, wiggle := range b.wiggles {
		column := make([]float64, len(x))
		wiggle.fill(column, places)
		wiggles = append(wiggles, column)
	}
	return line, wiggles
}
