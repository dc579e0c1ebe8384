// Package residual describes how a subject's residuals y − η are scaled and correlated.
//
// A [Structure] gives the correlation as a chain of regressions: each standardised residual on the
// subject's earlier ones (Pourahmadi 1999). A [Whitener] turns the regressions into independent innovations,
// a log determinant and a gradient, whichever engine lays the rows out. A [History] predicts one residual
// from others. That is all that the rest of the library needs to know of a structure.
package residual

import "github.com/gibbous-go/gibbous/internal/language/design"

// Of returns the structure that a design describes, for subjects of up to so many rows.
func Of(serial *design.Serial, longest int) Structure {
	switch {
	case serial == nil:
		return Independent{}
	case serial.Kind == design.CAR1 && serial.Nugget:
		return Nugget{Longest: longest}
	case serial.Kind == design.CAR1:
		return CAR1{}
	}
	visits := Visits{Count: len(serial.Visits)}
	if serial.Kind == design.AR1 || serial.Kind == design.Antedependence {
		return Markov{visits}
	}
	return visits
}

// Structure is a correlation among a subject's residuals. Its values are those of a point's Serial.
type Structure interface {
	// Lags returns with how many earlier rows the inverse of the covariance couples each row.
	Lags() int
	// addedVariance returns what it adds to the square of each row's scale.
	addedVariance(values []float64) float64
	// newRegressor returns its part of a [Whitener], and newMemory its part of a [History].
	newRegressor() regressor
	newMemory() memory
}

// regressor works out a structure's regressions for some rows.
type regressor interface {
	// shape returns on how many earlier rows each is regressed, and whether on the last innovation too.
	shape() (lags int, carries bool)
	// load turns to some rows, given their times by place.
	load(rows *Sequence, times []float64)
	// regress sets the regressions at some values, given one over each place's scale.
	regress(r *regressions, values, inverseScales []float64)
	// back follows regress. It adds the gradient that passes through the regressions to inValues and to in.logScales.
	back(inValues []float64, r *regressions, in *adjoint, values []float64)
}

// regressions has one for each row of a [Sequence]. With u for the standardised residuals, row t has the innovation
//
//	e[t] = u[t] − Σ slopes[k][t]·u[t−1−k] + carry[t]·e[t−1].
type regressions struct {
	slopes    [][]float64
	carry     []float64 // nil unless the regressor carries
	variances []float64 // of the innovations
}

// adjoint is the gradient of a log likelihood in some regressions, and in the log of each place's scale.
type adjoint struct {
	slopes                  [][]float64
	carry                   []float64
	logVariances, logScales []float64
}

// pureCorrelation is for a structure that leaves each row's variance as it is.
type pureCorrelation struct{}

func (pureCorrelation) addedVariance([]float64) float64 { return 0 }

// Independent is no correlation.
type Independent struct{ pureCorrelation }

// Lags implements [Structure].
func (Independent) Lags() int { return 0 }

func (s Independent) newRegressor() regressor { return s }

func (Independent) newMemory() memory {
	return &neighbours{bridge: func([]float64, float64, neighbour, neighbour) (mean, variance float64) { return 0, 1 }}
}

func (Independent) shape() (lags int, carries bool)                   { return 0, false }
func (Independent) load(*Sequence, []float64)                         {}
func (Independent) regress(*regressions, []float64, []float64)        {}
func (Independent) back([]float64, *regressions, *adjoint, []float64) {}
