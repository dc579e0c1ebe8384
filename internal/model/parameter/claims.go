package parameter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Claim is what a prior of the user's says about one function of a draw.
type Claim struct {
	Name string
	// Kind is that of the parameters that it is about.
	Kind     Kind
	value    func(draw []float64) float64
	distance priors.Distance
}

// Claims returns those of every proper prior that the user gave, but for a mixture's.
func (l Layout) Claims() []Claim {
	var all []Claim
	for _, b := range l.space.blocks {
		all = append(all, b.claims(l)...)
	}
	order := []Kind{Coefficient, Cut, SD, SmoothSD, Sigma, Positive, Correlation, ResidualCorrelation}
	slices.SortStableFunc(all, func(a, b Claim) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	return all
}

func (q Quantity) claim(distance priors.Distance) Claim {
	return Claim{q.Name, q.Kind, q.Value, distance}
}

// Narrowed is the standard deviation of [Claim.Distances] below which the data outweigh the prior. Draws from
// the prior itself have 1 if it is normal, and 0.6 if it is half-normal.
const Narrowed = 0.45

// Distances returns the mean and standard deviation, over some draws, of their distance from the prior's mode.
func (c Claim) Distances(draws [][]float64) (mean, sd float64) {
	distances := c.values(draws)
	for t, x := range distances {
		distances[t] = c.distance(x)
	}
	return stat.MeanStdDev(distances, nil)
}

// Overwhelmed reports whether a prior on a positive number barely moves its estimate, however far from it it lies:
// by under a tenth, and under three posterior standard deviations. Conjugate priors that are meant to be vague often
// have a thin tail on the side of the data. To first order, the move is the posterior variance times the slope of
// the log prior.
func (c Claim) Overwhelmed(draws [][]float64) bool {
	const mostShare, mostSDs = 0.1, 3
	if lower, _ := c.Kind.Bounds(); lower != 0 {
		return false
	}
	values := c.values(draws)
	mean, sd := stat.MeanStdDev(values, nil)
	distance, spread := c.Distances(draws)
	moved := math.Abs(distance) * spread // in posterior standard deviations
	return spread < Narrowed && moved < mostSDs && moved*sd < mostShare*mean
}

func (c Claim) values(draws [][]float64) []float64 {
	values := make([]float64, len(draws))
	for t, draw := range draws {
		values[t] = c.value(draw)
	}
	return values
}

// Conflict returns the number of standard deviations between the prior and the likelihood, which some draws made
// under weak priors stand for. It is the least root sum of squares of any value's distances from the two. If both
// are normal, that is the statistic of Box (1980), |m − μ| / √(s² + τ²).
func (c Claim) Conflict(draws [][]float64) float64 {
	const step, farthest = 0.02, 10.0 // in the likelihood's standard deviations
	sorted := c.values(draws)
	slices.Sort(sorted)
	side := math.Copysign(1, c.distance(diagnostics.Quantile(sorted, 0.5)))
	towardsPrior := c.extrapolate(sorted, -side)
	least := farthest
	for fromData := 0.0; fromData < least; fromData += step {
		fromPrior := max(0, side*c.distance(towardsPrior(fromData)))
		least = min(least, math.Hypot(fromData, fromPrior))
	}
	return least
}

// extrapolate returns the value at z standard deviations above or below the median of some draws, by the normal
// curve through the median and that side's end of the 95% interval. For a positive number the curve is in its
// logarithm, unless the draws reach down towards zero, where the likelihood may level off.
func (c Claim) extrapolate(sorted []float64, direction float64) func(z float64) float64 {
	const (
		endZ      = 1.96
		nearZero  = 1.0 / 3 // of the median; a normal's interval ends there if zero is three deviations away
		smallness = 1e-6    // of the median, to stand for zero
	)
	median := diagnostics.Quantile(sorted, 0.5)
	end := diagnostics.Quantile(sorted, 0.5+0.475*direction)
	straight := func(z float64) float64 { return median + (end-median)*z/endZ }
	switch lower, _ := c.Kind.Bounds(); {
	case lower != 0:
		return straight
	case end < nearZero*median:
		return func(z float64) float64 { return max(straight(z), smallness*median) }
	}
	return func(z float64) float64 { return median * math.Pow(end/median, z/endZ) }
}
