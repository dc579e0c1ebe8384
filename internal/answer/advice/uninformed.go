package advice

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// likeness bounds the [parameter.Percentile.Departure] of so many draws that are still the prior's.
type likeness struct {
	draws                  int
	mostShift, leastSpread float64
}

// A glance clears nearly every parameter. Each bound leaves over three Monte Carlo errors of room, for a fit that
// has converged; the last are passed by a normal posterior that is 0.2 sd from its prior, or 13% narrower.
var likenesses = []likeness{{32, 0.25, 0.55}, {2000, 0.055, 0.92}}

// uninformedWarning names the parameters that the data leave at their priors, but for some that are explained already.
// strongDefaultsWarning sees to the coefficients with default priors.
func (f review) uninformedWarning(explained []string) []string {
	const fewestDraws = 200 // with which the noise alone would seldom pass for the prior
	if f.Total() < fewestDraws {
		return nil
	}
	left := slices.DeleteFunc(f.Posterior.Layout.Percentiles(), func(p parameter.Percentile) bool {
		return slices.Contains(explained, p.Name) || f.isDefaultBaseline(p) || p.Kind == parameter.Correlation && f.hasVanishingSD(p.Quantity)
	})
	for _, l := range likenesses {
		if len(left) == 0 {
			return nil
		}
		draws := f.Thinned(l.draws)
		left = slices.DeleteFunc(left, func(p parameter.Percentile) bool {
			shift, spread := p.Departure(draws)
			return !(shift < l.mostShift && spread > l.leastSpread)
		})
	}
	var names []string
	for _, p := range left {
		if p.Default || !f.isPinned(p.Quantity) {
			names = append(names, p.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("The data say next to nothing about %s: the posterior is still the prior. "+
		"Unless the prior is meant to decide, check the columns that should bear on it, or simplify the model.",
		table.List(names))}
}

// isDefaultBaseline reports whether a parameter says how far a baseline hazard bends, under its default prior.
// With few events that is left open, and the hazard ratios are none the worse.
func (f review) isDefaultBaseline(p parameter.Percentile) bool {
	if p.Outcome == parameter.Shared {
		return false
	}
	baseline := f.Priors.Outcome(p.Outcome).Baseline
	return p.Default && baseline != nil && p.Name == baseline.Name
}

// hasVanishingSD reports whether one of a correlation's effects may well not vary. The correlation then means
// nothing, and the model is none the worse for leaving it open.
func (f review) hasVanishingSD(correlation parameter.Quantity) bool {
	const nearZero = 1.0 / 3 // of the median, for the lower end of the 95% interval
	for k, q := range f.Posterior.Layout.Parameters {
		isInBlock := q.Outcome == correlation.Outcome && q.Block == correlation.Block
		isOwn := q.Kind == parameter.SD && isInBlock && (q.I == correlation.I || q.I == correlation.J)
		if isOwn && f.estimates[k].Lower < nearZero*f.estimates[k].Median {
			return true
		}
	}
	return false
}

// isPinned reports whether a prior that the posterior repeats is so narrow that it must be meant to fix its
// parameter, or to shrink it.
func (f review) isPinned(q parameter.Quantity) bool {
	const narrow = 0.1 // of the default prior's width, or of a positive parameter's own size
	at := slices.IndexFunc(f.Posterior.Layout.Parameters, func(p parameter.Quantity) bool {
		return p.Name == q.Name && p.Kind == q.Kind
	})
	e := f.estimates[at]
	switch q.Kind {
	case parameter.Correlation, parameter.ResidualCorrelation, parameter.Rho:
		return e.SD < 2*narrow // their range is of order one
	case parameter.Coefficient, parameter.SD, parameter.SmoothSD, parameter.Sigma:
		defaults, err := f.DefaultPriors()
		if err == nil && e.SD < narrow*defaults.Widths()[q.Name] {
			return true
		}
	}
	return q.Kind != parameter.Coefficient && e.SD < 2*narrow*e.Mean
}
