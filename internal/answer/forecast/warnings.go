package forecast

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// warningsOf returns those about the frame, and about the forecasts of its first subjects.
func (j *job) warningsOf(subjects []Subject) []string {
	warnings := slices.Clone(j.warnings)
	about := func(holds func(i int, s Subject) bool, format string, arguments ...any) {
		var labels []string
		for i, s := range subjects {
			if holds(i, s) {
				labels = append(labels, s.Label)
			}
		}
		if labels != nil {
			who := j.subjects.Name + " " + table.List(labels)
			warnings = append(warnings, fmt.Sprintf(format, append([]any{who}, arguments...)...))
		}
	}
	about(func(i int, _ Subject) bool { return j.isFitted[i] },
		"The fit has %s. The forecast uses only the rows given here, but the parameters have seen the whole record, "+
			"so it is no test of the model. Give a new subject a label of their own.")
	about(func(_ int, s Subject) bool { return s.last > j.end },
		"The forecast for %s goes past %s, where the fitted follow-up ends. Beyond that it rests on the model's form alone.",
		table.Number(j.end, 4))
	about(func(_ int, s Subject) bool { return s.update.Weights != nil && s.update.Poor() },
		"The record of %s moves the parameters too far for reweighting to follow, so the forecast is rough. "+
			"Check it for a wrong value or unit; if it is right, raise Forecast.Draws and Options.Draws, or refit with it.")
	about(j.endsUnmeasured,
		"The landmark of %s is the time of a row with no marker. Leave that row out, unless they were known to be alive then.")
	for _, s := range subjects {
		warnings = column.Union(warnings, s.pathless)
	}
	return append(warnings, j.heldWarnings()...)
}

// endsUnmeasured reports whether a subject's landmark comes from a row that may only be a visit that was planned.
func (j *job) endsUnmeasured(i int, s Subject) bool {
	if j.question.Landmark > 0 || s.Landmark == 0 {
		return false
	}
	return !slices.ContainsFunc(j.readings, func(own readings) bool {
		isMeasuredThen := func(row int) bool { return own.isUsed[row] && own.times[row] == s.Landmark }
		return slices.ContainsFunc(j.subjects.Members[i], isMeasuredThen)
	})
}

// heldWarnings names the covariates that change between visits, and that a path must hold still after the last.
func (j *job) heldWarnings() (warnings []string) {
	for _, m := range j.markers {
		held := slices.DeleteFunc(m.Design.Varying(), func(name string) bool { return name == design.TimeName(m.time) })
		if len(held) > 0 && !m.isFollowed && m.unknownAhead() == nil {
			warnings = append(warnings, fmt.Sprintf("The path of %s holds %s at the last value given.",
				m.column(), table.List(held)))
		}
	}
	return warnings
}
