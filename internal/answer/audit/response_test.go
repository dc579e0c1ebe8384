package audit_test

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func derived(df dataframe.DataFrame, columns ...string) dataframe.DataFrame {
	return testkit.Must(frame.Derive(df, columns...))
}

func TestHeapsThatTheModelExpectsAreNoCodes(t *testing.T) {
	zeros := studyOf(coded(normal(120, 12, 1), 0), 2)
	limited := derived(zeros, "below = ifelse(x == 0, -1, 0)")
	closed := derived(studyOf(coded(normal(30, 5, 1), 999), 2), "late = ifelse(x == 999, 1, 0)")
	for _, c := range []struct {
		df             dataframe.DataFrame
		plain, family  family.Family
		formula, offer string
	}{
		{zeros, family.Gaussian(), family.Hurdle(family.Gamma()), asResponse, "family.Hurdle(family.Gamma())"},
		{zeros, family.Poisson(), family.ZeroInflated(family.Poisson()), asResponse, "family.ZeroInflated"},
		{limited, family.Gaussian(), family.Gaussian(), "x | cens(below) ~ (1|id)", "x | cens(below)"},
		{closed, family.LogNormal(), family.LogNormal(), "x | cens(late) ~ (1|id)", "MissingIn"},
	} {
		testkit.Mentions(t, warningsUnder(c.plain, c.df, asResponse), c.offer)
		if got := warningsUnder(c.family, c.df, c.formula); got != "" {
			t.Errorf("%s under %v warns %q", c.formula, c.family, got)
		}
	}
	miscoded := derived(studyOf(coded(normal(30, 5, 1), -99), 2), "below = ifelse(x < 25, -1, 0)")
	expect(t, miscoded, "x | cens(below) ~ (1|id)", `MissingIn("x", "-99")`)
}

func TestALongTailIsOfferedAFamily(t *testing.T) {
	const offer = "family.LogNormal()"
	df := studyOf(coded(clamped(logNormal(10, 0.7, 0.1), 1, 200), 5000), 2)
	expect(t, df, asResponse, offer)
	if got := warningsUnder(family.Gamma(), df, asResponse); strings.Contains(got, offer) {
		t.Errorf("a gamma model is told %q", got)
	}
	for _, f := range []family.Family{family.LogNormal(), family.Gamma()} {
		checkRate(t, "skewed under "+f.Name, 0, 0.01, func(study int) bool {
			return warningsUnder(f, studyOf(clamped(logNormal(30, 1.5, 0.1), 0.1, math.Inf(1)), study), asResponse) != ""
		})
	}
}

// Repeated, each row would look like a heap, and each ID like two subjects who share their visits.
func TestFrequenciesMakeNoHeaps(t *testing.T) {
	df := frameOf("id x n", [][]float64{{1, 3, 5}, {1, 4, 2}, {2, 5, 1}, {2, 2, 4}, {3, 4, 99}, {3, 6, 3}, {4, 60, 8}, {4, 1, 2}})
	expect(t, df, "x | frequency(n) ~ (1|id)", "")
	expect(t, derived(df, "x = ifelse(x == 60, -999, x)"), "x | frequency(n) ~ (1|id)", "holds -999 in 1 row")
}

func TestDoseRowsAreNoMistake(t *testing.T) {
	const parameters = ", lv, lke); lv ~ (1|ID); lke ~ 1"
	var rows [][]float64
	for id := range 8 {
		rows = append(rows, []float64{float64(id), 0, float64(100 + 10*id), 1, 0})
		for _, time := range []float64{1, 2, 4, 8} {
			rows = append(rows, []float64{float64(id), time, 0, 0, float64(10+id) / time})
		}
	}
	flagged := frameOf("ID TIME AMT EVID DV", rows)
	blank := derived(flagged, "DV = ifelse(EVID == 1, NA, DV)", "AMT = ifelse(EVID == 1, AMT, NA)").Drop("EVID")
	for _, df := range []dataframe.DataFrame{flagged, blank} {
		expect(t, df, "DV ~ bolus(TIME, doses(AMT)"+parameters, "")
		_, err := mixed.Model{Formula: "DV ~ bolus(TIME, AMT" + parameters}.Fit(t.Context(), df, mixed.Options{})
		testkit.Refused(t, err, "Write doses(AMT)")
	}
}
