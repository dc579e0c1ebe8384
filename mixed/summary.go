package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Summary describes a fit. It prints as a report that starts with any warnings, and that sums up
// a long run of correlations between visits, or of cut points, in a note.
type Summary struct {
	// Parameters follows the order of [Fit.Names].
	Parameters []Estimate
	// Converged reports whether every R-hat is below 1.01 and every bulk and tail ESS above 400.
	Converged bool
	// Warnings says in plain words what to know before using the numbers.
	Warnings []string
	// Acceptance has the rates, after warm-up, of the Metropolis-Hastings steps in a paper's sampler.
	Acceptance []Acceptance
	// Rows and Subjects count what was used. The subjects are the levels of the grouping factor
	// that has most, or of the one that a residual structure runs within. Among several outcomes,
	// the rows are the first's, and the subjects are those of any.
	Rows, Subjects int

	facts, priors table.Table
	folds         []fold
	sections      []section
}

// Acceptance is the share of a step's proposals that were accepted.
type Acceptance struct {
	// Step is "beta", "effects" or "block", or "D", "sigma" or "shape" for a step that
	// corrects for a prior that is not conjugate.
	Step string
	// Lowest and Highest are over the subjects or the blocks of D, and otherwise equal.
	Lowest, Highest float64
}

// Estimate describes the draws of one quantity. A measure that the draws are too
// few to define is NaN.
type Estimate struct {
	Name string
	// MCSE is the Monte Carlo standard error of the mean.
	Mean, SD, MCSE float64
	// Lower and Upper bound the central 95% interval.
	Lower, Median, Upper float64
	// These are the rank-normalised measures of Vehtari et al. (2021).
	Rhat, BulkESS, TailESS float64
	// HeavyTailed says that a few extreme draws decide Mean, SD and MCSE, which estimate nothing. Tables and frames
	// then leave them out; use the median and the interval.
	HeavyTailed bool
}

// Summary describes the model, its data and priors, and each parameter's posterior.
func (f *Fit) Summary() Summary {
	f = f.whole()
	p := f.problem
	s := Summary{Converged: f.converged(), Rows: len(p.Design.Rows), facts: f.runFacts(), priors: p.Priors.Table()}
	s.Warnings = f.warnings()
	s.folds = foldsOf(p)
	s.sections = sectionsOf(p)
	if len(p.Design.Groups) > 0 {
		s.Subjects = len(p.Design.Subject().Subjects)
	}
	for _, a := range f.run.Acceptance {
		s.Acceptance = append(s.Acceptance, Acceptance(a))
	}
	for k, name := range f.Names() {
		e := f.estimates[k]
		s.Parameters = append(s.Parameters, Estimate{
			Name: name, Mean: e.Mean, SD: e.SD, MCSE: e.MCSE,
			Lower: e.Lower, Median: e.Median, Upper: e.Upper,
			Rhat: e.Rhat, BulkESS: e.BulkESS, TailESS: e.TailESS,
			HeavyTailed: e.HeavyTailed && answer.ExtentOf(p.Posterior.Layout.Parameters[k].Kind) == answer.Unbounded,
		})
	}
	s.Warnings = append(s.Warnings, advice.HeavyTails(s.heavyTailed())...)
	return s
}

// converged also fills in the estimates.
func (f *Fit) converged() bool {
	_ = f.ready(context.Background()) // only a context's end fails it
	return !slices.ContainsFunc(f.estimates, unconverged)
}

// ready checks that there is a fit, and fills in its estimates, which takes a while if it has many draws.
func (f *Fit) ready(ctx context.Context) error {
	if err := f.exists(); err != nil {
		return err
	}
	f.summarising.Lock()
	defer f.summarising.Unlock()
	if f.estimates != nil {
		return nil
	}
	estimates, err := f.summarise(ctx, f.draws)
	if err == nil {
		f.estimates = estimates
	}
	return err
}

func (f *Fit) runFacts() table.Table {
	facts := f.problem.Facts(f.run.Method)
	facts.Add("Draws", fmt.Sprintf("%s of %s after %s of warm-up, seed %d",
		table.Count(f.run.Chains, "chain"), table.Count(f.run.Draws, "draw"), table.Whole(f.run.Warmup), f.opts.Seed))
	var rates []string
	for _, a := range f.run.Acceptance {
		rate := fmt.Sprintf("%s %.2f", a.Step, a.Lowest)
		if a.Highest > a.Lowest {
			rate += fmt.Sprintf(" to %.2f", a.Highest)
		}
		if a.Step == "D" || a.Step == "sigma" || a.Step == "shape" {
			rate += " (corrected for its prior)"
		}
		rates = append(rates, rate)
	}
	if rates != nil {
		facts.Add("Accepted", strings.Join(rates, ", "))
	}
	return facts
}

// String renders the summary as text.
func (s Summary) String() string { return s.report().Text() }

// HTML renders the summary for a notebook.
func (s Summary) HTML() string { return s.report().HTML() }

func (s Summary) report() table.Report {
	shown, notes := s.folded()
	return table.Report{table.Warnings(s.Warnings), s.facts, s.priors, inSections(shown.table(), s.sections), notes}
}

// table has a column of medians only if some parameter has no mean to show.
func (s Summary) table() table.Table {
	header := []string{"parameter", "mean", "sd", "2.5%", "median", "97.5%", "MCSE", "R-hat", "bulk ESS", "tail ESS"}
	t := table.Table{Header: header, Words: table.Leading(1)}
	for _, e := range s.Parameters {
		t.Add(e.cells()...)
	}
	if s.heavyTailed() == nil {
		median := slices.Index(header, "median")
		t.Header = slices.Delete(header, median, median+1)
		for k, row := range t.Rows {
			t.Rows[k] = slices.Delete(row, median, median+1)
		}
	}
	return t
}

func (e Estimate) cells() []string {
	show := func(x float64) string { return table.Beside(x, e.SD) }
	if e.HeavyTailed {
		e.Mean = math.NaN()
		e.SD = math.NaN()
		e.MCSE = math.NaN()
		show = table.Within(e.Lower, e.Median, e.Upper, answer.SDShare)
	}
	return []string{e.Name, show(e.Mean), show(e.SD), show(e.Lower), show(e.Median), show(e.Upper),
		table.Beside(e.MCSE, e.SD/10), table.Fixed(e.Rhat, 3), table.Fixed(e.BulkESS, 0), table.Fixed(e.TailESS, 0)}
}

func (s Summary) heavyTailed() (names []string) {
	for _, e := range s.Parameters {
		if e.HeavyTailed {
			names = append(names, e.Name)
		}
	}
	return names
}
