package frame_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestFirstLookAgainstR(t *testing.T) {
	answers := testkit.JSON[map[string]map[string][]*float64]("testdata/explore.json")
	trial := testkit.Must(frame.Read("testdata/trial.csv"))
	cohort := testkit.Must(frame.Read("testdata/cohort.csv"))
	for name, got := range map[string]frame.Exploration{
		"means":               testkit.Must(frame.Means(trial, "y", "week", "id", "arm")),
		"proportions":         testkit.Must(frame.Means(trial, "ill", "week", "id", "arm")),
		"correlations":        testkit.Must(frame.Correlations(trial, "y", "week", "id", "arm")),
		"variogram":           testkit.Must(frame.Variogram(trial, "y", "week", "id", "arm")),
		"uneven_means":        testkit.Must(frame.Means(cohort, "y", "year", "id", "arm")),
		"uneven_correlations": testkit.Must(frame.Correlations(cohort, "y", "year", "id", "arm")),
		"uneven_variogram":    testkit.Must(frame.Variogram(cohort, "y", "year", "id", "arm")),
		"baseline_numbers":    testkit.Must(frame.Baseline(trial, "week", "id", "arm", "age", "y")),
		"baseline_labels":     testkit.Must(frame.Baseline(trial, "week", "id", "arm", "site")),
	} {
		if len(answers[name]) == 0 || got.Warnings != nil || !strings.Contains(got.HTML(), "<table") {
			t.Errorf("%s: want R's answers, a table and no warnings:\n%s", name, got)
		}
		for heading, recorded := range answers[name] {
			want := slices.Repeat([]float64{math.NaN()}, len(recorded))
			for k, x := range recorded {
				if x != nil {
					want[k] = *x
				}
			}
			t.Run(name, func(t *testing.T) { wantNumbers(t, got, heading, want...) })
		}
	}
}

func wantNumbers(t *testing.T, e frame.Exploration, heading string, want ...float64) {
	t.Helper()
	got := e.Frame().Col(heading).Float()
	if len(got) != len(want) {
		t.Fatalf("%s is %v, want %v in:\n%s", heading, got, want, e)
	}
	for k := range want {
		if !math.IsNaN(got[k]) || !math.IsNaN(want[k]) {
			testkit.Close(t, fmt.Sprint(heading, " in row ", k+1), got[k], want[k], 1e-9)
		}
	}
}

func wantLabels(t *testing.T, e frame.Exploration, heading string, want ...string) {
	t.Helper()
	if got := e.Frame().Col(heading).Records(); !slices.Equal(got, want) {
		t.Errorf("%s is %q, want %q", heading, got, want)
	}
}

func TestBaselineTakesNoLaterValue(t *testing.T) {
	// Subject 3 has no baseline row, and subject 4 has one without y or dose.
	df := testkit.CSV("id,week,y,age,dose\n1,0,10,40,2\n1,4,11,40,\n2,0,20,50,4\n2,4,21,50,\n" +
		"3,4,99,60,\n4,0,,,\n4,4,99,70,99\n")
	got := testkit.Must(frame.Baseline(df, "week", "id", ""))
	wantLabels(t, got, "column", "y", "age", "dose")
	wantNumbers(t, got, "mean", 15, 55, 3)
	wantNumbers(t, got, "missing", 2, 0, 2)
	testkit.Mentions(t, got.String(), "Baseline, at week 0", "Not seen at week 0: 1 subject (id 3)")
}

func TestBaselineFindsEnrolmentRows(t *testing.T) {
	for enrolment, visits := range map[string][2]string{"": {"0", "4"}, "-2": {"0", "4"}, "screening": {"day 1", "week 4"}} {
		text := "id,visit,arm,age,y\n"
		for i, arm := range []string{"a", "a", "b"} {
			text += fmt.Sprintf("%d,%s,%s,%d,\n", i, enrolment, arm, 30+10*i)
			text += fmt.Sprintf("%d,%s,,,%d\n%d,%s,,,99\n", i, visits[0], 2+i, i, visits[1])
		}
		got := testkit.Must(frame.Baseline(testkit.CSV(text), "visit", "id", "arm"))
		wantNumbers(t, got, "mean", 35, 50, 40, 2.5, 4, 3)
		if visit := got.Frame().Col("visit").Records()[3]; visit != visits[0] || got.Warnings != nil {
			t.Errorf("enrolment at %q:\n%s", enrolment, got)
		}
	}
}

