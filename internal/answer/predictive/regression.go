package predictive

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// regression predicts a log likelihood at every draw from its values at a few, as a linear function of the
// parameters. That is close to the truth for one unit among many, over the narrow posterior that they leave.
type regression struct {
	known []int // the draws that it is fitted at
	// columns span the parameters and a constant, at every draw. At the known ones they are the basis.
	columns [][]float64
	basis   linalg.Basis
}

// newRegression returns nil if the parameters are too many for it to save much.
func newRegression(draws [][]float64) *regression {
	const (
		knownPerColumn = 4
		leastSaving    = 8
		aliased        = 1e-6 // the length of a residual, for a column of unit variance
	)
	count := knownPerColumn * (len(draws[0]) + 1)
	if count*leastSaving > len(draws) {
		return nil
	}
	r := new(regression)
	for k := range count {
		r.known = append(r.known, k*len(draws)/count)
	}
	r.add(slices.Repeat([]float64{1}, len(draws)), aliased)
	for j := range draws[0] {
		x := vec.Lane(make([]float64, len(draws)), draws, j)
		vec.Centre(x)
		if size := linalg.RMS(x); size > 0 {
			vec.Affine(x, 1/size, x, 0)
			r.add(x, aliased)
		}
	}
	return r
}

// add makes x a column, unless it is aliased with the others.
func (r *regression) add(x []float64, tolerance float64) {
	last := len(r.columns)
	if !r.basis.Add(column.Pick(x, r.known), tolerance) {
		return
	}
	coordinates := r.basis.R[last]
	for j, earlier := range r.columns {
		vec.AddScaled(x, -coordinates[j], earlier)
	}
	vec.Affine(x, 1/coordinates[last], x, 0)
	r.columns = append(r.columns, x)
}

// predict sets dst at every draw, given the known values, and returns their residuals.
func (r *regression) predict(dst, known []float64) (residuals []float64) {
	coordinates, residuals := r.basis.Project(known)
	vec.Combine(dst, coordinates, 1, r.columns)
	return residuals
}

// sd returns the standard deviation that some residuals estimate.
func (r *regression) sd(residuals []float64) float64 {
	return linalg.Norm(residuals) / math.Sqrt(float64(len(residuals)-len(r.columns)))
}
