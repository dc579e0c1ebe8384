package column

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Order says which comes first in a date such as 03/04/2024. Zero is to find out.
type Order int

// The orders.
const (
	DayFirst Order = iota + 1
	MonthFirst
	yearFirst // only ever suspected
)

// FormatDate spells a date in the form that frames hold, ISO 8601.
func FormatDate(t time.Time) string {
	if t.Equal(t.Truncate(24 * time.Hour)) {
		return t.Format(time.DateOnly)
	}
	return t.Format("2006-01-02 15:04:05.999")
}

// Dates reads a text column as dates, in UTC, with a missing row as the zero time.
// Unless it is told the order of day and month, the column as a whole must settle it.
func (c Column) Dates(order Order) ([]time.Time, error) {
	if order != 0 {
		dates, _, err := c.datesIn(order)
		return dates, err
	}
	dates, err := c.datesInEitherOrder()
	if yearFirst, _, failure := c.datesIn(yearFirst); err == nil && failure == nil && span(yearFirst) < span(dates) {
		return nil, fmt.Errorf("%q could have its year first or last; write years in full, or read the file with frame.DayFirst or frame.MonthFirst", slices.Max(c.Text))
	}
	return dates, err
}

// span is the time from the first date to the last. Days taken for years stretch it to decades.
func span(dates []time.Time) time.Duration {
	if dates = slices.DeleteFunc(slices.Clone(dates), time.Time.IsZero); len(dates) == 0 {
		return 0
	}
	return slices.MaxFunc(dates, time.Time.Compare).Sub(slices.MinFunc(dates, time.Time.Compare))
}

func (c Column) datesInEitherOrder() ([]time.Time, error) {
	dayFirst, dayRows, dayErr := c.datesIn(DayFirst)
	monthFirst, monthRows, monthErr := c.datesIn(MonthFirst)
	switch {
	case dayErr != nil && monthRows > dayRows:
		return monthFirst, monthErr
	case dayErr != nil || monthErr != nil:
		return dayFirst, dayErr
	}
	for i := range dayFirst {
		if !dayFirst[i].Equal(monthFirst[i]) {
			return nil, fmt.Errorf("%q could be day first or month first, and no other date settles it; read the file with frame.DayFirst or frame.MonthFirst", c.Text[i])
		}
	}
	return dayFirst, nil
}

// datesIn also returns how many rows it read.
func (c Column) datesIn(order Order) (dates []time.Time, rows int, err error) {
	known := map[string]time.Time{"": {}}
	for i, cell := range c.Text {
		date, ok := known[cell]
		if !ok {
			if date, ok = parseDate(cell, order); !ok {
				return nil, i, fmt.Errorf("%q in row %d is not a date, or not in the order of those above it", cell, i+1)
			}
			known[cell] = date
		}
		dates = append(dates, date)
	}
	return dates, len(dates), nil
}

// LooksLikeDate reports whether a cell is a date in either order.
func LooksLikeDate(cell string) bool {
	_, dayFirst := parseDate(cell, DayFirst)
	_, monthFirst := parseDate(cell, MonthFirst)
	return dayFirst || monthFirst
}

var (
	clock = regexp.MustCompile(`(?i)[T :,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-]\d\d):?(\d\d)?)?$`)
	// The groups of each are the day, month and year in the order that its name has them.
	yearMonthDay = regexp.MustCompile(`^(\d{4})[-/.](\d{1,2}|\pL{3,9})[-/.](\d{1,2})$`)
	dayNameYear  = regexp.MustCompile(`^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(\pL{3,9})\.?[-/ ,]*(\d{4}|\d\d)$`)
	nameDayYear  = regexp.MustCompile(`^(?:\pL+day, )?(\pL{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?[-/ ,]+(\d{4}|\d\d)$`)
	eitherOrder  = regexp.MustCompile(`^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})$|^(\d{1,2})[-/.](\d{1,2})[-/.](\d\d)$`)
)

