package forecast_test

import (
	"context"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/plotting"
)

// few is enough draws for all but a check of the numbers.
const few = 100

func small(t *testing.T, w world) *mixed.Fit {
	t.Helper()
	return briefly(t, w.model, w.trial(40, testkit.Stream(0)), few)
}

func ask(t *testing.T, fit *mixed.Fit, df dataframe.DataFrame, q mixed.Forecast) mixed.Prognosis {
	t.Helper()
	q.Draws = few
	p, err := fit.Forecast(t.Context(), df, q)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// render returns a figure's description.
func render(t *testing.T, figure *plotting.Figure) string {
	t.Helper()
	description, err := figure.Render(t.Context(), io.Discard, "svg")
	if err != nil {
		t.Fatal(err)
	}
	return description
}

func warnings(p mixed.Prognosis) string { return strings.Join(p.Warnings, "\n") }

func TestEachSubjectIsForecastOnTheirOwn(t *testing.T) {
	fit := small(t, competing)
	q := mixed.Forecast{Times: []float64{1, 4}, Ahead: []float64{0.5}}
	const ann, bob = "ann,1,2,2.5,1\nann,1,0,2,NA", "bob,0,0,NA,3"
	both := ask(t, fit, csv("id,arm,t,y,k", bob, ann), q)
	alone := slices.Concat(ask(t, fit, csv("id,arm,t,y,k", ann), q).Points, ask(t, fit, csv("id,arm,t,y,k", bob), q).Points)
	if !reflect.DeepEqual(both.Points, alone) {
		t.Error("company changes a forecast")
	}
	withFuture := ask(t, fit, csv("id,arm,t,y,k,time,cause", bob+",0.1,dead"), q)
	if !reflect.DeepEqual(withFuture.Points, alone[len(alone)-len(withFuture.Points):]) {
		t.Error("the event's columns change a forecast")
	}
	for subject, landmark := range map[string]float64{"ann": 2, "bob": 0} {
		if start := pointOf(t, both, subject, "survival", landmark); start.Landmark != landmark || start.Lower != 1 {
			t.Errorf("the survival of %s starts as %+v", subject, start)
		}
		total := 0.0
		for _, curve := range []string{"survival", "incidence of dead", "incidence of cured"} {
			total += pointOf(t, both, subject, curve, landmark+0.5).Mean
		}
		testkit.Close(t, "the sum of the probabilities", total, 1, 1e-12)
	}
	pointOf(t, both, "ann", "y", 1) // a path, though no survival, before the landmark
	testkit.Mentions(t, both.String(), "id ann, given 2 visits and no event by t = 2", "1.000 (1.000, 1.000)")
	testkit.Mentions(t, both.HTML(), "<table", "id bob, given 1 visit")
	if df := both.Frame(); df.Nrow() != len(both.Points) || df.Names()[0] != "subject" {
		t.Errorf("the frame is %v", df)
	}

	panels := 0
	figure := plotting.Forecast(fit, csv("id,arm,t,y,k", bob, ann), mixed.Forecast{Times: []float64{4}, Draws: few})
	figure = figure.Restyle(func(_ int, p *plot.Plot) {
		panels++
		testkit.Close(t, "the end of the axis", p.X.Max, 4, 0.05)
	})
	testkit.Mentions(t, render(t, figure), "Forecast of the markers and survival against t")
	if panels != 6 {
		t.Errorf("two markers and the survival of two subjects have %d panels", panels)
	}
}

// Asking for the time of a step puts the edge of a cell there, which must have been done anyway.
func TestAStepInAMarkerIsIntegratedExactly(t *testing.T) {
	model := mixed.Model{
		Formula: "y ~ I(t >= 1.7) + (1 | id)",
		With:    []mixed.Outcome{outcome(`time | event(cause == "dead") ~ value(y, t)`, family.Weibull())},
	}
	fit := briefly(t, model, competing.trial(40, testkit.Stream(0)), few)
	survival := func(times ...float64) float64 {
		return pointOf(t, ask(t, fit, csv("id,t,y", "ann,1,2"), mixed.Forecast{Times: times}), "ann", "survival", 4).Mean
	}
	testkit.Close(t, "the survival", survival(4), survival(1.7, 4), 1e-7)
}

func TestWarningsAndRefusals(t *testing.T) {
	fit := small(t, bySite)
	const head = "id,site,arm,t,y"
	for _, c := range []struct {
		rows string
		q    mixed.Forecast
		want string
	}{
		{head + "\np1,s0,1,0,2", mixed.Forecast{}, "The fit has id p1"},
		{head + "\na,far,1,0,2", mixed.Forecast{}, "new levels, since the fit has no rows of theirs: site far"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Times: []float64{9}}, "for id a goes past"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Landmark: 9}, "for id a goes past"},
		{head + "\na,s0,1,0,2\na,s0,1,1,NA", mixed.Forecast{}, "landmark of id a is the time of a row with no marker"},
		{head + "\na,s0,1,0,2\na,s0,NA,1,2", mixed.Forecast{}, "missing covariate: 1 value of y, from row 2 on"},
		{head + "\na,s0,1,0,-20\na,s0,1,0.1,20", mixed.Forecast{}, "record of id a moves the parameters too far"},
		{"id,site,arm,t,Y\na,s0,1,1,2", mixed.Forecast{}, "no column for y"},
	} {
		testkit.Mentions(t, warnings(ask(t, fit, csv(c.rows), c.q)), c.want)
	}
	for _, rows := range []string{"site,arm\ns0,1", head + "\na,s0,1,0,2"} {
		if p := ask(t, fit, csv(rows), mixed.Forecast{}); len(p.Warnings) > 1 || !strings.Contains(warnings(p), "converged") {
			t.Errorf("only the short chain deserves a warning, but there is %q", p.Warnings)
		}
	}
	for _, c := range []struct {
		rows string
		q    mixed.Forecast
		want string
	}{
		{head + "\na,s0,1,0,2\na,s0,1,3,2", mixed.Forecast{Landmark: 2}, "id a has a visit at t = 3 (row 2), after the"},
		{head + "\na,s0,1,0,2\na,s0,0,1,2", mixed.Forecast{}, `subject "a" has arm = 1 in row 1, and 0 in row 2`},
		{head + "\na,s0,1,0,2\na,s1,1,1,2", mixed.Forecast{}, `subject "a" has site = s0`},
		{head + "\na,s0,1,0,2\nb,s0,NA,0,NA", mixed.Forecast{}, `id b: column "arm" is missing`},
		{head + "\na,s0,1,0,2\nNA,s0,1,1,2", mixed.Forecast{}, "row 2 has no id"},
		{head + "\na,s0,1,NA,2", mixed.Forecast{}, "row 1 has a value of y, but no t"},
		{head + "\na,s0,1,soon,2", mixed.Forecast{}, `"soon" in row 1`},
		{head + "\na,s0,1,0,high", mixed.Forecast{}, `"high" in row 1`},
		{"id,site,t,y\na,s0,0,2", mixed.Forecast{}, `no column "arm"`},
		{"id,arm,t,y\na,1,0,2", mixed.Forecast{}, `no column "site"`},
		{head + "\na,s0,1,0,2", mixed.Forecast{Landmark: -1}, "Forecast.Landmark is -1"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Ahead: []float64{math.NaN()}}, "has NaN"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Draws: 3}, "Forecast.Draws is 3"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Draws: 1 << 40}, "lower Forecast.Draws"},
		{head + "\na,s0,1,0,2", mixed.Forecast{Time: "arm"}, "along t"},
	} {
		_, err := fit.Forecast(t.Context(), csv(c.rows), c.q)
		testkit.Refused(t, err, c.want)
	}
	_, err := fit.Forecast(t.Context(), dataframe.DataFrame{}, mixed.Forecast{})
	testkit.Refused(t, err, "needs a row for their covariates")
	alone := briefly(t, mixed.Model{Formula: "y ~ t + (1 | id)"}, fit.Data(), few)
	_, err = alone.Forecast(t.Context(), fit.Data(), mixed.Forecast{})
	testkit.Refused(t, err, "needs a joint model")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit.Forecast(ended, fit.Data(), mixed.Forecast{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled forecast gives %v", err)
	}
}

