package mixed_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

var (
	trialWeeks  = []int{0, 2, 12}
	trialVisits = []string{"start", "early", "end"}
)

// threeArms has visits as weeks and as labels, and a response that can be taken as a count.
func threeArms() dataframe.DataFrame {
	rng, text := testkit.Stream(0), "id,arm,week,visit,age,y"
	for id := range 18 {
		for k, week := range trialWeeks {
			text += fmt.Sprintf("\n%d,%c,%d,%s,%d,%d", id, 'a'+id%3, week, trialVisits[k], 20+2*id, 9+id%4+k*(id%3)+rng.IntN(4))
		}
	}
	return testkit.CSV(text)
}

func briefly(t *testing.T, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 2, Draws: 40, Seed: *testkit.Seed}))
}

func quantityNamed(t *testing.T, a mixed.Answer, name string) mixed.Quantity {
	t.Helper()
	k := slices.IndexFunc(a.Quantities, func(q mixed.Quantity) bool { return q.Name == name })
	if k < 0 {
		t.Fatalf("no %q in\n%v", name, a)
	}
	return a.Quantities[k]
}

func TestContrastByVisitIsTheCoefficients(t *testing.T) {
	const ordered = `factor(visit, levels = c("start", "early", "end"))`
	for _, c := range []struct {
		term, by string
		visits   []string
		gaps     []string // arm c's interaction at each
	}{
		{"week", "week", []string{"0", "2", "12"}, []string{"0", "2*arm[c]:week", "12*arm[c]:week"}},
		{"relevel(week, 2)", "week", []string{"2", "0", "12"},
			[]string{"0", "arm[c]:factor(week)[0]", "arm[c]:factor(week)[12]"}},
		{"visit", "visit", []string{"early", "end", "start"}, []string{"0", "arm[c]:visit[end]", "arm[c]:visit[start]"}},
		{ordered, "visit", trialVisits, []string{"0", "arm[c]:factor(visit)[early]", "arm[c]:factor(visit)[end]"}},
		{"cut(week,2)", "week", []string{"(-0.012,6]", "(6,12]"}, []string{"0", "arm[c]:cut(week,2)[(6,12]]"}},
		{"factor(week>1)", "factor(week>1)", []string{"0", "1"}, []string{"0", "arm[c]:factor(week>1)[1]"}},
	} {
		fit := briefly(t, threeArms(), mixed.Model{Formula: "y ~ arm*" + c.term + " + age + (1|id)"})
		a := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", By: c.by}))
		n := len(c.visits)
		if len(a.Quantities) != 5*n {
			t.Fatalf("want three averages and two comparisons at each visit, got\n%v", a)
		}
		for k, q := range a.Quantities[4*n:] {
			if want := "arm = c minus a at " + c.by + " = " + c.visits[k]; q.Name != want {
				t.Errorf("got %s, want %s", q.Name, want)
			}
			exactly(t, q.Name, q.Draws, testkit.Must(fit.Derive("arm[c] + " + c.gaps[k])).Quantities[0].Draws)
		}
		if levels, _ := column.FromSeries(a.Frame().Col(c.by)).Levels(); c.by == "visit" && !slices.Equal(levels, c.visits) {
			t.Errorf("the frame's visits sort as %v", levels)
		}
	}
}

func TestContrastByVisitIsEachSingleContrast(t *testing.T) {
	fit := briefly(t, threeArms(), mixed.Model{Formula: "y ~ arm*week + age + (1|id)", Family: poisson})
	for _, c := range []mixed.Contrast{{}, {Ratio: true}, {Link: true}, {Typical: true}, {Values: []any{"c", "a"}}} {
		c.Of = "arm"
		by := c
		by.At, by.By, by.ByValues = map[string]any{"age": 50}, "week", []any{7.5, 1}
		all := testkit.Must(fit.Contrast(t.Context(), by))
		for _, week := range by.ByValues {
			c.At = map[string]any{"age": 50, "week": week}
			for _, q := range testkit.Must(fit.Contrast(t.Context(), c)).Quantities {
				exactly(t, q.Name, quantityNamed(t, all, fmt.Sprint(q.Name, " at week = ", week)).Draws, q.Draws)
			}
		}
	}
	byAge := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", By: "age"}))
	if ages := byAge.Frame().Col("age").Float()[:7]; !slices.Equal(ages, []float64{20, 25, 30, 35, 40, 45, 50}) {
		t.Errorf("18 ages from 20 to 54 are taken at %v", ages)
	}
	if text := byAge.String(); strings.Count(text, "arm = c minus a ") != 1 || strings.Contains(text, "…") {
		t.Errorf("want one whole table, which names each comparison once:\n%s", text)
	}
}

func TestMistakesInAContrastByVisit(t *testing.T) {
	fit := briefly(t, threeArms(), mixed.Model{Formula: "y ~ arm*cut(week, 2) + between(age) + (week|id)"})
	for want, c := range map[string]mixed.Contrast{
		`did you mean "week"?`:                {Of: "arm", By: "weeks"},
		"both Contrast.Of and Contrast.By":    {Of: "arm", By: "arm"},
		"both Contrast.By and in Contrast.At": {Of: "arm", By: "week", At: map[string]any{"week": 2}},
		"ByValues lists":                      {Of: "arm", ByValues: []any{1}},
		"one or more":                         {Of: "arm", By: "week", ByValues: []any{}},
		"only through between()":              {Of: "arm", By: "age"},
		"also uses week elsewhere":            {Of: "arm", By: "cut(week, 2)"},
		"no interval":                         {Of: "arm", By: "week", ByValues: []any{40}},
	} {
		_, err := fit.Contrast(t.Context(), c)
		testkit.Refused(t, err, want)
	}
}
