package mixed_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// enrolled has the arm and the site only in each subject's first row. That row has a response unless it is an event of its own.
func enrolled(ownRow bool) dataframe.DataFrame {
	rng := testkit.Stream(0)
	text := "id,t,arm,site,ticked,dose,y\n"
	for id := range 12 {
		for visit := range 4 {
			once, y, dose := ",,", fmt.Sprint(rng.NormFloat64()+float64(id%5)), fmt.Sprint(id*visit)
			if visit == 0 {
				once = fmt.Sprintf("%s,s%d,1", []string{"drug", "placebo"}[id%2], id%3)
			}
			if visit == 0 && ownRow {
				y = ""
			}
			if visit == 2 {
				dose = ""
			}
			text += fmt.Sprintf("%d,%d,%s,%s,%s\n", id, visit, once, dose, y)
		}
	}
	return testkit.CSV(text)
}

func TestAValueRecordedOnceIsOfferedForFilling(t *testing.T) {
	summary := func(df dataframe.DataFrame, formula string) string {
		fit, err := mixed.Model{Formula: formula}.Fit(t.Context(), df, mixed.Options{Draws: 20, Warmup: -1})
		if err != nil {
			return err.Error()
		}
		return strings.Join(fit.Summary().Warnings, "\n")
	}
	for _, ownRow := range []bool{false, true} {
		df := enrolled(ownRow)
		testkit.Mentions(t, summary(df, "y ~ arm*t + (1|id)"), "36 rows for want of arm,", `frame.Fill(df, "id", "arm")`)
		testkit.Mentions(t, summary(df, "y ~ arm + factor(t) + (1|site/id)"), `frame.Fill(df, "id", "arm", "site")`)
		filled := testkit.Must(frame.Fill(df, "id", "arm"))
		for _, formula := range []string{"y ~ arm*t + (1|id)", "y ~ dose + (1|id)", "y ~ t + ticked + (1|id)"} {
			if got := summary(filled, formula); strings.Contains(got, "Fill") {
				t.Errorf("%s: %s", formula, got)
			}
		}
	}
	_, err := frame.Build(enrolled(true), "y ~ arm + (1|id)")
	testkit.Refused(t, err, "gaps in y and arm", "frame.Fill")
}
