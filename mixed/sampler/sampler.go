package sampler

import (
	"fmt"
)

// Sampler is one of the types of this package. Nil means [Default].
type Sampler interface {
	fmt.Stringer
	sampler()
}

// Default draws all the parameters in one block, with the random effects
// integrated out or standardised, and tunes itself.
type Default struct {
	// Hamiltonian adds a move of the No-U-Turn sampler to every iteration, even if
	// warm-up finds no need for it.
	Hamiltonian bool
}

// ChibCarlin is an algorithm of Chib and Carlin (1999). Algorithms 1 to 3 are for
// Gaussian and Student t errors with fixed nu, and 4 to 7 for a Bernoulli response with a probit link.
type ChibCarlin struct {
	// Algorithm is from 1 to 7.
	Algorithm int
	// Centered gives the effects the mean A_i β, taking in every coefficient whose
	// column is a random effect's times covariates that are constant within a
	// subject. Only Algorithms 1 and 4 condition on the effects, so only they change.
	Centered bool

	// Pilot is the length of the run that fits the proposal of Algorithms 3, 6 and 7. Zero is 5,000.
	Pilot int
	// Scale and DF are that multivariate t's τ and ν. Zero is 1 and 8.
	Scale, DF float64
	// Sweeps repeats the steps that stand in for an exact draw: the pass through each
	// subject's latent normals in Algorithms 5 and 6, and Algorithm 6's move of D. Zero is 1.
	Sweeps int
	// Replicates is the number of Algorithm 7's GHK draws for each subject. Zero
	// is the fewest that bring the noise of the log likelihood below 0.7.
	Replicates int
}

// ChibGreenbergWinkelmann is the sampler of Chib, Greenberg and Winkelmann (1998),
// for Poisson, Bernoulli and binomial responses.
type ChibGreenbergWinkelmann struct {
	// Method updates the random effects: 1 by a random walk, 2 by a tailored t, 3 by
	// a mixture of those, and 4 by accept-reject under the tailored t.
	Method int
	// Uncentered asks for their β form, in which the effects have mean zero. In the
	// default (β, η) form, coefficients that are also random are the effects' mean.
	Uncentered bool

	// WalkScale and TailoredScale are √τ₁ and √τ₂. Zero is 0.7 and 1.5.
	WalkScale, TailoredScale float64
	// BetaScale is √τ_β. Zero is 2.4/√k for k coefficients, but at most 1.5.
	BetaScale float64
	// DF is ν. Zero is 15.
	DF float64
	// Every makes Method 3 tailor one iteration in so many. Zero is 5.
	Every int
	// Height is that of Method 4's envelope at the mode, relative to the target. Zero is 0.6.
	Height float64
}

// ZegerKarim is the rejection-sampling Gibbs sampler of Zeger and Karim (1991), made
// exact by a Metropolis step, for Poisson, Bernoulli and binomial responses. It takes
// nested and crossed grouping factors, which the other papers' samplers do not.
type ZegerKarim struct {
	// Sweeps is the number of updates of the effects and D for each of β. Zero is 3.
	Sweeps int
	// Inflation is c₂, the factor on the envelope's variance. Zero is 2, or 2^(8/k)
	// in k > 8 dimensions.
	Inflation float64
}

// DamienWakefieldWalker is the auxiliary-variable Gibbs sampler of Damien, Wakefield
// and Walker (1997), for Poisson and Weibull responses, the logit and probit links, and
// the curves bolus and logistic. Its steps shrink as the data grow, so it suits only small data sets.
type DamienWakefieldWalker struct {
	// Thin is the number of iterations for each draw, in warm-up too. Zero is 2,000
	// divided by the number of rows, kept between 1 and 100.
	Thin int
}

func (Default) sampler()                 {}
func (ChibCarlin) sampler()              {}
func (ChibGreenbergWinkelmann) sampler() {}
func (ZegerKarim) sampler()              {}
func (DamienWakefieldWalker) sampler()   {}

// String names the sampler in tables.
func (Default) String() string { return "default" }

// String names the sampler in tables.
func (s ChibCarlin) String() string {
	if s.Centered {
		return fmt.Sprintf("Algorithm %d, centred", s.Algorithm)
	}
	if s.Sweeps > 1 {
		return fmt.Sprintf("Algorithm %d, %d sweeps", s.Algorithm, s.Sweeps)
	}
	return fmt.Sprintf("Algorithm %d", s.Algorithm)
}

// String names the sampler in tables.
func (s ChibGreenbergWinkelmann) String() string {
	if s.Uncentered {
		return fmt.Sprintf("Method %d, β form", s.Method)
	}
	return fmt.Sprintf("Method %d", s.Method)
}

// String names the sampler in tables.
func (ZegerKarim) String() string { return "Zeger-Karim" }

// String names the sampler in tables.
func (DamienWakefieldWalker) String() string { return "Damien-Wakefield-Walker" }
