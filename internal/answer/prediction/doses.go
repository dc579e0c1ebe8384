package prediction

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// dosesWarning names the subjects whose new rows leave out every dose that the fit or Query.Given has for
// them. A prediction counts only the doses in its own frame, which is easily taken to continue the record.
func (p *plan) dosesWarning() []string {
	if p.For != OwnSubject || p.fit.Design.DoseRows == nil {
		return nil
	}
	known := doseTimes(p.fit.Design)
	if p.given != nil && p.given.design != nil {
		maps.Copy(known, doseTimes(p.given.design))
	}
	g := p.rows.Subject()
	own := doseTimes(p.rows)
	var partial []string
	for _, subject := range g.Subjects {
		isKnown := func(time float64) bool { return slices.Contains(known[subject], time) }
		if len(known[subject]) > 0 && !slices.ContainsFunc(own[subject], isKnown) {
			partial = append(partial, subject)
		}
	}
	if partial == nil {
		return nil
	}
	return []string{fmt.Sprintf("Only the doses in these rows count, and they have none of those on record for %s %s. "+
		"To continue a subject's record, include their earlier dose rows.", g.Name, table.List(partial))}
}

// doseTimes returns those of each subject, by label.
func doseTimes(d *design.Design) map[string][]float64 {
	g := d.Subject().WithRows()
	times := map[string][]float64{}
	for i, rows := range g.Members {
		times[g.Subjects[i]] = d.DoseTimes(rows[0])
	}
	return times
}
