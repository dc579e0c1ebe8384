package reader

import (
	"math"
	"regexp"
	"strings"
	"time"
)

// readStyles notes which of a workbook's styles show a number as a date.
func (w *workbook) readStyles(part string) error {
	var list struct {
		Formats []struct {
			ID   int    `xml:"numFmtId,attr"`
			Code string `xml:"formatCode,attr"`
		} `xml:"numFmts>numFmt"`
		Styles []struct {
			Format int `xml:"numFmtId,attr"`
		} `xml:"cellXfs>xf"`
	}
	err := w.unmarshalIfPresent(part, &list)
	custom := map[int]bool{}
	for _, format := range list.Formats {
		custom[format.ID] = showsDay(format.Code)
	}
	for _, style := range list.Styles {
		isDate, isCustom := custom[style.Format]
		w.isDateStyle = append(w.isDateStyle, isDate || !isCustom && isBuiltInDate(style.Format))
	}
	return err
}

// literals are quotes, brackets, and an escaped, padding or filling character.
var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

// showsDay reports whether a number format shows a day. A time alone stays a fraction of one.
func showsDay(code string) bool {
	forPositives, _, _ := strings.Cut(literals.ReplaceAllString(code, ""), ";")
	return strings.ContainsAny(forPositives, "dDyY")
}

// isBuiltInDate is showsDay for the formats that have only a number. Those from 27 are East Asian.
func isBuiltInDate(n int) bool {
	return 14 <= n && n <= 17 || n == 22 || 27 <= n && n <= 31 || n == 36 || 50 <= n && n <= 58
}

// date returns the time that a number shows in a style, to the second, if it shows one.
func (w *workbook) date(serial float64, style int) (date time.Time, ok bool) {
	const (
		secondsInDay = 24 * 60 * 60
		falseLeapDay = 60      // Excel counts a 29 February 1900
		tooManyDays  = 3000000 // past the year 9999, from either origin
	)
	if style < 0 || style >= len(w.isDateStyle) || !w.isDateStyle[style] || !(0 <= serial && serial < tooManyDays) {
		return time.Time{}, false
	}
	origin := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case w.countsFrom1904:
		origin = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case 1 <= serial && serial < falseLeapDay:
		origin = origin.AddDate(0, 0, 1)
	}
	date = time.Unix(origin.Unix()+int64(math.Round(serial*secondsInDay)), 0).UTC()
	return date, date.Year() < 9999
}
