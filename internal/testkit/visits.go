package testkit

import (
	"fmt"
	"time"

	"github.com/go-gota/gota/dataframe"
)

// FirstEntry is when the first subject of [DatedVisits] enters.
var FirstEntry = time.Date(2023, time.December, 20, 0, 0, 0, 0, time.UTC)

// DatedVisits is a trial of 12 subjects, who enter so many days apart and have four visits, roughly a month apart.
// Its dates are there as text (date), as 20240301 (packed) and as a count (serial). day is the days in the study,
// and site_day those since the site's first visit. The numbers in local restart in each arm. Subject 3 has no
// weight at their first visit.
func DatedVisits(apart int) dataframe.DataFrame {
	rng, text := Stream(0), "patient,local,arm,site,date,packed,serial,day,site_day,weight"
	for id := range 12 {
		level, arm, site := 80+3*rng.NormFloat64(), id%2, id/4
		for visit := range 4 {
			day := 30*visit + min(visit, 1)*(rng.IntN(9)-4)
			count := id*apart + day
			date := FirstEntry.AddDate(0, 0, count)
			weight := fmt.Sprintf("%.2f", level-0.08*float64(day*(1-arm))+rng.NormFloat64())
			if id == 3 && visit == 0 {
				weight = "NA"
			}
			text += fmt.Sprintf("\n%d,%d,%s,%d,%s,%s,%d,%d,%d,%s", id, id/2, []string{"drug", "placebo"}[arm], site,
				date.Format(time.DateOnly), date.Format("20060102"), 45000+count, day, count-4*site*apart, weight)
		}
	}
	return CSV(text)
}
