package mixed

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// section is the parameters of one of several outcomes, or those of the subjects' effects, which they share.
type section struct {
	title string
	names []string
}

// sectionsOf returns none for a model of one outcome.
func sectionsOf(p *problem.Problem) (sections []section) {
	if !p.HasSeveralOutcomes() {
		return nil
	}
	for _, o := range p.Outcomes() {
		sections = append(sections, section{title: "Outcome " + o.Name()})
	}
	sections = append(sections, section{title: "Subjects' effects"})
	for _, q := range p.Posterior.Layout.Parameters {
		k := q.Outcome
		if k == parameter.Shared {
			k = len(sections) - 1
		}
		sections[k].names = append(sections[k].names, q.Name)
	}
	return sections
}

// inSections puts a row with its title above each section of a table of parameters.
func inSections(t table.Table, sections []section) table.Table {
	var rows [][]string
	for _, row := range t.Rows {
		isItsSection := func(s section) bool { return slices.Contains(s.names, row[0]) }
		if k := slices.IndexFunc(sections, isItsSection); k >= 0 {
			title := make([]string, len(row))
			title[0] = "— " + sections[k].title + " —"
			rows = append(rows, title)
			sections = sections[k+1:]
		}
		rows = append(rows, row)
	}
	t.Rows = rows
	return t
}
