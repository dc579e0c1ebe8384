package advice

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// missingRecordWarning speaks of subjects who have visits, and no record of an event. Leaving that out is harmless only
// if it is missing at random, and a blank often stands for an event that has not happened.
func missingRecordWarning(event *problem.Problem) []string {
	if !event.Design.Formula.IsOnce {
		return nil
	}
	subjects := event.Design.Subject()
	var lacking []string
	for i, rows := range subjects.Members {
		hasVisits := func(o *problem.Problem) bool {
			return !o.Design.Formula.IsOnce && len(o.Design.Subject().Members[i]) > 0
		}
		if len(rows) == 0 && slices.ContainsFunc(event.Outcomes(), hasVisits) {
			lacking = append(lacking, subjects.Subjects[i])
		}
	}
	if lacking == nil {
		return nil
	}
	return []string{fmt.Sprintf("There are visits but no complete record of the event for %s (%s %s), so the model "+
		"cannot allow for how their follow-up ended. Give anyone who had no event their last time of contact, as censored.",
		table.Count(len(lacking), "subject"), subjects.Name, table.List(lacking))}
}
