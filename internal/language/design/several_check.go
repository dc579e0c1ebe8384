package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// checkOrder refuses outcomes that each depend on another in a circle, since their densities then multiply to no
// joint one. A lag breaks the circle.
func checkOrder(outcomes []Outcome) error {
	var visit func(trail []int) error
	visit = func(trail []int) error {
		last := trail[len(trail)-1]
		for k, o := range outcomes {
			switch {
			case k == last || !dependsOn(outcomes[last].Formula, o.Formula):
			case k == trail[0]:
				var names []string
				for _, j := range trail {
					names = append(names, outcomes[j].Formula.ResponseColumn())
				}
				return fmt.Errorf("the models of %s each depend on another's response, so together they are no joint distribution; "+
					"take one of those terms out, or correlate their effects by a tag, as in (1 | p | id)", table.List(names))
			case !slices.Contains(trail, k):
				if err := visit(append(slices.Clip(trail), k)); err != nil {
					return err
				}
			}
		}
		return nil
	}
	for k := range outcomes {
		if err := visit([]int{k}); err != nil {
			return err
		}
	}
	return nil
}

// dependsOn reports whether one formula has another's response as a covariate, or follows it.
func dependsOn(f, other *formula.Formula) bool {
	follows := func(a *formula.Association) bool { return a.Marker == other.ResponseColumn() }
	return slices.ContainsFunc(f.Associations(), follows) || slices.ContainsFunc(f.Covariates(), func(n formula.Node) bool {
		return slices.ContainsFunc(namesBeside(n, &formula.Name{}, "lag"), func(name *formula.Name) bool {
			return name.Text == other.ResponseColumn()
		})
	})
}

// warnOfRepeatedEvents is for an event in a model without subjects, whose every row counts.
func (d *Design) warnOfRepeatedEvents() {
	times, repeats := d.Response.Values, 0
	for row := 1; row < len(times); row++ {
		if times[row] == times[row-1] {
			repeats++
		}
	}
	if 3*repeats > len(times) && !slices.IsSorted(times) { // as when most subjects have two rows or more
		d.Warnings = append(d.Warnings, fmt.Sprintf("Each of the %d rows counts as a subject of its own, and %d repeat the %s of "+
			"the row before. If those are one subject's visits, say whose they are by a term such as (1 | id).",
			len(times), repeats, d.Response.Name))
	}
}
