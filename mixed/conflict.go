package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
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
	// slowSeconds is the time of a fit from which the check is too long to leave to Summary, which cannot be cancelled.
	slowSeconds = 0.5
)

var (
	// Most suspicions come of the first pilot's noise, and the second clears them for far less than a warm-up costs.
	pilotRuns = []Options{{Chains: 1, Warmup: -1, Draws: 100}, {Chains: 4, Warmup: -1, Draws: 300}}
	// These give the ends of a 95% interval to about a fifth of a standard deviation.
	confirmingRun = Options{Chains: 2, Warmup: 300, Draws: 300}
)

// conflicts remembers which priors the data contradict.
type conflicts struct {
	mu    sync.Mutex
	names []string // nil until they are checked
}

func (c *conflicts) known() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.names
}

// checkPriorsIfSlow checks a slow fit's priors while there is a context, and before the fit is saved.
func (f *Fit) checkPriorsIfSlow(ctx context.Context) error {
	if f.run.Seconds < slowSeconds {
		return nil
	}
	_, err := f.contradicted(ctx)
	return err
}

// contradicted names the parameters whose priors the data contradict. Only the end of ctx fails it.
func (f *Fit) contradicted(ctx context.Context) ([]string, error) {
	f.conflicts.mu.Lock()
	defer f.conflicts.mu.Unlock()
	if f.conflicts.names != nil {
		return f.conflicts.names, nil
	}
	claims, err := f.findConflicts(ctx)
	if err != nil {
		return nil, err
	}
	f.conflicts.names = []string{}
	for _, c := range claims {
		f.conflicts.names = append(f.conflicts.names, c.Name)
	}
	return f.conflicts.names, nil
}

func (f *Fit) findConflicts(ctx context.Context) ([]parameter.Claim, error) {
	draws := f.thinned(screenDraws)
	claims := slices.DeleteFunc(f.posterior.Layout.Claims(), func(c parameter.Claim) bool { return c.Overwhelmed(draws) })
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
	for _, opts := range pilotRuns {
		if pilot, err := f.relaxed(ctx, opts); err == nil && !suspects(pilot, doubtful) {
			return evident, nil
		}
	}
	relaxed, err := f.relaxed(ctx, confirmingRun)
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
		if c.Kind == parameter.Correlation {
			return conflict > pilotCorrelationLimit
		}
		return conflict > pilotLimit
	})
}

// relaxed returns the draws of a run under weak priors.
func (f *Fit) relaxed(ctx context.Context, opts Options) ([][]float64, error) {
	defaults, err := f.defaultPriors()
	if err != nil {
		return nil, err
	}
	p := *f.problem
	p.priors = f.priors.Relaxed(defaults)
	if err := p.priors.Check(); err != nil {
		return nil, err
	}
	p.posterior = posterior.New(p.design, p.family, p.priors, p.scales)
	opts.Seed = f.opts.Seed
	other := &Fit{problem: &p, opts: opts}
	if err := other.sample(progress.Silent(ctx)); err != nil {
		return nil, err
	}
	return other.thinned(math.MaxInt), nil
}

func (f *Fit) conflictWarning() []string {
	names, _ := f.contradicted(context.Background())
	if len(names) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The data put %s over four standard deviations from the prior. "+
		"Check that prior: a conflict biases the estimate, and other parameters, such as the variances, "+
		"shift to absorb it.", table.List(names))}
}
