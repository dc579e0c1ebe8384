// Package term is the log likelihood of an outcome's rows, as a function of their linear predictors φ.
//
// The engines see a model's rows only through [Rows], so they know nothing of families, curves or
// residual structures. A term is independent rows of a family (independent.go), or Gaussian or t rows
// with a residual structure (correlated.go), and a curve wraps either (curved.go).
package term

import (
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Data is what a term reads of each of a model's rows.
type Data struct {
	Y, N    []float64 // N is the size that the family takes, unless it has a σ
	Stratum []int     // which σ the row has
	Times   []float64 // of the residual structure
	// Z is a curve's covariates, row-major.
	Z []float64
}

// Covariates returns a row of Z.
func (d *Data) Covariates(row int) []float64 {
	width := len(d.Z) / len(d.Y)
	return d.Z[row*width : (row+1)*width]
}

// AppendKey appends to a key all that a row has but its response and size.
func (d *Data) AppendKey(key []byte, row int) []byte {
	key = linalg.AppendBits(key, float64(d.Stratum[row]), d.Times[row])
	return linalg.AppendBits(key, d.Covariates(row)...)
}

// Size returns the n that the family takes for a row on its own.
func (d *Data) Size(row int, p *parameter.Point) float64 {
	if len(p.Sigmas) == 0 {
		return d.N[row]
	}
	sigma := p.Sigmas[d.Stratum[row]]
	return 1 / (sigma * sigma)
}

// Term is a kind of likelihood. It holds no data and no state, so chains share it.
type Term interface {
	Traits() Traits
	// NewRows returns the work space in which one goroutine evaluates it.
	NewRows(*Data) Rows
	// NewMap returns the map from a row's φ to its family's η.
	NewMap(*Data) Map
	// NewSeries returns the work space in which to predict a subject's rows.
	NewSeries() Series
}

// Traits are the properties of a term that the planner and the engines ask about.
type Traits struct {
	Predictors int // K, the length of φ
	Lags       int // how many of a subject's earlier rows each is coupled with
	// Linear says that η is the one linear predictor.
	Linear bool
	// Normal, unless nil, says that y − φ is normal with this structure.
	Normal residual.Structure
	// LogConcave says that it is so in φ, and HeavyTailed that a row can be left as an outlier.
	LogConcave, HeavyTailed bool
	// FixedConstant says that [Rows.Constant] is the same at every point.
	FixedConstant bool
	// Logit says that the rows are independent binomials whose log odds is φ.
	Logit bool
}

// Rows is a term on some rows, at one point. It takes φ by predictor, and then by place.
type Rows interface {
	// Load turns to some rows, and must be followed by Set.
	Load(*residual.Sequence)
	// Set moves to a point, which it reads until the next.
	Set(*parameter.Point)

	// Each sets dst to the rows' log densities, less the part that is free of φ. Where a subject's rows
	// are coupled, only their sum has a meaning.
	Each(dst []float64, phi [][]float64)
	// Sum returns the sum of those.
	Sum(phi [][]float64) float64
	// Constant returns the part that they leave out.
	Constant() float64

	// Gradient is Each, unless dst is nil, and differentiates the weighted sum: it sets inPhi, and adds to the adjoint.
	// The weights are by place, and equal within a subject; nil is all ones.
	Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint)
	// ConstantGradient adds that of Constant.
	ConstantGradient(*parameter.Adjoint)

	// Tangent sets the stand-in's score and curvature at its φ. The curvature need not be
	// exact, but must be positive semidefinite, and such that Newton's method climbs.
	Tangent(*StandIn)
}

// Map takes a row's φ to its family's η.
type Map interface {
	Eta(row int, phi []float64) float64
	// Average returns the mean of f(η) when φ is normal. It may overwrite the covariance.
	// The function takes its own mean over a normal of some standard deviation around η.
	Average(row int, mean, covariance []float64, f func(eta, sd float64) float64) float64
}

// Series predicts a subject's rows, each given those that it has been told of.
type Series interface {
	// Reset turns to a new subject at a point.
	Reset(*parameter.Point)
	// Observe tells of a row's response.
	Observe(d *Data, row int, y, eta float64)
	// Next returns a row's distribution, which holds until the next call.
	Next(d *Data, row int, eta float64) Response
}

// Response is the distribution of one row.
type Response struct {
	Family likelihood.Family
	N, Eta float64
}
