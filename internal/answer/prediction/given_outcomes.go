package prediction

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// readGivenOutcomes takes the rows of every outcome of which a frame has any response.
func readGivenOutcomes(f *answer.Fit, df dataframe.DataFrame) (*given, error) {
	designs, subjects, err := givenDesigns(f.Problem, df)
	if err != nil {
		return nil, err
	}
	g := &given{subjects: subjects, design: designs[f.Index]}
	var records []*posterior.Outcome
	for k, d := range designs {
		if d == nil {
			continue
		}
		record, err := f.Posterior.OutcomeOf(k, d, d.Subject())
		if err != nil {
			return nil, err
		}
		records = append(records, record)
		g.rows = append(g.rows, d.Rows...)
		// Models that are averaged may transform the other outcomes in different ways. One that has no Jacobian
		// has no evidence either, and so is never averaged.
		logJacobian, _ := answer.LogJacobian(f.Outcomes()[k], d.Response)
		g.logJacobian += logJacobian
	}
	slices.Sort(g.rows)
	g.records = f.Posterior.Of(records)
	if g.design != nil {
		g.own = f.Posterior.With(g.design, g.design.Subject())
	}
	for i := range subjects {
		g.counts = append(g.counts, countRows(f.Problem, designs, i))
	}
	g.warnings = unrecordedWarning(f.Problem, designs, subjects)
	return g, nil
}

// givenDesigns returns each outcome's design, or nil if the frame has none of its responses. All list the same subjects.
func givenDesigns(p *problem.Problem, df dataframe.DataFrame) (designs []*design.Design, subjects []string, err error) {
	if err := column.Check(df); err != nil {
		return nil, nil, err
	}
	designs = make([]*design.Design, len(p.Outcomes()))
	for k, o := range p.Outcomes() {
		if !column.HasValues(df, o.Design.Formula.ResponseColumn()) {
			continue
		}
		if designs[k], err = givenVisits(o, df); err != nil {
			return nil, nil, design.InOutcome(o.Design.Formula, err)
		}
		subjects = column.Union(subjects, designs[k].Subject().Subjects)
	}
	if subjects == nil {
		return nil, nil, fmt.Errorf("it has no response of any outcome: %s", table.List(answer.OutcomeNames(p.Outcomes())))
	}
	for _, d := range designs {
		if d != nil {
			d.Groups[d.Finest] = d.Subject().Among(subjects)
		}
	}
	return designs, subjects, checkGivenFollowUp(p, designs)
}

// checkGivenFollowUp makes a fit's checks of the events' records, and of the levels that their hazards take from markers.
func checkGivenFollowUp(p *problem.Problem, designs []*design.Design) error {
	all := new(design.Several)
	for k, d := range designs {
		if d == nil {
			d = withoutMembers(p.Outcomes()[k].Design, designs)
		}
		all.Designs = append(all.Designs, d)
	}
	for _, event := range designs {
		if event == nil {
			continue
		}
		for _, a := range event.Formula.Associations() {
			marker := p.Outcomes()[all.Marker(a)]
			path, err := marker.Design.Path(a, event, indices(len(event.Rows)), event.Response.Values)
			if err != nil {
				return err
			}
			if err := checkLevels(marker, path); err != nil {
				return err
			}
		}
	}
	return problem.CheckFollowUp(all)
}

// withoutMembers stands in for an outcome that was not given. It has the others' subjects, and none of them has a row.
func withoutMembers(fitted *design.Design, others []*design.Design) *design.Design {
	first := others[slices.IndexFunc(others, func(d *design.Design) bool { return d != nil })]
	out := *fitted
	out.Rows = nil
	out.Groups = slices.Clone(fitted.Groups)
	out.Groups[out.Finest] = design.Group{}.Among(first.Subject().Subjects)
	return &out
}

// countRows says what is given of the i-th subject.
func countRows(p *problem.Problem, designs []*design.Design, i int) string {
	var counts []string
	for k, d := range designs {
		if d == nil || len(d.Subject().Members[i]) == 0 {
			continue
		}
		count := table.Count(len(d.Subject().Members[i]), "visit") + " for "
		if d.Formula.IsOnce {
			count = ""
		}
		counts = append(counts, count+p.Outcomes()[k].Name())
	}
	return strings.Join(counts, ", ")
}

// unrecordedWarning speaks of subjects whose survival so far would tell of their effects, and is not given.
func unrecordedWarning(p *problem.Problem, designs []*design.Design, subjects []string) (warnings []string) {
	for _, event := range answer.InformativeEvents(p) {
		var lacking []string
		for i, subject := range subjects {
			if d := designs[event.Index]; d == nil || len(d.Subject().Members[i]) == 0 {
				lacking = append(lacking, subject)
			}
		}
		if lacking != nil {
			warnings = append(warnings, fmt.Sprintf("Query.Given has no record of %s for %s %s, so the prediction does not "+
				"use how long they have lasted. Add that outcome's columns, censored at the last contact, or use Forecast.",
				event.Name(), p.Design.Subject().Name, table.List(lacking)))
		}
	}
	return warnings
}