// With no visits given, a fitted subject must be as unknown as a stranger.
func TestAFittedSubjectsOwnRowsAreNotUsed(t *testing.T) {
	fit := small(t, byValue)
	p := ask(t, fit, csv("id,arm", "p0,0", "stranger,0"), mixed.Forecast{Times: []float64{1}})
	fitted, stranger := pointOf(t, p, "p0", "y", 1), pointOf(t, p, "stranger", "y", 1)
	testkit.Within(t, "the mean", fitted.Mean, stranger.Mean, stranger.SD*math.Sqrt(2.0/few))
	testkit.Within(t, "the sd", fitted.SD, stranger.SD, stranger.SD/math.Sqrt(few))
}

// Each model forecasts a patient whose marker is high, and one whose marker is low, and draws both figures.
func TestEveryKindOfModel(t *testing.T) {
	if testing.Short() {
		t.Skip("many fits")
	}
	const event = "time | event(status) ~ "
	weibull := func(formula string) []mixed.Outcome { return []mixed.Outcome{outcome(formula, family.Weibull())} }
	follows, frail := weibull(event+"value(y, t)"), weibull(event+"(1 | p | id)")
	derive := func(df dataframe.DataFrame) dataframe.DataFrame {
		return testkit.Must(frame.Derive(df, "grade = (y > 1.5) + (y > 3)", "high = y > 2.5", "size = exp(y/2)", "n = 2",
			"day = 100 + t", "dose = t*arm", "count = round(size)*(y > 1.5)", `limit = ifelse(y > 4.5, "right", "none")`))
	}
	trial := derive(byValue.trial(40, testkit.Stream(0)))
	trial = testkit.Must(frame.Derive(trial, "open = 1 - status", "day0 = time + 1 + arm"))
	visits := derive(csv("id,site,arm,t,y", "high,s0,1,0,4", "high,s0,1,1,4.4", "low,s0,1,0,0.5", "low,s0,1,1,0.6"))
	for _, c := range []struct {
		model         mixed.Model
		time, warning string
	}{
		{model: mixed.Model{Formula: "y ~ s(t, k = 5) + (1 | id)", With: weibull(event + "arm*value(y, t)")}},
		{model: mixed.Model{Formula: "y ~ t + (1 | site/id)", With: follows}},
		{model: mixed.Model{Formula: "y ~ t + (1 | gr(id, by = arm))", With: follows}},
		{model: mixed.Model{Formula: "y ~ t + (1 | id) + car1(t)", With: follows}},
		{model: mixed.Model{Formula: "y ~ t + (1 | id); log(sigma) ~ dose", With: follows}},
		{model: mixed.Model{Formula: "y | cens(limit) ~ t + (1 | id)", With: follows}},
		{model: mixed.Model{Formula: "y ~ t + (1 | id)", Family: family.StudentT(4), Effects: family.StudentTEffects(4),
			With: follows}},
		{model: mixed.Model{Formula: "y ~ t + (1 | id)", Effects: family.MixtureEffects(2), With: follows}},
		{model: mixed.Model{Formula: "y ~ days(day) + (1 | id)", With: weibull(event + "value(y, days(day))")}},
		{model: mixed.Model{Formula: "size ~ t + (1 | id)", Family: family.LogNormal(),
			With: weibull(event + "value(size, t)")}},
		{model: mixed.Model{Formula: "grade ~ t + (1 | id)", Family: family.Ordinal(family.Logit),
			With: weibull(event + "value(grade, t)")}},
		{model: mixed.Model{Formula: "grade | trials(n) ~ t + (1 | p | id)", Family: family.Binomial(family.Logit),
			With: frail}},
		{model: mixed.Model{Formula: "count ~ t + (1 | p | id)", Family: family.Hurdle(family.Poisson()),
			With: frail}, warning: "t is taken as"},
		{model: mixed.Model{Formula: "y ~ a + b*exp(-t/3); a ~ 1 + (1 | p | id); b ~ 1", With: frail}},
		{model: mixed.Model{Formula: "y ~ t + (1 | id)", With: append(weibull("day0 ~ (1 | id)"), follows...)}},
		{model: mixed.Model{Formula: "y ~ t + (1 | p | id)",
			With: []mixed.Outcome{outcome("time | cens(open) ~ (1 | p | id)", family.Hazard())}}},
		{model: mixed.Model{Formula: event + "(1 | p | id)", Family: family.Weibull(),
			With: []mixed.Outcome{{Formula: "y ~ t + (1 | p | id)"}}}},
		{model: mixed.Model{Formula: "y ~ (1 | p | id)", With: frail}, time: "t"},
		{model: mixed.Model{Formula: "y ~ t + dose + (1 | p | id)",
			With: frail}, time: "t", warning: "holds dose at the last value"},
		{model: mixed.Model{Formula: "y ~ t + lag(y, t) + (1 | p | id)", With: frail}, time: "t", warning: "no path for y"},
	} {
		t.Run(c.model.Formula, func(t *testing.T) {
			fit := briefly(t, c.model, trial, 40)
			q := mixed.Forecast{Times: []float64{3}, Time: c.time, Draws: few}
			if c.time != "" {
				_, err := fit.Forecast(t.Context(), visits, mixed.Forecast{})
				testkit.Refused(t, err, "Forecast.Time")
			}
			p := ask(t, fit, visits, q)
			testkit.Mentions(t, warnings(p), c.warning)
			high, low := p.Points[:len(p.Points)/2], p.Points[len(p.Points)/2:]
			if c.warning != "no path for y" && !(high[0].Median > low[0].Median) {
				t.Errorf("the paths do not follow the visits:\n%v", p)
			}
			if last := high[len(high)-1]; !(0 < last.Mean && last.Mean < 1) {
				t.Errorf("the survival is %+v", last)
			}
			render(t, plotting.Forecast(fit, visits, q))
		})
	}
}

