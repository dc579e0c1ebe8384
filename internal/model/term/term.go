// Package term is the log likelihood of an outcome's rows, as a function of their linear predictors φ.
//
// The engines see a model's rows only through [Rows], so they know nothing of families, curves or residual
// structures. A term starts as independent rows of a family (independent.go), or Gaussian or t rows with a residual
// structure (correlated.go). A second predictor may give their σ (scaled.go, correlated_scaled.go) or their shape
// (shaped.go). Censoring, extra zeros, a predictor that follows the mean, and a curve each wrap another term.
package term

import (
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// Term is a kind of likelihood. It holds no data and no state, so chains share it.
type Term interface {
	Traits() Traits
	// NewRows returns the work space in which one goroutine evaluates it.
	NewRows(*Data) Rows
	// NewMap returns the map from a row's φ to its distribution.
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
	// Direct says that η is the first predictor, whatever the others are.
	Direct bool
	// Shifts says so too, and that nothing else in a row's distribution depends on η.
	Shifts bool
	// Normal, unless nil, says that y − φ is normal with this structure.
	Normal residual.Structure
	// Quadratic says that the log density is so in the first predictor, given the others.
	Quadratic bool
	// QuadraticIn, unless nil, says that it is so in the value of a curve, whose parameters are the first predictors.
	QuadraticIn *curve.Curve
	// LogConcave says that it is so in φ, and HeavyTailed that a row can be left as an outlier.
	LogConcave, HeavyTailed bool
	// FixedConstant says that [Rows.Constant] is the same at every point.
	FixedConstant bool
	// Logit says that the rows are independent binomials whose log odds is φ.
	Logit bool
	// Associated says that the effects reach the rows by way of markers, times coefficients.
	Associated bool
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

// Map takes a row's φ to its distribution, on its own and before any censoring. It serves one goroutine.
type Map interface {
	// Response returns the distribution, which holds until the next call.
	Response(row int, phi []float64, p *parameter.Point) Response
}

// Series predicts a subject's rows, each given those that it has been told of. It takes each row's own distribution.
type Series interface {
	// Reset turns to a new subject at a point.
	Reset(*parameter.Point)
	// Observe tells of a row's response.
	Observe(d *Data, row int, y float64, own Response)
	// Next returns a row's distribution, which holds until the next call.
	Next(d *Data, row int, own Response) Response
}

// Response is the distribution of one row.
type Response struct {
	Family likelihood.Family
	N, Eta float64

	sd float64 // under a residual structure, the scale that it applies to
}

// Mean returns that of one trial.
func (r Response) Mean() float64 { return likelihood.MeanAt(r.Family, r.N, r.Eta) }
