package audit_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// warnings returns all that a formula draws on a frame, as one text.
func warnings(df dataframe.DataFrame, text string) string {
	return warningsUnder(family.Gaussian(), df, text)
}

func warningsUnder(name family.Family, df dataframe.DataFrame, text string) string {
	f := testkit.Must(formula.Parse(text))
	used := testkit.Must(design.Extract(df, f))
	d := testkit.Must(design.Learn(context.Background(), f, used))
	traits := testkit.Must(likelihood.For(name, d.Response.Values, true)).Traits()
	return strings.Join(audit.Warnings(d, traits, used, audit.Context(df, f, used)), "\n")
}

func expect(t *testing.T, df dataframe.DataFrame, text, want string) {
	t.Helper()
	if got := warnings(df, text); !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%s warns %q, want %q", text, got, want)
	}
}

// frameOf makes a frame of numbers from its rows.
func frameOf(header string, rows [][]float64) dataframe.DataFrame {
	var columns []column.Column
	for j, name := range strings.Fields(header) {
		c := column.Column{Name: name, Kind: column.Numeric}
		for _, row := range rows {
			c.Numbers = append(c.Numbers, row[j])
		}
		columns = append(columns, c)
	}
	return column.Frame(columns)
}

// checkRate simulates some studies, and compares how many draw a warning with the bounds on its rate. It leaves
// the room that chance needs. The long checks run enough to measure the rates.
func checkRate(t *testing.T, name string, least, most float64, warns func(study int) bool) {
	t.Helper()
	studies := 24
	if testkit.IsLong() {
		studies = 600
	}
	count := 0
	for study := range studies {
		if warns(study) {
			count++
		}
	}
	t.Logf("%s: %.1f%% of %d", name, 100*float64(count)/float64(studies), studies)
	if tooMany(count, studies, most) || tooMany(studies-count, studies, 1-least) {
		t.Errorf("%s: %d of %d studies warn, want a share from %g to %g", name, count, studies, least, most)
	}
}

func tooMany(count, trials int, rate float64) bool {
	const chance = 1e-5
	if rate == 0 {
		return count > 0
	}
	return rate < 1 && distuv.Binomial{N: float64(trials), P: rate}.Survival(float64(count-1)) < chance
}

func TestLongRates(t *testing.T) {
	testkit.Long(t)
	t.Run("clean", TestCleanColumnsSeldomWarn)
	t.Run("codes", TestCodesAreFound)
	t.Run("IDs", TestReusedIDsAreToldFromCrossOvers)
}

func TestShippedDataAreClean(t *testing.T) {
	for id, sets := range map[string][]func() dataframe.DataFrame{
		"id":      {datasets.Epilepsy, datasets.DDI, datasets.Kidney, datasets.SixCities, datasets.Theophylline},
		"subject": {datasets.Sleepstudy},
		"judge":   {datasets.Wine},
		"tree":    {datasets.Orange},
	} {
		for _, data := range sets {
			df := data()
			names := slices.DeleteFunc(df.Names(), func(name string) bool { return name == id })
			for k, response := range names {
				if df.Col(response).Type() != series.String {
					others := strings.Join(slices.Delete(slices.Clone(names), k, k+1), " + ")
					expect(t, df, response+" ~ "+others+" + (1|"+id+")", "")
				}
			}
		}
	}
}
