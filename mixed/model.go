package mixed

import (
	"context"
	"errors"
	"maps"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Model describes a mixed model. It is plain data.
type Model struct {
	// Formula is in lme4's style, such as "y ~ treat*time + (1 + time | id)".
	Formula string
	// Family is the distribution of the response. The zero value is Gaussian.
	Family family.Family
	// Effects is the distribution of the random effects. The zero value is normal.
	Effects family.Effects
	// Prior holds the priors. Zero fields get the defaults.
	Prior prior.Set
	// With holds further outcomes of the same subjects, which come from the same long frame. Their effects are
	// correlated with the first's if their terms share a tag, as in (1 | p | id). Effects and Prior cover them all.
	With []Outcome
}

// Outcome is a further response of a [Model]. The names of its parameters start with its response column, as
// time:Intercept does. The hazard of an event may follow another outcome, by a term value(y, t) or slope(y, t).
type Outcome struct {
	Formula string
	Family  family.Family
}

func (m Model) spec() problem.Spec {
	spec := problem.Spec{Formula: m.Formula, Family: m.Family, Effects: m.Effects, Prior: m.Prior}
	for _, o := range m.With {
		spec.With = append(spec.With, problem.Outcome(o))
	}
	return spec
}

func modelOf(spec problem.Spec) Model {
	m := Model{Formula: spec.Formula, Family: spec.Family, Effects: spec.Effects, Prior: spec.Prior}
	for _, o := range spec.With {
		m.With = append(m.With, Outcome(o))
	}
	return m.clone()
}

// Fit draws from the posterior of m given df. If ctx ends first, it returns ctx's error.
func (m Model) Fit(ctx context.Context, df dataframe.DataFrame, opts Options) (*Fit, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	p, err := m.prepare(ctx, df)
	if err != nil {
		return nil, err
	}
	if err := papers.Suit(opts.Sampler, m.outline()); err != nil {
		return nil, err
	}
	f, err := sampled(ctx, p, opts)
	if err != nil {
		return nil, err
	}
	if err := f.checkPriorsIfSlow(ctx); err != nil {
		return nil, err
	}
	return f, nil
}

func (m Model) prepare(ctx context.Context, df dataframe.DataFrame) (*problem.Problem, error) {
	formulas, columns, err := m.spec().Extract(df)
	if err != nil {
		return nil, err
	}
	p, err := m.clone().bind(ctx, formulas, columns, nil)
	if err != nil {
		return nil, audit.Explain(err, formulas[0], columns)
	}
	p.KeepAudit(audit.OfOutcomes(p, func(o *problem.Problem) []column.Column {
		return audit.Context(df, o.Design.Formula, columns)
	}))
	return p, nil
}

func (m Model) outline() papers.Model {
	return papers.Model{Formula: m.Formula, Family: m.Family, Effects: m.Effects, HasSeveralOutcomes: len(m.With) > 0}
}

func (m Model) clone() Model {
	m.Prior.Coef = maps.Clone(m.Prior.Coef)
	m.Prior.SD = maps.Clone(m.Prior.SD)
	m.Prior.Groups = maps.Clone(m.Prior.Groups)
	return m
}

// bind is [problem.BindAll], with advice if the data hold a known cause of its failure.
func (m Model) bind(
	ctx context.Context, formulas []*formula.Formula, columns []column.Column, saved *priors.Priors,
) (*problem.Problem, error) {
	p, err := problem.BindAll(ctx, m.spec(), formulas, columns, saved)
	if unscaled, ok := errors.AsType[problem.ScaleError](err); ok {
		if cause := audit.ZeroDoses(unscaled.Design); cause != "" {
			return nil, errors.New("the curve cannot be fitted. " + cause)
		}
	}
	return p, err
}

// withoutPriors is for the methods that ignore them.
func (m Model) withoutPriors() Model {
	m.Prior = prior.Set{}
	return m
}
