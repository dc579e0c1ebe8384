package mixed

import (
	"cmp"
	"context"

	"github.com/gibbous-go/gibbous/internal/answer"
)

// OutcomeOf returns fit with its questions and plots about one of its outcomes, in place of the first. The response
// is that outcome's column, or for competing risks the start of its parameters' names, such as "years[dead]".
//
// Predictions, contrasts, residuals, checks, [Fit.Explained] and [Fit.Covariance] are about one outcome. The
// summary, the parameters, the effects and the evidence stay those of the whole model, which is also what is saved.
// A figure of the parameters that is given no names shows that outcome's, and those of the subjects' effects.
func OutcomeOf(fit Fitted, response string) Fitted { return outcomeOf{fit, response} }

type outcomeOf struct {
	Fitted
	response string
}

func (o outcomeOf) Resolve(ctx context.Context) (*Fit, error) {
	if o.Fitted == nil {
		return nil, errNoFit
	}
	f, err := o.Fitted.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	k, err := f.problem.FindOutcome(o.response)
	if err != nil {
		return nil, err
	}
	return f.whole().about(ctx, k)
}

// whole returns the fit that keeps the evidence: f itself, unless [OutcomeOf] made it.
func (f *Fit) whole() *Fit { return cmp.Or(f.origin, f) }

// about returns a fit that shares f's draws, and whose answers start from the k-th outcome.
func (f *Fit) about(ctx context.Context, k int) (*Fit, error) {
	if k == 0 {
		return f, nil
	}
	if err := f.ready(ctx); err != nil {
		return nil, err
	}
	return &Fit{
		handle: answer.Of(f).Outcome(k).Handle(), origin: f,
		problem: f.problem, opts: f.opts, algorithm: f.algorithm,
		run: f.run, draws: f.draws, arrived: f.arrived, estimates: f.estimates,
	}, nil
}