func parseDate(cell string, order Order) (time.Time, bool) {
	cell, sinceMidnight, ok := cutClock(cell)
	var year, month, day string
	if m := yearMonthDay.FindStringSubmatch(cell); m != nil {
		year, month, day = m[1], m[2], m[3]
	} else if m := dayNameYear.FindStringSubmatch(cell); m != nil {
		day, month, year = m[1], m[2], m[3]
	} else if m := nameDayYear.FindStringSubmatch(cell); m != nil {
		month, day, year = m[1], m[2], m[3]
	} else if m := eitherOrder.FindStringSubmatch(cell); m != nil {
		if day, month, year = m[1]+m[4], m[2]+m[5], m[3]+m[6]; order == MonthFirst {
			day, month = month, day
		} else if order == yearFirst {
			day, year = year, day
		}
	}
	if strings.EqualFold(month, "sept") {
		month = "sep"
	}
	yearLayout := "2006"
	if len(year) == 2 { // from 1969 to 2068
		yearLayout = "06"
	}
	for _, monthLayout := range []string{"1", "Jan", "January"} {
		if date, err := time.Parse(yearLayout+" "+monthLayout+" 2", year+" "+month+" "+day); err == nil {
			return date.Add(sinceMidnight), ok
		}
	}
	return time.Time{}, false
}

// cutClock takes a time of day, with any zone, off the end of a cell.
func cutClock(cell string) (date string, sinceMidnight time.Duration, ok bool) {
	m := clock.FindStringSubmatch(cell)
	if m == nil {
		return cell, 0, true
	}
	part := func(k int) float64 {
		x, _ := strconv.ParseFloat(m[k], 64) // an absent part is zero
		return x
	}
	hours, zone := part(1), part(5)+math.Copysign(part(6)/60, part(5))
	if m[4] != "" {
		if hours = math.Mod(hours, 12); strings.EqualFold(m[4], "pm") {
			hours += 12
		}
	}
	seconds := (hours-zone)*3600 + part(2)*60 + part(3)
	return strings.TrimSuffix(cell, m[0]), time.Duration(math.Round(seconds*1e3)) * time.Millisecond, part(1) <= 24 && part(2) < 60 && part(3) < 61
}

// millisecondsADay is also how finely times are kept.
const millisecondsADay = 864e5

// DayOf counts the days from the start of 1970 to a date.
func DayOf(date time.Time) float64 { return float64(date.UnixMilli()) / millisecondsADay }

// DateOf is the inverse of [DayOf].
func DateOf(day float64) time.Time {
	return time.UnixMilli(int64(math.Round(day * millisecondsADay))).UTC()
}

// DaysBetween subtracts one day from another, to the millisecond.
func DaysBetween(from, to float64) float64 {
	return math.Round((to-from)*millisecondsADay) / millisecondsADay
}

// Times returns a column as points in time: its numbers as they are, or its dates as days.
func (c Column) Times() ([]float64, error) {
	if numbers, bad := c.Parsed(); bad < 0 {
		return numbers, nil
	}
	dates, err := c.Dates(0)
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", c.Name, err)
	}
	days := make([]float64, len(dates))
	for i, date := range dates {
		if days[i] = DayOf(date); c.Text[i] == "" {
			days[i] = math.NaN()
		}
	}
	return days, nil
}

// Days returns a column of dates, which may be written as 20240301, or of numbers of days.
func (c Column) Days() (days []float64, areDates bool, err error) {
	numbers, bad := c.Parsed()
	if bad >= 0 {
		days, err = c.Times()
		return days, true, err
	}
	if !slices.ContainsFunc(numbers, func(x float64) bool { return math.Abs(x) >= 1e5 }) {
		return numbers, false, nil
	}
	days = slices.Clone(numbers)
	for i, x := range numbers {
		if date, err := time.Parse("20060102", strconv.FormatFloat(x, 'f', -1, 64)); err == nil && 1800 < date.Year() && date.Year() < 2200 {
			days[i] = float64(date.Unix() / 86400)
		} else if !math.IsNaN(x) {
			return nil, false, fmt.Errorf("column %q holds %s in row %d, and its numbers are neither counts of days nor all dates like 20240301", c.Name, c.Label(i), i+1)
		}
	}
	return days, true, nil
}
