// Package evidence estimates the marginal likelihood by Chib's (1995) identity,
//
//	log m(y) = log f(y | θ*) + log p(θ*) − log p(θ* | y),
//
// with the posterior ordinate of Chib and Jeliazkov (2001):
//
//	p(θ* | y) = q(θ*) E[α(θ → θ* | u)] / E[α(θ* → θ | u)].
//
// The first mean is over the posterior of θ and the latent u. The second is over
// θ from the proposal q and u from a reduced run at θ*. That is
// [OneBlock]; a [Reduction] takes the ordinate a block at a time, as the papers do.
package evidence

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Settings say how long to run.
type Settings struct {
	Seed        uint64
	Least, Most int     // iterations in each chain
	Target      float64 // the numerical standard error at which to stop
}

// OneBlock runs the tuned default sampler until the estimate reaches its target
// error. It takes θ* from a draw, or chooses one if that is nil.
func OneBlock(ctx context.Context, tuning *collapsed.Tuning, at []float64, s Settings) (fitfile.Evidence, error) {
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
		return acrossBasins(ctx, tuning, star, s)
	}
	return inBasin(ctx, tuning, star, s)
}

// inBasin estimates the part of the marginal likelihood that lies where the sampler goes. It chooses θ* if that is nil.
func inBasin(ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings) (fitfile.Evidence, error) {
	if star == nil {
		var err error
		if star, err = chooseStar(ctx, tuning, s.Seed); err != nil {
			return fitfile.Evidence{}, err
		}
	}
	m := tuning.Model()
	point := m.NewPoint()
	logLikelihood, likelihoodError, err := m.LogLikelihood(ctx, star, s.Target/4, random.New(s.Seed, random.Ordinate, 0))
	if err != nil {
		return fitfile.Evidence{}, err
	}
	ratio, variance, err := moveRatio(ctx, tuning, star, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	method := "quadrature"
	if m.Collapses() {
		method = "exact, with β integrated out"
	} else if m.Q == 0 {
		method = "exact"
	}
	terms := append(knownTerms(logLikelihood, likelihoodError, method, point.Set(star)), fitfile.Term{
		Name: "− log p(θ* | y)", Method: gibbs.ChibJeliazkov, Value: -tuning.LogProposal(star) - math.Log(ratio), NSE: math.Sqrt(variance)})
	draw := make([]float64, m.Layout.Size)
	point.Report(draw)
	return Total(terms, variance+likelihoodError*likelihoodError, draw)
}

func knownTerms(logLikelihood, err float64, method string, logPrior float64) []fitfile.Term {
	return []fitfile.Term{{Name: "log f(y | θ*)", Method: method, Value: logLikelihood, NSE: err}, {Name: "log p(θ*)", Method: "exact", Value: logPrior}}
}

// Total adds up the terms of an estimate.
func Total(terms []fitfile.Term, variance float64, star []float64) (fitfile.Evidence, error) {
	e := fitfile.Evidence{NSE: math.Sqrt(variance), Terms: terms, Star: star}
	for _, t := range terms {
		e.LogML += t.Value
	}
	if sum := e.LogML + e.NSE; math.IsNaN(sum - sum) {
		return fitfile.Evidence{}, errors.New("the marginal likelihood cannot be estimated, because the sampler never reaches θ*; try a simpler model or tighter priors")
	}
	return e, nil
}

// moveRatio returns E[α(θ → θ*)] / E[α(θ* → θ)] and the variance of its logarithm.
func moveRatio(ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings) (ratio, variance float64, err error) {
	arrivals := newMean("Evidence, main run", tuning.Chains(s.Seed, random.MainRun), 0, func(c *collapsed.Chain) float64 {
		c.Step()
		return c.Arrival(star)
	})
	departures := newMean("Evidence, reduced run", tuning.Pinned(star, s.Seed, random.ReducedRun), 30, (*collapsed.Chain).Departure)
	arrivals.most, departures.most = s.Most, s.Most
	if tuning.Hamiltonian() { // the reduced run makes no such moves, so it is far cheaper
		departures.most *= 8
	}
	for _, m := range []*mean{arrivals, departures} {
		if err := m.extend(ctx, s.Least); err != nil {
			return 0, 0, err
		}
	}
	for !(arrivals.variance+departures.variance <= 0.9*s.Target*s.Target) {
		worse := arrivals
		if !(departures.variance < arrivals.variance) {
			worse = departures
		}
		if worse.Length() >= worse.most {
			break
		}
		if err := worse.extend(ctx, min(worse.Length(), worse.most-worse.Length())); err != nil {
			return 0, 0, err
		}
	}
	return arrivals.value / departures.value, arrivals.variance + departures.variance, nil
}

// mean averages a move probability along chains.
type mean struct {
	*chain.Run
	name         string
	burnIn, most int
	value        float64
	variance     float64 // of log(value), by the delta method
}

type term struct {
	chain *collapsed.Chain
	next  func(*collapsed.Chain) float64
	value float64
}

func (t *term) Step()                 { t.value = t.next(t.chain) }
func (t *term) Report(draw []float64) { draw[0] = t.value }

func newMean(name string, chains []*collapsed.Chain, burnIn int, next func(*collapsed.Chain) float64) *mean {
	kernels := make([]chain.Kernel, len(chains))
	for i, c := range chains {
		kernels[i] = &term{chain: c, next: next}
	}
	return &mean{Run: chain.NewRun(kernels, 1), name: name, burnIn: burnIn}
}

func (m *mean) extend(ctx context.Context, n int) error {
	if err := m.Extend(ctx, m.name, n); err != nil {
		return err
	}
	kept := func() [][]float64 { return dropFirst(slices.Clone(m.Draws), m.burnIn) }
	if _, err := m.AwaitArrival(ctx, func() int { return diagnostics.Approach(kept()) }); err != nil {
		return err
	}
	chains := kept()
	value, variance := stat.MeanVariance(slices.Concat(chains...), nil)
	if variance > 0 {
		variance /= diagnostics.ESS(chains)
	}
	m.value, m.variance = value, variance/(value*value)
	return nil
}
