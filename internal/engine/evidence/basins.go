package evidence

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

var errTooManyModes = fmt.Errorf("the marginal likelihood cannot be estimated, "+
	"because the curve has over %s separate modes under these priors; "+
	"give the parameters that repeat, such as a phase and its coefficients, Normal priors that cover about one period",
	table.Whole(curve.MostOptima))

// sumBasins adds up the marginal likelihoods of a posterior's separate modes. The identity
// is that of the reported one, with a further term for the others.
//
// Each of the heaviest gets a sampler and an estimate of its own. The rest are taken from
// Laplace's method, scaled by how that fared on the ones measured.
func sumBasins(
	ctx context.Context, tuning *collapsed.Tuning, estimator Estimator, star []float64, s Settings,
) (fitfile.Evidence, error) {
	const (
		mostMeasured = 24 // each costs a warm-up and two runs
		// Parts of the target, whose squares add up to one. Measuring one more basin is the cheaper way to gain.
		forMeasured, forRest = 0.93, 0.36
	)
	basins := tuning.Basins()
	var sum basinSum
	var reported fitfile.Evidence
	for k, basin := range basins[:min(len(basins), mostMeasured)] {
		own := s
		own.Target = forMeasured * s.Target / math.Sqrt(basin.Share) // a variance counts by the square of the share
		e, err := measureBasin(ctx, tuning, estimator, k, star, own)
		if err != nil {
			return fitfile.Evidence{}, err
		}
		if k == 0 {
			reported = e
		}
		sum.add(e, basin.Share)
		if sum.restError() < forRest*s.Target {
			break
		}
	}
	logML, nse := sum.total()
	others := fitfile.Term{
		Name:   "− log P(this mode | y)",
		Method: fmt.Sprintf("%s in %d of %s", estimator.Name, len(sum.logMLs), table.Count(len(basins), "mode")),
		Value:  logML - reported.LogML,
		NSE:    sum.errorOfOthers(),
	}
	return Total(append(reported.Terms, others), nse*nse, reported.Star)
}

func measureBasin(
	ctx context.Context, reported *collapsed.Tuning, estimator Estimator, k int, star []float64, s Settings,
) (fitfile.Evidence, error) {
	const (
		loosest  = 0.1 // an error beyond which its own estimate is unreliable
		shortest = 500 // iterations of a chain, from which to estimate that error
	)
	s.Target = min(s.Target, loosest)
	if k == 0 {
		return estimator.Estimate(ctx, reported, star, s)
	}
	tuning, err := reported.InBasin(ctx, k)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	s.Seed += uint64(k) << 32 // or the errors of mirror images would be alike
	s.Least = min(s.Least, shortest)
	s.Fitted = nil // which are of the reported basin
	return estimator.Estimate(ctx, tuning, nil, s)
}

// basinSum holds the estimates for the basins that have been measured.
type basinSum struct {
	logMLs, errors []float64
	logRatios      []float64 // of each estimate to its share by Laplace's method
	measured       float64   // the sum of those shares
}

func (b *basinSum) add(e fitfile.Evidence, share float64) {
	b.logMLs = append(b.logMLs, e.LogML)
	b.errors = append(b.errors, e.NSE)
	b.logRatios = append(b.logRatios, e.LogML-math.Log(share))
	b.measured += share
}

// restError returns the error that the basins not yet measured add to the log of the total.
func (b *basinSum) restError() float64 {
	const enough = 5 // measured basins, from which to judge Laplace's method; until then it may be wholly wrong
	rest := max(0, 1-b.measured)
	if len(b.logRatios) < enough {
		return rest
	}
	return rest * stat.StdDev(b.logRatios, nil)
}

// weights returns each measured basin's part in their sum.
func (b *basinSum) weights() []float64 {
	total := floats.LogSumExp(b.logMLs)
	weights := make([]float64, len(b.logMLs))
	for k, logML := range b.logMLs {
		weights[k] = math.Exp(logML - total)
	}
	return weights
}

func (b *basinSum) total() (logML, nse float64) {
	return floats.LogSumExp(b.logMLs) - math.Log(b.measured), b.errorOf(b.weights())
}

// errorOfOthers returns the error of the log of the total less that of the first basin.
func (b *basinSum) errorOfOthers() float64 {
	slopes := b.weights()
	slopes[0]--
	return b.errorOf(slopes)
}

// errorOf is the delta method, given the derivatives in each measured basin's log. It overwrites them.
func (b *basinSum) errorOf(slopes []float64) float64 {
	floats.Mul(slopes, b.errors)
	return math.Hypot(floats.Norm(slopes, 2), b.restError())
}
