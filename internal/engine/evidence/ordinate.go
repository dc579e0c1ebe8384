package evidence

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// moveRatio returns E[α(θ → θ*)] / E[α(θ* → θ)] and the variance of its logarithm.
// It doubles whichever run has the larger error, until their sum is on target.
func moveRatio(
	ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings,
) (ratio, variance float64, err error) {
	var arrive, depart []func() float64
	for _, c := range tuning.Chains(s.Seed, random.MainRun) {
		arrive = append(arrive, func() float64 {
			c.Step()
			return c.Arrival(star)
		})
	}
	for _, c := range tuning.Pinned(star, s.Seed, random.ReducedRun) {
		depart = append(depart, c.Departure)
	}
	work := tuning.Work()
	arrivals := markov{newRun("Evidence, main run", arrive, 0, work.Iteration)}
	departures := markov{newRun("Evidence, reduced run", depart, settling, work.Density+work.Refresh)}
	const shortest = 2000 // iterations between the chains, from which to estimate the error
	first := min(s.Least, int(max(shortest, longWork/2/(arrivals.work+departures.work)))/len(arrive)+1)
	if err := arrivals.Extend(ctx, first); err != nil {
		return 0, 0, err
	}
	firstWork := (arrivals.work + departures.work) * float64(first*len(arrive))
	for next, n := departures, first; ; n = min(lengthOf(next), s.Most-lengthOf(next)) {
		if err := next.Extend(ctx, n); err != nil {
			return 0, 0, err
		}
		ofArrivals, ofDepartures := varianceOfLogMean(arrivals.Draws()), varianceOfLogMean(departures.Draws())
		variance := ofArrivals + ofDepartures
		next = arrivals
		if !(ofDepartures < ofArrivals) {
			next = departures
		}
		if lengthOf(next) >= s.Most || s.isEnough(variance, spentOn(arrivals)+spentOn(departures), firstWork) {
			return meanOf(arrivals.Draws()) / meanOf(departures.Draws()), variance, nil
		}
	}
}

func meanOf(chains [][]float64) float64 { return stat.Mean(slices.Concat(chains...), nil) }

// varianceOfLogMean is by the delta method.
func varianceOfLogMean(chains [][]float64) float64 {
	mean, variance := stat.MeanVariance(slices.Concat(chains...), nil)
	if variance > 0 {
		variance /= diagnostics.ESS(chains)
	}
	return variance / (mean * mean)
}
