// Package residual describes how a subject's residuals y − η are scaled and correlated.
//
// A [Structure] gives the correlation as a chain of regressions: each standardised residual on the
// subject's earlier ones (Pourahmadi 1999). That is all that the rest of the library needs to know of it.
// A [Whitener] turns the regressions into independent innovations, a log determinant and a gradient,
// whichever engine lays the rows out.
package residual

import "github.com/gibbous-go/gibbous/internal/language/design"

// Of returns the structure that a design describes, for subjects of up to so many rows.
func Of(serial *design.Serial, _ int) Structure {
	if serial == nil {
		return Independent{}
	}
	return CAR1{}
}

// Structure is a correlation among a subject's residuals. Its values are those of a point's Serial.
type Structure interface {
	// Lags returns on how many earlier rows a residual is regressed.
	Lags() int
	// Regress sets the slopes and variances of some rows.
	Regress(r *Regressions, values []float64)
	// Back adds to inValues the gradient that reaches the values by way of the regressions.
	Back(inValues []float64, r *Regressions, in *Adjoint, values []float64)
	// Condition gives the mean and variance of the standardised residual at one time, given
	// those at some others, which are in rising order.
	Condition(values []float64, time float64, times, known []float64) (mean, variance float64)
}

// Regressions has one for each row of a [Sequence]: its standardised residual on those before it.
type Regressions struct {
	// Gaps is the time since the row so many before, by lag from one. It is [Never] if there is none.
	Gaps [][]float64
	// Slopes is by lag too, and Variances is what the regression leaves.
	Slopes    [][]float64
	Variances []float64
}

// Never is the gap before a subject's first row. Unlike infinity, it gives zero when multiplied by zero.
const Never = 1e300

// Adjoint is the gradient of a log likelihood in some [Regressions].
type Adjoint struct {
	Slopes       [][]float64
	LogVariances []float64
}

// Independent is no correlation.
type Independent struct{}

// Lags implements [Structure].
func (Independent) Lags() int { return 0 }

// Regress implements [Structure]. The variances are one already.
func (Independent) Regress(*Regressions, []float64) {}

// Back implements [Structure].
func (Independent) Back([]float64, *Regressions, *Adjoint, []float64) {}

// Condition implements [Structure].
func (Independent) Condition([]float64, float64, []float64, []float64) (mean, variance float64) {
	return 0, 1
}
