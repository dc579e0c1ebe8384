package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// flawedTrial has twelve subjects with three visits. Some of its columns have a flaw in P7, who alone is at site 9.
func flawedTrial() dataframe.DataFrame {
	var text strings.Builder
	text.WriteString("id,t,y,z,grade,u,site,arm,time,event,status,early,moving,turning,dose,unseen")
	for row := range 36 {
		id, t := row/3, row%3
		time, event := 2.5+float64(id)/4, min(id%3, 1)
		y, early, moving, turning, dose, site := math.Sin(float64(3*row))+float64(id%4), time, time, event, 1+id%2, id%3
		unseen := fmt.Sprint(y)
		if id == 7 {
			early, moving, turning, dose, site, unseen = 1.5, time+float64(t), t%2, t, 9, "NA"
		}
		fmt.Fprintf(&text, "\nP%d,%d,%g,%g,%d,%g,%d,%c,%g,%d,%s,%g,%g,%d,%d,%s", id, t, y, math.Cos(float64(row*row)), row*row%5%3,
			math.Sin(float64(row)), site, 'A'+id%2, time, event, []string{"alive", "dead", "relapse"}[id%3],
			early, moving, turning, dose, unseen)
	}
	return testkit.CSV(text.String())
}

// withEvents has a Weibull family for each formula whose left side has a bar.
func withEvents(formulas ...string) (m mixed.Model) {
	for k, formula := range formulas {
		o := mixed.Outcome{Formula: formula}
		if left, _, _ := strings.Cut(formula, "~"); strings.Contains(left, "|") {
			o.Family = family.Weibull()
		}
		if k == 0 {
			m.Formula, m.Family = o.Formula, o.Family
		} else {
			m.With = append(m.With, o)
		}
	}
	return m
}

func TestJointModelsThatAreRefused(t *testing.T) {
	const (
		line, event  = "y ~ t + (t | id)", "time | event(event) ~ "
		value, slope = event + "value(y, t)", event + "slope(y, t)"
		p0, p7       = `subject "P0"`, `subject "P7"`
	)
	df := flawedTrial()
	for _, c := range []struct{ formulas, phrases []string }{
		{[]string{line, "early | event(event) ~ value(y, t)"}, []string{p7, "t = 2", "after their event at early = 1.5"}},
		{[]string{line, "early | event(1 - event) ~ slope(y, t)"}, []string{p7, "after their follow-up ended"}},
		{[]string{line, "moving | event(event) ~ value(y, t)"}, []string{p7, "moving = 4.25 in row 22, and 5.25 in row 23"}},
		{[]string{line, "moving | event(event) ~ arm"}, []string{p7, "must be the same"}},
		{[]string{line, "time | event(turning) ~ value(y, t)"}, []string{p7, "turning"}},
		{[]string{line, value + " + dose"}, []string{p7, "dose"}},
		{[]string{"y ~ t + (1 | site)", value}, []string{`subject "0"`, "one site"}},

		{[]string{"y ~ t + dose + (1 | id)", value}, []string{p7, "between visits", "term dose"}},
		{[]string{"y ~ t + offset(dose) + (1 | id)", value}, []string{p7, "term dose"}},
		{[]string{"y ~ t + (u | id)", value}, []string{p0, "term u"}},
		{[]string{"y ~ t + s(u, k = 4) + (1 | id)", value}, []string{p0, "term s(u"}},
		{[]string{"y ~ factor(t) + (1 | id)", value}, []string{p0, "between visits", "factor(t)"}},
		{[]string{"y ~ I(t == 1) + (1 | id)", value}, []string{p0, "single visits"}},
		{[]string{"y ~ I(t %in% c(1, 2)) + (1 | id)", value}, []string{p0, "single visits"}},
		{[]string{"y ~ t + lag(y, order = t) + (1 | id)", value}, []string{p0, "lag"}},
		{[]string{"y ~ t + (1 | id) + (1 | t)", value}, []string{p0, "effects of t"}},
		{[]string{"y ~ sqrt(5 - t) + (1 | id)", value}, []string{`subject "P11"`, "NaN"}},
		{[]string{"unseen ~ t + (1 | id) + (1 | site)", event + "value(unseen, t)"}, []string{p7, "level 9"}},
		{[]string{"unseen ~ within(t) + (1 | id)", event + "value(unseen, t)"}, []string{p7, "no visit"}},
		{[]string{"y ~ arm + (1 | id)", slope}, []string{"always zero"}},
		{[]string{"y ~ I(t > 0.5) + (1 | id)", slope}, []string{"always zero"}},
		{[]string{"y ~ sqrt(t) + (1 | id)", slope}, []string{"subject", "sqrt(t) is infinite at t = 0"}},
		{[]string{"y ~ a + b*exp(-t)*dose; a ~ (1 | id); b ~ 1", value}, []string{p7, "dose"}},
		{[]string{"y ~ a + b*sqrt(t); a ~ (1 | id); b ~ 1", slope}, []string{"sqrt(t) is infinite"}},

		{[]string{value}, []string{"Model.With"}},
		{[]string{value, line}, []string{"Model.Formula"}},
		{[]string{"y ~ t", value}, []string{"(1 | id)"}},
		{[]string{line, "z ~ value(y, t)"}, []string{"only a hazard"}},
		{[]string{line, event + "value(yy, t)"}, []string{`did you mean "y"`}},
		{[]string{line, event + "value(y, tt)"}, []string{`no column "tt"`}},
		{[]string{line, event + "value(y)"}, []string{"Model.With[0]", "value(cd4, month)"}},
		{[]string{line, event + "value(log(y), t)"}, []string{"response column alone"}},
		{[]string{line, event + "value(y, t/12)"}, []string{"units"}},
		{[]string{line, event + "value(time, t)"}, []string{"no path"}},
		{[]string{line, event + "I(value(y, t)^2)"}, []string{"among the terms"}},
		{[]string{line, value + ":slope(y, t)"}, []string{"only one"}},
		{[]string{line, value + "; log(shape) ~ arm"}, []string{"one shape"}},
		{[]string{line, "time | cens(1 - event) ~ value(y, t)"}, []string{"event(status)"}},

		{[]string{line, "log(y + 9) ~ t"}, []string{"two outcomes have the response y"}},
		{[]string{line, value, value}, []string{"an event of their own"}},
		{[]string{line, value, `time | event(status == "dead") ~ 1`}, []string{`subject "P1" has both`}},
		{[]string{"y ~ z + (1 | id)", "z ~ y + (1 | id)"}, []string{"y and z", "no joint distribution"}},
		{[]string{"y ~ I(time - t) + (1 | id)", value}, []string{"y and time", "no joint distribution"}},
		{[]string{"y ~ z:t + (1 | id)", "z ~ t + (1 | id)"}, []string{"called z:t"}},
		{[]string{"y ~ (1 | p | id)", "z ~ (1 | p | site)"}, []string{"the tag p"}},
		{[]string{"y ~ (1 | id) + (1 | p | site)", "z ~ (1 | p | site)"}, []string{"only those of the subjects"}},
	} {
		t.Run(strings.Join(c.formulas, " with "), func(t *testing.T) {
			_, err := withEvents(c.formulas...).Fit(t.Context(), df, glance)
			testkit.Refused(t, err, c.phrases...)
		})
	}
}

