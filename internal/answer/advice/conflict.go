package advice

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// The posterior cannot show a conflict between a prior and the data if another parameter absorbs it: a variance
// swells, the likelihood flattens, and the prior has its way. So the priors that the user gave are set against a
// fit under weak ones. Each step is taken only if the one before leaves room for a conflict:
//
//  1. The posterior settles the matter for a prior that the data have narrowed.
//  2. A pilot takes a few draws about the mode under weak priors, and then more.
//  3. A short run, with warm-up, confirms what the pilots suspect.

const (
	// conflictLimit is in standard deviations. A sound prior passes it once in 16,000 times.
	conflictLimit = 4
	// pilotLimit is lower, since a pilot's few draws measure the likelihood's width only roughly.
	pilotLimit = 3.4
	// A pilot stays near the mode, where it can understate the width of a poorly determined correlation severalfold.
	pilotCorrelationLimit = 5.5
	// A prior that the data have narrowed, to under 0.45 of its width, and within nearDistance of its mode, is
	// outweighed by a likelihood whose conflict with it is at most 3.5/√(1 − 0.45²) = 3.9.
	nearDistance = 3.5
	// screenDraws is enough to judge a mean and a standard deviation against those.
	screenDraws = 200
)

var (
	// Most suspicions come of the first pilot's noise, and the second clears them for far less than a warm-up costs.
	pilotRuns = []Run{{Chains: 1, Warmup: -1, Draws: 100}, {Chains: 4, Warmup: -1, Draws: 300}}
	// These give the ends of a 95% interval to about a fifth of a standard deviation.
	confirmingRun = Run{Chains: 2, Warmup: 300, Draws: 300}
)

// Run is the length of a run, as in mixed.Options.
type Run struct{ Chains, Warmup, Draws int }

// Sampler fits a problem by a run of the default sampler.
type Sampler func(context.Context, *problem.Problem, Run) (*answer.Fit, error)

// Conflicts remembers which of one fit's priors the data contradict. The zero value has not checked them yet.
// It is safe for concurrent use.
type Conflicts struct {
	mu    sync.Mutex
	names []string // nil until they are checked
}

// Known returns the parameters with such priors, or nil if they are not checked yet.
func (c *Conflicts) Known() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.names
}

// Restore takes what [Conflicts.Known] returned before a fit was saved.
func (c *Conflicts) Restore(names []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.names = names
}

// Check names the parameters whose priors the data contradict. Only the end of ctx fails it.
func (c *Conflicts) Check(ctx context.Context, f *answer.Fit, sample Sampler) ([]string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.names != nil {
		return c.names, nil
	}
	claims, err := findConflicts(ctx, f, sample)
	if err != nil {
		return nil, err
	}
	c.names = []string{}
	for _, claim := range claims {
		c.names = append(c.names, claim.Name)
	}
	return c.names, nil
}

func findConflicts(ctx context.Context, f *answer.Fit, sample Sampler) ([]parameter.Claim, error) {
	draws := f.Thinned(screenDraws)
	claims := slices.DeleteFunc(f.Posterior.Layout.Claims(), func(c parameter.Claim) bool { return c.Overwhelmed(draws) })
	var evident, doubtful []parameter.Claim
	for _, c := range claims {
		mean, sd := c.Distances(draws)
		if math.Abs(mean) > conflictLimit {
			evident = append(evident, c)
		} else if sd > parameter.Narrowed || math.Abs(mean) > nearDistance {
			doubtful = append(doubtful, c)
		}
	}
	if doubtful == nil {
		return evident, nil
	}
	progress.Begin(ctx, "Checking the priors", 0)
	for _, run := range pilotRuns {
		if pilot, err := sampleRelaxed(ctx, f, sample, run); err == nil && !suspects(pilot, doubtful) {
			return evident, nil
		}
	}
	relaxed, err := sampleRelaxed(ctx, f, sample, confirmingRun)
	if err != nil { // unless it was cancelled, the model needs its priors to be fitted at all
		return evident, ctx.Err()
	}
	// A parameter that strayed from its prior only to absorb another's conflict is now cleared.
	agrees := func(c parameter.Claim) bool { return !(c.Conflict(relaxed) > conflictLimit) }
	if found := slices.DeleteFunc(claims, agrees); len(found) > 0 {
		return found, nil
	}
	return evident, nil
}

// suspects reports whether a pilot is far from any of some claims. Its first half stands in for warm-up.
func suspects(pilot [][]float64, claims []parameter.Claim) bool {
	return slices.ContainsFunc(claims, func(c parameter.Claim) bool {
		conflict := c.Conflict(pilot[len(pilot)/2:])
		if c.Kind == parameter.Correlation || c.Kind == parameter.ResidualCorrelation {
			return conflict > pilotCorrelationLimit
		}
		return conflict > pilotLimit
	})
}

// sampleRelaxed returns the draws of a run under weak priors.
func sampleRelaxed(ctx context.Context, f *answer.Fit, sample Sampler, run Run) ([][]float64, error) {
	defaults, err := f.DefaultPriors()
	if err != nil {
		return nil, err
	}
	weak := f.Priors.Relaxed(defaults)
	if err := weak.Check(); err != nil {
		return nil, err
	}
	other, err := sample(progress.Silent(ctx), f.WithPriors(weak), run)
	if err != nil {
		return nil, err
	}
	return other.Thinned(other.Total()), nil
}

func conflictWarning(names []string) []string {
	if len(names) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The data put %s over four standard deviations from the prior. "+
		"Check that prior: a conflict biases the estimate, and other parameters, such as the variances, "+
		"shift to absorb it.", table.List(names))}
}
