package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Label returns the formulas on one line.
func (s Spec) Label() string {
	var formulas []string
	for _, o := range s.Outcomes() {
		formulas = append(formulas, strings.Join(strings.Fields(o.Formula), " "))
	}
	return strings.Join(formulas, ", with ")
}

// HasSeveralOutcomes reports whether its model has.
func (p *Problem) HasSeveralOutcomes() bool { return p.several != nil }

// FollowsMarkers reports whether this outcome is an event whose hazard does.
func (p *Problem) FollowsMarkers() bool { return p.Design.Formula.Predicts(formula.Associated) }

// Name tells this outcome from the others. It is the response column, with the event if risks compete on that.
func (p *Problem) Name() string {
	if p.several == nil {
		return p.Design.Formula.ResponseColumn()
	}
	return p.several.designs.Name(p.Index)
}

// FindOutcome returns the place of the outcome that has a name, or a response as its formula writes it.
func (p *Problem) FindOutcome(name string) (int, error) {
	var names, sharing []string
	for k, o := range p.Outcomes() {
		names = append(names, o.Name())
		isItsResponse := name == o.Design.Formula.ResponseColumn() || name == o.Design.Response.Name
		if name == o.Name() || isItsResponse && o.Name() == o.Design.Formula.ResponseColumn() {
			return k, nil
		}
		if isItsResponse {
			sharing = append(sharing, o.Name())
		}
	}
	if sharing != nil {
		return 0, fmt.Errorf("several events compete on %s; name one of %s", name, table.List(sharing))
	}
	return 0, fmt.Errorf("the model has no outcome %q; %s", name, suggest.Hint(name, names))
}

// OfEachOutcome gathers some warnings about each outcome. If there are several, a warning says which it is about.
func (p *Problem) OfEachOutcome(warningsOf func(*Problem) []string) (warnings []string) {
	if p.several == nil {
		return warningsOf(p)
	}
	about := map[string][]string{}
	for _, o := range p.Outcomes() {
		for _, warning := range warningsOf(o) {
			if about[warning] == nil {
				warnings = append(warnings, warning)
			}
			about[warning] = append(about[warning], o.Name())
		}
	}
	for k, warning := range warnings {
		warnings[k] = "For " + table.List(slices.Compact(about[warning])) + ": " + warning
	}
	return warnings
}

// Marker returns the outcome that an event's association follows.
func (p *Problem) Marker(a *formula.Association) *Problem {
	return p.Outcomes()[p.several.designs.Marker(a)]
}