// glance is a run that is enough to read a fit's names and priors.
var glance = mixed.Options{Chains: 1, Draws: 20, Warmup: 20}

func TestJointModelsThatOnlyLookWrong(t *testing.T) {
	const value, slope = "time | event(event) ~ value(y, t)", "time | event(event) ~ slope(y, t)"
	long(t)
	for _, formulas := range [][]string{
		{"y ~ t + I(t == 0) + (1 | id)", value},
		{"y ~ sqrt(t) + between(u) + (1 | id)", value},
		{"y ~ t + (1 | id); log(sigma) ~ u", value},
		{"y ~ log(t + 0.01) + (1 | id)", slope},
		{"y ~ I(t^2) + (1 | id)", slope},
		{"y ~ pmax(t - 1, 0) + (1 | id)", slope},
		{"y ~ lag(z, order = t) + (1 | id)", "z ~ lag(y, order = t) + (1 | id)"},
		{"y ~ t + (1 | id)", "z ~ y + (1 | id)"},
	} {
		if _, err := withEvents(formulas...).Fit(t.Context(), flawedTrial(), glance); err != nil {
			t.Errorf("%q: %v", formulas, err)
		}
	}
}

func TestRepeatedEventsWithoutSubjectsAreWarnedOf(t *testing.T) {
	df := flawedTrial().Arrange(dataframe.Sort("id"))
	fit := answered(withEvents("y ~ t", "time | event(event) ~ arm").Fit(t.Context(), df, glance))(t)
	testkit.Mentions(t, strings.Join(fit.Summary().Warnings, "\n"), "Each of the 36 rows counts as a subject", "(1 | id)")
}

func TestPriorsOfFurtherOutcomesThatAreRefused(t *testing.T) {
	type dists = map[string]prior.Dist
	normal, gamma := prior.Normal(0, 1), prior.Gamma(2, 2)
	for phrase, set := range map[string]prior.Set{
		`did you mean "time:value(y)"`: {Coef: dists{"time:value(y, t)": normal}},
		"time:shape":                   {SD: dists{"shape": gamma}},
		"two priors":                   {Coef: dists{"time:shape": gamma}, SD: dists{"time:shape": gamma}},
		"has no cuts":                  {Cuts: normal},
		"only one outcome":             {Joint: prior.JointNormal([]string{"t", "time:value(y)"}, []float64{0, 0}, diag(1, 1))},
	} {
		m := jointModel("y ~ t + (1 | id)", "value(y, t)")
		m.Prior = set
		_, err := m.Fit(t.Context(), flawedTrial(), glance)
		testkit.Refused(t, err, phrase)
	}
}
