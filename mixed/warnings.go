package mixed

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/papers"
)

// warnings puts a failure to converge first.
func (f *Fit) warnings() []string {
	contradicted, _ := f.contradicted(context.Background()) // only a context's end fails it
	return slices.Concat(f.convergenceWarning(), f.divergenceWarning(), f.approachWarning(),
		advice.OfData(f.problem), advice.OfPriors(answer.Of(f), f.estimates, contradicted), f.modeWarnings(),
		classes.OfSummary(answer.Of(f)))
}

func (f *Fit) convergenceWarning() []string {
	stop := advice.AsAsked
	if f.opts.Draws == 0 {
		stop = advice.AtCap
		if !papers.IsDefault(f.opts.Sampler) {
			stop = advice.AtCapOfPaper
		}
	}
	return advice.OfConvergence(answer.Of(f), f.estimates, stop)
}

// slowSeconds is the time of a fit from which the check of its priors is too long to leave to Summary,
// which cannot be cancelled.
const slowSeconds = 0.5

// checkPriorsIfSlow checks a slow fit's priors while there is a context, and before the fit is saved.
func (f *Fit) checkPriorsIfSlow(ctx context.Context) error {
	if f.run.Seconds < slowSeconds {
		return nil
	}
	_, err := f.contradicted(ctx)
	return err
}

// contradicted names the parameters whose priors the data contradict.
func (f *Fit) contradicted(ctx context.Context) ([]string, error) {
	return f.conflicts.Check(ctx, answer.Of(f), f.pilot)
}

// pilot is an [advice.Sampler] with f's seed.
func (f *Fit) pilot(ctx context.Context, p *problem.Problem, run advice.Run) (*answer.Fit, error) {
	other, err := sampled(ctx, p, Options{Chains: run.Chains, Warmup: run.Warmup, Draws: run.Draws, Seed: f.opts.Seed})
	if err != nil {
		return nil, err
	}
	return answer.Of(other), nil
}
