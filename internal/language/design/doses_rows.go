package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// fittedRow names the column in which [Design.Inputs] gives each row's place in the fitted frame. Such rows
// have the fitted doses, whichever rows are with them and whatever has been set.
const fittedRow = "`fitted row"

// regimen is all the doses of one row's subject, of which the first few have been given by the row's time.
type regimen struct {
	subject string
	doses   []dose
	given   int
}

// regimensOf returns that of each row.
func (s *Schema) regimensOf(g *dosing, d *data) ([]regimen, error) {
	times, err := g.time.eval(d)
	if err != nil {
		return nil, err
	}
	own, all, err := s.recordsOf(g, d)
	if err != nil {
		return nil, err
	}
	ownTimes, timeErr := g.time.eval(own)
	subjects, err := groupBy(own, g.subject)
	if err := cmp.Or(timeErr, err); err != nil {
		return nil, err
	}
	regimens := make([]regimen, len(times))
	for i, members := range subjects.Members {
		subject := subjects.Subjects[i]
		for _, k := range members {
			// A row whose time has been set has no place among the doses at that time, and comes after them.
			isMoved := times[k] != ownTimes[k]
			isLater := func(x dose) bool { return x.time > times[k] || x.time == times[k] && !isMoved && x.row > own.rows[k] }
			given := slices.IndexFunc(all[subject], isLater)
			if given < 0 {
				given = len(all[subject])
			}
			regimens[k] = regimen{subject, all[subject], given}
		}
	}
	return regimens, nil
}

// recordsOf returns some rows as they stand in the frame that has their doses, and those doses.
func (s *Schema) recordsOf(g *dosing, d *data) (own *data, doses map[string][]dose, err error) {
	places, areFitted := d.columns[fittedRow]
	if !areFitted {
		doses, err = g.dosesIn(d.whole)
		return d, doses, err
	}
	rows := make([]int, len(d.rows))
	for k := range rows {
		place := math.NaN()
		if places.Numbers != nil {
			place = places.Numbers[k]
		}
		if !(place >= 0 && place < float64(s.dosed.total)) {
			return nil, nil, fmt.Errorf("row %d is not one of those fitted", d.row(k))
		}
		rows[k] = int(place)
	}
	return s.dosed.only(rows), g.fitted, nil
}

// addDoses appends each row's doses so far to the covariates, as [curve.Curve.Doses] lays them out.
func (d *Design) addDoses() error {
	if d.dosings == nil {
		return nil
	}
	d.DoseRows = d.data.whole.doseRows
	d.regimens = map[int][]regimen{}
	slots := 1
	for _, g := range d.dosings {
		regimens, err := d.regimensOf(g, d.data)
		if err != nil {
			return err
		}
		for k, r := range regimens {
			slots = max(slots, r.given)
			if k == 0 || d.Rows[k] != d.Rows[k-1] {
				d.regimens[d.Rows[k]] = append(d.regimens[d.Rows[k]], r)
			}
		}
	}
	if cells := 2 * slots * len(d.dosings) * len(d.Rows); cells > MaxCells {
		return fmt.Errorf("%d rows with up to %d doses each need %d cells; the limit is %d", len(d.Rows), slots, cells, MaxCells)
	}
	for slot := range slots {
		for use := range d.dosings {
			times, amounts := make([]float64, len(d.Rows)), make([]float64, len(d.Rows))
			for k, row := range d.Rows {
				if r := d.regimens[row][use]; slot < r.given {
					times[k] = r.doses[slot].time
					amounts[k] = r.doses[slot].amount
				}
			}
			d.Covariates = append(d.Covariates, times, amounts)
		}
	}
	return d.refuseLostDoses()
}

// undosed returns the subjects who have no dose in the frame.
func (d *Design) undosed() (subjects []string) {
	seen := map[string]bool{}
	for _, row := range d.Rows {
		regimens := d.regimens[row]
		if regimens == nil || seen[regimens[0].subject] {
			continue
		}
		seen[regimens[0].subject] = true
		if !slices.ContainsFunc(regimens, func(r regimen) bool { return r.doses != nil }) {
			subjects = append(subjects, regimens[0].subject)
		}
	}
	return subjects
}

// refuseLostDoses refuses new rows of a subject who had doses in the fit, and has none here.
func (d *Design) refuseLostDoses() error {
	for _, subject := range d.undosed() {
		if slices.ContainsFunc(d.dosings, func(g *dosing) bool { return g.fitted[subject] != nil }) {
			return fmt.Errorf("subject %q has no dose row; %s looks only within this frame, so include the doses given",
				subject, d.dosings[0].call)
		}
	}
	return nil
}

func (d *Design) doseWarnings() []string {
	if undosed := d.undosed(); undosed != nil {
		return []string{fmt.Sprintf("%s finds no dose for %s, whose curve is then zero: %s.",
			d.dosings[0].call, table.Count(len(undosed), "subject"), table.List(undosed))}
	}
	return nil
}

// DoseTimes returns, in order, the times of all the doses of a row's subject. It is nil without doses().
func (d *Design) DoseTimes(row int) (times []float64) {
	for _, r := range d.regimens[d.Rows[row]] {
		for _, x := range r.doses {
			times = append(times, x.time)
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// isDose reports whether the amount of some doses depends on a column.
func (s *Schema) isDose(name string) bool {
	return slices.ContainsFunc(s.dosings, func(g *dosing) bool { return slices.Contains(columnNames(g.call.Args[0]), name) })
}

// dosedSubjects returns the columns that say whose a dose is.
func (s *Schema) dosedSubjects() (nodes []formula.Node) {
	for _, g := range s.dosings {
		for _, name := range g.subject {
			nodes = append(nodes, name)
		}
	}
	return nodes
}
