package evidence

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// OfMixture estimates the marginal likelihood from a tuning of [collapsed.TuneMixture]. Few states can reach any one
// θ* of a posterior with many modes. So the ordinate is the density at θ* over its integral, and the integral
// comes from the optimal bridge between the posterior and the proposal.
func OfMixture(ctx context.Context, tuning *collapsed.Tuning, s Settings) (fitfile.Evidence, error) {
	logIntegral, variance, err := bridgeToProposal(ctx, tuning, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	route, point := tuning.Route(), tuning.Model().NewPoint()
	star := route.Start()
	likelihood, err := route.LogLikelihood(ctx, star, 0, nil)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	terms := append(KnownTerms(likelihood.Log, 0, likelihood.Method, point.Set(star)), fitfile.Term{
		Name:   "− log p(θ* | y)",
		Method: "bridge to the proposal",
		Value:  logIntegral - route.Density().Eval(star),
		NSE:    math.Sqrt(variance),
	})
	draw := make([]float64, tuning.Model().Layout.Size)
	point.Report(draw)
	return Total(terms, variance, draw)
}

// bridgeToProposal is [bridgeRuns] for a mixture's chains.
func bridgeToProposal(ctx context.Context, tuning *collapsed.Tuning, s Settings) (log, variance float64, err error) {
	const cheaper = 5 // the proposal's draws for each of the posterior's, which add about a fifth to the time
	var ofPosterior, ofProposal []*logWeights
	for _, j := range tuning.Jumpers(s.Seed, random.MainRun) {
		ofPosterior = append(ofPosterior, &logWeights{next: func() float64 {
			j.Step()
			return j.LogWeight()
		}})
		ofProposal = append(ofProposal, &logWeights{next: j.ProposedLogWeight})
	}
	return bridgeRuns(ctx, ofPosterior, ofProposal, cheaper, s)
}
