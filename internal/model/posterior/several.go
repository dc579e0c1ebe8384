package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/term"
)

// several is what the models of several outcomes have in common.
type several struct {
	designs  *design.Several
	families []likelihood.Family
	space    *parameter.Space
	whole    *Model
	views    []*Model
}

// NewSeveral builds the model of several outcomes, as the engines see it. It has no rows of its own.
func NewSeveral(d *design.Several, families []likelihood.Family, p *priors.Priors, scales []priors.Scales) (*Model, error) {
	s := &several{designs: d, families: families, space: parameter.NewSeveral(d, families, p, scales)}
	s.whole = s.withoutRows(len(d.Designs[0].Subject().Members))
	for k, own := range d.Designs {
		view := &Model{Space: s.space.Outcome(k), Family: families[k], Curve: own.Curve, Scales: scales[k], several: s, index: k}
		view.PartX, view.PartW = parts(own.X), parts(own.Subject().W)
		view.parts = own.Formula.Parts
		view.X = own.Subject().BySubject(view.InternalX(own.X)...)
		view.fill(own, own.Subject())
		view.Term = view.assemble(own)
		s.views = append(s.views, view)
		outcome, err := s.outcome(k, view, own, own.Subject())
		if err != nil {
			return nil, err
		}
		s.whole.Outcomes = append(s.whole.Outcomes, outcome)
	}
	for k, view := range s.views {
		view.Outcomes = slices.Delete(slices.Clone(s.whole.Outcomes), k, k+1)
		if followsMarkers(d.Designs[k]) {
			view.Panel = s.whole.Panel
			view.Others = nil
			view.Outcomes = s.whole.Outcomes
		}
	}
	return s.whole, nil
}

// withoutRows returns a model of so many subjects, which has yet to be given its outcomes.
func (s *several) withoutRows(subjects int) *Model {
	return &Model{Space: s.space, Panel: Panel{Term: term.None{}, Start: make([]int, subjects+1)}, several: s, index: parameter.Shared}
}

// outcome returns the k-th, given its own model of a design.
func (s *several) outcome(k int, own *Model, d *design.Design, subjects design.Group) (*Outcome, error) {
	if followsMarkers(d) {
		return own.observedHazard(k, d, subjects, HazardNodes)
	}
	return plainOutcome(own, k, d, subjects), nil
}

// HasSeveralOutcomes reports whether it is a model of several, or one outcome's view of such a model.
func (m *Model) HasSeveralOutcomes() bool { return m.several != nil }

// Whole returns the model that an engine samples: that of all the outcomes.
func (m *Model) Whole() *Model {
	if m.several == nil {
		return m
	}
	return m.several.whole
}

// View returns the model as the k-th of several outcomes sees it. Its rows, its family and its points are that
// outcome's, and the other outcomes tell it more of each subject's effects. An event that follows markers has no rows.
func (m *Model) View(k int) *Model { return m.several.views[k] }

// fitted returns the space with the levels that were fitted.
func (m *Model) fitted() *parameter.Space { return m.several.space.Outcome(m.index) }

// OutcomeOf returns the k-th outcome on the rows of another design. The group says who the subjects are.
func (m *Model) OutcomeOf(k int, d *design.Design, subjects design.Group) (*Outcome, error) {
	own := m.View(k)
	if !followsMarkers(d) {
		own = own.With(d, subjects)
	}
	return m.several.outcome(k, own, d, subjects)
}

// Of returns the whole model with other outcomes' rows, which must all have the same subjects.
func (m *Model) Of(outcomes []*Outcome) *Model {
	out := m.several.withoutRows(outcomes[0].Subjects())
	out.Outcomes = outcomes
	return out
}

// HasHazardIntegral reports whether some hazard follows markers, and so has an integral that needs a rule.
func (m *Model) HasHazardIntegral() bool {
	return m.several != nil && slices.ContainsFunc(m.several.designs.Designs, followsMarkers)
}

// WithHazardNodes returns the whole model with so many nodes in each such integral.
func (m *Model) WithHazardNodes(nodes int) (*Model, error) {
	out := *m
	out.Outcomes = slices.Clone(m.Outcomes)
	for k, d := range m.several.designs.Designs {
		if !followsMarkers(d) {
			continue
		}
		var err error
		if out.Outcomes[k], err = m.observedHazard(k, d, d.Subject(), nodes); err != nil {
			return nil, err
		}
	}
	return &out, nil
}
