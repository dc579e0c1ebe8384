package answer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// fitted stands for the rows that were fitted.
var fitted dataframe.DataFrame

// trial has two arms of subjects, at visits a, b, c… whose times t count from zero. Its x is noise.
func trial(subjects, visits int) dataframe.DataFrame {
	rng := testkit.Stream(0)
	lines := []string{"id,arm,visit,t,x"}
	for i := range subjects {
		for t := range visits {
			lines = append(lines, fmt.Sprintf("%d,%c,%c,%d,%.3f", i+1, 'A'+i%2, 'a'+t, t, rng.NormFloat64()))
		}
	}
	return testkit.CSV(strings.Join(lines, "\n"))
}

func simulated(df dataframe.DataFrame, model mixed.Model, truth map[string]float64) dataframe.DataFrame {
	return testkit.Must(model.Simulate(df, truth, *testkit.Seed))
}

// normalTrial has a response y around 10, with a random intercept.
func normalTrial(subjects, visits int) dataframe.DataFrame {
	truth := map[string]float64{"Intercept": 10, "t": 0.5, "sd(Intercept|id)": 1, "sigma": 1}
	return simulated(trial(subjects, visits), mixed.Model{Formula: "y ~ t + (1 | id)"}, truth)
}

// briefly makes a fit whose answers are to be checked draw by draw, so that it need not converge.
func briefly(t *testing.T, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	t.Helper()
	fit, err := model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 100, Draws: 100, Seed: *testkit.Seed})
	if err != nil {
		t.Fatal(model.Formula, ": ", err)
	}
	return fit
}

// with adds a column that is a function of each row's number and of another column.
func with[T float64 | string](df dataframe.DataFrame, name, from string, value func(row int, x float64) T) dataframe.DataFrame {
	var values []T
	for row, x := range df.Col(from).Float() {
		values = append(values, value(row, x))
	}
	if _, isText := any(values).([]string); isText {
		return df.Mutate(series.New(values, series.String, name))
	}
	return df.Mutate(series.New(values, series.Float, name))
}

// underLimit censors y on the left at a limit, and says so in c.
func underLimit(df dataframe.DataFrame, limit float64) dataframe.DataFrame {
	df = with(df, "y", "y", func(_ int, y float64) float64 { return max(y, limit) })
	return with(df, "c", "y", func(_ int, y float64) string { return map[bool]string{true: "left", false: "none"}[y == limit] })
}

// draw gives the value of each parameter at one draw.
type draw func(name string) float64

// eachDraw checks a quantity against a function of the parameters.
func eachDraw(t *testing.T, fit *mixed.Fit, got mixed.Quantity, tolerance float64, want func(draw) float64) {
	t.Helper()
	for _, at := range []int{0, len(got.Draws) / 2, len(got.Draws) - 1} {
		value := want(func(name string) float64 { return slices.Concat(testkit.Must(fit.Draws(name))...)[at] })
		testkit.Close(t, fit.Label()+": "+got.Name, got.Draws[at], value, tolerance)
	}
}

func square(x float64) float64 { return x * x }

func names(a mixed.Answer) (all []string) {
	for _, q := range a.Quantities {
		all = append(all, q.Name)
	}
	return all
}

func errorOf[T any](_ T, err error) error { return err }
