package evidence

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// With many effects a subject, no quadrature gives the likelihood at θ*, and few of a chain's states can reach that point.
// This file takes the optimal bridge of Meng and Wong (1996) between the posterior of θ and a proposal, with an unbiased
// estimate in place of the likelihood. That is exact, since it is the ordinary bridge on a space that also holds the
// estimate's random numbers. On the posterior's side those must be a chain's own latent variables. Drawing them anew at a
// fit's θ misses the tails of the subjects whom their stand-ins fit worst, and lowers the result.

// Bridge names that method in a table of terms.
const Bridge = "bridge sampling"

// ByAveraging estimates the marginal likelihood from a tuning for which [collapsed.Tuning.CanAverage] holds.
func ByAveraging(ctx context.Context, tuning *collapsed.Tuning, s Settings) (fitfile.Evidence, error) {
	chains := tuning.Chains(s.Seed, random.MainRun)
	refitted, err := refit(ctx, tuning, chains, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	const mostPairs = 32
	trial := newWeigher(tuning.WithPairs(TrialPairs), random.New(s.Seed, random.Integration, 0))
	pairs := PairsNeeded(trial.tuning.Pairs(), func() float64 { return trial.at(tuning.Centre()) })
	averaged := refitted.WithPairs(min(pairs, mostPairs))
	var main, proposals []func() float64
	for k, c := range chains {
		w := newWeigher(averaged, random.New(s.Seed, random.ReducedRun, k))
		main = append(main, func() float64 {
			c.Step()
			return w.at(c.State())
		})
		proposals = append(proposals, w.atProposal)
	}
	estimate := averaged.Work().Density
	ofPosterior := markov{newRun("Evidence, main run", main, 0, tuning.Work().Iteration+estimate)}
	log, variance, err := BridgeSides(ctx, ofPosterior, newRun("Evidence, proposals", proposals, 0, estimate), s)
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

// corrected is a route whose density has errors of its own.
type corrected interface{ DensityCorrections() []fitfile.Term }

// TrialPairs is how many pairs of particles are enough to judge an estimate by.
const TrialPairs = 2

// PairsNeeded returns how many pairs of particles make an estimate of a likelihood steady enough,
// given a function that draws its log from so many.
func PairsNeeded(pairs int, estimate func() float64) int {
	const (
		trials = 24
		wanted = 0.5 // a variance of its log, near the best trade between a draw's cost and its worth
	)
	logs := make([]float64, trials)
	for t := range logs {
		logs[t] = estimate()
	}
	if needed := math.Ceil(float64(pairs) * stat.Variance(logs, nil) / wanted); needed < math.MaxInt32 {
		return max(1, int(needed))
	}
	return math.MaxInt32
}

// weigher finds the log of the estimate over the proposal.
type weigher struct {
	tuning   *collapsed.Tuning
	estimate target.Density
	rng      *random.Stream

	theta, state, work []float64
}

func newWeigher(tuning *collapsed.Tuning, rng *random.Stream) weigher {
	estimate := tuning.Route().Density()
	return weigher{
		tuning:   tuning,
		estimate: estimate,
		rng:      rng,
		theta:    make([]float64, tuning.Model().Dim()),
		state:    make([]float64, estimate.Size()),
		work:     make([]float64, estimate.Size()),
	}
}

// at takes θ, and then any particles. It draws the others.
func (w weigher) at(x []float64) float64 {
	given := copy(w.state, x)
	w.rng.Bulk().Normals(w.state[given:], w.work, 1)
	return w.estimate.Eval(w.state) - w.tuning.LogProposal(x[:len(w.theta)])
}

func (w weigher) atProposal() float64 {
	if !w.tuning.Propose(w.theta, w.rng) || !w.tuning.Covers(w.theta) {
		return math.Inf(-1)
	}
	return w.at(w.theta)
}
