package evidence

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// moveRatio returns E[α(θ → θ*)] / E[α(θ* → θ)] and the variance of its logarithm.
// It doubles whichever run has the larger error, until their sum is on target.
func moveRatio(
	ctx context.Context, tuning *collapsed.Tuning, star []float64, s Settings,
) (ratio, variance float64, err error) {
	const (
		burnIn        = 30  // of the reduced run, in which the latent variables settle to θ*
		cheaper       = 8   // how much less a step costs without a Hamiltonian move, which the reduced run never makes
		shareOfTarget = 0.9 // of the variance; the rest is the likelihood's
	)
	arrive := func(c *collapsed.Chain) float64 {
		c.Step()
		return c.Arrival(star)
	}
	arrivals := newMean("Evidence, main run", tuning.Chains(s.Seed, random.MainRun), 0, arrive)
	pinned := tuning.Pinned(star, s.Seed, random.ReducedRun)
	departures := newMean("Evidence, reduced run", pinned, burnIn, (*collapsed.Chain).Departure)
	arrivals.most = s.Most
	departures.most = s.Most
	if tuning.Hamiltonian() {
		departures.most *= cheaper
	}
	for _, m := range []*mean{arrivals, departures} {
		if err := m.extend(ctx, s.Least); err != nil {
			return 0, 0, err
		}
	}
	for !(arrivals.variance+departures.variance <= shareOfTarget*s.Target*s.Target) {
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

// probabilities is a kernel whose draws are a chain's move probabilities.
type probabilities struct {
	chain *collapsed.Chain
	next  func(*collapsed.Chain) float64
	value float64
}

func (p *probabilities) Step()                 { p.value = p.next(p.chain) }
func (p *probabilities) Report(draw []float64) { draw[0] = p.value }

func newMean(name string, chains []*collapsed.Chain, burnIn int, next func(*collapsed.Chain) float64) *mean {
	kernels := make([]chain.Kernel, len(chains))
	for i, c := range chains {
		kernels[i] = &probabilities{chain: c, next: next}
	}
	return &mean{Run: chain.NewRun(kernels, 1), name: name, burnIn: burnIn}
}

// extend lengthens each chain by n, and updates the mean and its variance.
func (m *mean) extend(ctx context.Context, n int) error {
	if err := m.Extend(ctx, m.name, n); err != nil {
		return err
	}
	approach := func() int { return diagnostics.Approach(chain.DropFirst(m.Draws, m.burnIn)) }
	if _, err := m.AwaitArrival(ctx, approach); err != nil {
		return err
	}
	chains := chain.DropFirst(m.Draws, m.burnIn)
	m.value = meanOf(chains)
	m.variance = varianceOfLogMean(chains)
	return nil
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
