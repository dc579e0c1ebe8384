package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Mixing compares how well samplers mix, as the papers' tables do.
type Mixing struct {
	// Lags are those of the autocorrelations.
	Lags []int
	// Runs is in the order in which the samplers were given.
	Runs []Run
}

// Run is one sampler's part in a comparison.
type Run struct {
	Label string
	Fit   *Fit
	// Seconds is the wall time of warm-up and sampling, when the fit was made.
	Seconds float64
	// Parameters has the coefficients, the entries of D, then the others.
	Parameters []Efficiency
}

// Efficiency says how well one parameter mixed.
type Efficiency struct {
	Name string
	// Autocorrelation has a value for each lag, or NaN if the chains are shorter.
	Autocorrelation []float64
	// Kappa is the autocorrelation time of Chib and Carlin (1999): 1 + 2Σρ(k), summed
	// until ρ falls below 0.1 in magnitude.
	Kappa float64
	// ESS is the bulk effective sample size.
	ESS, ESSPerSecond float64
}

// CompareSamplers fits m with each sampler in turn, in place of opts.Sampler, and
// compares their mixing at the given lags, or at lags 1 and 5 if there are none.
func (m Model) CompareSamplers(
	ctx context.Context, df dataframe.DataFrame, opts Options, lags []int, samplers ...sampler.Sampler,
) (Mixing, error) {
	if err := cmp.Or(papers.SuitAll(samplers, m.outline()), checkLags(lags)); err != nil {
		return Mixing{}, err
	}
	fits := make([]Fitted, len(samplers))
	for i, s := range samplers {
		opts.Sampler = s
		fit, err := m.Fit(ctx, df, opts)
		if err != nil {
			return Mixing{}, fmt.Errorf("%s: %w", papers.Label(s), err)
		}
		fits[i] = Named(papers.Label(s), fit)
	}
	return CompareMixing(ctx, lags, fits...)
}

func checkLags(lags []int) error {
	if slices.ContainsFunc(lags, func(lag int) bool { return lag < 1 }) {
		return fmt.Errorf("the lags are %v; each must be 1 or more", lags)
	}
	return nil
}

// CompareMixing is [Model.CompareSamplers] for fits that are already made.
func CompareMixing(ctx context.Context, lags []int, fits ...Fitted) (Mixing, error) {
	if len(fits) == 0 {
		return Mixing{}, errors.New("there are no samplers to compare")
	}
	if err := checkLags(lags); err != nil {
		return Mixing{}, err
	}
	if len(lags) == 0 {
		lags = []int{1, 5}
	}
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return Mixing{}, err
	}
	out := Mixing{Lags: slices.Clone(lags)}
	var summariser diagnostics.Summariser
	for i, f := range resolved {
		if !slices.Equal(f.Names(), resolved[0].Names()) {
			return Mixing{}, fmt.Errorf("%q and %q have different parameters", labels[0], labels[i])
		}
		run := Run{Label: labels[i], Fit: f, Seconds: f.run.Seconds}
		for _, q := range f.problem.Posterior.Layout.Natural() {
			if err := ctx.Err(); err != nil {
				return Mixing{}, err
			}
			draws := answer.Of(f).ByChain(q)
			rho, kappa := diagnostics.Mixing(draws, lags)
			ess := summariser.Summarise(draws).BulkESS
			run.Parameters = append(run.Parameters, Efficiency{q.Name, rho, kappa, ess, ess / run.Seconds})
		}
		out.Runs = append(out.Runs, run)
	}
	return out, nil
}

// String renders the comparison as text.
func (m Mixing) String() string { return m.report().Text() }

// HTML renders the comparison for a notebook.
func (m Mixing) HTML() string { return m.report().HTML() }

func (m Mixing) report() table.Report {
	var unconverged []string
	for _, run := range m.Runs {
		if run.Fit != nil && !run.Fit.converged() {
			unconverged = append(unconverged, run.Label)
		}
	}
	var report table.Report
	if unconverged != nil {
		report = append(report, table.Warnings{"The chains of " + table.List(unconverged) +
			" have not converged, so their figures are rough and may flatter them."})
	}
	for k, lag := range m.Lags {
		title := fmt.Sprintf("lag %d autocorrelation", lag)
		report = append(report, m.table(title, 3, func(e Efficiency) float64 { return e.Autocorrelation[k] }))
	}
	return append(report, m.table("autocorrelation time κ", 2, func(e Efficiency) float64 { return e.Kappa }),
		m.table("ESS a second", 0, func(e Efficiency) float64 { return e.ESSPerSecond }))
}

func (m Mixing) table(title string, decimals int, value func(Efficiency) float64) table.Table {
	t := table.Table{Header: []string{title}, Words: table.Leading(1)}
	for i, run := range m.Runs {
		t.Header = append(t.Header, run.Label)
		for k, e := range run.Parameters {
			if i == 0 {
				t.Add(e.Name)
			}
			t.Rows[k] = append(t.Rows[k], table.Fixed(value(e), decimals))
		}
	}
	return t
}