func TestModelsThatCannotForecast(t *testing.T) {
	trial := testkit.Must(frame.Derive(byValue.trial(30, testkit.Stream(0)), "month = 12*t", "dose = t*t*arm"))
	frail := []mixed.Outcome{outcome("time | event(status) ~ (1 | p | id)", family.Weibull())}
	for formula, want := range map[string]string{
		"y ~ month + (1 | p | id)":             "needs the two on one scale",
		"y ~ t + between(dose) + (1 | p | id)": "between(dose), which needs the mean of all a subject's visits",
	} {
		fit := briefly(t, mixed.Model{Formula: formula, With: frail}, trial, 10)
		_, err := fit.Forecast(t.Context(), trial, mixed.Forecast{})
		testkit.Refused(t, err, want)
	}
}

// Without effects or markers, Weibull risks have a closed form at each draw.
func TestCompetingRisksAlone(t *testing.T) {
	trial := testkit.Must(frame.Where(competing.trial(80, testkit.Stream(0)), "t == 0"))
	fit := briefly(t, mixed.Model{
		Formula: `time | event(cause == "dead") ~ arm`, Family: family.Weibull(),
		With: []mixed.Outcome{outcome(`time | event(cause == "cured") ~ 1`, family.Weibull())},
	}, trial, few)
	draws := func(name string) []float64 { return testkit.Must(fit.Draws(name))[0] }
	want := 0.0
	for k := range few {
		dead := math.Exp(draws("Intercept")[k]+draws("arm")[k]) * math.Pow(3, draws("shape")[k])
		cured := math.Exp(draws("time:Intercept")[k]) * math.Pow(3, draws("time:shape")[k])
		want += math.Exp(-dead-cured) / few
	}
	p := ask(t, fit, csv("arm", "0", "1"), mixed.Forecast{Times: []float64{3}})
	testkit.Close(t, "the survival", pointOf(t, p, "2", "survival", 3).Mean, want, 1e-10)
	ask(t, fit, csv("arm", "1"), mixed.Forecast{Landmark: 1})

	var names []string
	figure := plotting.Survival(fit, "arm").Restyle(func(_ int, p *plot.Plot) { names = append(names, p.Y.Label.Text) })
	testkit.Mentions(t, render(t, figure), "Kaplan-Meier and Aalen-Johansen")
	if !slices.Equal(names, []string{"survival", "incidence of dead", "incidence of cured"}) {
		t.Errorf("the panels are %q", names)
	}
}

func TestSurvivalPlotsTheEventWhicheverOutcomeIsChosen(t *testing.T) {
	fit := briefly(t, byValue.model, byValue.trial(40, testkit.Stream(0)), 10)
	for _, chosen := range []mixed.Fitted{fit, mixed.OutcomeOf(fit, "time")} {
		description := render(t, plotting.Survival(chosen, "arm"))
		testkit.Mentions(t, description, "Marginal survival", "Kaplan-Meier")
		render(t, plotting.Forecast(chosen, csv("arm", "1"), mixed.Forecast{Draws: few}))
	}
}
