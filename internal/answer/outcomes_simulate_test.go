package answer_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// schedule plans so many yearly visits for each subject, and a follow-up that ends a year after the last.
func schedule(subjects, visits int) dataframe.DataFrame {
	var b strings.Builder
	b.WriteString("id,site,t,time\n")
	for row := range subjects * visits {
		fmt.Fprintf(&b, "%d,s%d,%d,%d\n", row/visits, row/visits%5, row%visits, visits)
	}
	return testkit.CSV(b.String())
}

func TestSimulatedRisksHaveTheirIncidence(t *testing.T) {
	const visits = 3
	subjects := 4000
	if testing.Short() {
		subjects = 400
	}
	model := together("y ~ t + (1 | id)", weibull(`time | event(status == "dead") ~ value(y, t) + slope(y, t)`),
		weibull(`time | event(status == "moved") ~ 1`))
	df := testkit.Must(model.Simulate(schedule(subjects, visits), map[string]float64{
		"Intercept": 1, "t": 0.5, "sigma": 0.3, "sd(Intercept|id)": 0.8,
		"time[dead]:Intercept": -3, "time[dead]:value(y)": 0.9, "time[dead]:slope(y)": 0.4, "time[dead]:shape": 0.7,
		"time[moved]:Intercept": -2.5, "time[moved]:shape": 1.5,
	}, *testkit.Seed))
	// In u = t^0.7 the hazard of death has no pole.
	hazard := func(u, b float64) float64 { return math.Exp(-3 + 0.9*(1+b+0.5*math.Pow(u, 1/0.7)) + 0.4*0.5) }
	integral := func(f func(float64) float64, to float64) float64 { return quad.Fixed(f, 0, to, 12, nil, 0) }
	incidence := func(until float64) float64 {
		return overNormal(func(z float64) float64 {
			own := func(u float64) float64 { return hazard(u, 0.8*z) }
			return integral(func(u float64) float64 {
				return own(u) * math.Exp(-integral(own, u)-math.Exp(-2.5)*math.Pow(u, 1.5/0.7))
			}, math.Pow(until, 0.7))
		})
	}
	times, status, y, visit := df.Col("time").Float(), df.Col("status").Records(), df.Col("y").Float(), df.Col("t").Float()
	for _, until := range []float64{0.2, 1, visits} {
		dead := 0.0
		for row, time := range times {
			dead += float64(count(status[row] == "dead" && time <= until)) / float64(len(times))
		}
		want := incidence(until)
		testkit.Within(t, fmt.Sprint("the share dead by ", until), dead, want, math.Sqrt(want*(1-want)/float64(subjects)))
	}
	for row, time := range times {
		if math.IsNaN(y[row]) != (visit[row] > time) || (status[row] == "censored") != (time == visits) {
			t.Fatalf("row %d has y = %g at %g, and is %s at %g", row+1, y[row], visit[row], status[row], time)
		}
	}
}

func TestSimulatedOutcomesShareTheirEffects(t *testing.T) {
	const subjects = 2000
	model := together("y ~ (1 | p | id)", mixed.Outcome{Formula: "z ~ (1 | p | id)"},
		mixed.Outcome{Formula: "grade ~ 1", Family: family.Ordinal(family.Logit)})
	df := testkit.Must(model.Simulate(schedule(subjects, 1), map[string]float64{
		"Intercept": 0, "sigma": 0.5, "z:Intercept": 5, "z:sigma": 1, "grade:cut[1]": -1, "grade:cut[2]": 1,
		"sd(Intercept|id)": 1, "var(z:Intercept|id)": 4, "cor(Intercept,z:Intercept|id)": -0.6,
	}, *testkit.Seed))
	y, z := df.Col("y").Float(), df.Col("z").Float()
	testkit.Within(t, "the mean of z", stat.Mean(z, nil), 5, math.Sqrt(5.0/subjects))
	testkit.Within(t, "the covariance", stat.Covariance(y, z, nil), -1.2, math.Sqrt((1.25*5+1.2*1.2)/subjects))
	lowest := slices.DeleteFunc(df.Col("grade").Float(), func(grade float64) bool { return grade != 1 })
	testkit.Within(t, "the share of grade 1", float64(len(lowest))/subjects, logistic(-1), math.Sqrt(0.2/subjects))
}

func TestASimulationOfSeveralOutcomesSaysWhatItLacks(t *testing.T) {
	const y = "y ~ t + (1 | id)"
	for want, model := range map[string]mixed.Model{
		"end of each subject's follow-up": together(y, weibull("years | event(dead) ~ value(y, t)")),
		"needs a status":                  together(y, weibull("time ~ value(y, t)")),
		"a plain column, or a test":       together(y, weibull("time | event(status > 1) ~ 1")),
		"both a response and a covariate": together(y, mixed.Outcome{Formula: "z ~ y"}),
		"no value for":                    together(y, mixed.Outcome{Formula: "z ~ t"}),
		"belongs to an event":             {Formula: "time | event(dead) ~ value(y, t)", Family: family.Weibull()},
	} {
		testkit.Refused(t, errorOf(model.Simulate(schedule(10, 2), nil, 0)), want)
	}
}

func TestLongAJointModelRecoversWhatItSimulates(t *testing.T) {
	testkit.Long(t)
	const replicates = 12
	marker := map[string]float64{
		"Intercept": 0, "t": 0.3, "sigma": 0.5, "sd(Intercept|id)": 1, "time:Intercept": -1.8, "time:value(y)": 0.8,
	}
	for f, own := range map[family.Family]map[string]float64{
		family.Weibull(): {"time:shape": 1.3},
		family.Hazard():  {"time:sds(baseline)": 0.4},
	} {
		maps.Copy(own, marker)
		model := together("y ~ t + (1 | id)", mixed.Outcome{Formula: "time | event(dead) ~ value(y, t)", Family: f})
		opts := mixed.Options{Chains: 1, Draws: 300, Seed: *testkit.Seed}
		c := testkit.Must(model.Coverage(t.Context(), schedule(200, 4), own, replicates, opts))
		t.Log(c)
		for _, p := range c.Parameters {
			if p.Name != "time:sds(baseline)" { // which its prior pulls
				testkit.Within(t, fmt.Sprint(f, ", ", p.Name), p.Mean, p.Truth, p.PosteriorSD/math.Sqrt(replicates))
			}
		}
	}
}
