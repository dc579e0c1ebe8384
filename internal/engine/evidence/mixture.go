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
	route, point := tuning.Route(), tuning.Model().NewPoint()
	star := route.Start()
	logOrdinate, variance, err := bridgeToStar(ctx, tuning.Chains(s.Seed, random.MainRun), nil, tuning, star, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	likelihood, err := route.LogLikelihood(ctx, star, 0, nil)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	terms := append(KnownTerms(likelihood.Log, 0, likelihood.Method, point.Set(star)), fitfile.Term{
		Name:   "− log p(θ* | y)",
		Method: "bridge to the proposal",
		Value:  -logOrdinate,
		NSE:    math.Sqrt(variance),
	})
	draw := make([]float64, tuning.Model().Layout.Size)
	point.Report(draw)
	return Total(terms, variance, draw)
}
