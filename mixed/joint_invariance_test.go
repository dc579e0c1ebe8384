package mixed_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// restatement is another way to write one model of one set of data.
type restatement struct {
	name  string
	data  dataframe.DataFrame
	model mixed.Model
	// Some parameters may have other names and units, and the density a Jacobian.
	names       map[string]string
	units       map[string]float64
	logJacobian float64
}

// checkRestatements compares the evidence, and the means of some parameters, under the default priors.
func checkRestatements(t *testing.T, all []restatement, parameters ...string) {
	const nse = 0.04
	opts := mixed.Options{Chains: 2, Draws: 400, Seed: *testkit.Seed}
	original := answered(all[0].model.Fit(t.Context(), all[0].data, opts))(t)
	want := answered(original.Evidence(t.Context(), mixed.TargetNSE(nse)))(t)
	for _, r := range all[1:] {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			fit := answered(r.model.Fit(t.Context(), r.data, opts))(t)
			got := answered(fit.Evidence(t.Context(), mixed.TargetNSE(nse)))(t)
			testkit.Within(t, "the log evidence", got.LogML+r.logJacobian, want.LogML, math.Hypot(got.NSE, want.NSE))
			for _, name := range parameters {
				own, unit := name, 1.0
				if other, ok := r.names[name]; ok {
					own = other
				}
				if other, ok := r.units[name]; ok {
					unit = other
				}
				got, want := chainMean(answered(fit.Draws(own))(t)), chainMean(answered(original.Draws(name))(t))
				testkit.Within(t, name, got.Value/unit, want.Value, math.Hypot(got.Error/unit, want.Error))
			}
		})
	}
}

func withColumns(df dataframe.DataFrame, columns ...string) dataframe.DataFrame {
	return testkit.Must(frame.Derive(df, columns...))
}

func TestLongJointModelIsTheSameHoweverItIsWritten(t *testing.T) {
	testkit.Long(t)
	const days, milli = 365, 1000
	j := informativeTrial
	j.subjects, j.sigma = 50, 0.4
	data, events := j.simulate(testkit.Stream(0)), 0.0
	for _, s := range data {
		events += s.event
	}
	df := longFrame(data)
	var labels, dates []string
	for row, id := range df.Col("id").Records() {
		labels = append(labels, fmt.Sprint(len(id), id[len(id)-1:], id))
		entry := time.Date(2020, time.Month(id[len(id)-1]), 1, 0, 0, 0, 0, time.UTC)
		dates = append(dates, entry.AddDate(0, 0, days*int(df.Col("t").Elem(row).Float())).Format(time.DateOnly))
	}
	inDays := withColumns(df, fmt.Sprint("t = t*", days), fmt.Sprint("time = time*", days))
	once := edited(df, "time", func(row int, time float64) float64 {
		if row+1 < df.Nrow() && df.Col("t").Elem(row+1).Float() > 0 { // it is only in a subject's last row
			return math.NaN()
		}
		return time
	})
	for _, f := range []family.Family{family.Weibull(), family.Hazard()} {
		model := func(marker, terms string) mixed.Model {
			m := jointModel(marker, terms)
			m.With[0].Family = f
			return m
		}
		const terms = "arm + value(y, t) + slope(y, t)"
		usual := model("y ~ t + (t | id)", terms)
		perDay := map[string]float64{"t": 1.0 / days, "time:slope(y)": days}
		t.Run(f.String(), func(t *testing.T) {
			checkRestatements(t, []restatement{
				{data: df, model: usual},
				{name: "rows in another order", data: df.Subset(testkit.Stream(1).Perm(df.Nrow())), model: usual},
				{name: "other labels", data: df.Mutate(series.New(labels, series.String, "id")), model: usual},
				{name: "the event in one row", data: once, model: usual},
				{name: "time in days", data: inDays, model: usual, units: perDay, logJacobian: events * math.Log(days)},
				{
					name: "dates", data: inDays.Mutate(series.New(dates, series.String, "date")).Drop("t"),
					model: model("y ~ days(date) + (days(date) | id)", "arm + value(y, days(date)) + slope(y, days(date))"),
					names: map[string]string{"t": "days(date)"}, units: perDay, logJacobian: events * math.Log(days),
				},
				{
					name: "the marker in other units", data: withColumns(df, fmt.Sprint("y = 5e4 + y*", milli)), model: usual,
					units:       map[string]float64{"t": milli, "time:value(y)": 1.0 / milli, "time:slope(y)": 1.0 / milli},
					logJacobian: float64(df.Nrow()) * math.Log(milli),
				},
				{
					name: "the log of its exponential", data: withColumns(df, "y = exp(y)"), model: model("log(y) ~ t + (t | id)", terms),
					logJacobian: df.Col("y").Sum(),
				},
			}, "t", "time:value(y)", "time:slope(y)", "time:arm[B]")
		})
	}
}

func TestLongOrderOfOutcomesChangesNothing(t *testing.T) {
	testkit.Long(t)
	j := smallTrial
	j.subjects = 50
	df := withColumns(longFrame(j.simulate(testkit.Stream(0))), "ill = y + sin(1000*y) > 1")
	y := mixed.Outcome{Formula: "y ~ t + (1 | p | id)"}
	ill := mixed.Outcome{Formula: "ill ~ t + (1 | p | id)", Family: family.Bernoulli(family.Logit)}
	event := mixed.Outcome{Formula: "time | event(event) ~ value(y, t) + value(ill, t)", Family: family.Weibull()}
	model := func(first mixed.Outcome, further ...mixed.Outcome) mixed.Model {
		return mixed.Model{Formula: first.Formula, Family: first.Family, With: further}
	}
	swapped := map[string]string{
		"t": "y:t", "ill:t": "t", "cor(Intercept,ill:Intercept|id)": "cor(Intercept,y:Intercept|id)",
		"sd(ill:Intercept|id)": "sd(Intercept|id)",
	}
	checkRestatements(t, []restatement{
		{data: df, model: model(y, ill, event)},
		{name: "the event second", data: df, model: model(y, event, ill)},
		{name: "the markers swapped", data: df, model: model(ill, event, y), names: swapped},
	}, "t", "ill:t", "time:value(y)", "time:value(ill)", "cor(Intercept,ill:Intercept|id)", "sd(ill:Intercept|id)")
}
