package reader

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// calendar spells a stored number as a date or a time. It fails for a number that can only be a code.
type calendar func(x float64) (text string, ok bool)

// The units, in seconds.
const (
	millisecond = 1e-3
	second      = 1
	day         = 86400
)

// The origins, in seconds from R's, which is 1970.
const (
	origin1960 = -3653 * day   // Stata and SAS
	origin1582 = -141428 * day // SPSS: the eve of the Gregorian calendar
)

// displayRule gives the calendar of the display formats that match a pattern.
type displayRule struct {
	pattern  *regexp.Regexp
	calendar calendar
	// timeOfDay is the unit of a format that shows only the time. If the numbers have dates too, a later rule applies.
	timeOfDay float64
}

// displayRules are tried in order. They are made on first use, so that they cost other cells nothing.
var displayRules = sync.OnceValue(func() map[statfile.Package][]displayRule {
	stata := func(code string) *regexp.Regexp { return regexp.MustCompile(`^%-?` + code) }
	named := func(names string) *regexp.Regexp {
		return regexp.MustCompile(`(?i)^(?:` + strings.Join(strings.Fields(names), "|") + `)\d*\.?\d*$`)
	}
	return map[statfile.Package][]displayRule{
		statfile.Stata: {
			{pattern: stata(`t[cC][HhMSsAaPpm:._]+$`), timeOfDay: millisecond},
			{pattern: stata(`tc`), calendar: since(origin1960, millisecond)},
			{pattern: stata(`tC`), calendar: withLeapSeconds},
			{pattern: stata(`t?d`), calendar: since(origin1960, day)},
			{pattern: stata(`tw`), calendar: periods(52, 0, 7)},
			{pattern: stata(`tm`), calendar: periods(12, 1, 0)},
			{pattern: stata(`tq`), calendar: periods(4, 3, 0)},
			{pattern: stata(`th`), calendar: periods(2, 6, 0)},
		},
		statfile.SPSS: {
			{pattern: named(`[AEJS]?DATE DATETIME YMDHMS QYR MOYR WKYR`), calendar: since(origin1582, second)},
			{pattern: named(`[DM]?TIME`), calendar: clock(second)},
		},
		statfile.SAS: {
			{pattern: named(`TOD TIMEAMPM`), timeOfDay: second},
			{pattern: named(`TIME HHMM MMSS HOUR NLTIME (?:[BE]|IS)8601(?:T[MZX]|LZ)`), calendar: clock(second)},
			{pattern: named(`DATETIME DATEAMPM MDYAMPM TOD TIMEAMPM DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)
				NLDATM[A-Z]* EURDFDT (?:[BE]|IS)8601(?:D[NTZX]|LX)`), calendar: since(origin1960, second)},
			{pattern: named(`DATE (?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]? MONYY YYMON WEEKDAT[EX] WORDDAT[EX]
				JULIAN JULDAY DAY DOWNAME WEEKDAY WEEK[UVW] MONNAME MONTH QTRR? YEAR MINGUO NENGO NLDATE[A-Z]*
				EURDF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX) (?:[BE]|IS)8601DA`), calendar: since(origin1960, day)},
		},
		statfile.R: {
			{pattern: named(`Date`), calendar: since(0, day)},
			{pattern: named(`POSIXct`), calendar: since(0, second)},
			{pattern: named(`hms ITime`), calendar: clock(second)},
		},
	}
})

// calendarOf returns the calendar that a variable's display format implies, or nil.
func calendarOf(p statfile.Package, v statfile.Variable) calendar {
	if v.Kind != statfile.Number || p == statfile.SAS && len(v.Labels) > 0 { // that format is the user's own
		return nil
	}
	for _, rule := range displayRules()[p] {
		hasDate := func(x float64) bool { return math.Abs(x)*rule.timeOfDay > day }
		switch {
		case !rule.pattern.MatchString(v.Display):
		case rule.timeOfDay == 0:
			return rule.calendar
		case !slices.ContainsFunc(v.Values, hasDate):
			return clock(rule.timeOfDay)
		}
	}
	return nil
}

// since counts units from an origin.
func since(origin, unit float64) calendar {
	return func(x float64) (string, bool) {
		const beyond = 1e15 // milliseconds, past the year 9999 and within an int64
		milliseconds := math.Round(x*(unit/millisecond)) + origin*1000
		if math.Abs(milliseconds) > beyond {
			return "", false
		}
		return spellDate(time.UnixMilli(int64(milliseconds)).UTC())
	}
}

// spellDate refuses years that no study has. A code such as 99 in an SPSS date would be in 1582.
func spellDate(t time.Time) (string, bool) {
	const firstYear, lastYear = 1600, 9999
	return column.FormatDate(t), firstYear <= t.Year() && t.Year() <= lastYear
}

// periods counts Stata's weeks, months, quarters or half-years from 1960, and gives each one's first day.
func periods(inYear float64, months, days int) calendar {
	return func(x float64) (string, bool) {
		const mostYears = 10000
		years := math.Floor(x / inYear)
		if math.Abs(years) > mostYears {
			return "", false
		}
		k := int(x - years*inYear)
		return spellDate(time.Date(1960+int(years), time.Month(1+k*months), 1+k*days, 0, 0, 0, 0, time.UTC))
	}
}

// leapSeconds lists the year and month that began just after each one.
var leapSeconds = [][2]int{
	{1972, 7}, {1973, 1}, {1974, 1}, {1975, 1}, {1976, 1}, {1977, 1}, {1978, 1}, {1979, 1}, {1980, 1},
	{1981, 7}, {1982, 7}, {1983, 7}, {1985, 7}, {1988, 1}, {1990, 1}, {1991, 1}, {1992, 7}, {1993, 7},
	{1994, 7}, {1996, 1}, {1997, 7}, {1999, 1}, {2006, 1}, {2009, 1}, {2012, 7}, {2015, 7}, {2017, 1},
}

// withLeapSeconds is Stata's %tC, whose milliseconds include the leap seconds.
func withLeapSeconds(x float64) (string, bool) {
	for _, leap := range leapSeconds {
		at := time.Date(leap[0], time.Month(leap[1]), 1, 0, 0, 0, 0, time.UTC).UnixMilli() - origin1960*1000
		if x >= float64(at) {
			x -= 1000
		}
	}
	return since(origin1960, millisecond)(x)
}

// clock spells a time of day, or a duration, as hours, minutes and seconds.
func clock(unit float64) calendar {
	return func(x float64) (string, bool) {
		const longest = 100 * 365 * day // seconds, within a time.Duration
		if math.Abs(x*unit) > longest {
			return "", false
		}
		sign := ""
		if x < 0 {
			sign = "-"
		}
		span := time.Duration(math.Round(math.Abs(x)*(unit/millisecond))) * time.Millisecond
		return fmt.Sprintf("%s%02d:%s", sign, span/time.Hour, time.Time{}.Add(span).Format("04:05.999")), true
	}
}
