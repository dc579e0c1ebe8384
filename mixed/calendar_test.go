package mixed_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func sameQuantities(t *testing.T, what string, got, want mixed.Answer) {
	t.Helper()
	if len(got.Quantities) != len(want.Quantities) {
		t.Fatalf("%s: got\n%v\nwant\n%v", what, got, want)
	}
	for k, q := range got.Quantities {
		exactly(t, what+": "+q.Name, q.Draws, want.Quantities[k].Draws)
	}
}

// A model of dates has the draws of the same model of a plain column of days, so it must have its answers.
func TestDaysInTheStudyAreAPlainColumn(t *testing.T) {
	df := testkit.DatedVisits(9)
	for _, c := range []struct{ formula, call, name, plain string }{
		{"arm*T + (1|patient)", "days(date)", "days(date)", "day"},
		{"arm*T + (T|patient)", "days(packed)", "days( date = packed )", "day"},
		{"arm*I(T/7) + hinge(T, 30) + (1|patient)", "days(serial)", "days(serial)", "day"},
		{"arm*ns(T, 2)", "days(date, by = patient)", "days(date)", "day"},
		{"arm*T + (1|patient)", "days(date, site)", "days(date, by = site)", "site_day"},
		{"arm*log(T + 1) + (1|arm:local)", "days(date)", "days(date)", "day"},
		{"arm*within(T) + (1|patient) + car1(T)", "days(date)", "days(date)", "day"},
	} {
		path := filepath.Join(t.TempDir(), "a.fit")
		formula := "weight ~ " + strings.ReplaceAll(c.formula, "T", c.call)
		testkit.Must(0, briefly(t, df, mixed.Model{Formula: formula}).Save(path))
		dated := testkit.Must(mixed.Load(path))
		plain := briefly(t, df, mixed.Model{Formula: "weight ~ " + strings.ReplaceAll(c.formula, "T", c.plain)})
		for k := range 4 {
			ask := func(fit *mixed.Fit, days string) mixed.Answer {
				return testkit.Must(fit.Contrast(t.Context(), []mixed.Contrast{
					{Of: "arm"}, {Of: "arm", At: map[string]any{days: 45}}, {Of: days, Values: []any{0, 60.5}},
					{Of: "arm", By: days, ByValues: []any{0, 90}},
				}[k]))
			}
			sameQuantities(t, formula, ask(dated, c.name), ask(plain, c.plain))
		}
		rows := func(days string) string { return fmt.Sprintf("arm,%q\ndrug,45\nplacebo,80\n", days) }
		q := mixed.Query{For: mixed.NewSubject}
		got := testkit.Must(dated.Predict(t.Context(), testkit.CSV(rows(c.name)), q))
		sameQuantities(t, formula, got, testkit.Must(plain.Predict(t.Context(), testkit.CSV(rows(c.plain)), q)))
		if strings.Contains(got.String(), "first date") {
			t.Error(got)
		}
	}
}

func TestADateIsEachSubjectsOwnDay(t *testing.T) {
	// Forty days after the first entry, subjects 0 to 4 have entered, and are at these days. Subject 3 has three rows.
	const meanDay = (4*(40+31+22+4) + 3*13) / 19.0
	date := testkit.FirstEntry.AddDate(0, 0, 40)
	for name, values := range map[string][]any{
		"date": {"2024-01-29", "29 Jan 2024", date}, "packed": {20240129, "2024-01-29", date}, "serial": {45040},
	} {
		days := "days(" + name + ")"
		fit := briefly(t, testkit.DatedVisits(9), mixed.Model{Formula: "weight ~ arm*" + days + " + (1|patient)"})
		want := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", At: map[string]any{days: meanDay}}))
		for _, value := range values {
			got := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", At: map[string]any{name: value}}))
			sameQuantities(t, name, got, want)
			testkit.Mentions(t, strings.Join(got.Warnings, " "), "from 4 to 40 here", "7 of 12", days)
			by := mixed.Contrast{Of: "arm", By: name, ByValues: []any{value}}
			sameQuantities(t, name, testkit.Must(fit.Contrast(t.Context(), by)), want)
		}
	}
}

