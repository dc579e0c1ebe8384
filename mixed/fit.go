package mixed

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers/classic"
)

// Fit is a model with draws from its posterior. It is safe for concurrent use.
type Fit struct {
	handle      // what the answers start from, once there are draws; [OutcomeOf] chooses its outcome
	origin *Fit // that which OutcomeOf made it from, or nil

	problem   *problem.Problem // as the first outcome sees it
	opts      Options
	algorithm int
	run       fitfile.Run
	draws     [][]float64 // each chain's, end to end, in the posterior's layout
	arrived   bool        // they are known to hold no approach to the posterior

	summarising sync.Mutex // guards estimates
	estimates   []diagnostics.Summary

	conflicts    advice.Conflicts
	conditionals classic.Conditionals

	mu       sync.Mutex // guards what follows
	engine   plan.Cache
	evidence []fitfile.Evidence
}

// Fitted is a fit, or a handle that will produce one, such as a notebook's.
type Fitted interface {
	// Label names the fit in tables and plots.
	Label() string
	// Resolve returns the fit, making it first if need be.
	Resolve(ctx context.Context) (*Fit, error)
	// Evidence returns the fit's marginal likelihood.
	Evidence(ctx context.Context, opts ...EvidenceOption) (Evidence, error)
}

var errNoFit = errors.New("there is no fit; check the error from Model.Fit or Load")

// Resolve returns f itself.
func (f *Fit) Resolve(context.Context) (*Fit, error) {
	if err := f.exists(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Fit) exists() error {
	if f == nil || f.problem == nil {
		return errNoFit
	}
	return nil
}

// Label returns the formula, and then any further outcome's. [Named] gives a fit another label.
func (f *Fit) Label() string { return f.problem.Spec.Label() }

// Named returns fit under another label.
func Named(label string, fit Fitted) Fitted { return named{fit, label} }

type named struct {
	Fitted
	label string
}

func (n named) Label() string { return n.label }

func (n named) Resolve(ctx context.Context) (*Fit, error) {
	if n.Fitted == nil {
		return nil, errNoFit
	}
	return n.Fitted.Resolve(ctx)
}

// Model returns the model that was fitted.
func (f *Fit) Model() Model { return modelOf(f.problem.Model()) }

// Options returns the options that it was fitted with.
func (f *Fit) Options() Options { return f.opts }

// Names returns the parameters: the coefficients, the random effects' standard
// deviations and correlations, then any cut points, sigma and the others.
// Several outcomes have their own in turn, and then come those of the subjects' effects.
func (f *Fit) Names() []string { return answer.Of(f.whole()).Names() }

// Draws returns the draws, by chain and then in order, of one of [Fit.Names], of an entry
// of D such as "var(post|id)" or "cov(Intercept,post|id)", or of one of
// [Fit.EffectNames].
func (f *Fit) Draws(name string) ([][]float64, error) {
	return answer.Of(f).Draws(context.Background(), name)
}

// String returns the summary as text.
func (f *Fit) String() string {
	if err := f.exists(); err != nil {
		return fmt.Sprint(err)
	}
	return f.Summary().String()
}

// handle is embedded under this name, so that the field is not exported.
type handle = answer.Handle

// sampled fits a problem.
func sampled(ctx context.Context, p *problem.Problem, opts Options) (*Fit, error) {
	f := &Fit{problem: p, opts: opts}
	if err := f.sample(ctx); err != nil {
		return nil, err
	}
	f.handOver()
	return f, nil
}

// handOver gives the draws to the answers.
func (f *Fit) handOver() {
	fit := &answer.Fit{Problem: f.problem, Chains: f.draws, Length: f.run.Draws, Seed: f.opts.Seed}
	f.handle = fit.Handle()
}
