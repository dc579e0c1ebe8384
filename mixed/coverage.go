package mixed

import (
	"context"
	"fmt"
	"math"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/simulation"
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
func (m Model) Coverage(
	ctx context.Context, df dataframe.DataFrame, truth map[string]float64, replicates int, opts Options,
) (Coverage, error) {
	if replicates < 2 || replicates > 1e6 {
		return Coverage{}, fmt.Errorf("a coverage study needs from 2 to 1,000,000 replicates, not %d", replicates)
	}
	s, err := simulation.New(m.spec(), df, truth)
	if err != nil {
		return Coverage{}, err
	}
	study, err := s.Coverage(ctx, replicates, opts.Seed, m.fitter(opts))
	if err != nil {
		return Coverage{}, err
	}
	c := Coverage{Replicates: replicates, Unconverged: study.Unconverged, heavyTailed: study.HeavyTailed}
	for _, r := range study.Parameters {
		c.Parameters = append(c.Parameters, Recovery(r))
	}
	return c, nil
}

func (m Model) fitter(opts Options) simulation.Fitter {
	return func(ctx context.Context, df dataframe.DataFrame, seed uint64) (*answer.Fit, bool, error) {
		own := opts
		own.Seed = seed
		f, err := m.Fit(ctx, df, own)
		if err != nil {
			return nil, false, err
		}
		return answer.Of(f), f.converged(), nil
	}
}

// String renders the study as text.
func (c Coverage) String() string { return c.report().Text() }

// HTML renders the study for a notebook.
func (c Coverage) HTML() string { return c.report().HTML() }

func (c Coverage) report() table.Report {
	header := []string{"parameter", "truth", "mean", "sd of means", "posterior sd", "90% coverage"}
	t := table.Table{Header: header, Words: table.Leading(1)}
	for _, p := range c.Parameters {
		show := func(x float64) string { return table.Beside(x, p.SD) }
		t.Add(p.Name, show(p.Truth), show(p.Mean), show(p.SD), show(p.PosteriorSD), table.Fixed(100*p.Covered, 0)+"%")
	}
	var warnings table.Warnings
	if c.Unconverged > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of the %d fits had not converged, which can narrow their intervals.",
			c.Unconverged, c.Replicates))
	}
	if c.heavyTailed != nil {
		warnings = append(warnings, fmt.Sprintf("In some fits the draws of %s are too heavy-tailed for a mean or an sd. "+
			"Those fits give their median, and a quarter of their 95%% interval.", table.List(c.heavyTailed)))
	}
	const variance = 0.09 // of one interval's covering, 0.9 × 0.1
	note := fmt.Sprintf("From %s. A true coverage of 90%% would vary by ± %.0f points (two standard errors).",
		table.Count(c.Replicates, "simulated data set"), 200*math.Sqrt(variance/float64(c.Replicates)))
	return table.Report{warnings, t, table.Note(note)}
}
