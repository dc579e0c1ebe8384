// Package evidence estimates the marginal likelihood by Chib's (1995) identity,
//
//	log m(y) = log f(y | θ*) + log p(θ*) − log p(θ* | y),
//
// with the posterior ordinate of Chib and Jeliazkov (2001):
//
//	p(θ* | y) = q(θ*) E[α(θ → θ* | u)] / E[α(θ* → θ | u)].
//
// The first mean is over the posterior of θ and the latent u. The second is over
// θ from the proposal q and u from a reduced run at θ*. That is [OneBlock].
// [AcrossBasins] adds up such estimates where the posterior has separate modes.
package evidence

import (
	"context"
	"errors"
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Settings say how long to run.
type Settings struct {
	Seed        uint64
	Least, Most int     // iterations in each chain
	Target      float64 // the numerical standard error at which to stop
	// Thrifty lets long runs stop short of the target.
	Thrifty bool
	// Fitted is nil, or chains of draws from the posterior to which an estimator may fit a proposal.
	Fitted [][]float64
}

// isEnough reports whether an estimate has reached its target, or has cost as much as its error is worth. It takes
// the work so far and that of the shortest runs, in passes over a row.
func (s Settings) isEnough(variance, work, first float64) bool {
	const (
		shareOfTarget = 0.9          // of the variance; the rest is the likelihood's
		affordable    = 6 * longWork // for which the target is always pursued
	)
	excess := variance / (shareOfTarget * s.Target * s.Target)
	if excess <= 1 {
		return true
	}
	isTolerable := excess*work > affordable && math.Sqrt(variance) <= tolerable(work, first)
	return s.Thrifty && (work > Budget || isTolerable)
}

// tolerable returns the error that is not worth more work than has been done. It moves a Bayes factor by a few percent.
func tolerable(work, first float64) float64 {
	const (
		veryLong = 12 * longWork
		grown    = 3 // times the shortest runs, which are mostly the dear side and so gain fastest from more
	)
	switch {
	case work > veryLong:
		return 0.045
	case work > max(longWork, grown*first):
		return 0.035
	}
	return 0
}

const (
	// longWork is the passes over a row that take a few tenths of a second.
	longWork = 4e7
	// Budget is those that take about half a minute on one core.
	Budget = 3e9
)

// settling is the steps of a reduced run in which the latent variables settle to θ*.
const settling = 30

// ChibJeliazkov names that method in a table of terms.
const ChibJeliazkov = "Chib-Jeliazkov"

// Estimator estimates the part of the marginal likelihood that lies in the basin that a sampler keeps to.
// It is given θ*, or nil to make its own choice.
type Estimator struct {
	Name     string
	Estimate func(ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings) (fitfile.Evidence, error)
}

// OneBlock runs the tuned sampler until Chib and Jeliazkov's estimate reaches its target error.
var OneBlock = Estimator{Name: ChibJeliazkov, Estimate: oneBlock}

// AcrossBasins estimates the marginal likelihood, with an estimator for each basin.
// It takes θ* from a draw, or leaves it to the estimator if that is nil.
func AcrossBasins(
	ctx context.Context, tuning *collapsed.Tuning, estimator Estimator, at []float64, s Settings,
) (fitfile.Evidence, error) {
	if !tuning.FoundAllBasins() {
		return fitfile.Evidence{}, errTooManyModes
	}
	var star []float64
	if at != nil {
		point := tuning.Model().NewPoint()
		star = make([]float64, tuning.Model().Dim())
		point.Restore(at)
		point.Theta(star)
	}
	if star != nil && !tuning.Covers(star) {
		return fitfile.Evidence{}, errors.New("that θ* lies in another mode than the default sampler's; leave At out")
	}
	if len(tuning.Basins()) > 1 {
		return sumBasins(ctx, tuning, estimator, star, s)
	}
	return estimator.Estimate(ctx, tuning, star, s)
}

func oneBlock(ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings) (fitfile.Evidence, error) {
	const likelihoodShare = 4 // its error is a quarter of the target, so a sixteenth of the variance
	if star == nil {
		var err error
		star, err = chooseStar(ctx, tuning, s.Seed)
		if err != nil {
			return fitfile.Evidence{}, err
		}
	}
	rng := random.New(s.Seed, random.Ordinate, 0)
	likelihood, err := tuning.Route().LogLikelihood(ctx, star, s.Target/likelihoodShare, rng)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	ordinate := acceptanceOrdinate
	if !tuning.IsSimple() {
		ordinate = bridgedOrdinate
	}
	logOrdinate, variance, err := ordinate(ctx, tuning, star, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	point := tuning.Model().NewPoint()
	terms := KnownTerms(likelihood.Log, likelihood.NSE, likelihood.Method, point.Set(star))
	terms = append(terms, fitfile.Term{
		Name:   "− log p(θ* | y)",
		Method: ChibJeliazkov,
		Value:  -logOrdinate,
		NSE:    math.Sqrt(variance),
	})
	for _, correction := range likelihood.Corrections {
		terms = append(terms, correction)
		variance += correction.NSE * correction.NSE
	}
	draw := make([]float64, tuning.Model().Layout.Size)
	point.Report(draw)
	return Total(terms, variance+likelihood.NSE*likelihood.NSE, draw)
}

// acceptanceOrdinate returns log p(θ* | y) and its variance, from the two means of acceptance probabilities.
func acceptanceOrdinate(
	ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings,
) (log, variance float64, err error) {
	ratio, variance, err := moveRatio(ctx, tuning, star, s)
	return tuning.LogProposal(star) + math.Log(ratio), variance, err
}

// KnownTerms returns the first two terms of the identity, which need no run.
func KnownTerms(logLikelihood, nse float64, method string, logPrior float64) []fitfile.Term {
	return []fitfile.Term{
		{Name: "log f(y | θ*)", Method: method, Value: logLikelihood, NSE: nse},
		{Name: "log p(θ*)", Method: "exact", Value: logPrior},
	}
}

// Total adds up the terms of an estimate.
func Total(terms []fitfile.Term, variance float64, star []float64) (fitfile.Evidence, error) {
	e := fitfile.Evidence{NSE: math.Sqrt(variance), Terms: terms, Star: star}
	for _, t := range terms {
		e.LogML += t.Value
	}
	if isFinite := math.Abs(e.LogML+e.NSE) < math.Inf(1); !isFinite {
		return fitfile.Evidence{}, errors.New("the marginal likelihood cannot be estimated, " +
			"because the sampler never reaches θ*; try a simpler model or tighter priors")
	}
	return e, nil
}
