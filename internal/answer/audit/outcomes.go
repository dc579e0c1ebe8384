package audit

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// OfOutcomes returns the [Warnings] of each of a model's outcomes, given each one's [Context].
func OfOutcomes(p *problem.Problem, context func(*problem.Problem) []column.Column) (warnings []string) {
	for _, o := range p.Outcomes() {
		used, _ := design.ColumnsOf(o.Design.Formula, o.Columns) // the design was learnt from them
		warnings = column.Union(warnings, Warnings(o.Design, o.Family.Traits(), used, context(o)))
	}
	return warnings
}
