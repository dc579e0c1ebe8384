package papers

import (
	"context"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/papers/chibcarlin"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/greenberg"
	"github.com/gibbous-go/gibbous/internal/papers/reduced"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Sampler is a user's choice of sampler, with the model that it is to run on.
type Sampler struct {
	Choice sampler.Sampler
	Model  *gibbs.Model
	Family family.Family
	Chains int
	Seed   uint64
}

// WarmUp starts a paper's chains, and runs them for so many iterations.
func (s Sampler) WarmUp(ctx context.Context, iterations int) (plan.Chains, error) {
	samplers, method, err := Start(ctx, s.Choice, s.Model, s.Family, s.Chains, s.Seed)
	if err != nil {
		return plan.Chains{}, err
	}
	run := chain.NewRun(samplers, s.Model.Posterior.Layout.Size)
	if err := run.Extend(ctx, "Warming up", iterations); err != nil {
		return plan.Chains{}, err
	}
	warm := Tallies(samplers)
	health := func() plan.Health { return plan.Health{Acceptance: Acceptance(warm, Tallies(samplers))} }
	return plan.Chains{Kernels: run.Kernels, Method: method, Health: health}, nil
}

// Reduction picks the sampler that makes the reduced runs for an ordinate. It leaves θ* to be set.
func (s Sampler) Reduction(asked fitfile.Request, request plan.Request) (reduced.Reduction, error) {
	const leastIterations = 10_000 // between the chains, from which to estimate the error of a Gibbs sampler
	r := reduced.Reduction{
		Settings: request.Settings(leastIterations),
		Model:    s.Model,
		Chains:   s.Chains,
		Laplace:  asked.Laplace,
	}
	conjugate := likelihood.HasSigma(s.Family) || s.Family == family.Bernoulli(family.Probit)
	switch ordinate := asked.Ordinate; {
	case ordinate == gibbs.RaoBlackwell && conjugate:
		r.Start = func(state *gibbs.State) gibbs.Reducible { return chibcarlin.New(state, chibcarlin.Blocked(s.Model)) }
	case (ordinate == gibbs.Kernel || ordinate == gibbs.ChibJeliazkov) && isCount(s.Family):
		own, ok := s.Choice.(sampler.ChibGreenbergWinkelmann)
		if !ok {
			own.Method = 4 // accept-reject, which mixes best
		}
		settings := Greenberg(own, s.Model)
		settings.Kernel = ordinate == gibbs.Kernel
		r.Start = func(state *gibbs.State) gibbs.Reducible { return greenberg.New(state, settings) }
	default:
		return r, fmt.Errorf("the ordinate %q does not suit the family %v; "+
			"RaoBlackwell is for Gaussian, StudentT and Bernoulli(probit), "+
			"and Kernel and ChibJeliazkov are for Poisson, Bernoulli and Binomial", ordinate, s.Family)
	}
	return r, nil
}
