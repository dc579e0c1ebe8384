package audit

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// OfOutcomes returns the [Warnings] of each of a model's outcomes, given each one's [Context].
func OfOutcomes(p *problem.Problem, context func(*problem.Problem) []column.Column) []string {
	return p.OfEachOutcome(func(o *problem.Problem) []string {
		used, _ := design.ColumnsOf(o.Design.Formula, o.Columns) // the design was learnt from them
		return Warnings(o.Design.Alone(), o.Family.Traits(), used, context(o))
	})
}
