package advice

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// LargeNSE is the error of a log marginal likelihood above which it comes with a warning.
const LargeNSE = 0.1

// Contest is a comparison of some fits by their evidence.
type Contest struct {
	Fits     []*answer.Fit
	Labels   []string
	Evidence []comparison.Evidence
	Best     int
}

// OfModel returns the warnings about the i-th model's evidence.
func (c Contest) OfModel(i int) (warnings []string) {
	if nse := c.Evidence[i].NSE; nse > LargeNSE {
		warnings = append(warnings, fmt.Sprintf("The evidence for %q has a large numerical error, %.2f, "+
			"which may itself be understated.", c.Labels[i], nse))
	}
	if vague := c.vaguePriors(c.Fits[i]); len(vague) > 0 {
		warnings = append(warnings, fmt.Sprintf("In %q the prior of %s is far wider than any effect "+
			"the data's scale suggests. A Bayes factor penalises that: each tenfold widening costs the model "+
			"2.3 in log Bayes factor, whatever the data say.", c.Labels[i], table.List(vague)))
	}
	return warnings
}

// vaguePriors names the parameters whose prior is far wider than the default, unless all the
// models have it, so that it cancels.
func (c Contest) vaguePriors(f *answer.Fit) []string {
	const farWider = 10 // which costs 2.3 in log Bayes factor, or a grade of evidence
	defaults, err := f.DefaultPriors()
	if err != nil {
		return nil
	}
	own := f.Priors.Widths()
	usual := defaults.Widths()
	return slices.DeleteFunc(f.Names(), func(name string) bool {
		differs := func(other *answer.Fit) bool { return other.Priors.Widths()[name] != own[name] }
		return own[name] <= farWider*usual[name] || !slices.ContainsFunc(c.Fits, differs)
	})
}

// OfRanking returns the warnings about the verdict.
func (c Contest) OfRanking(ctx context.Context) []string {
	logBF := make([]float64, len(c.Fits))
	for i, e := range c.Evidence {
		logBF[i], _ = e.Against(c.Evidence[c.Best])
	}
	return slices.Concat(TiesInAny(c.Fits, c.Labels, logBF), c.flips(ctx))
}

// flips warns if another model would win under priors up to four times wider or
// narrower, as far as reweighting can tell.
func (c Contest) flips(ctx context.Context) []string {
	names := comparison.Contested(c.Fits)
	for _, scale := range []float64{2, 0.5, 4, 0.25} {
		best, reliable := c.Evidence[c.Best].Reweighted(ctx, c.Fits[c.Best], names, scale)
		if !reliable {
			continue
		}
		for i, f := range c.Fits {
			if e, reliable := c.Evidence[i].Reweighted(ctx, f, names, scale); reliable && e.LogML > best.LogML {
				return []string{fmt.Sprintf("The verdict depends on the priors: with those of %s scaled by %g, "+
					"%q would beat %q. See PriorSensitivity.", table.List(names), scale, c.Labels[i], c.Labels[c.Best])}
			}
		}
	}
	return nil
}

// UnreliableScores speaks of the units, if any, that cross-validation could not score well.
func UnreliableScores(label string, units []string) []string {
	if units == nil {
		return nil
	}
	return []string{fmt.Sprintf("In %q the score of %s is unreliable: its k is high and no refit could mend that, "+
		"or its integral is inexact.", label, table.List(units))}
}
