package mixed

import (
	"cmp"
	"context"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Options say how to sample. They are plain data, and the zero value suits most fits.
type Options struct {
	// Sampler is the algorithm. Nil is [sampler.Default].
	Sampler sampler.Sampler
	// Chains is the number of chains, which run in parallel. Zero is 4.
	//
	// Draws is the number kept from each chain. Zero starts with 1,000 and doubles,
	// until every parameter has an R-hat below 1.01 and bulk and tail effective sample
	// sizes above 400. Beyond 4,000 it gives up if that would take over 32,000 draws,
	// or over about half a minute of one core.
	//
	// Warmup is the number of iterations each chain spends on tuning. Zero is 400,
	// or 1,600 between them if there are fewer than four chains; for the papers'
	// samplers it is 1,000. Negative is none. Unless it is negative, or Draws is set
	// too, draws from before a chain arrived at the posterior are added to it.
	Chains, Draws, Warmup int
	// Seed fixes the draws, whatever the number of processors. Zero is a seed like any other.
	Seed uint64
}

const (
	defaultChains = 4
	defaultWarmup = 400
	paperWarmup   = 1000

	chainLimit  = answer.MostChains
	lengthLimit = 100_000_000 // iterations of one chain
)

func (o Options) check() error {
	if err := papers.Check(o.Sampler); err != nil {
		return err
	}
	switch {
	case o.Chains < 0 || o.Chains > chainLimit:
		return fmt.Errorf("Options.Chains is %d; it must be from 1 to %d, or 0 for the default", o.Chains, chainLimit)
	case o.Draws < 0 || o.Draws > lengthLimit:
		return fmt.Errorf("Options.Draws is %d; it must be from 1 to %d, or 0 for the default", o.Draws, lengthLimit)
	case o.Warmup > lengthLimit:
		return fmt.Errorf("Options.Warmup is %d; the limit is %d", o.Warmup, lengthLimit)
	}
	return nil
}

func (o Options) chains() int { return cmp.Or(o.Chains, defaultChains) }

func (o Options) warmup() int {
	if !papers.IsDefault(o.Sampler) {
		return max(0, cmp.Or(o.Warmup, paperWarmup))
	}
	return max(0, cmp.Or(o.Warmup, o.usualWarmup()))
}

func (o Options) usualWarmup() int {
	return defaultWarmup * defaultChains / min(o.chains(), defaultChains)
}

// Progress is a report on work under way.
type Progress struct {
	// Stage names the work, such as "Sampling".
	Stage string
	// Done counts the stage's finished steps out of Total, which is zero if unknown.
	Done, Total int
}

// WithProgress returns a context under which fitting and evidence call observe
// at every step, one call at a time. It should return quickly.
func WithProgress(ctx context.Context, observe func(Progress)) context.Context {
	if observe == nil {
		return ctx
	}
	return progress.With(ctx, func(stage string, done, total int) { observe(Progress{stage, done, total}) })
}
