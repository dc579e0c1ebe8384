package datasets

import (
	_ "embed" // the data files
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
)

var (
	//go:embed data/epilepsy.csv
	epilepsy string
	//go:embed data/ddi.csv
	ddi string
	//go:embed data/sixcities.csv
	sixCities string
	//go:embed data/sleepstudy.csv
	sleepstudy string
)

// Epilepsy returns seizure counts of 59 patients in a trial of progabide: an
// eight-week baseline, then four two-week periods. The columns are id, visit (0
// to 4), seizures, weeks, treat (1 for progabide), post (1 after baseline) and
// age. Most analyses leave out patient 49, whose counts are extreme.
//
// Thall and Vail (1990), Biometrics 46, 657-671. From seizure in the R package
// geepack 1.3.9, GPL (>= 3).
func Epilepsy() dataframe.DataFrame { return read(epilepsy) }

// DDI returns 1,405 CD4 counts of 467 patients with HIV in a trial of didanosine
// (ddI) against zalcitabine (ddC). The columns are id, month, sqrt_cd4, ddi (1
// for ddI) and aids (1 if diagnosed at entry).
//
// Abrams et al. (1994), New England Journal of Medicine 330, 657-662. From aids
// in the Python package SurvSet 0.2.11, GPL-3, which has it from the R package JM.
func DDI() dataframe.DataFrame { return read(ddi) }

// SixCities returns whether each of 537 children in Ohio wheezed at ages 7 to
// 10. The columns are id, age, smoke (1 if the mother smoked) and wheeze.
//
// Fitzmaurice and Laird (1993), Biometrika 80, 141-151. From ohio in the R
// package geepack 1.3.9, GPL (>= 3).
func SixCities() dataframe.DataFrame { return read(sixCities) }

// Sleepstudy returns the mean reaction times of 18 people over ten days of a
// study of restricted sleep. The columns are subject, days and reaction (ms).
//
// Belenky et al. (2003), Journal of Sleep Research 12, 1-12. From sleepstudy in
// the R package lme4 1.1-31, GPL (>= 2).
func Sleepstudy() dataframe.DataFrame { return read(sleepstudy) }

func read(text string) dataframe.DataFrame {
	df, _ := frame.ReadFrom(strings.NewReader(text)) // the frame carries any error
	return df
}
