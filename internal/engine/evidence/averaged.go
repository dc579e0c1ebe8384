package evidence

// With many effects a subject, no quadrature gives the likelihood at θ*, and with Hamiltonian moves a second run of the
// sampler costs as much as the fit. This file needs neither. It takes the optimal bridge of Meng and Wong (1996) between
// the fit's own draws of θ and a proposal, with an unbiased estimate in place of the likelihood. That is exact, since it is
// the ordinary bridge on a space that also holds the estimate's random numbers.

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Bridge names that method in a table of terms.
const Bridge = "bridge sampling"

// ErrUnsettled says that the subjects' stand-ins are too poor for [ByAveraging], as in a small study that leaves θ vague.
var ErrUnsettled = errors.New("the latent variables do not settle to the draws")

// ByAveraging estimates the marginal likelihood from a tuning whose chains are on a [local.Latent].
func ByAveraging(ctx context.Context, tuning *collapsed.Tuning, s Settings) (fitfile.Evidence, error) {
	const (
		enough  = 3 // times the target: an error that is not worth new draws of the posterior
		shorter = 8 // than the longest run, since each of these iterations is worth several
	)
	draws := thetasOf(tuning, s.Fitted)
	fresh := chain.NewRun(thetaKernels(tuning, s.Seed), tuning.Model().Dim())
	extend := func(n int) error {
		if err := fresh.Extend(ctx, "Evidence, main run", n); err != nil {
			return err
		}
		_, err := fresh.AwaitArrival(ctx, fresh.Approach)
		return err
	}
	if draws == nil {
		if err := extend(s.Least); err != nil {
			return fitfile.Evidence{}, err
		}
	}
	for {
		all := joined(draws, fresh.Draws)
		log, variance, err := bridgeHalves(ctx, tuning, all, s)
		length := len(all[0]) / fresh.Size
		if err != nil || variance <= enough*enough*s.Target*s.Target || length >= s.Most/shorter {
			terms := []fitfile.Term{{Name: "log ∫ f(y | θ) p(θ) dθ", Method: Bridge, Value: log, NSE: math.Sqrt(variance)}}
			for _, correction := range tuning.Route().(corrected).DensityCorrections() {
				terms = append(terms, correction)
				variance += correction.NSE * correction.NSE
			}
			if err != nil {
				return fitfile.Evidence{}, err
			}
			return Total(terms, variance, nil)
		}
		if err := extend(length); err != nil {
			return fitfile.Evidence{}, err
		}
	}
}

// corrected is a route whose density has errors of its own.
type corrected interface{ DensityCorrections() []fitfile.Term }

// thetasOf turns a fit's chains into θ's, or returns nil if there are none.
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

// joined puts each of some chains after the same one of others, which may be nil.
func joined(first, second [][]float64) [][]float64 {
	all := slices.Clone(second)
	for c, draws := range first {
		all[c] = slices.Concat(draws, second[c])
	}
	return all
}

// thetaKernel is a chain whose draws are θ.
type thetaKernel struct{ *collapsed.Chain }

func (k thetaKernel) Report(theta []float64) { copy(theta, k.State()) }

func thetaKernels(tuning *collapsed.Tuning, seed uint64) (kernels []thetaKernel) {
	for _, c := range tuning.Chains(seed, random.MainRun) {
		kernels = append(kernels, thetaKernel{c})
	}
	return kernels
}

// bridgeHalves bridges each half of some chains of θ to a proposal that is fitted to the other half, since its own would be biased.
func bridgeHalves(ctx context.Context, tuning *collapsed.Tuning, chains [][]float64, s Settings) (log, variance float64, err error) {
	const mostProposals = 4 // for each draw of the posterior, beyond which its side has nearly all the error
	d := tuning.Model().Dim()
	halves, pairs := halved(chains, d), pairsNeeded(tuning, s.Seed)
	for k, half := range halves {
		length, refitted := len(half[0])/d, tuning.Refitted(halves[1-k], d)
		var ofPosterior, ofProposal []chain.Kernel
		for c, start := range tuning.Chains(s.Seed, random.Pilot) {
			w := newWeigher(start, refitted, pairs, random.New(s.Seed, random.ReducedRun, k*len(half)+c))
			ofPosterior = append(ofPosterior, &atDraws{weigher: w, left: half[c]})
			ofProposal = append(ofProposal, atProposals{w})
		}
		posterior, proposal := chain.NewRun(ofPosterior, 1), chain.NewRun(ofProposal, 1)
		if err := posterior.Extend(ctx, "Evidence, weighing the draws", length); err != nil {
			return 0, 0, err
		}
		halfLog, halfVariance := 0.0, math.Inf(1)
		for n := length; !(halfVariance <= 2*s.Target*s.Target) && proposal.Length() < mostProposals*length; n = proposal.Length() {
			if err := proposal.Extend(ctx, "Evidence, proposals", n); err != nil {
				return 0, 0, err
			}
			halfLog, halfVariance = optimalBridge(posterior.Draws, proposal.Draws)
		}
		if !isSettled(slices.Concat(posterior.Draws...), halfLog) {
			return 0, 0, ErrUnsettled
		}
		log += halfLog / 2
		variance += halfVariance / 4
	}
	return log, variance, nil
}

// isSettled reports whether some log weights can be those of draws from the posterior. By Markov's inequality, such a
// weight is below the integral by a factor of e^k with a probability under e^−k.
func isSettled(logWeights []float64, logIntegral float64) bool {
	const (
		fall      = 12    // which is due to one draw in 160,000
		mostShare = 0.002 // of the draws, which bias the log of the integral by about as much
	)
	isStray := func(log float64) bool { return !(log > logIntegral-fall) }
	return float64(floats.Count(isStray, logWeights)) <= mostShare*float64(len(logWeights))
}

// pairsNeeded returns how many pairs of draws a subject make the estimate of the likelihood steady enough.
func pairsNeeded(tuning *collapsed.Tuning, seed uint64) int {
	const (
		trials, trialPairs = 24, 2
		wanted             = 2 // a variance of its log, at which the bridge's error is least for the work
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
	*local.Averaged
	proposal *collapsed.Tuning
	pairs    int
	rng      *random.Stream
	x, theta []float64 // a state, and its θ
	log      float64
}

func newWeigher(start *collapsed.Chain, proposal *collapsed.Tuning, pairs int, rng *random.Stream) *weigher {
	w := &weigher{Averaged: local.NewAveraged(start.Density().(*local.Latent)), proposal: proposal, pairs: pairs, rng: rng}
	w.x = start.State()
	w.theta = w.x[:len(proposal.Centre())]
	return w
}

func (w *weigher) Report(draw []float64) { draw[0] = w.log }

// atDraws weighs one chain's draws in turn.
type atDraws struct {
	*weigher
	left []float64
}

// Step first brings the latent variables to their conditional at the draw. They hardly depend on θ, so that is quick.
func (k *atDraws) Step() {
	const settling = 12 // steps; the bias in a log marginal likelihood falls threefold with every two or three, from 0.04 at one
	k.left = k.left[copy(k.theta, k.left):]
	k.Eval(k.x)
	k.Keep()
	for range settling {
		k.Refresh(k.x, k.rng)
	}
	k.log = k.Log(k.x, k.pairs, k.rng) - k.proposal.LogProposal(k.theta)
}

// atProposals weighs draws from the proposal.
type atProposals struct{ *weigher }

func (k atProposals) Step() {
	k.log = math.Inf(-1)
	if k.proposal.Propose(k.theta, k.rng) {
		k.log = k.Log(k.theta, k.pairs, k.rng) - k.proposal.LogProposal(k.theta)
	}
}
