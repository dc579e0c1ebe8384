// Package diagnostics summarises the draws of one quantity, given as
// [chain][draw], with the convergence measures of Vehtari, Gelman, Simpson,
// Carpenter and Bürkner (2021). The values agree with R's posterior package.
package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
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
	HeavyTailed            bool // see [HeavyTailed]
}

// Converged reports whether the draws meet the thresholds.
func (s Summary) Converged() bool {
	return s.Rhat < MaxRhat && s.BulkESS > MinESS && s.TailESS > MinESS
}

// Summariser shares work and work space between quantities whose draws have one shape.
type Summariser struct {
	scores           normalScores
	sorter           sorter
	sorted, distance []float64
	work             sample
}

// Summarise describes the draws of one quantity.
func (z *Summariser) Summarise(chains [][]float64) Summary {
	halves := split(chains)
	byValue := z.sorter.order(halves.draws)
	z.sorted = z.sorted[:0]
	for _, i := range byValue {
		z.sorted = append(z.sorted, halves.draws[i])
	}
	if len(chains[0])%2 == 1 { // splitting dropped the middle draws
		z.sorted = slices.Sorted(slices.Values(slices.Concat(chains...)))
	}
	var s Summary
	s.Lower, s.Median, s.Upper = Quantile(z.sorted, 0.025), Quantile(z.sorted, 0.5), Quantile(z.sorted, 0.975)
	s.TailESS = math.Min(z.below(halves, Quantile(z.sorted, 0.05)).centre().ess(), z.below(halves, Quantile(z.sorted, 0.95)).centre().ess())
	s.HeavyTailed = HeavyTailed(z.sorted)
	s.Mean = vec.Centre(z.sorted)
	s.SD = math.Sqrt(vec.Dot(z.sorted, z.sorted) / float64(len(z.sorted)-1))

	z.distance = z.distance[:0]
	for _, x := range halves.draws {
		z.distance = append(z.distance, math.Abs(x-s.Median))
	}
	bulk := z.scores.normalise(z.like(halves), halves.draws, byValue).centre()
	s.Rhat, s.BulkESS = bulk.rhat(), bulk.ess()
	s.Rhat = math.Max(s.Rhat, z.scores.normalise(z.work, z.distance, z.sorter.fold(z.distance)).centre().rhat())
	s.MCSE = s.SD / math.Sqrt(halves.centre().ess())
	return s
}

// like returns the work space, in the shape of a sample.
func (z *Summariser) like(s sample) sample {
	z.work = sample{resized(z.work.draws, len(s.draws)), s.chains, s.length}
	return z.work
}

func resized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

// below marks the draws that are at most a limit.
func (z *Summariser) below(s sample, limit float64) sample {
	marks := z.like(s)
	for i, x := range s.draws {
		if marks.draws[i] = 0; x <= limit {
			marks.draws[i] = 1
		}
	}
	return marks
}

// ESS returns the effective sample size for the mean of the draws.
func ESS(chains [][]float64) float64 { return split(chains).centre().ess() }

// Quantile interpolates between order statistics as R does by default, a
// definition that gonum's stat.Quantile does not offer.
func Quantile(sorted []float64, p float64) float64 {
	at := p * float64(len(sorted)-1)
	i := int(at)
	if at == float64(i) || math.IsInf(sorted[i], 0) {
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

// centred is a sample less each chain's mean. It has W, the mean variance within chains, and var⁺,
// which adds the variance between them (their eq. 3).
type centred struct {
	sample
	within, pooled float64
}

// centre overwrites the draws.
func (s sample) centre() centred {
	means := make([]float64, s.chains)
	for c := range means {
		means[c] = vec.Centre(s.chain(c))
	}
	n := float64(s.length)
	within := vec.Dot(s.draws, s.draws) / (float64(s.chains) * (n - 1))
	return centred{s, within, within*(n-1)/n + stat.Variance(means, nil)}
}

// rhat is their eq. 4.
func (s centred) rhat() float64 {
	if s.length < 2 {
		return math.NaN()
	}
	return math.Sqrt(s.pooled / s.within)
}
