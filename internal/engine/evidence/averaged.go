package evidence

// With many effects a subject, no quadrature gives the likelihood at θ*, and few of a chain's states can reach that point.
// This file takes the optimal bridge of Meng and Wong (1996) between the posterior of θ and a proposal, with an unbiased
// estimate in place of the likelihood. That is exact, since it is the ordinary bridge on a space that also holds the
// estimate's random numbers. On the posterior's side those must be a chain's own latent variables. Drawing them anew at a
// fit's θ misses the tails of the subjects whom their stand-ins fit worst, and lowers the result.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Bridge names that method in a table of terms.
const Bridge = "bridge sampling"

// ByAveraging estimates the marginal likelihood from a tuning whose chains are on a [local.Latent].
func ByAveraging(ctx context.Context, tuning *collapsed.Tuning, s Settings) (fitfile.Evidence, error) {
	const (
		cheaper = 4 // the proposal's draws for each of the posterior's
		enough  = 3 // times the target: an error that is not worth more Hamiltonian moves
	)
	chains := tuning.Chains(s.Seed, random.MainRun)
	proposal, err := refittedProposal(ctx, tuning, chains, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	pairs := pairsNeeded(tuning, s.Seed)
	var ofPosterior, ofProposal []*logWeights
	for k, c := range chains {
		w := weigher{
			estimator: local.NewAveraged(tuning.Route().Density().(*local.Latent)),
			proposal:  proposal,
			pairs:     pairs,
			rng:       random.New(s.Seed, random.ReducedRun, k),
			theta:     make([]float64, tuning.Model().Dim()),
		}
		ofPosterior = append(ofPosterior, &logWeights{next: func() float64 {
			c.Step()
			return w.at(c.State())
		}})
		ofProposal = append(ofProposal, &logWeights{next: w.atProposal})
	}
	if tuning.Hamiltonian() {
		s.Target *= enough
		s.Least /= enough * enough // since the length goes as the target's inverse square
	}
	log, variance, err := bridgeRuns(ctx, ofPosterior, ofProposal, cheaper, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	terms := []fitfile.Term{{Name: "log ∫ f(y | θ) p(θ) dθ", Method: Bridge, Value: log, NSE: math.Sqrt(variance)}}
	for _, correction := range tuning.Route().(corrected).DensityCorrections() {
		terms = append(terms, correction)
		variance += correction.NSE * correction.NSE
	}
	return Total(terms, variance, nil)
}

// refittedProposal learns from the fit's draws. Without those, it advances some chains and learns from theirs.
func refittedProposal(
	ctx context.Context, tuning *collapsed.Tuning, chains []*collapsed.Chain, s Settings,
) (*collapsed.Tuning, error) {
	const perCoordinate = 15 // iterations of each chain, which leave little noise in a covariance
	d := tuning.Model().Dim()
	if s.Fitted != nil {
		return tuning.Refitted(thetasOf(tuning, s.Fitted), d), nil
	}
	var kernels []thetaKernel
	for _, c := range chains {
		kernels = append(kernels, thetaKernel{c})
	}
	pilot := chain.NewRun(kernels, d)
	if err := pilot.Extend(ctx, "Evidence, pilot run", max(s.Least, perCoordinate*d)); err != nil {
		return nil, err
	}
	if _, err := pilot.AwaitArrival(ctx, pilot.Approach); err != nil {
		return nil, err
	}
	return tuning.Refitted(pilot.Draws, d), nil
}

// corrected is a route whose density has errors of its own.
type corrected interface{ DensityCorrections() []fitfile.Term }

// thetasOf turns a fit's chains into θ's.
func thetasOf(tuning *collapsed.Tuning, chains [][]float64) (thetas [][]float64) {
	m := tuning.Model()
	point, theta := m.NewPoint(), make([]float64, m.Dim())
	for _, draws := range chains {
		var own []float64
		for draw := range slices.Chunk(draws, m.Layout.Size) {
			point.Restore(draw)
			point.Theta(theta)
			own = append(own, theta...)
		}
		thetas = append(thetas, own)
	}
	return thetas
}

// thetaKernel is a chain whose draws are θ.
type thetaKernel struct{ *collapsed.Chain }

func (k thetaKernel) Report(theta []float64) { copy(theta, k.State()) }

// pairsNeeded returns how many pairs of draws a subject make the estimate of the likelihood steady enough.
func pairsNeeded(tuning *collapsed.Tuning, seed uint64) int {
	const (
		trials, trialPairs = 24, 2
		wanted             = 0.5 // a variance of its log, which adds little to that of the proposal's misfit
		most               = 32
	)
	estimator, rng := local.NewAveraged(tuning.Route().Density().(*local.Latent)), random.New(seed, random.Integration, 0)
	logs := make([]float64, trials)
	for t := range logs {
		logs[t] = estimator.Log(tuning.Centre(), trialPairs, rng)
	}
	if needed := math.Ceil(trialPairs * stat.Variance(logs, nil) / wanted); needed < most {
		return max(1, int(needed))
	}
	return most
}

// weigher finds the log of the estimate over the proposal.
type weigher struct {
	estimator *local.Averaged
	proposal  *collapsed.Tuning
	pairs     int
	rng       *random.Stream
	theta     []float64 // work space
}

// at takes θ, and then any latent variables.
func (w weigher) at(x []float64) float64 {
	return w.estimator.Log(x, w.pairs, w.rng) - w.proposal.LogProposal(x[:len(w.theta)])
}

func (w weigher) atProposal() float64 {
	if !w.proposal.Propose(w.theta, w.rng) {
		return math.Inf(-1)
	}
	return w.at(w.theta)
}
