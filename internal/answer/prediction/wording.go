package prediction

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// MeanName is what the mean of the response is called.
func MeanName(p *problem.Problem) string {
	if p.Family.Traits().OfTrials {
		return "probability"
	}
	return "mean"
}

// ResponseName is the left side of the formula, unless that would not tell competing risks apart.
func ResponseName(p *problem.Problem) string {
	if p.Name() != p.Design.Formula.ResponseColumn() {
		return p.Name()
	}
	return p.Design.Response.Name
}

func (q Query) title(p *problem.Problem) string {
	response := ResponseName(p)
	title := fmt.Sprintf("Predicted %s of %s", cmp.Or(q.Of, MeanName(p)), response)
	if q.Of == Exceedance {
		title = fmt.Sprintf("Predicted probability of %s above %g", response, q.Level)
	}
	if p.HasOwnEffects() {
		title += ", for " + cmp.Or(q.For, "each subject")
	}
	if q.Prior {
		title += ", from the priors alone"
	}
	return title
}

// subjectLabel says who the i-th subject is, and what is known of them.
func (p *plan) subjectLabel(i int) string {
	if p.histories == nil {
		return ""
	}
	g := p.rows.Subject()
	label := ", " + g.Name + " " + g.Subjects[i]
	h := p.histories[i]
	switch {
	case p.For != OwnSubject || h.Model == p.fit.Posterior:
		return label
	case h.OfEffects() == nil:
		return label + " (new)"
	}
	return label + " (given " + p.given.counts[h.Subject] + ")"
}

func (p *plan) warnings(df dataframe.DataFrame, quantities []answer.Quantity) (warnings []string) {
	areNew := p.rows != p.fit.Design
	if areNew {
		warnings = droppedWarning(p.rows)
	}
	if p.For == OwnSubject {
		warnings = slices.Concat(warnings, p.newSubjectsWarning(), p.newLevelsWarnings())
	}
	if p.given != nil {
		warnings = append(warnings, p.given.warnings...)
	}
	if p.For == OwnSubject && p.Of == Observation && p.fit.HasCorrelatedResiduals() {
		warnings = append(warnings, continuedWarning(p.fit.Design.Serial))
	}
	if areNew {
		warnings = slices.Concat(warnings, p.rows.OriginWarnings(df), p.dosesWarning())
	}
	if slices.ContainsFunc(quantities, func(q answer.Quantity) bool { return floats.HasNaN(q.Draws) }) {
		warnings = append(warnings, "The curve is not a number at some draws, as when it takes the log of a negative value.")
	}
	return warnings
}

func continuedWarning(serial *design.Serial) string {
	const continued = "Under serial correlation these continue each subject's own series, so at a time already observed "
	if serial.Nugget {
		return continued + "they are a second measurement."
	}
	return continued + "they repeat what was."
}

func (p *plan) newSubjectsWarning() []string {
	var unseen []string
	for i, h := range p.histories {
		if h.OfEffects() == nil {
			unseen = append(unseen, p.rows.Subject().Subjects[i])
		}
	}
	if unseen == nil {
		return nil
	}
	return []string{fmt.Sprintf("Taken as new subjects, since the fit has no visits of theirs: %s.", table.List(unseen))}
}

func (p *plan) newLevelsWarnings() (warnings []string) {
	for _, other := range p.model.Others {
		if other.IsSmooth {
			continue
		}
		g := other.In(p.rows)
		var unseen []string
		for level, label := range g.Subjects {
			if other.IsNew(level) {
				unseen = append(unseen, label)
			}
		}
		if unseen != nil {
			warnings = append(warnings, fmt.Sprintf("Taken as new levels of %s, since the fit has no rows of theirs: %s.",
				g.Name, table.List(unseen)))
		}
	}
	return warnings
}
