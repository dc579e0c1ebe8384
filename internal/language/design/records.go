package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// The columns of NONMEM's layout that say what a row is. Their names may be in either case.
const (
	eventColumn       = "EVID"
	missingColumn     = "MDV" // not 0 in a row that has no observation
	compartmentColumn = "CMT"
)

// The values of EVID that doses() knows.
const (
	sampleEvent = 0
	doseEvent   = 1
	otherEvent  = 2
)

// unsupported gives, for the columns that would change a dose's meaning, what they ask for and what to do.
var unsupported = map[string]string{
	"ADDL": "additional doses; give each dose its own row",
	"SS":   "a steady state; give rows for enough earlier doses to reach it",
	"RATE": "an infusion; if it is brief enough to be a bolus, drop the column",
	"DUR":  "an infusion; if it is brief enough to be a bolus, drop the column",
	"TINF": "an infusion; if it is brief enough to be a bolus, drop the column",
}

func isRecordColumn(name string) bool {
	name = strings.ToUpper(name)
	return name == eventColumn || name == missingColumn || name == compartmentColumn || unsupported[name] != ""
}

// records is what a frame says of its rows, for a curve with doses().
type records struct {
	isDose  []bool
	flagged []bool // as no observation, by EVID or MDV
}

// readRecords checks a whole frame's flags against each row's total dose, which is NaN if the row has none.
func readRecords(whole *data, totals []float64) (records, error) {
	r := records{make([]bool, whole.total), make([]bool, whole.total)}
	for row, total := range totals {
		r.isDose[row] = total > 0
	}
	for _, name := range whole.names {
		if !isRecordColumn(name) {
			continue
		}
		var err error
		switch c := whole.columns[name]; strings.ToUpper(name) {
		case eventColumn:
			err = r.readEvents(c, totals)
		case missingColumn:
			err = r.readMissing(c)
		case compartmentColumn: // see [learner.checkCompartments]
		default:
			err = r.refuseUnsupported(c)
		}
		if err != nil {
			return r, err
		}
	}
	return r, nil
}

func flagsOf(c column.Column) ([]float64, error) {
	values, bad := c.Parsed()
	if bad >= 0 {
		return nil, fmt.Errorf("column %q holds %q in row %d, where doses() needs a number", c.Name, c.Label(bad), bad+1)
	}
	return values, nil
}

func (r records) readEvents(c column.Column, totals []float64) error {
	events, err := flagsOf(c)
	if err != nil {
		return err
	}
	for row, event := range events {
		switch {
		case math.IsNaN(event):
			continue
		case event != sampleEvent && event != doseEvent && event != otherEvent:
			return fmt.Errorf("%s is %g in row %d, and doses() knows only 0 (a sample), 1 (a dose) and 2 (neither); "+
				"for a reset, make each period a subject, as in doses(amt, by = id:period), and recode the row",
				c.Name, event, row+1)
		case event == doseEvent && math.IsNaN(totals[row]):
			return fmt.Errorf("%s marks row %d as a dose, but its amount is missing", c.Name, row+1)
		case event != doseEvent && r.isDose[row]:
			return fmt.Errorf("row %d has a dose of %g, but its %s is %g; "+
				"doses() takes a column that is 0 or missing except in dose rows",
				row+1, totals[row], c.Name, event)
		}
		r.isDose[row] = event == doseEvent
		r.flagged[row] = r.flagged[row] || event != sampleEvent
	}
	return nil
}

func (r records) readMissing(c column.Column) error {
	flags, err := flagsOf(c)
	for row, flag := range flags {
		r.flagged[row] = r.flagged[row] || isSet(flag)
	}
	return err
}

func isSet(flag float64) bool { return flag != 0 && !math.IsNaN(flag) }

// refuseUnsupported refuses a dose that a column such as ADDL qualifies. Unless its name is in capitals, a
// column that is also set in other rows is taken for something else, such as a heart rate.
func (r records) refuseUnsupported(c column.Column) error {
	values, bad := c.Parsed()
	if bad >= 0 {
		return nil
	}
	set := slices.DeleteFunc(allRows(len(values)), func(row int) bool { return !isSet(values[row]) })
	doses := slices.DeleteFunc(slices.Clone(set), func(row int) bool { return !r.isDose[row] })
	name := strings.ToUpper(c.Name)
	if len(doses) == 0 || name != c.Name && len(doses) < len(set) {
		return nil
	}
	return fmt.Errorf("%s is %g in row %d, and doses() does not support %s",
		c.Name, values[doses[0]], doses[0]+1, unsupported[name])
}

// checkCompartments warns if one call of doses() adds up doses that the frame gives by different routes.
func (l *learner) checkCompartments(g *dosing, whole *data) {
	k := slices.IndexFunc(whole.names, func(name string) bool { return strings.EqualFold(name, compartmentColumn) })
	if k < 0 {
		return
	}
	c := whole.columns[whole.names[k]]
	if levels, _ := c.Rows(c.Present(g.rowsIn(whole))).Levels(); len(levels) > 1 {
		l.warn("%s takes all its doses by one route, but their %s is %s. For a curve of each, "+
			"add terms with doses such as doses(%s*(%[2]s == 1)).", g.call, c.Name, table.List(levels), g.call.Args[0])
	}
}
