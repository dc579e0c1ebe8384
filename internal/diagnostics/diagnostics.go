// Package diagnostics summarises the draws of one quantity, given as
// [chain][draw], with the convergence measures of Vehtari, Gelman, Simpson,
// Carpenter and Bürkner (2021). The values agree with R's posterior package.
package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// The thresholds that a run must meet to count as converged.
const (
	MaxRhat = 1.01
	MinESS  = 400
)

// Summary describes the draws of one quantity. A measure that the draws are too
// few or too alike to define is NaN.
type Summary struct {
	Mean, SD, MCSE         float64
	Lower, Median, Upper   float64 // the 2.5%, 50% and 97.5% points
	Rhat, BulkESS, TailESS float64
}

// Converged reports whether the draws meet the thresholds.
func (s Summary) Converged() bool {
	return s.Rhat < MaxRhat && s.BulkESS > MinESS && s.TailESS > MinESS
}

// Summariser shares work between quantities whose draws have one shape.
type Summariser struct{ scores normalScores }

// Summarise describes the draws of one quantity.
func (z *Summariser) Summarise(chains [][]float64) Summary {
	all, halves := slices.Concat(chains...), split(chains)
	byValue := order(halves.draws)
	sorted := gather(halves.draws, byValue)
	if len(sorted) != len(all) { // splitting dropped the middle draws
		sorted = slices.Sorted(slices.Values(all))
	}
	var s Summary
	s.Mean, s.SD = stat.MeanStdDev(all, nil)
	s.Lower, s.Median, s.Upper = Quantile(sorted, 0.025), Quantile(sorted, 0.5), Quantile(sorted, 0.975)
	s.MCSE = s.SD / math.Sqrt(halves.ess())

	bulk := z.scores.normalise(halves, byValue)
	folded := halves.apply(func(x float64) float64 { return math.Abs(x - s.Median) })
	s.Rhat = math.Max(bulk.rhat(), z.scores.normalise(folded, foldOrder(byValue, folded.draws)).rhat())
	s.BulkESS = bulk.ess()
	s.TailESS = math.Min(halves.below(Quantile(sorted, 0.05)).ess(), halves.below(Quantile(sorted, 0.95)).ess())
	return s
}

// ESS returns the effective sample size for the mean of the draws.
func ESS(chains [][]float64) float64 { return split(chains).ess() }

// Quantile interpolates between order statistics as R does by default, a
// definition that gonum's stat.Quantile does not offer.
func Quantile(sorted []float64, p float64) float64 {
	at := p * float64(len(sorted)-1)
	i := int(at)
	if i == len(sorted)-1 {
		return sorted[i]
	}
	return sorted[i] + (at-float64(i))*(sorted[i+1]-sorted[i])
}

// sample holds chains of equal length end to end.
type sample struct {
	draws          []float64
	chains, length int
}

// split halves each chain, so that a drift within one looks like a disagreement between two.
func split(chains [][]float64) sample {
	s := sample{chains: 2 * len(chains), length: len(chains[0]) / 2}
	s.draws = make([]float64, 0, s.chains*s.length)
	for _, c := range chains {
		s.draws = append(append(s.draws, c[:s.length]...), c[len(c)-s.length:]...)
	}
	return s
}

func (s sample) chain(c int) []float64 { return s.draws[c*s.length : (c+1)*s.length] }

func (s sample) apply(f func(float64) float64) sample {
	out := sample{make([]float64, len(s.draws)), s.chains, s.length}
	for i, x := range s.draws {
		out.draws[i] = f(x)
	}
	return out
}

func (s sample) below(limit float64) sample {
	return s.apply(func(x float64) float64 {
		if x <= limit {
			return 1
		}
		return 0
	})
}

// variances returns W, the mean variance within chains, and var⁺, which adds
// the variance between them (their eq. 3).
func (s sample) variances() (within, pooled float64) {
	means := make([]float64, s.chains)
	for c := range means {
		var v float64
		means[c], v = stat.MeanVariance(s.chain(c), nil)
		within += v / float64(s.chains)
	}
	n := float64(s.length)
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// rhat is their eq. 4.
func (s sample) rhat() float64 {
	if s.length < 2 {
		return math.NaN()
	}
	within, pooled := s.variances()
	return math.Sqrt(pooled / within)
}
