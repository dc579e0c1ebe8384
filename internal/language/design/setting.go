package design

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// Setting is one value of an axis, to be given to every row.
type Setting struct {
	Axis  *Axis
	Label string
	// Number is the value on the axis's numbers, or NaN.
	Number float64

	cell column.Column // of one row
	day  float64       // on a calendar
}

// Cell returns the value as its column spells it, which a factor's label need not.
func (s Setting) Cell() string { return s.cell.Label(0) }

// Settable returns an error unless the axis can be given a value.
func (a *Axis) Settable() error { return a.locked }

// Overlaps reports whether setting one axis would change the other.
func (a *Axis) Overlaps(b *Axis) bool {
	return a.Column == b.Column && (a.days == nil || b.days == nil || a.days.name() == b.days.name())
}

// atRow takes the value of one of the design's rows.
func (a *Axis) atRow(row int) Setting {
	s := Setting{Axis: a, Label: a.input.Label(row), Number: math.NaN(), cell: a.input.Rows([]int{row})}
	if a.Numbers != nil {
		s.Number = a.Numbers[row]
	}
	if a.calendar != nil {
		first := a.calendar[0]
		s.day = first.origins[a.design.Rows[row]] + a.design.data.columns[key(first.clock[0].node)].Numbers[row]
	}
	return s
}

// AtLevel returns the setting of one of the axis's levels.
func (a *Axis) AtLevel(code int) Setting {
	s := a.atRow(slices.Index(a.Codes, code))
	s.Label = a.Levels[code]
	return s
}

// Distinct returns a setting for each value that the rows have, in the column's order. For
// a factor that was named as a term, those are its levels.
func (a *Axis) Distinct() (settings []Setting) {
	values := a.input
	if a.isTerm {
		return a.EveryLevel()
	} else if a.Dates {
		values = column.Column{Kind: column.Numeric, Numbers: a.Numbers}
	}
	present := slices.DeleteFunc(allRows(values.Len()), values.Missing)
	labels, codes := values.Rows(present).Levels()
	settings = make([]Setting, len(labels))
	for k, code := range codes {
		if settings[code].Axis == nil {
			settings[code] = a.atRow(present[k])
		}
	}
	return settings
}

// EveryLevel returns a setting for each level, in the model's order.
func (a *Axis) EveryLevel() (settings []Setting) {
	for code := range a.Levels {
		settings = append(settings, a.AtLevel(code))
	}
	return settings
}

// AtNumber returns the setting of a point on the axis's numbers.
func (a *Axis) AtNumber(x float64) Setting {
	if row := slices.Index(a.Numbers, x); row >= 0 { // as the data spell it, which matters to a factor
		return a.atRow(row)
	}
	cell := column.Column{Name: a.input.Name, Kind: column.Numeric, Numbers: []float64{x}}
	if a.Dates && a.input.Kind == column.Textual {
		cell = column.Column{Name: a.input.Name, Kind: column.Textual, Text: []string{column.FormatDate(column.DateOf(x))}}
	} else if a.Dates {
		cell.Numbers[0], _ = strconv.ParseFloat(column.DateOf(x).Format("20060102"), 64)
	}
	return Setting{Axis: a, Label: cell.Label(0), Number: x, cell: cell, day: x}
}

// At returns the setting of a value that a user gave: a number, a label, or a date as text or a time.Time.
func (a *Axis) At(value any) (Setting, error) {
	text := fmt.Sprint(value)
	if date, isDate := value.(time.Time); isDate {
		text = column.FormatDate(date)
	}
	if value == nil || column.IsMissing(text) && a.input.Kind != column.Textual {
		return Setting{}, fmt.Errorf("%s cannot be set to %v", a.Name, value)
	}
	code := slices.Index(a.Levels, text)
	_, isNumber := column.ParseNumber(text)
	switch {
	case code >= 0 && (a.isTerm || !isNumber): // for a bare column 2 is a number, even if cut has a label 2
		return a.AtLevel(code), nil
	case a.isTerm:
		return Setting{}, fmt.Errorf("%s has no level %q; %s", a.Name, text, suggest.Hint(text, a.Levels))
	case a.Dates:
		return a.atDate(text)
	case !isNumber && a.days != nil:
		return Setting{}, fmt.Errorf("%s is a number of days, not %q; for a date, name %q", a.Name, text, a.Column)
	case !isNumber && a.calendar != nil:
		return Setting{}, fmt.Errorf("%s holds numbers of days, not %q", a.Name, text)
	}
	return a.atText(text), nil
}

// atText leaves it to the formula's terms to refuse a value that they cannot take.
func (a *Axis) atText(text string) Setting {
	cell := column.Column{Name: a.input.Name, Kind: column.Textual, Text: []string{text}, Order: a.input.Order}
	x, isNumber := column.ParseNumber(text)
	if !isNumber {
		x = math.NaN()
	} else if a.input.Kind == column.Numeric {
		cell = column.Column{Name: a.input.Name, Kind: column.Numeric, Numbers: []float64{x}}
	}
	return Setting{Axis: a, Label: text, Number: x, cell: cell, day: x}
}

