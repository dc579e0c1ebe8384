package problem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Outcome is a further outcome as the user wrote it. Its fields are those of mixed.Outcome.
type Outcome struct {
	Formula string        `json:"formula"`
	Family  family.Family `json:"family"`
}

// several is what the problems of a model's outcomes share.
type several struct {
	spec     Spec
	designs  *design.Several
	outcomes []*Problem
}

// Outcomes returns the first outcome, and then the further ones.
func (s Spec) Outcomes() []Outcome { return slices.Concat([]Outcome{{s.Formula, s.Family}}, s.With) }

// Parse returns the formula of each outcome.
func (s Spec) Parse() (formulas []*formula.Formula, err error) {
	for k, o := range s.Outcomes() {
		f, err := formula.Parse(o.Formula)
		if err != nil && k > 0 {
			return nil, fmt.Errorf("Model.With[%d]: %w", k-1, err)
		} else if err != nil {
			return nil, err
		}
		formulas = append(formulas, f)
	}
	return formulas, nil
}

// Extract parses the formulas, and copies the columns that they use.
func (s Spec) Extract(df dataframe.DataFrame) ([]*formula.Formula, []column.Column, error) {
	formulas, err := s.Parse()
	if err != nil {
		return nil, nil, err
	}
	columns, err := design.ExtractSeveral(df, formulas)
	return formulas, columns, err
}

// Outcomes returns the problem as each of its model's outcomes sees it.
func (p *Problem) Outcomes() []*Problem {
	if p.several == nil {
		return []*Problem{p}
	}
	return p.several.outcomes
}

// Model returns the whole model as the user wrote it. The Spec of a further outcome has only its own formula and family.
func (p *Problem) Model() Spec { return p.Outcomes()[0].Spec }

// OwnPriors returns the priors of this outcome and of the subjects' effects.
func (p *Problem) OwnPriors() *priors.Priors { return p.Priors.Outcome(p.Index) }

// BindAll is [Bind] for a model of one outcome or several. It returns the problem as the first sees it.
func BindAll(
	ctx context.Context, spec Spec, formulas []*formula.Formula, columns []column.Column, saved *priors.Priors,
) (*Problem, error) {
	if len(formulas) == 1 {
		return Bind(ctx, spec, formulas[0], columns, saved)
	}
	p, err := LearnSeveral(ctx, spec, formulas, columns)
	if err != nil {
		return nil, err
	}
	s := p.several
	if err := s.measure(); err != nil {
		return nil, err
	}
	if saved == nil {
		p.Priors, err = priors.ResolveSeveral(spec.Prior, s.designs, s.scales())
	} else {
		p.Priors = saved
		err = p.checkSaved()
	}
	if err != nil {
		return nil, err
	}
	if s, err = s.withPriors(p.Priors); err != nil {
		return nil, err
	}
	for _, o := range s.outcomes {
		if err := cmp.Or(o.findSeparation(), o.checkFlatSDs()); err != nil {
			return nil, design.InOutcome(o.Design.Formula, err)
		}
	}
	return s.outcomes[0], nil
}

// LearnSeveral is [Learn] for several outcomes.
func LearnSeveral(ctx context.Context, spec Spec, formulas []*formula.Formula, columns []column.Column) (*Problem, error) {
	if err := refuseAssociations(formulas[0]); err != nil {
		return nil, err
	}
	var outcomes []design.Outcome
	for k, o := range spec.Outcomes() {
		outcomes = append(outcomes, design.Outcome{
			Formula: withZeros(formulas[k], o.Family), Kind: likelihood.ResponseKind(o.Family), IsEvent: likelihood.IsEvent(o.Family),
		})
	}
	designs, err := design.LearnSeveral(ctx, outcomes, columns)
	if err != nil {
		return nil, err
	}
	s := &several{spec: spec, designs: designs}
	for k, o := range spec.Outcomes() {
		d := designs.Designs[k]
		own, _ := design.ColumnsOf(d.Formula, columns) // the design was learnt from them
		p := &Problem{Spec: spec, Columns: design.Union(own, columns), Design: d, Index: k, several: s}
		if k > 0 {
			p.Spec = Spec{Formula: o.Formula, Family: o.Family, Effects: spec.Effects, Prior: spec.Prior}
		}
		if err := cmp.Or(p.learnFamily(), p.checkEvent()); err != nil {
			return nil, design.InOutcome(d.Formula, err)
		}
		s.outcomes = append(s.outcomes, p)
	}
	return s.outcomes[0], s.checkOtherEffects()
}

// refuseAssociations is for the first outcome, which most answers are about.
func refuseAssociations(f *formula.Formula) error {
	for _, a := range f.Associations() {
		return f.Source.Errorf(a.Call.Span, "%s() belongs to an event in Model.With; give the model of %s in Model.Formula",
			a.Call.Func, a.Marker)
	}
	return nil
}

// checkOtherEffects bounds the effects that θ must hold.
func (s *several) checkOtherEffects() error {
	const most = 300 // whose dense columns and proposal still cost less than the subjects of a large study
	total := 0
	for _, d := range s.designs.Designs {
		for _, g := range d.Groups[min(1, len(d.Groups)):] {
			total += len(g.W) * len(g.Subjects)
			if total > most {
				return fmt.Errorf("among several outcomes, factors other than the subjects (%s) may have %d effects in all, "+
					"and %s takes them to %d; if its levels are the subjects, spell it the same way in every formula",
					s.designs.Shared.Name, most, g.Name, total)
			}
		}
	}
	return nil
}

// measure checks the responses, and finds the scales of the default priors.
func (s *several) measure() error {
	for _, p := range s.outcomes {
		if err := p.measure(); err != nil {
			return design.InOutcome(p.Design.Formula, err)
		}
	}
	for _, p := range s.outcomes {
		for _, a := range p.Design.Formula.Associations() {
			marker := s.outcomes[s.designs.Marker(a)]
			if err := marker.Design.CheckFollowed(a, p.Design); err != nil {
				return err
			}
			spread, err := priors.SpreadOf(a, marker.Design, marker.Scales)
			if err != nil {
				return err
			}
			p.Scales.Markers = append(p.Scales.Markers, spread)
		}
	}
	return CheckFollowUp(s.designs)
}

func (s *several) scales() (all []priors.Scales) {
	for _, p := range s.outcomes {
		all = append(all, p.Scales)
	}
	return all
}

// withPriors returns the outcomes with their posterior. It fails only if a marker cannot be evaluated at some time.
func (s *several) withPriors(all *priors.Priors) (*several, error) {
	var families []likelihood.Family
	for _, p := range s.outcomes {
		families = append(families, p.Family)
	}
	whole, err := posterior.NewSeveral(s.designs, families, all, s.scales())
	if err != nil {
		return nil, err
	}
	out := &several{spec: s.spec, designs: s.designs}
	for k, p := range s.outcomes {
		own := *p
		own.several = out
		own.Priors = all
		own.Posterior = whole.View(k)
		out.outcomes = append(out.outcomes, &own)
	}
	return out, nil
}

// checkEvent refuses what an event cannot have among several outcomes.
func (p *Problem) checkEvent() error {
	f := p.Design.Formula
	switch {
	case f.IsOnce && f.Frequency != nil:
		return errors.New("each subject's event counts once, so it takes no frequency()")
	case f.Associations() == nil:
		return nil
	case f.Predicts(formula.LogShape):
		return errors.New("a hazard that follows a marker has one shape; for a more flexible baseline use family.Hazard()")
	case f.Censoring != nil:
		return errors.New("a hazard that follows a marker takes only right censoring; write time | event(status)")
	}
	return nil
}