func TestDatesAreComparedInTheSameSubjects(t *testing.T) {
	fit := briefly(t, testkit.DatedVisits(9), mixed.Model{Formula: "weight ~ arm*days(date) + (1|patient)"})
	a := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "date", Values: []any{"2024-03-29", "2024-01-29"}}))
	want := testkit.Must(fit.Derive("-60*(days(date) + 7/19*arm[placebo]:days(date))")) // subjects 1 and 3 of five
	exactly(t, "sixty days before", a.Quantities[2].Draws, want.Quantities[0].Draws)
	testkit.Mentions(t, a.String(), "7 of 12 on 2024-01-29")

	for want, c := range map[string]mixed.Contrast{
		`name "days(date)"`:      {Of: "arm", At: map[string]any{"date": 30}},
		`for a date, name`:       {Of: "arm", At: map[string]any{"days(date)": "2024-03-01"}},
		`like "2024-03-01"`:      {Of: "arm", At: map[string]any{"date": "03/04/2024"}},
		"no subject had entered": {Of: "arm", At: map[string]any{"date": "2023-01-01"}},
		"one decides the other":  {Of: "arm", By: "days(date)", At: map[string]any{"date": "2024-03-01"}},
		`mean "days(date)"?`:     {Of: "arm", By: "day(date)"},
		"no covariate":           {Of: "arm", By: "days(date, by = arm)"},
	} {
		_, err := fit.Contrast(t.Context(), c)
		testkit.Refused(t, err, want)
	}
}

func TestADateIsOneDayIfAllEnterTogether(t *testing.T) {
	fit := briefly(t, testkit.DatedVisits(0), mixed.Model{Formula: "weight ~ arm*days(date) + (1|patient)"})
	byDate := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", By: "date"}))
	sameQuantities(t, "by date", byDate, testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", By: "days(date)"})))
	text := byDate.String()
	if strings.Contains(text, "entered") || !strings.Contains(text, testkit.FirstEntry.Format(time.DateOnly)) {
		t.Error(text)
	}
}

func TestPredictingFromDates(t *testing.T) {
	fit := briefly(t, testkit.DatedVisits(9), mixed.Model{Formula: "weight ~ arm*days(date) + (1|patient)"})
	ask := func(rows string, q mixed.Query) mixed.Answer {
		return testkit.Must(fit.Predict(t.Context(), testkit.CSV(rows), q))
	}
	byDate := ask("patient,arm,date\n3,placebo,2024-01-29", mixed.Query{})
	sameQuantities(t, "a fitted subject", byDate, ask("patient,arm,days(date)\n3,placebo,13", mixed.Query{}))

	dates := mixed.Query{Given: testkit.CSV("patient,arm,date,weight\n99,drug,2025-01-01,70\n99,drug,2025-01-11,71")}
	days := mixed.Query{Given: testkit.CSV("patient,arm,days(date),weight\n99,drug,0,70\n99,drug,10,71")}
	const nextDate, nextDay = "patient,arm,date\n99,drug,2025-01-31", "patient,arm,days(date)\n99,drug,30"
	given := ask(nextDate, dates)
	sameQuantities(t, "a new subject", ask(nextDay, days), given)
	sameQuantities(t, "a new subject", ask(nextDay, dates), given)
	if text := byDate.String() + given.String(); strings.Contains(text, "first date") {
		t.Error(text)
	}
	anyone := mixed.Query{For: mixed.Population}
	testkit.Mentions(t, ask("arm,date\ndrug,2024-04-01", anyone).String(), "no first date", "2024-04-01", "named days(date)")

	_, err := fit.Predict(t.Context(), testkit.CSV(nextDate), days)
	testkit.Refused(t, err, "need it too")
	_, err = fit.Predict(t.Context(), testkit.CSV("arm,day\ndrug,3"), anyone)
	testkit.Refused(t, err, "a column named days(date)")
	_, err = fit.Predict(t.Context(), testkit.CSV("arm,days(date)\ndrug,2024-04-01"), anyone)
	testkit.Refused(t, err, "a number of days is needed")
}
