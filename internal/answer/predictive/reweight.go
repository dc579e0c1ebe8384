package predictive

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Update is what the rows of further subjects do to a posterior, by Pareto-smoothed importance sampling.
type Update struct {
	// Weights has one for each draw, and they sum to 1.
	Weights []float64
	// LogDensity is that of the further rows, given the fitted ones.
	LogDensity float64
	// K is the shape of the weights' tail.
	K float64
	// Evenness is the share of independent draws that such weights would be worth (Kong 1992), and ESS the
	// number that these are worth, given also the weights' autocorrelation.
	Evenness, ESS float64
}

// Reweight weights each draw by the likelihood of m's subjects, with their effects integrated out.
func Reweight(ctx context.Context, m *posterior.Model, draws [][]float64, seed uint64) (Update, error) {
	logs, err := logLikelihoods(ctx, m, draws, seed)
	if err != nil {
		return Update{}, err
	}
	return NewUpdate(logs), nil
}

// NewUpdate weights some draws, given the log likelihood of the further rows at each.
func NewUpdate(logs []float64) Update {
	u := Update{LogDensity: LogMeanExp(logs)}
	u.Weights, u.K = Smooth(logs)
	total := floats.LogSumExp(u.Weights)
	for t, log := range u.Weights {
		u.Weights[t] = math.Exp(log - total)
	}
	n := float64(len(logs))
	u.Evenness = 1 / (n * floats.Dot(u.Weights, u.Weights))
	u.ESS = u.Evenness * n
	if independent := diagnostics.ESS([][]float64{u.Weights}); independent < n {
		u.ESS = u.Evenness * independent
	}
	return u
}

// logLikelihoods returns that of all of m's subjects at each draw.
func logLikelihoods(ctx context.Context, m *posterior.Model, draws [][]float64, seed uint64) ([]float64, error) {
	const tolerance = 0.002 // of each subject's
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	pool := posterior.NewPool(m)
	centre := m.Mean(points)
	copies := make([]float64, len(pool.Distinct()))
	for i := range m.Subjects() {
		copies[pool.Twin(i)]++
	}
	// Each batch of subjects has a sum of its own, so that the order of addition does not depend on the processors.
	sums := make([][]float64, min(len(copies), mostRuns))
	work := Work{"Weighing the given visits", seed, random.Integration}
	err = work.Each(ctx, len(sums), func(rng *random.Stream) func(int) error {
		integral := subject.NewIntegral(m, rng).Until(ctx)
		return func(batch int) error {
			sums[batch] = make([]float64, len(draws))
			for k := batch; k < len(copies); k += len(sums) {
				i := pool.Distinct()[k]
				integral.Prepare(i, subject.AllRows, centre, tolerance)
				for t, p := range points {
					sums[batch][t] += copies[k] * integral.Log(i, subject.AllRows, p)
				}
				if sum := floats.Sum(sums[batch]); math.IsNaN(sum - sum) {
					return cmp.Or(ctx.Err(), ErrOverflow)
				}
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	for _, sum := range sums[1:] {
		floats.Add(sums[0], sum)
	}
	return sums[0], nil
}

// Resample picks n of the draws in proportion to their weights, at evenly spaced points of the cumulative weight.
func (u Update) Resample(draws [][]float64, n int) [][]float64 { return column.Pick(draws, u.Picks(n)) }

// Picks returns the places of the draws that [Update.Resample] picks, in rising order.
func (u Update) Picks(n int) []int { return systematic(u.Weights, n, 0.5) }

// systematic picks n places by weights that sum to one. They lie at even steps of the cumulative weight, the
// first of which is some fraction of a step.
func systematic(weights []float64, n int, fraction float64) []int {
	picked := make([]int, n)
	t := 0
	reached := weights[0]
	for k := range picked {
		for point := (float64(k) + fraction) / float64(n); reached < point && t < len(weights)-1; {
			t++
			reached += weights[t]
		}
		picked[k] = t
	}
	return picked
}

// Poor reports whether the weights are too uneven to trust: they leave fewer effective draws than a fit needs to
// converge, or have too heavy a tail. Weights that keep half of the draws are sound whatever their tail looks like.
func (u Update) Poor() bool {
	return u.Evenness < 0.5 && (u.ESS < diagnostics.MinESS || u.K > HighK(len(u.Weights)))
}
