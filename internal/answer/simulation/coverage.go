package simulation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Coverage says how well fits to simulated data recover the parameters.
type Coverage struct {
	Parameters  []Recovery
	Unconverged int
	// HeavyTailed names the parameters that some fit gave no mean.
	HeavyTailed []string
}

// Recovery says how well the fits found one parameter. Its fields are those of mixed.Recovery.
type Recovery struct {
	Name        string
	Truth       float64
	Mean, SD    float64
	PosteriorSD float64
	Covered     float64
}

// Fitter fits the model to one data set.
type Fitter func(ctx context.Context, df dataframe.DataFrame, seed uint64) (f *answer.Fit, converged bool, err error)

// replicate is what one fit says of each parameter.
type replicate struct {
	estimates []estimate
	converged bool
}

type estimate struct {
	mean, variance float64
	covered        float64 // 1 if the central 90% interval holds the truth
	heavyTailed    bool
}

// Coverage simulates so many data sets, and fits each, in parallel.
func (s *Simulator) Coverage(ctx context.Context, replicates int, seed uint64, fit Fitter) (Coverage, error) {
	fits := make([]replicate, replicates)
	stage := progress.Begin(ctx, "Fitting simulated data", replicates)
	err := parallel.Share(ctx, replicates, func() func(int) error {
		return func(r int) (err error) {
			if fits[r], err = s.replicate(progress.Silent(ctx), fit, seed, r); err != nil {
				return err
			}
			stage.Add(1)
			return nil
		}
	})
	if err != nil {
		return Coverage{}, err
	}
	return s.summarise(fits), nil
}

func (s *Simulator) replicate(ctx context.Context, fit Fitter, seed uint64, r int) (replicate, error) {
	rng := random.New(seed, random.Simulation, r)
	df, err := s.Simulate(rng)
	if err != nil {
		return replicate{}, err
	}
	f, converged, err := fit(ctx, df, rng.Uint64())
	if err != nil {
		return replicate{}, fmt.Errorf("data set %d: %w", r+1, err)
	}
	out := replicate{converged: converged}
	for _, q := range f.Posterior.Layout.Natural() {
		out.estimates = append(out.estimates, estimateOf(f.Pooled(q), answer.ExtentOf(q.Kind), q.Value(s.Truth)))
	}
	return out, nil
}

// estimateOf describes some draws, by their quantiles if they are too heavy-tailed for moments.
func estimateOf(draws []float64, extent answer.Extent, truth float64) (e estimate) {
	slices.Sort(draws)
	e.mean, e.variance = stat.MeanVariance(draws, nil)
	e.heavyTailed = extent == answer.Unbounded && diagnostics.HeavyTailed(draws)
	if e.heavyTailed {
		sd := answer.SDShare * (diagnostics.Quantile(draws, 0.975) - diagnostics.Quantile(draws, 0.025))
		e.mean = diagnostics.Quantile(draws, 0.5)
		e.variance = sd * sd
	}
	if diagnostics.Quantile(draws, 0.05) <= truth && truth <= diagnostics.Quantile(draws, 0.95) {
		e.covered = 1
	}
	return e
}

func (s *Simulator) summarise(fits []replicate) (c Coverage) {
	for k, q := range s.Posterior.Layout.Natural() {
		var means, variances, covered []float64
		for _, f := range fits {
			means = append(means, f.estimates[k].mean)
			variances = append(variances, f.estimates[k].variance)
			covered = append(covered, f.estimates[k].covered)
		}
		if slices.ContainsFunc(fits, func(f replicate) bool { return f.estimates[k].heavyTailed }) {
			c.HeavyTailed = append(c.HeavyTailed, q.Name)
		}
		r := Recovery{Name: q.Name, Truth: q.Value(s.Truth), Covered: stat.Mean(covered, nil)}
		r.Mean, r.SD = stat.MeanStdDev(means, nil)
		r.PosteriorSD = math.Sqrt(stat.Mean(variances, nil))
		c.Parameters = append(c.Parameters, r)
	}
	for _, f := range fits {
		if !f.converged {
			c.Unconverged++
		}
	}
	return c
}
