package likelihood

import (
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Family is the distribution of a row given η.
type Family interface {
	Traits() Traits
	// Log sums the rows' log densities, less the terms that are free of η.
	Log(y, n, eta []float64) float64
	// Constant sums those terms.
	Constant(y, n []float64) float64
	// Derivatives returns a row's first derivative in η, and minus its second.
	Derivatives(y, n, eta float64) (score, curvature float64)
	// Mean returns the mean of one trial, its derivative in η, and its variance when n is one.
	// A few families' means depend on n, so predictions use [MeanAt].
	Mean(eta float64) (mean, slope, variance float64)
	// CDF returns the probabilities of a response below y, and of one up to y, which may be outside the support.
	CDF(y, n, eta float64) (below, upTo float64)
	// Width returns roughly the distance in η over which the CDF at y falls from high to low.
	Width(y, n float64) float64
	// Draw simulates a response.
	Draw(n, eta float64, rng *random.Stream) float64
	// Check says why y is not a possible response, or returns "".
	Check(y, n float64) string
	// Bounds reports whether a row's likelihood vanishes as η falls, and as it rises. A covariate
	// separates the response if no row bounds η in the direction that its coefficient would take it.
	Bounds(y, n float64) (below, above bool)
	// Typical returns a central value of η less the offset, and a unit in which
	// effects on η are of order one. They scale the default priors.
	Typical(y, n, offset []float64) (centre, unit float64)
	// Noise returns the variance of one row on the scale of the link, in units of any σ², given the mean response.
	Noise(mean float64) float64
}

// Traits are the facts about a family that the rest of the library asks for.
type Traits struct {
	Support
	// Binary reports that each row is one trial, with the outcome 0 or 1.
	Binary bool
	// HasSigma reports that it has a scale σ, and that n is 1/σ².
	HasSigma bool
	// Quadratic reports that a row's log density is quadratic in η, so that normal effects integrate out exactly.
	Quadratic bool
	// Convex reports that a row's log density is convex in its tails, so that the row can be left as an outlier.
	Convex bool
	// NotConcave reports that it falls short of being concave in η, but too mildly for that.
	NotConcave bool
	// LogLinear reports that the log of the mean is linear in η, at least where that mean is large.
	// Under t effects such a mean has no average.
	LogLinear bool
	// HasExposure reports that an offset is the log of an exposure, which turns the mean into a rate.
	HasExposure bool
	// AbsorbsRowEffects reports that a random effect for each row cannot be told from the family's own noise.
	AbsorbsRowEffects bool
	// Censorable reports that [LogInterval] gives the probability of an interval.
	Censorable bool
	// Zeros says how a second predictor, logit(zero), adds zeros to the family's [Base].
	Zeros Zeros
	// Ratio says what the exponential of a coefficient is a ratio of, if anything.
	Ratio string

	// Shape names a positive parameter of its own, whose prior the user gives in ShapeSlot.
	Shape     string
	ShapeSlot Slot
	// ShapePrior is its default, a LogNormal or a Gamma with a mode, from which the sampler starts.
	ShapePrior prior.Dist
	// Cuts counts its cut points.
	Cuts int
	// Baseline counts the coefficients of the spline of a [Hazard].
	Baseline int
	// Origin is the log of the time that a Weibull takes as its unit.
	Origin float64

	// Notation is a row's distribution in an equation. It is written as it should read in plain text,
	// with y, η, σ and n for the row's own, · for a product, and any phrase in double quotes.
	Notation string
	// Note is a line "left = right", written likewise, on what the name of the distribution leaves open.
	Note string
	// JointNotation is the distribution of a subject's standardised residuals when they have the
	// matrix R[i]. It is empty if their correlation says all.
	JointNotation string
}

// HasShape reports whether its positive parameter is a shape, which log(shape) may predict.
func (t Traits) HasShape() bool { return t.ShapeSlot == ShapeSlot }

// Zeros is a way of adding zeros to a family.
type Zeros int

// The ways of adding zeros.
const (
	NoZeros  Zeros = iota
	Inflated       // besides the family's own
	Hurdle         // in place of them
)

// Support describes the values that a response takes. The zero value is a continuous one.
type Support struct {
	Discrete bool // it has probabilities, rather than a density
	Bounded  bool // on both sides, so that its mean cannot be heavy-tailed
	OfTrials bool // it counts successes, and the mean of one trial is a probability
	Ordered  bool // it is one of some ordered categories, whose cut points stand in for the intercept
	Censored bool // it is a time to an event, and n is zero if the event was not seen
}

// HasDensity reports whether responses have a density, rather than probabilities.
func (s Support) HasDensity() bool { return !s.Discrete }

// Slot names a field of prior.Set.
type Slot string

// The slots for a family's own positive parameter.
const (
	ShapeSlot Slot = "Shape"
	NuSlot    Slot = "Nu"
)

const (
	// The units of η are near the standard deviations of the latent errors, π/√3 and π/√6.
	logisticUnit = 1.8
	gumbelUnit   = 1.3
	// latentWidth is the [Family.Width] of a family whose CDF is a latent error's: half the narrowest unit.
	latentWidth = 0.5
	// mostExponent keeps exp clear of overflow and of underflow.
	mostExponent = 700
)
