package plotting

import (
	"time"

	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// dateTicks marks up to that many round dates, on an axis of days since 1970.
type dateTicks int

// period is a step between ticks, in one of its units.
type period struct {
	minutes, days, months int
}

var periods = []period{
	{minutes: 1}, {minutes: 5}, {minutes: 15}, {minutes: 30}, {minutes: 60}, {minutes: 120}, {minutes: 180},
	{minutes: 360}, {minutes: 720}, {days: 1}, {days: 2}, {days: 3}, {days: 7}, {days: 14},
	{months: 1}, {months: 2}, {months: 3}, {months: 6}, {months: 12}, {months: 24}, {months: 36}, {months: 60},
	{months: 120}, {months: 240}, {months: 600}, {months: 1200}, {months: 12000},
}

// Ticks takes the shortest period whose ticks are few enough, but never fewer than two, which give a scale.
func (n dateTicks) Ticks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for _, p := range periods {
		if (high-low)/p.length() > 4*float64(n) { // far too many to list
			continue
		}
		dates := p.between(column.DateOf(low), column.DateOf(high))
		if len(dates) < 2 && ticks != nil {
			break
		}
		if ticks = p.label(dates); len(ticks) <= int(n) {
			break
		}
	}
	return ticks
}

// length is in days, roughly.
func (p period) length() float64 {
	const minutesADay, daysAMonth = 1440, 30.4
	return float64(p.minutes)/minutesADay + float64(p.days) + daysAMonth*float64(p.months)
}

// between returns the starts of the periods in a range. Weeks start on Mondays.
func (p period) between(low, high time.Time) (dates []time.Time) {
	step := time.Duration(p.minutes)*time.Minute + time.Duration(p.days)*24*time.Hour
	date := low.Truncate(step) // from the first of January of year 1, a Monday
	if p.months > 0 {
		months := (12*low.Year() + int(low.Month()) - 1) / p.months * p.months
		date = time.Date(months/12, time.Month(months%12+1), 1, 0, 0, 0, 0, time.UTC)
	}
	for ; !date.After(high); date = date.Add(step).AddDate(0, p.months, 0) {
		if !date.Before(low) {
			dates = append(dates, date)
		}
	}
	return dates
}

// label names the year, or among times of day the date, on a second line where it changes.
func (p period) label(dates []time.Time) (ticks []plot.Tick) {
	fine, coarse := "2 Jan", "\n2006"
	switch {
	case p.minutes > 0:
		fine, coarse = "15:04", "\n2 Jan 2006"
	case p.months >= 12:
		fine, coarse = "2006", ""
	case p.months > 0:
		fine = "Jan"
	}
	for k, date := range dates {
		label := date.Format(fine)
		if k == 0 || date.Format(coarse) != dates[k-1].Format(coarse) {
			label += date.Format(coarse)
		}
		ticks = append(ticks, plot.Tick{Value: column.DayOf(date), Label: label})
	}
	return ticks
}
