package mixed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers"
)

// Fit is a model with draws from its posterior. It is safe for concurrent use.
type Fit struct {
	*problem
	opts      Options
	algorithm int
	run       fitfile.Run
	draws     [][]float64 // each chain's, end to end, in the posterior's layout
	arrived   bool        // they are known to hold no approach to the posterior

	summarising sync.Mutex // guards estimates
	estimates   []diagnostics.Summary
	conflicts   conflicts

	mu           sync.Mutex // guards what follows
	engine       plan.Cache
	evidence     []fitfile.Evidence
	recent       subjectDraws
	conditionals *papers.Conditionals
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

// Label returns the formula. [Named] gives a fit another label.
func (f *Fit) Label() string { return strings.Join(strings.Fields(f.model.Formula), " ") }

// Named returns fit under another label.
func Named(label string, fit Fitted) Fitted { return named{fit, label} }

type named struct {
	Fitted
	label string
}

func (n named) Label() string { return n.label }

// Model returns the model that was fitted.
func (f *Fit) Model() Model { return f.model.clone() }

// Options returns the options that it was fitted with.
func (f *Fit) Options() Options { return f.opts }

// Names returns the parameters: the coefficients, the random effects' standard
// deviations and correlations, then any cut points, sigma and the others.
func (f *Fit) Names() []string { return namesOf(f.posterior.Layout.Parameters) }

func namesOf(quantities []parameter.Quantity) []string {
	names := make([]string, len(quantities))
	for k, q := range quantities {
		names[k] = q.Name
	}
	return names
}

// Draws returns the draws, by chain and then in order, of one of [Fit.Names], of an entry
// of D such as "var(post|id)" or "cov(Intercept,post|id)", or of one of
// [Fit.EffectNames].
func (f *Fit) Draws(name string) ([][]float64, error) {
	return f.drawsUntil(context.Background(), name)
}

func (f *Fit) drawsUntil(ctx context.Context, name string) ([][]float64, error) {
	q, err := f.quantity(name)
	if err == nil {
		return q.Of(f.draws, f.run.Size), nil
	}
	if strings.HasPrefix(name, "b(") {
		return f.effect(ctx, name)
	}
	return nil, err
}

func (f *Fit) quantity(name string) (parameter.Quantity, error) {
	all := slices.Concat(f.posterior.Layout.Parameters, f.posterior.Layout.Entries)
	k, err := priors.Find(name, namesOf(all))
	if err != nil {
		return parameter.Quantity{}, err
	}
	return all[k], nil
}

// String returns the summary as text.
func (f *Fit) String() string {
	if err := f.exists(); err != nil {
		return fmt.Sprint(err)
	}
	return f.Summary().String()
}

func init() {
	inside.Of = func(fit any) inside.Fit {
		f := fit.(*Fit)
		return inside.Fit{Design: f.design, Model: f.posterior, Priors: f.priors, Centre: sync.OnceValue(f.centre), Draws: f.drawsUntil}
	}
}
