package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Coverage is a simulation study like Table 1 of Zeger and Karim (1991).
type Coverage struct {
	// Parameters has the coefficients, the entries of D, then the others.
	Parameters []Recovery
	// Replicates counts the data sets, and Unconverged those whose fit missed the
	// thresholds of [Summary.Converged]. They are all included.
	Replicates, Unconverged int

	heavyTailed []string // the parameters that some fit gave no mean
}

// Recovery says how well the fits found one parameter.
type Recovery struct {
	Name  string
	Truth float64
	// Mean and SD are those of the posterior means, over the data sets. A fit whose draws are too heavy-tailed
	// gives its median instead, and for its standard deviation a quarter of its 95% interval.
	Mean, SD float64
	// PosteriorSD is the root of the mean posterior variance.
	PosteriorSD float64
	// Covered is the share of central 90% intervals that hold the truth.
	Covered float64
}

// Coverage simulates so many data sets as [Model.Simulate] does, and fits m to each,
// in parallel. The result depends on opts.Seed and not on the number of processors.
func (m Model) Coverage(ctx context.Context, df dataframe.DataFrame, truth map[string]float64, replicates int, opts Options) (Coverage, error) {
	if replicates < 2 || replicates > 1e6 {
		return Coverage{}, fmt.Errorf("a coverage study needs from 2 to 1,000,000 replicates, not %d", replicates)
	}
	s, err := m.simulator(df, truth)
	if err != nil {
		return Coverage{}, err
	}
	fits, stage := make([]replicate, replicates), progress.Begin(ctx, "Fitting simulated data", replicates)
	err = parallel.Share(ctx, replicates, func() func(int) error {
		return func(r int) (err error) {
			if fits[r], err = s.replicate(progress.Silent(ctx), m, opts, r); err == nil {
				stage.Add(1)
			}
			return err
		}
	})
	if err != nil {
		return Coverage{}, err
	}
	return s.coverage(fits), nil
}

// replicate is what one fit says of each parameter.
type replicate struct {
	mean, variance, covered []float64
	heavyTailed             []bool
	converged               bool
}

func (s *simulator) replicate(ctx context.Context, m Model, opts Options, r int) (out replicate, err error) {
	rng := random.New(opts.Seed, random.Simulation, r)
	df, err := s.simulate(rng)
	if err != nil {
		return out, err
	}
	opts.Seed = rng.Uint64()
	fit, err := m.Fit(ctx, df, opts)
	if err != nil {
		return out, fmt.Errorf("data set %d: %w", r+1, err)
	}
	out.converged = fit.converged()
	for _, q := range fit.posterior.Layout.Natural() {
		sorted := slices.Sorted(slices.Values(slices.Concat(q.Of(fit.draws, fit.run.Size)...)))
		mean, variance := stat.MeanVariance(sorted, nil)
		heavy := extentOf(q.Kind) == unbounded && diagnostics.HeavyTailed(sorted)
		if heavy {
			sd := sdShare * (diagnostics.Quantile(sorted, 0.975) - diagnostics.Quantile(sorted, 0.025))
			mean, variance = diagnostics.Quantile(sorted, 0.5), sd*sd
		}
		out.heavyTailed = append(out.heavyTailed, heavy)
		covered := 0.0
		if truth := q.Value(s.draw); diagnostics.Quantile(sorted, 0.05) <= truth && truth <= diagnostics.Quantile(sorted, 0.95) {
			covered = 1
		}
		out.mean, out.variance, out.covered = append(out.mean, mean), append(out.variance, variance), append(out.covered, covered)
	}
	return out, nil
}

func (s *simulator) coverage(fits []replicate) Coverage {
	c := Coverage{Replicates: len(fits)}
	for k, q := range s.posterior.Layout.Natural() {
		var means, variances, covered []float64
		for _, f := range fits {
			means, variances, covered = append(means, f.mean[k]), append(variances, f.variance[k]), append(covered, f.covered[k])
		}
		if slices.ContainsFunc(fits, func(f replicate) bool { return f.heavyTailed[k] }) {
			c.heavyTailed = append(c.heavyTailed, q.Name)
		}
		mean, sd := stat.MeanStdDev(means, nil)
		c.Parameters = append(c.Parameters, Recovery{q.Name, q.Value(s.draw), mean, sd, math.Sqrt(stat.Mean(variances, nil)), stat.Mean(covered, nil)})
	}
	for _, f := range fits {
		if !f.converged {
			c.Unconverged++
		}
	}
	return c
}

// String renders the study as text.
func (c Coverage) String() string { return c.report().Text() }

// HTML renders the study for a notebook.
func (c Coverage) HTML() string { return c.report().HTML() }

func (c Coverage) report() table.Report {
	t := table.Table{Header: []string{"parameter", "truth", "mean", "sd of means", "posterior sd", "90% coverage"}, Words: table.Leading(1)}
	for _, p := range c.Parameters {
		t.Add(p.Name, table.Beside(p.Truth, p.SD), table.Beside(p.Mean, p.SD), table.Beside(p.SD, p.SD), table.Beside(p.PosteriorSD, p.SD), table.Fixed(100*p.Covered, 0)+"%")
	}
	var warnings table.Warnings
	if c.Unconverged > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of the %d fits had not converged, which can narrow their intervals.", c.Unconverged, c.Replicates))
	}
	if c.heavyTailed != nil {
		warnings = append(warnings, fmt.Sprintf("In some fits the draws of %s are too heavy-tailed for a mean or an sd. "+
			"Those fits give their median, and a quarter of their 95%% interval.", table.List(c.heavyTailed)))
	}
	return table.Report{warnings, t, table.Note(fmt.Sprintf("From %s. A true coverage of 90%% would vary by ± %.0f points (two standard errors).",
		table.Count(c.Replicates, "simulated data set"), 200*math.Sqrt(0.09/float64(c.Replicates))))}
}
