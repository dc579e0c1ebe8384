package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// visitWarnings speaks up about what the data cannot tell of a structure over visits.
func (d *Design) visitWarnings() (warnings []string) {
	if d.Formula.Visits == nil {
		return nil
	}
	if redundant := d.redundantEffects(); redundant != nil {
		warnings = append(warnings, fmt.Sprintf("The random effects of %s (%s) are redundant with %s, which can give the "+
			"same covariance among a subject's visits. The priors decide how it is shared; drop the effects.",
			d.Subject().Name, table.List(redundant), d.Formula.Serial))
	}
	if unseen := d.unseenPairs(); unseen != nil {
		warnings = append(warnings, fmt.Sprintf("Some visits are never seen together in a subject: %s. "+
			"Their correlation in %s rests on the prior and on the other visits.", table.List(unseen), d.Formula.Serial))
	}
	return warnings
}

// redundantEffects names the subjects' effects whose covariance the structure could absorb: under us() any
// whose column the visit decides, and otherwise an intercept, if a constant can be added to every covariance.
func (d *Design) redundantEffects() (names []string) {
	if d.Curve != nil {
		return nil
	}
	kind := d.Serial.Kind
	absorbsConstant := kind == Exchangeable || kind == Toeplitz || len(d.Serial.Visits) == 2
	for _, c := range d.Subject().W {
		if c.Part == 0 && (kind == Unstructured || absorbsConstant && len(c.Term) == 0) && d.visitDecides(c) {
			names = append(names, c.Name)
		}
	}
	return names
}

// visitDecides reports whether a column has one value at each visit of each arm.
func (d *Design) visitDecides(c Column) bool {
	values := map[float64]float64{}
	for row, time := range d.Times {
		if value, seen := values[time]; seen && value != c.Values[row] {
			return false
		}
		values[time] = c.Values[row]
	}
	return true
}

// unseenPairs lists the pairs of visits that have a correlation of their own, but that no subject has.
func (d *Design) unseenPairs() (pairs []string) {
	visits := d.Serial.Visits
	for arm, together := range d.seenTogether() {
		where := ""
		if d.Serial.Arms != nil {
			where = " in " + d.Serial.Arms[arm]
		}
		for lag := 1; lag < len(visits); lag++ {
			for j, seen := range together[lag] {
				isOwn := d.Serial.Kind == Unstructured || d.Serial.Kind == Antedependence && lag == 1
				if isOwn && !seen {
					pairs = append(pairs, visits[j]+" with "+visits[j+lag]+where)
				}
			}
			if d.Serial.Kind == Toeplitz && !slices.Contains(together[lag], true) {
				pairs = append(pairs, fmt.Sprintf("any two at lag %d%s", lag, where))
			}
		}
	}
	return pairs
}

// seenTogether reports, by arm, lag and earlier visit, whether some subject has both visits.
func (d *Design) seenTogether() [][][]bool {
	count := len(d.Serial.Visits)
	together := make([][][]bool, max(1, len(d.Serial.Arms)))
	for arm := range together {
		for lag := range count {
			together[arm] = append(together[arm], make([]bool, count-lag))
		}
	}
	for _, rows := range d.Subject().Members {
		for k, row := range rows {
			time := int(d.Times[row])
			for _, later := range rows[k+1:] {
				together[time/count][int(d.Times[later])-time][time%count] = true
			}
		}
	}
	return together
}