func TestBaselineSaysWhatItDid(t *testing.T) {
	for want, text := range map[string]string{
		"final, at t 8":                       "id,t,final\n1,0,\n1,8,5\n2,0,\n2,8,7\n",
		"own first visit, from t 0 to 4":      "id,t,y\n1,0,5\n1,2,6\n2,2,7\n2,4,8\n3,4,9\n",
		"y on rows without a time were not":   "id,t,y\n1,,5\n1,4,6\n2,,7\n2,4,8\n",
		"Left out for having no arm: 1 subje": "id,t,arm,y\n1,0,a,5\n2,0,,7\n",
	} {
		by := ""
		if strings.Contains(text, "arm") {
			by = "arm"
		}
		testkit.Mentions(t, testkit.Must(frame.Baseline(testkit.CSV(text), "t", "id", by)).String(), want)
	}
	text := "id,t,name,smokes\n"
	for i := range 300 {
		text += fmt.Sprintf("%d,0,n%d,%t\n", i, i, i == 0)
	}
	df := testkit.CSV(text)
	testkit.Mentions(t, testkit.Must(frame.Baseline(df, "t", "id", "")).String(), "many labels: name", "true  1 (<1%)")
	testkit.Mentions(t, testkit.Must(frame.Baseline(df, "t", "id", "", "name")).String(), "n299")
}

func TestMeansOfRepeatsGapsAndGroupsOfOne(t *testing.T) {
	df := testkit.CSV("id,t,arm,y\n1,0,a,1\n1,0,a,3\n1,2,a,5\n2,0,a,4\n2,1,a,6\n2,2,a,\n3,0,b,7\n4,0,b,\n2,,a,9\n")
	got := testkit.Must(frame.Means(df, "y", "t", "id", "arm"))
	none := math.NaN()
	wantNumbers(t, got, "seen", 2, 1, 1, 1, 0, 0)
	wantNumbers(t, got, "in_study", 2, 2, 1, 1, 0, 0)
	wantNumbers(t, got, "mean", 3, 6, 5, 7, none, none)
	wantNumbers(t, got, "sd", math.Sqrt2, none, none, none, none, none)
	testkit.Mentions(t, got.String(), "averaged, in 1 case such as id 1 at 0", "no t or no id: 1 response", "Never seen")
}

func TestAGroupOfOneHasNoResiduals(t *testing.T) {
	const text = "id,t,arm,y\n1,0,a,1\n1,1,a,2\n2,0,a,2\n2,1,a,6\n3,0,a,6\n3,1,a,7\n"
	got := testkit.Must(frame.Variogram(testkit.CSV(text+"4,0,b,5\n4,1,b,50\n"), "y", "t", "id", "arm"))
	wantNumbers(t, got, "observed", 1, 28.0/5)
	testkit.Mentions(t, got.String(), "leaves out 2 responses")
}

func TestTwoLabelsAreAProportion(t *testing.T) {
	got := testkit.Must(frame.Means(testkit.CSV("id,t,ill\n1,0,yes\n2,0,no\n3,0,no\n4,0,no\n"), "ill", "t", "id", ""))
	wantNumbers(t, got, "mean", 0.25)
	testkit.Mentions(t, got.String(), "ill = yes", "Wilson")
}

func TestOrderOfLabelledVisits(t *testing.T) {
	// The first subject misses the baseline, which so appears last.
	df := testkit.CSV("id,visit,arm,y\n1,mid,p,1\n1,end,p,2\n2,start,d,3\n2,mid,d,4\n2,end,d,5\n")
	got := testkit.Must(frame.Means(df, "y", "visit", "id", ""))
	wantLabels(t, got, "visit", "start", "mid", "end")
	if described := testkit.Must(frame.Describe(df, "id", "visit")); described.Times[0] != "start" || got.Warnings != nil {
		t.Error(described.Times, got.Warnings)
	}

	declare := func(s series.Series, order ...string) series.Series {
		c := column.FromSeries(s)
		c.Order = order
		return c.Series()
	}
	df = df.Mutate(declare(df.Col("visit"), "end", "unused", "start", "mid")).Mutate(declare(df.Col("arm"), "p", "d"))
	got = testkit.Must(frame.Means(df, "y", "visit", "id", "arm"))
	wantLabels(t, got, "visit", "end", "start", "mid", "end", "start", "mid")
	wantLabels(t, got, "group", "p", "p", "p", "d", "d", "d")
	if times := testkit.Must(frame.Describe(df, "id", "visit")).Times; times[0] != "end" {
		t.Error(times)
	}

	for _, rows := range []string{"1,a,1\n1,b,2\n2,b,3\n2,a,4\n", "1,week 12,1\n1,week 2,2\n"} {
		doubtful := testkit.Must(frame.Means(testkit.CSV("id,visit,y\n"+rows), "y", "visit", "id", ""))
		testkit.Mentions(t, doubtful.String(), "order of visit in doubt")
	}
}

