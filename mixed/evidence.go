package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Evidence is an estimate of a model's marginal likelihood.
type Evidence struct {
	// LogML is the natural logarithm of the density, under the model and its
	// priors, of the response column before any transform.
	LogML float64
	// NSE is the numerical standard error of LogML.
	NSE float64
}

// String prints the estimate with its error.
func (e Evidence) String() string {
	s := fmt.Sprintf("log marginal likelihood %.3f ± %s (numerical standard error)", e.LogML, table.Number(e.NSE, 2))
	if e.NSE > largeNSE {
		s += "\nWarning: this error is large, and may itself be understated."
	}
	return s
}

// EvidenceOption changes how [Fit.Evidence] works.
type EvidenceOption func(*fitfile.Request)

// TargetNSE sets the numerical standard error at which to stop. The default is
// 0.015, or 0.05 with [ReducedRuns]. A slow run settles for up to 0.045 in place of
// 0.015, but pursues any other target.
func TargetNSE(nse float64) EvidenceOption { return func(r *fitfile.Request) { r.Target = nse } }

// Ordinate is a way to estimate the posterior ordinate of β in a reduced run.
type Ordinate string

// The ordinates.
const (
	// RaoBlackwell averages β's normal conditional (Chib 1995), in Chib and Carlin's
	// Algorithm 2 or 5. It is for Gaussian, Student t and Bernoulli probit models.
	RaoBlackwell Ordinate = gibbs.RaoBlackwell
	// Kernel smooths the draws of Chib, Greenberg and Winkelmann's sampler, as they
	// do. It is biased, by more than its NSE when β has several coefficients.
	Kernel Ordinate = gibbs.Kernel
	// ChibJeliazkov uses that sampler's move probabilities, and has no such bias.
	ChibJeliazkov Ordinate = gibbs.ChibJeliazkov
)

// ReducedRuns takes the papers' route to the evidence: an importance-sampled
// likelihood, and a posterior ordinate built a block at a time. The other blocks are
// Rao-Blackwellised if their priors are conjugate, and otherwise Chib-Jeliazkov.
func ReducedRuns(ordinate Ordinate) EvidenceOption {
	return func(r *fitfile.Request) { r.Ordinate = cmp.Or(string(ordinate), "none") }
}

// Point is a choice of θ*, the point at which Chib's identity is evaluated.
type Point string

// The points. Reduced runs use the posterior mean unless told otherwise.
const (
	PosteriorMean     Point = "posterior mean"
	MaximumLikelihood Point = "maximum-likelihood estimate"
)

// At chooses θ*.
func At(point Point) EvidenceOption {
	return func(r *fitfile.Request) { r.Point = cmp.Or(string(point), "none") }
}

// Evidence estimates the marginal likelihood by Chib's method. By default it uses
// the one-block ordinate of Chib and Jeliazkov (2001), whichever sampler made the
// fit. If there are several grouping factors whose effects have no closed form, or a subject
// has over two such effects, it uses bridge sampling. It counts every mode of a curve, though the
// draws cover one. The runs grow until the error reaches the target: see [TargetNSE].
// The fit remembers the result, and saves it.
//
// It refuses an improper prior, and a transform of the response that is not one-to-one.
func (f *Fit) Evidence(ctx context.Context, opts ...EvidenceOption) (Evidence, error) {
	identity, err := f.Identity(ctx, opts...)
	return identity.Evidence, err
}

// request applies the options and the defaults.
func (f *Fit) request(opts []EvidenceOption) (fitfile.Request, error) {
	const unset = math.MaxFloat64
	r := fitfile.Request{Target: unset}
	for _, opt := range opts {
		if opt != nil {
			opt(&r)
		}
	}
	target := plan.DefaultTarget
	if r.Ordinate != "" {
		target = 0.05
		r.Point = cmp.Or(r.Point, string(PosteriorMean))
	}
	switch {
	case r.Ordinate != "" && !classic.Covers(f.problem):
		return r, errors.New("ReducedRuns is for the models that the papers' samplers fit by it: " +
			"one linear outcome, with one grouping factor, normal effects, and no shape, cut points or residual structure")
	case r.Point != "" && !plan.CanChooseStar(f.problem.Posterior):
		return r, errors.New("θ* cannot be chosen for a model with several grouping factors or a mixture")
	}
	if r.Target == unset {
		r.Target = target
	}
	if !(r.Target > 0 && r.Target < 1e6) {
		return r, fmt.Errorf("TargetNSE is %g; it must be a positive number, such as 0.01", r.Target)
	}
	return r, nil
}

const largeNSE = advice.LargeNSE
