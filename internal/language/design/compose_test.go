package design_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// learn builds a design on 2 sites of 2 ids with 2 sides each, crossed with 3 raters and 6 items. Time runs backwards.
func learn(t *testing.T, text string, kind design.ResponseKind) (*design.Design, error) {
	t.Helper()
	var csv strings.Builder
	csv.WriteString("y,t,x,site,id,side,rater,item")
	for row := range 24 {
		fmt.Fprintf(&csv, "\n%d,%d,%d,%d,%d,%d,%d,%d", row%4, 24-row, row%5, row/12, row/6, row/3%2, row%3, row%6)
	}
	parsed, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	return design.LearnFor(t.Context(), parsed, testkit.Must(design.Extract(testkit.CSV(csv.String()), parsed)), kind)
}

func TestSerialCorrelationChoosesTheSubjects(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ (t|id) + (1|id:side) + car1(t)":                 "id:side of 2",
		"y ~ (1|site/id) + car1(t)":                          "site:id of 2",
		"y ~ (1|site) + (1|id) + car1(t)":                    "id of 2",
		"y ~ (1|id) + (1|rater) + car1(t)":                   "id of 2",
		"y ~ (1|site) + (1|rater) + (1|id) + car1(t)":        "id of 3",
		"y ~ (1|item) + (1|id) + car1(t, by = id)":           "id of 2",
		"y ~ (1|site/id) + car1(t, by = site)":               "site of 2",
		"y ~ (1|site/id) + car1(t, by = id)":                 "site:id of 2",
		"y ~ (1|site) + car1(t, by = id)":                    "id of 2",
		"y ~ a*exp(-k*t) + car1(t); a + k ~ (1|id)":          "id of 1",
		"y ~ car1(t) - a*t; a ~ (1|site/id); sigma ~ side":   "site:id of 2",
		"y ~ (a*t + car1(t)) + b; a ~ (1|id); b ~ (1|rater)": "id of 2",
	} {
		d := testkit.Must(learn(t, text, design.AnyResponse))
		if got := fmt.Sprint(d.Subject().Name, " of ", len(d.Groups)); got != want {
			t.Errorf("%s has the subjects %s, want %s", text, got, want)
		}
		for _, rows := range d.Subject().Members {
			if !slices.IsSortedFunc(rows, func(a, b int) int { return b - a }) {
				t.Errorf("%s has the rows %v, which are not in order of time", text, rows)
			}
		}
	}
}

func TestOtherFunctionsKeepTheFirstBarsSubject(t *testing.T) {
	const text = "y ~ between(x) + lag(x, order = t) + (1|id) + (1|id:side)"
	plain := testkit.Must(learn(t, text, design.AnyResponse))
	serial := testkit.Must(learn(t, text+" + car1(t)", design.AnyResponse))
	if !slices.EqualFunc(design.Values(plain.X), design.Values(serial.X), slices.Equal) {
		t.Errorf("car1 changed the columns to %v", serial.X)
	}
}

func TestTermsAddedToACurve(t *testing.T) {
	const a, time, x = 2, 23, 1 // in the second row
	for text, want := range map[string]float64{
		"a*t + offset(x)":                           a*time + x,
		"offset(x - 3) + t + a*x":                   x - 3 + time + a*x,
		"car1(t) - a*t + offset(x)":                 -a*time + x,
		"a*t + (offset(2*x) + car1(t)) - (x - a*t)": 2*a*time + x,
	} {
		d := testkit.Must(learn(t, "y ~ "+text+"; a ~ (1|id)", design.AnyResponse))
		testkit.Close(t, text, d.Curve.Values([]float64{a}, d.Covariates, 2)[1], want, 0)
		if slices.Max(d.Offset) != 0 || d.HasLevel() {
			t.Errorf("%s has a level, or the offset %v", text, d.Offset)
		}
	}
}

func TestAnOrdinalCurveLeadsWithItsLevel(t *testing.T) {
	d := testkit.Must(learn(t, "y ~ a*exp(k*x); a ~ side; k ~ (1|id)", design.OrdinalResponse))
	testkit.Mentions(t, fmt.Sprint(design.Names(d.X), design.Names(d.Subject().W)), "[Intercept a a:side k] [k]")
	if d.X[3].Part != 2 || d.Subject().W[0].Part != 2 {
		t.Errorf("k is in the parts %d and %d, want 2", d.X[3].Part, d.Subject().W[0].Part)
	}
	testkit.Close(t, "η", d.Curve.Values([]float64{5, 2, 0}, d.Covariates, 1)[0], 7, 0)
}

func TestMisplacedTermsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ (1|id) + (1|item) + car1(t)":         "id and item are crossed, so say whose residuals are correlated",
		"y ~ (1|rater) + (1|id) + car1(t)":        "as in car1(t, by = rater)",
		"y ~ a*t + car1(t); a ~ 1":                "or the argument by = id",
		"y ~ a*car1(t); a ~ (1|id)":               "car1() can only be added to the whole curve",
		"y ~ a*t - car1(t); a ~ (1|id)":           "car1() can only be added to the whole curve",
		"y ~ exp(a + offset(x)); a ~ (1|id)":      "offset() can only be added to the whole curve",
		"y ~ a + offset(car1(t)); a ~ (1|id)":     "car1() can only be added to the whole curve",
		"y ~ a + car1(t) + car1(x); a ~ (1|id)":   "only once",
		"y ~ car1(a*t); a ~ (1|id)":               "not a curve's parameter",
		"y ~ t + offset(a); a ~ (1|id)":           "not a curve's parameter",
		"y ~ a + offset(x, t); a ~ (1|id)":        "one argument",
		"y ~ a*t; a ~ (1|id) + car1(t)":           "add it to the curve",
		"y ~ a*t + car1(side); a ~ (1|site/id)":   "which have the same time",
		"y ~ a*t + car1(t, by = log(id)); a ~ 1 ": "by must be a column",
	} {
		_, err := learn(t, text, design.AnyResponse)
		testkit.Refused(t, err, want)
	}
}
