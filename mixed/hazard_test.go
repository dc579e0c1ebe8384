package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func splineHazard(formula string) mixed.Model {
	return mixed.Model{Formula: formula, Family: family.Hazard()}
}

// coxFit is what testdata/hazard.R records.
type coxFit struct {
	Data, Patient string
	Estimates     map[string][2]float64
	Cumulative    []struct{ Time, Value, SE float64 }
}

func recordedCox() coxFit { return testkit.JSON[coxFit]("testdata/hazard.json") }

// cumulativeHazard returns the posterior mean and sd of that of one row.
func cumulativeHazard(t *testing.T, fit *mixed.Fit, row dataframe.DataFrame, time float64) (mean, sd float64) {
	survival := predict(t, fit, row, mixed.Query{Of: mixed.Exceedance, Level: time, Draws: 1000})[0].Draws
	return stat.MeanStdDev(transformed(survival, func(s float64) float64 { return -math.Log(s) }), nil)
}

// Breslow's estimate follows every event and the spline is smooth, so they can agree only to a standard error or so.
func TestSplineHazardAgainstCox(t *testing.T) {
	long(t)
	cox := recordedCox()
	fit := reloaded(t, testkit.CSV(cox.Data), splineHazard("time | event(status) ~ test + karno + age"))
	nearEstimates(t, fit, cox.Estimates)
	for name, e := range cox.Estimates {
		testkit.Close(t, "the sd of "+name, estimate(fit, name).SD/e[1], 1, 0.1)
	}
	for _, want := range cox.Cumulative {
		got, _ := cumulativeHazard(t, fit, testkit.CSV(cox.Patient), want.Time)
		if math.Abs(got-want.Value) > want.SE {
			t.Errorf("the cumulative hazard at %g is %.3f, against %.3f ± %.3f", want.Time, got, want.Value, want.SE)
		}
	}
	testkit.Mentions(t, testkit.Must(fit.Ratios()).String(), "Hazard ratios", "karno")
}

// A bathtub is the sum of a falling and a rising Weibull hazard, so its time is the sooner of two.
func TestSplineHazardRecoversABathtub(t *testing.T) {
	long(t)
	const rows, effect, lastSeen = 800, 0.7, 12
	cumulative := func(time float64) float64 { return math.Sqrt(time/9) + math.Pow(time/10, 5) }
	rng := testkit.Stream(0)
	var text strings.Builder
	text.WriteString("time,status,x")
	for row := range rows {
		rate := math.Exp(effect * float64(row%2))
		time := min(9*math.Pow(rng.ExpFloat64()/rate, 2), 10*math.Pow(rng.ExpFloat64()/rate, 0.2))
		fmt.Fprintf(&text, "\n%g,%v,%d", min(time, lastSeen), time < lastSeen, row%2)
	}
	df, model := testkit.CSV(text.String()), splineHazard("time | event(status) ~ x")
	fit := fitted(t, df, model)
	testkit.Within(t, "the effect", estimate(fit, "x").Mean, effect, estimate(fit, "x").SD)
	for _, time := range []float64{0.1, 1, 3, 6, 9, 11} {
		got, sd := cumulativeHazard(t, fit, testkit.CSV("x\n0\n"), time)
		testkit.Within(t, fmt.Sprint("the cumulative hazard at ", time), got, cumulative(time), sd)
	}
	model.Family = family.Weibull()
	spline, weibull := testkit.Must(fit.Evidence(t.Context())), testkit.Must(fitted(t, df, model).Evidence(t.Context()))
	if logBF := spline.LogML - weibull.LogML; !(logBF > 20) {
		t.Errorf("the log Bayes factor against a Weibull is only %.1f", logBF)
	}
}

// A change of units moves the intercept alone, and the evidence by the Jacobian. cens() is the same as event().
func TestSplineHazardIsFreeOfUnits(t *testing.T) {
	long(t)
	const events = 128
	df := testkit.Must(frame.Derive(testkit.CSV(recordedCox().Data), "years = time/365"))
	inDays := fitted(t, df, splineHazard("time | event(status) ~ karno"))
	inYears := fitted(t, df, splineHazard("years | cens(1 - status) ~ karno"))
	for name, shift := range map[string]float64{"Intercept": math.Log(365), "karno": 0, "sds(baseline)": 0} {
		days, years := estimate(inDays, name), estimate(inYears, name)
		testkit.Within(t, name, years.Mean, days.Mean+shift, math.Hypot(days.MCSE, years.MCSE))
	}
	days, years := testkit.Must(inDays.Evidence(t.Context())), testkit.Must(inYears.Evidence(t.Context()))
	testkit.Within(t, "the evidence", years.LogML, days.LogML+events*math.Log(365), math.Hypot(days.NSE, years.NSE))
}

// With bends or without, a simulation's intercept is the one that a fit estimates.
func TestSplineHazardIsSimulated(t *testing.T) {
	long(t)
	model := splineHazard("time | event(status) ~ x")
	rows := testkit.CSV("x" + strings.Repeat("\n0\n1", 400))
	for _, bends := range []float64{0, 0.5} {
		truth := map[string]float64{"Intercept": -7, "x": 0.5, "sds(baseline)": bends}
		fit := fitted(t, testkit.Must(model.Simulate(rows, truth, *testkit.Seed)), model)
		for _, name := range []string{"Intercept", "x"} {
			testkit.Within(t, name, estimate(fit, name).Mean, truth[name], estimate(fit, name).SD)
		}
	}
}

func TestWhatASplineHazardRefuses(t *testing.T) {
	const formula = "time | event(status) ~ age"
	df := testkit.Must(frame.Derive(datasets.Kidney(), "baseline = age"))
	withPrior := func(set prior.Set) mixed.Model {
		return mixed.Model{Formula: formula, Family: family.Hazard(), Prior: set}
	}
	for phrase, model := range map[string]mixed.Model{
		"use family.Weibull() with log(shape)": splineHazard(formula + "; log(shape) ~ female"),
		"rename that column":                   splineHazard("time | event(status) ~ s(baseline)"),
		"a time is above zero":                 splineHazard("I(time - 10) | event(status) ~ age"),
		"every time is censored":               splineHazard("time | event(status == 7) ~ age"),
		"Hurdle(Hazard) is not a family":       {Formula: formula, Family: family.Hurdle(family.Hazard())},
		"this family has no shape":             withPrior(prior.Set{Shape: prior.Gamma(2, 2)}),
		"a flat prior on sds(baseline)":        withPrior(prior.Set{SD: map[string]prior.Dist{"sds(baseline)": prior.Flat()}}),
	} {
		_, err := model.Fit(t.Context(), df, mixed.Options{})
		testkit.Refused(t, err, phrase)
	}
	frailty := splineHazard(formula + " + (1 | id)")
	_, err := frailty.Fit(t.Context(), df, mixed.Options{Sampler: sampler.DamienWakefieldWalker{}})
	testkit.Refused(t, err, "cannot fit the family Hazard")
	_, err = frailty.MaximumLikelihood(t.Context(), df, 1)
	testkit.Refused(t, err, "maximum likelihood and GEE are for")
}