func (a *Axis) atDate(text string) (Setting, error) {
	if row := slices.Index(a.input.Text, text); row >= 0 {
		return a.atRow(row), nil
	}
	if s := timeScale(column.Column{Kind: column.Textual, Text: []string{text}}); s.Dates && text != "" {
		return a.AtNumber(s.Numbers[0]), nil
	}
	problem := fmt.Sprintf(`%s holds dates, so write its value like "2024-03-01", not %q`, a.Name, text)
	if a.calendar != nil {
		problem += fmt.Sprintf("; for a day in the study, name %q", a.calendar[0].clock.name())
	}
	return Setting{}, errors.New(problem)
}

// Inputs returns some rows of the frame, under some settings. It has the formula's columns and its days in the
// study, which stay as they were unless they or their dates are set. The rows keep their subjects' doses.
func (d *Design) Inputs(rows []int, settings ...Setting) []column.Column {
	var columns []column.Column
	for _, name := range d.Formula.Columns() {
		columns = append(columns, d.data.whole.columns[name.Text].Rows(rows))
	}
	for _, c := range d.clocks() {
		days := d.data.whole.columns[key(c[0].node)].Rows(rows)
		days.Name = c.name()
		columns = append(columns, days)
	}
	for _, name := range d.compoundSubjects() {
		original := d.data.whole.columns[name].Rows(rows)
		original.Name = identityOf(name)
		columns = append(columns, original)
	}
	if d.dosings != nil {
		places := column.Column{Name: fittedRow, Kind: column.Numeric}
		for _, row := range rows {
			places.Numbers = append(places.Numbers, float64(row))
		}
		columns = append(columns, places)
	}
	replace := func(c column.Column) {
		columns[slices.IndexFunc(columns, func(old column.Column) bool { return old.Name == c.Name })] = c
	}
	for _, s := range settings {
		replace(s.cell.Rows(make([]int, len(rows))))
		for _, e := range s.Axis.calendar {
			replace(column.Column{Name: e.clock.name(), Kind: column.Numeric, Numbers: e.daysOn(s.day, rows)})
		}
	}
	return columns
}

// identityOf names the copy of a column that still says whose a row is once the column has been set. Under
// (1 | arm:id), giving every row one arm would otherwise merge the two subjects who have each ID.
func identityOf(name string) string { return "`subject's " + name }

// compoundSubjects returns the columns that make a grouping factor together with others.
func (s *Schema) compoundSubjects() (names []string) {
	for _, g := range s.groupings {
		for _, name := range g.by {
			if len(g.by) > 1 && !slices.Contains(names, name.Text) {
				names = append(names, name.Text)
			}
		}
	}
	return names
}

// daysOn returns the day in the study of some rows of the frame on a date.
func (e entry) daysOn(day float64, rows []int) []float64 {
	days := column.Pick(e.origins, rows)
	for k, origin := range days {
		days[k] = column.DaysBetween(origin, day)
	}
	return days
}

// Staggered returns the name of the days in the study that a value of the axis leaves unequal, because it
// is a date and the subjects entered on different ones. It is "" for any other axis.
func (a *Axis) Staggered() string {
	if entries := a.staggered(); len(entries) > 0 {
		return entries[0].clock.name()
	}
	return ""
}

func (a *Axis) staggered() []entry {
	return slices.DeleteFunc(slices.Clone(a.calendar), func(e entry) bool {
		origins := column.Pick(e.origins, a.design.Rows)
		return slices.Min(origins) == slices.Max(origins)
	})
}

// StudyDays returns, for some of the design's rows, the days that [Axis.Staggered] names under the setting.
func (s Setting) StudyDays(rows []int) []float64 {
	return s.Axis.staggered()[0].daysOn(s.day, column.Pick(s.Axis.design.Rows, rows))
}

// Entered keeps, of some of the design's rows, those whose subject has entered the study by the
// setting's date. Unless the axis is staggered, it keeps them all.
func (s Setting) Entered(rows []int) []int {
	return s.keep(rows, func([]float64) (first, last float64) { return 0, math.Inf(1) })
}

// Followed is [Setting.Entered], but keeps only the subjects whose day in the study is within the design's range.
func (s Setting) Followed(rows []int) []int {
	return s.keep(rows, func(days []float64) (first, last float64) { return slices.Min(days), slices.Max(days) })
}

func (s Setting) keep(rows []int, window func(fitted []float64) (first, last float64)) []int {
	d := s.Axis.design
	for _, e := range s.Axis.staggered() {
		first, last := window(d.data.columns[key(e.clock[0].node)].Numbers)
		rows = slices.DeleteFunc(slices.Clone(rows), func(row int) bool {
			day := column.DaysBetween(e.origins[d.Rows[row]], s.day)
			return day < first || day > last
		})
	}
	return rows
}
