package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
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
	f := &Fit{problem: p, opts: opts}
	if err := f.sample(ctx); err != nil {
		return nil, err
	}
	if err := f.checkPriorsIfSlow(ctx); err != nil {
		return nil, err
	}
	return f, nil
}

func (m Model) prepare(ctx context.Context, df dataframe.DataFrame) (*problem, error) {
	parsed, err := formula.Parse(m.Formula)
	if err != nil {
		return nil, err
	}
	columns, err := design.Extract(df, parsed)
	if err != nil {
		return nil, err
	}
	p, err := m.clone().bind(ctx, parsed, columns, nil)
	if err != nil {
		return nil, audit.Explain(err, parsed, columns)
	}
	p.keepAudit(audit.Warnings(p.design, columns, audit.Context(df, parsed, columns)))
	return p, nil
}

// keepAudit adds the warnings about the data to the design's. They are also kept apart, to be saved, since
// they may rest on columns that the formula does not use.
func (p *problem) keepAudit(warnings []string) {
	p.audited = append([]string{}, warnings...)
	p.design.Warnings = slices.Concat(warnings, p.design.Warnings)
}

func (m Model) outline() papers.Model {
	return papers.Model{Formula: m.Formula, Family: m.Family, Effects: m.Effects}
}

func (m Model) clone() Model {
	m.Prior.Coef, m.Prior.SD, m.Prior.Groups = maps.Clone(m.Prior.Coef), maps.Clone(m.Prior.SD), maps.Clone(m.Prior.Groups)
	return m
}

// problem is a model bound to its data.
type problem struct {
	model     Model
	columns   []column.Column // those the formula uses, with every row
	design    *design.Design
	family    likelihood.Family
	scales    priors.Scales
	priors    *priors.Priors
	posterior *posterior.Model
	separated []string // coefficients that the data push to infinity
	audited   []string // see keepAudit
}

// bind checks m against the data. It works out the priors in force, unless a saved fit gives them.
func (m Model) bind(ctx context.Context, parsed *formula.Formula, columns []column.Column, saved *priors.Priors) (*problem, error) {
	p := &problem{model: m, columns: columns, priors: saved}
	err := p.learn(ctx, parsed)
	if err != nil {
		return nil, err
	}
	if err := p.checkResponse(); err != nil {
		return nil, err
	}
	if p.scales, err = priors.ScalesOf(p.design, p.family, m.Effects, m.Prior); err != nil {
		if advice := audit.ZeroDoses(p.design); advice != "" {
			return nil, errors.New("the curve cannot be fitted. " + advice)
		}
		return nil, err
	}
	if saved == nil {
		p.priors, err = priors.Resolve(m.Prior, p.design, p.scales)
	} else {
		err = p.checkSaved()
	}
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(p.findSeparation(), p.checkFlatSDs()); err != nil {
		return nil, err
	}
	p.posterior = posterior.New(p.design, p.family, p.priors, p.scales)
	return p, nil
}

// learn finds the design and the family, and checks that they go together.
func (p *problem) learn(ctx context.Context, parsed *formula.Formula) (err error) {
	f := p.model.Family
	if p.design, err = design.LearnFor(ctx, parsed, p.columns, responseKind(f)); err != nil {
		return err
	}
	if p.family, err = likelihood.For(f, p.design.Response.Values, p.design.HasLevel()); err != nil {
		return err
	}
	return cmp.Or(p.checkGroups(), p.checkEffects(), p.checkCombination())
}

// responseKind says how a family reads a response of labels.
func responseKind(f family.Family) design.ResponseKind {
	switch f {
	case family.Bernoulli(f.Link):
		return design.BinaryResponse
	case family.Ordinal(f.Link):
		return design.OrdinalResponse
	}
	return design.AnyResponse
}

func (p *problem) support() likelihood.Support { return p.family.Traits().Support }

// isContinuous reports whether the response has a density, rather than probabilities.
func (p *problem) isContinuous() bool { return p.support().HasDensity() }

// isClassic reports whether the model is one that the papers' methods cover.
func (p *problem) isClassic() bool {
	return p.posterior.IsPlain() && p.priors.Shape == nil && p.priors.Cuts == nil
}

// forPapers returns the model in the papers' coordinates.
func (p *problem) forPapers() (*gibbs.Model, error) {
	return gibbs.New(p.posterior, p.design, p.priors)
}

func (p *problem) defaultPriors() (*priors.Priors, error) {
	return priors.Resolve(prior.Set{}, p.design, p.scales)
}

// checkSaved confirms that saved priors are sound, and about this design's parameters.
func (p *problem) checkSaved() error {
	if err := p.priors.Check(); err != nil {
		return err
	}
	fresh, err := p.defaultPriors()
	if err != nil {
		return fmt.Errorf("its data have no default priors: %w", err)
	}
	if !reflect.DeepEqual(fresh.Outline(), p.priors.Outline()) {
		return errors.New("its parameters are not those of its formula")
	}
	return nil
}
