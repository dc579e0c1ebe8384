package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// IsContinuous reports whether the response has a density, rather than probabilities.
func (p *Problem) IsContinuous() bool { return p.Family.Traits().HasDensity() }

// HasBoundedMean reports whether the mean of one trial has bounds, as a probability does.
func (p *Problem) HasBoundedMean() bool { return p.Family.Traits().Bounded }

// IsLinear reports whether η is linear in the coefficients and the effects.
func (p *Problem) IsLinear() bool { return p.Posterior.Term.Traits().Direct }

// HasCorrelatedResiduals reports whether a subject's rows depend on each other even given the effects.
func (p *Problem) HasCorrelatedResiduals() bool { return p.Posterior.Term.Traits().Lags > 0 }

// HasEffects reports whether any grouping factor has random effects. The subjects' may have none, if
// it serves only to correlate their residuals.
func (p *Problem) HasEffects() bool {
	return slices.ContainsFunc(p.Design.Groups, func(g design.Group) bool { return len(g.W) > 0 })
}

// HasOwnEffects is [Problem.HasEffects], but for those that belong to other outcomes.
func (p *Problem) HasOwnEffects() bool {
	return slices.ContainsFunc(p.Design.Alone().Groups, func(g design.Group) bool { return len(g.W) > 0 })
}

// Groups returns the subjects, then the other grouping factors.
func (p *Problem) Groups() []design.Group {
	groups := []design.Group{p.Design.Subject()}
	for _, other := range p.Posterior.Factors() {
		if !other.IsSmooth {
			groups = append(groups, p.Design.Groups[other.Group])
		}
	}
	return groups
}

// Category returns the label of an ordinal response's k-th category.
func (p *Problem) Category(k int) string {
	if levels := p.Design.Response.Levels; levels != nil {
		return levels[k]
	}
	return fmt.Sprint(likelihood.Values(p.Family)[k])
}

// Facts describes the model and its data, for the head of a report.
func (p *Problem) Facts(method string) table.Table {
	if p.several == nil {
		facts := p.ownFacts(p.Spec.Distributions())
		facts.Add("Method", method)
		return facts
	}
	facts := table.Table{Words: table.Leading(2)}
	for _, o := range p.Outcomes() {
		facts.Add("Outcome", o.Name())
		facts.Rows = append(facts.Rows, o.ownFacts(o.Spec.Family.String()).Rows...)
		facts.Add("", "")
	}
	if g := p.several.designs.Shared; g.Name != "" {
		facts.Add("Subjects", table.Whole(len(g.Subjects))+" by "+g.Name+p.Spec.unusualEffects())
	}
	facts.Add("Method", method)
	return facts
}

func (p *Problem) ownFacts(distributions string) table.Table {
	facts := p.Design.Facts()
	facts.Rows = slices.Insert(facts.Rows, 1, []string{"Family", distributions})
	if values := likelihood.Values(p.Family); values != nil && p.Design.Response.Levels == nil {
		labels, _ := column.Column{Kind: column.Numeric, Numbers: values}.Levels()
		afterData := 1 + slices.IndexFunc(facts.Rows, func(row []string) bool { return row[0] == "Data" })
		facts.Rows = slices.Insert(facts.Rows, afterData, []string{"Categories", strings.Join(labels, " < ")})
	}
	return facts
}

// Distributions names each outcome's family, and the effects' distribution unless it is normal.
func (s Spec) Distributions() string {
	var families []string
	for _, o := range s.Outcomes() {
		families = append(families, o.Family.String())
	}
	return strings.Join(families, " and ") + s.unusualEffects()
}

func (s Spec) unusualEffects() string {
	if s.Effects == family.NormalEffects() {
		return ""
	}
	return ", with " + s.Effects.String()
}

// CheckEvidence confirms that the marginal likelihood exists, and returns the
// term that takes it to the scale of the raw response.
func (p *Problem) CheckEvidence() (logJacobian float64, err error) {
	if flat := p.Priors.Improper(); flat != nil {
		return 0, fmt.Errorf("there is no marginal likelihood, because the prior of %s is flat, which is improper; "+
			"give a proper prior, or leave the default",
			table.List(flat))
	}
	for _, o := range p.Outcomes() {
		own, err := o.logJacobian()
		if err != nil {
			return 0, err
		}
		logJacobian += own
	}
	return logJacobian, nil
}

func (p *Problem) logJacobian() (float64, error) {
	logJacobian, err := p.Design.Response.LogJacobian()
	if err != nil {
		return 0, fmt.Errorf("there is no marginal likelihood for the response column: %w; "+
			"to compare models of the transformed values, make them a column", err)
	}
	if !p.IsContinuous() { // probabilities need no Jacobian
		return 0, nil
	}
	return logJacobian, nil
}

// EachRow makes every fitted row an unnamed subject.
func (p *Problem) EachRow() design.Group {
	g := design.Group{Subjects: make([]string, len(p.Design.Rows))}
	for row := range p.Design.Rows {
		g.Members = append(g.Members, []int{row})
	}
	return g
}
