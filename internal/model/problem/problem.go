// Package problem binds a model to its data, checks that they go together, and says what the result is like.
package problem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Spec is a model as the user wrote it. Its fields are those of mixed.Model.
type Spec struct {
	Formula string
	Family  family.Family
	Effects family.Effects
	Prior   prior.Set
	With    []Outcome
}

// Problem is a model bound to its data. If that has several outcomes, this is one outcome's view of it,
// and only its Priors and the layout of its draws are about them all.
type Problem struct {
	Spec Spec
	// Columns are those that the formula uses, with every row.
	Columns   []column.Column
	Design    *design.Design
	Family    likelihood.Family
	Scales    priors.Scales
	Priors    *priors.Priors
	Posterior *posterior.Model
	// Separated names the coefficients that the data push to infinity.
	Separated []string
	// Audited holds the warnings of [Problem.KeepAudit].
	Audited []string
	// Index is its place among the model's outcomes.
	Index int

	several *several // nil if there is only one
}

// ScaleError says that the data of a design give no scale for the default priors.
type ScaleError struct {
	Design *design.Design
	cause  error
}

func (e ScaleError) Error() string { return e.cause.Error() }

// Unwrap returns the cause.
func (e ScaleError) Unwrap() error { return e.cause }

// Bind checks a model against the data. It works out the priors in force, unless a saved fit gives them.
func Bind(
	ctx context.Context, spec Spec, parsed *formula.Formula, columns []column.Column, saved *priors.Priors,
) (*Problem, error) {
	if err := refuseAssociations(parsed); err != nil {
		return nil, err
	}
	p, err := Learn(ctx, spec, parsed, columns)
	if err != nil {
		return nil, err
	}
	if err := p.measure(); err != nil {
		return nil, err
	}
	if saved == nil {
		p.Priors, err = priors.Resolve(spec.Prior, p.Design, p.Scales)
	} else {
		p.Priors = saved
		err = p.checkSaved()
	}
	if err != nil {
		return nil, err
	}
	p = p.WithPriors(p.Priors)
	if err := cmp.Or(p.findSeparation(), p.checkFlatSDs()); err != nil {
		return nil, err
	}
	return p, nil
}

// measure checks the response, and finds the scales of the default priors.
func (p *Problem) measure() (err error) {
	if err := cmp.Or(p.CheckResponse(), p.checkNugget()); err != nil {
		return err
	}
	if p.Scales, err = priors.ScalesOf(p.Design, p.Family, p.Spec.Effects, p.Spec.Prior); err != nil {
		return ScaleError{p.Design, err}
	}
	return nil
}

// Learn is the first step of [Bind]. It finds the design and the family, and checks that they go together.
func Learn(ctx context.Context, spec Spec, parsed *formula.Formula, columns []column.Column) (*Problem, error) {
	d, err := design.LearnFor(ctx, withZeros(parsed, spec.Family), columns, likelihood.ResponseKind(spec.Family))
	if err != nil {
		return nil, err
	}
	p := &Problem{Spec: spec, Columns: columns, Design: d}
	if err := p.learnFamily(); err != nil {
		return nil, err
	}
	return p, nil
}

// withZeros gives a formula a predictor for the zeros, if its family adds them to another.
func withZeros(parsed *formula.Formula, f family.Family) *formula.Formula {
	if f.Of != "" {
		return parsed.WithZero()
	}
	return parsed
}

// learnFamily finds the family, and checks it against the design.
func (p *Problem) learnFamily() (err error) {
	d, spec := p.Design, p.Spec
	// A Weibull's unit of time can pass to the intercept only if every row has the same shape.
	hasLevel := d.HasLevel() && !d.Formula.Predicts(formula.LogShape)
	if p.Family, err = likelihood.ForResponse(spec.Family, d.Response, hasLevel); err != nil {
		return err
	}
	return cmp.Or(p.checkGroups(), p.checkEffects(), p.checkResiduals(), p.checkPredictors())
}

// checkSaved confirms that saved priors are sound, and about this design's parameters.
func (p *Problem) checkSaved() error {
	if err := p.Priors.Check(); err != nil {
		return err
	}
	fresh, err := p.DefaultPriors()
	if err != nil {
		return fmt.Errorf("its data have no default priors: %w", err)
	}
	if !reflect.DeepEqual(fresh.Outline(), p.Priors.Outline()) {
		return errors.New("its parameters are not those of its formula")
	}
	return nil
}

// WithPriors returns the problem under other priors.
func (p *Problem) WithPriors(other *priors.Priors) *Problem {
	if p.several != nil {
		s, _ := p.several.withPriors(other) // it worked under the first priors, and no others can fail it
		return s.outcomes[p.Index]
	}
	out := *p
	out.Priors = other
	out.Posterior = posterior.New(p.Design, p.Family, other, p.Scales)
	return &out
}

// Without returns the problem less some of the design's rows, under the same priors, or nil if too little is left.
func (p *Problem) Without(rows []int) *Problem {
	if p.several != nil {
		return p.withoutOwn(rows)
	}
	out := *p
	out.Design = p.Design.Without(rows)
	if out.Design == nil {
		return nil
	}
	return out.WithPriors(p.Priors)
}

// DefaultPriors returns the priors that would be in force had the user given none.
func (p *Problem) DefaultPriors() (*priors.Priors, error) {
	if s := p.several; s != nil {
		return priors.ResolveSeveral(prior.Set{}, s.designs, s.scales())
	}
	return priors.Resolve(prior.Set{}, p.Design, p.Scales)
}

// KeepAudit adds the warnings about the data to the design's. They are also kept apart, to be saved, since
// they may rest on columns that the formula does not use.
func (p *Problem) KeepAudit(warnings []string) {
	p.Audited = append([]string{}, warnings...)
	p.Design.Warnings = slices.Concat(warnings, p.Design.Warnings)
}
