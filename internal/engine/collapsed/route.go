package collapsed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Route is a way of taking the random effects out of θ's way: by integrating them out, or by keeping
// them as standardised latent variables. A route never changes. The methods that adapt it return another.
type Route interface {
	// String describes it for a summary.
	String() string
	// Model returns the model whose coordinates θ is in.
	Model() *posterior.Model
	// Start returns a fresh θ from which to look for the mode.
	Start() []float64
	// Climbable returns θ's marginal density, or an approximation to it that implements [Anchored].
	Climbable() target.Climbable
	// Density returns the density that a chain samples. It is not called before Around.
	Density() target.Density
	// LogLikelihood returns log f(y | θ), to within a numerical standard error of about tolerance.
	LogLikelihood(ctx context.Context, theta []float64, tolerance float64, rng *random.Stream) (Likelihood, error)

	// Work returns the costs of its Density, but for an iteration's.
	Work() Work

	// NeedsGradients reports that some latent variables are moved by the No-U-Turn sampler alone,
	// so that the chains must use it from the start.
	NeedsGradients() bool
	// WithGradients returns a route whose Density implements [target.Smooth].
	WithGradients() Route

	// Around returns the cheapest route that is accurate in the bulk of the posterior.
	Around(ctx context.Context, bulk Bulk) Route
	// Recentred returns a route that suits a posterior with the given mean, and whether that is a new one.
	// The function measures how many posterior standard deviations a θ lies from the mean.
	Recentred(mean []float64, distance func(theta []float64) float64) (Route, bool)

	// CanIntegrate reports whether AlongRidges may succeed, and so whether the ridges are worth tracing.
	CanIntegrate() bool
	// AlongRidges returns a route that has no latent variables and is accurate on the ridges too.
	// It reports false if there is none that costs less than the No-U-Turn sampler.
	AlongRidges(ctx context.Context, ridges Ridges) (Route, bool)
	// IsAccurateAt reports whether the density is good enough at a θ far out in a tail.
	IsAccurateAt(far []float64) bool
	// LeastEscape returns the chance with which an independence move must leave such a θ, where there
	// are no latent variables and the proposal does not follow the ridges.
	LeastEscape() float64
}

// Anchored is a climbable density that is accurate only near a θ of the caller's choice.
type Anchored interface {
	// Anchor makes it accurate near θ.
	Anchor(theta []float64)
}

// sharpenable is a route whose climbable density may prove too rough, once [Route.Around] has found an accurate one.
type sharpenable interface {
	// sharpened reports whether it has, and returns a route on which to look for the mode again.
	sharpened(Bulk) (Route, bool)
}

// Likelihood is a value of log f(y | θ), with its numerical standard error and the name of its method.
type Likelihood struct {
	Log, NSE float64
	Method   string
	// Corrections are further terms of Chib's identity, for the errors of other integrals in the likelihood.
	Corrections []fitfile.Term
}

// Bulk describes where most of the posterior lies, before warm-up.
type Bulk struct {
	Mode []float64
	// Climbed came from [Route.Climbable], and is anchored at the mode.
	Climbed target.Climbable
	// Probes are the mode and the points [ProbeSDs] from it along each axis.
	Probes [][]float64
	// Multimodal says that the chains will visit other modes too.
	Multimodal bool
	// Gradients says that the Density must implement [target.Smooth].
	Gradients bool
}

// ProbeSDs is how far from the mode a density must be accurate, in posterior standard deviations.
const ProbeSDs = 3

// Ridges describes the posterior's upper tail in each standard deviation.
type Ridges struct {
	Peak Knot
	// Probes are the peak and the points [ProbeSDs] from it along each axis.
	Probes [][]float64
	// Knots lie on each ridge in turn, from the peak outwards.
	Knots []Knot
}

// Knot is a θ with its log marginal density.
type Knot struct {
	Theta      []float64
	LogDensity float64
}

// workOn returns that of a density without latent variables, which makes one pass over some rows.
func workOn(rows int) Work {
	const (
		overhead = 200 // rows, for the priors and the proposal
		reverse  = 2.5 // a gradient's cost in passes
	)
	return Work{Density: float64(rows + overhead), Gradient: reverse * float64(rows+overhead)}
}