func TestDatesOnACommonCalendar(t *testing.T) {
	df := testkit.CSV("id,date,y\n1,2024-01-01,1\n1,2024-02-01,2\n2,2024-01-01,3\n2,2024-02-01,4\n3,2024-02-01,99\n")
	got := testkit.Must(frame.Means(df, "y", "date", "id", ""))
	wantNumbers(t, got, "time", 0, 31)
	wantNumbers(t, got, "mean", 2, 35)
	wantNumbers(t, testkit.Must(frame.Baseline(df, "date", "id", "")), "mean", 2)
}

// Subjects enter on any date, come up to a week off each planned day, and miss some visits.
func TestDatesFindThePlannedVisits(t *testing.T) {
	planned := []int{0, 30, 60, 90, 180, 360}
	for stream := range 20 {
		rng := testkit.Stream(stream)
		text := "id,date,visit,y\n"
		for i := range 30 + 10*stream {
			entry := time.Date(2020, 1, 1+int(700*rng.Float64()), 0, 0, 0, 0, time.UTC)
			for visit, day := range planned {
				if visit > 0 {
					day += int(math.Round(12*rng.Float64() - 6))
				}
				if visit == 0 || rng.Float64() > 0.1 {
					date := entry.AddDate(0, 0, day).Format(time.DateOnly)
					text += fmt.Sprintf("%d,%s,%d,%g\n", i, date, visit, rng.NormFloat64())
				}
			}
		}
		df := testkit.CSV(text)
		got := testkit.Must(frame.Means(df, "y", "date", "id", ""))
		want := testkit.Must(frame.Means(df, "y", "visit", "id", "")).Frame()
		for _, heading := range []string{"seen", "in_study", "mean", "upper"} {
			wantNumbers(t, got, heading, want.Col(heading).Float()...)
		}
	}
}

// Long series are summed by running totals. Far from zero, those could lose the differences.
func TestVariogramOfLongSeriesFarFromZero(t *testing.T) {
	const visits = 500
	var text strings.Builder
	text.WriteString("id,t,y\n")
	for j := range visits {
		wave := float64(j % 2)
		fmt.Fprintf(&text, "1,%d,%f\n2,%d,%f\n", 5e4+j, 1e6+wave, 5e4+j, -1e6-wave)
	}
	got := testkit.Must(frame.Variogram(testkit.CSV(text.String()), "y", "t", "id", "")).Frame()
	// The first class has the lags 1 to 9, and a pair differs by 1 at the odd ones.
	testkit.Close(t, "pairs", got.Col("n").Float()[0], 2*(9*visits-45), 0)
	testkit.Close(t, "variogram", got.Col("observed").Float()[0], 0.5*(5*visits-25)/(9*visits-45), 1e-7)
}

func TestFirstLookMistakes(t *testing.T) {
	type look = func(df dataframe.DataFrame, y, time, subject, by string) (frame.Exploration, error)
	baseline := func(df dataframe.DataFrame, y, time, subject, by string) (frame.Exploration, error) {
		return frame.Baseline(df, time, subject, by, y)
	}
	const header = "id,t,arm,y\n"
	const dated = "1,2024-01-01,a,1\n1,2024-02-01,a,1\n"
	all := []look{frame.Means, frame.Correlations, frame.Variogram, baseline}
	for want, c := range map[string]struct {
		text  string
		looks []look
	}{
		`arm changes within id 7, from "a" in row 1 to "b" in row 2`: {header + "7,0,a,1\n7,1,b,2\n", all},
		`no column "y"; did you mean "Y"?`:                           {"id,t,arm,Y\n1,0,a,1\n", all},
		`holds +Inf in row 2`:                                        {header + "1,0,a,1\n2,0,a,Inf\n", all},
		`no subject has a value of "arm"`:                            {header + "1,0,NA,1\n", all},
		`no row has a value in all of`:                               {header + "1,NA,a,1\n", all},
		`"soon" in row 3 is not a date`:                              {header + dated + "1,soon,a,1\n", all},
		`holds "low" in row 2`:                                       {header + "1,0,a,1\n2,0,a,low\n", all[:3]},
		`check that "t" is the time`:                                 {header + "1,0,a,1\n2,0,a,2\n", all[1:3]},
		`id 1 has two baseline values of y`:                          {header + "1,0,a,1\n1,0,a,2\n", all[3:]},
	} {
		for _, look := range c.looks {
			_, err := look(testkit.CSV(c.text), "y", "t", "id", "arm")
			testkit.Refused(t, err, want)
		}
	}
	if zero := (frame.Exploration{}); zero.String() != "" || zero.Frame().Nrow() != 0 {
		t.Error(zero)
	}
}
