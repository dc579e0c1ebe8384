package mixed_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func ExampleFit_Variogram() {
	ctx := context.Background()
	model := mixed.Model{Formula: "reaction ~ days + (1 | subject)"}
	fit, err := model.Fit(ctx, datasets.Sleepstudy(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	variogram, err := fit.Variogram(ctx, "days", "subject")
	if err != nil {
		log.Fatal(err)
	}
	// A random intercept alone cannot make neighbouring days more alike than distant ones.
	lags := variogram.Frame()
	fmt.Println("below the band at lag 1:", lags.Col("observed").Float()[0] < lags.Col("lower").Float()[0])
	// Output: below the band at lag 1: true
}

// With a mean for each visit and balanced data, a fit's residuals differ from the data's own by a constant at each.
func TestDependenceIsOnTheScaleOfTheFormula(t *testing.T) {
	df := datasets.Orthodont()
	model := mixed.Model{Formula: "log(distance) ~ factor(age) + (1|subject)"}
	fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 250, Seed: *testkit.Seed}))
	logs := df.Col("distance")
	for i, x := range logs.Float() {
		logs.Elem(i).Set(math.Log(x))
	}
	want := testkit.Must(frame.Correlations(df.Mutate(logs), "distance", "age", "subject", "")).Frame()
	got := testkit.Must(fit.Correlations(t.Context(), "age", "subject"))
	for k, x := range got.Frame().Col("observed").Float() {
		testkit.Close(t, "observed", x, want.Col("observed").Float()[k], 1e-9)
	}
	testkit.Mentions(t, got.String(), "log(distance) less the model's population mean", "1,000 data sets")
	testkit.Mentions(t, got.HTML(), "<table")
}

func TestRowsStandForATimeThatTheFormulaLacks(t *testing.T) {
	model := mixed.Model{Formula: "distance ~ age + (1|subject)"}
	fit := testkit.Must(model.Fit(t.Context(), datasets.Orthodont(), mixed.Options{Draws: 20}))
	byAge := testkit.Must(fit.Variogram(t.Context(), "age", "subject")).Frame()
	byRow := testkit.Must(fit.Variogram(t.Context(), "", "subject")).Frame()
	for k := range 3 {
		testkit.Close(t, "lag", byRow.Col("lag").Float()[k], float64(k+1), 0)
		testkit.Close(t, "model", byRow.Col("median").Float()[k], byAge.Col("median").Float()[k], 1e-12)
	}
}

func TestDependenceMistakes(t *testing.T) {
	quick := mixed.Options{Draws: 20}
	fit := testkit.Must(mixed.Model{Formula: "distance ~ age + (1|subject)"}.Fit(t.Context(), datasets.Orthodont(), quick))
	pooled := testkit.Must(mixed.Model{Formula: "distance ~ age"}.Fit(t.Context(), datasets.Orthodont(), quick))
	_, err := fit.Variogram(t.Context(), "Age", "subject")
	testkit.Refused(t, err, `"Age" is not among distance, age and subject`)
	_, err = fit.Correlations(t.Context(), "age", "id")
	testkit.Refused(t, err, "grouping factor", "subject")
	_, err = pooled.Variogram(t.Context(), "age", "subject")
	testkit.Refused(t, err, "no subjects", "frame.Variogram")
	_, err = (*mixed.Fit)(nil).Correlations(t.Context(), "age", "subject")
	testkit.Refused(t, err, "no fit")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err = fit.Variogram(ended, "age", "subject"); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// The population's mean is infinite here, and a time may be censored.
func TestDependenceOfHeavyTailsAndCensoredTimes(t *testing.T) {
	if testing.Short() {
		t.Skip("fits two models")
	}
	quick := mixed.Options{Draws: 50, Chains: 2, Seed: *testkit.Seed}
	counts := mixed.Model{Formula: "seizures ~ visit + (1|id)", Family: family.Poisson(), Effects: family.StudentTEffects(4)}
	fit := testkit.Must(counts.Fit(t.Context(), datasets.Epilepsy(), quick))
	testkit.Mentions(t, testkit.Must(fit.Variogram(t.Context(), "visit", "id")).String(), "the typical subject's mean")

	// Follow-up ends at 1, so no simulated residual can vary more than a number between 0 and 1.
	rng := testkit.Stream(0)
	text := "id,visit,time,status\n"
	for row := range 120 {
		time := -2 * math.Log(rng.Float64())
		text += fmt.Sprintf("%d,%d,%g,%t\n", row/2, row%2, min(time, 1), time < 1)
	}
	times := mixed.Model{Formula: "time | event(status) ~ visit + (1|id)", Family: family.Weibull()}
	fit = testkit.Must(times.Fit(t.Context(), testkit.CSV(text), quick))
	if sd := testkit.Must(fit.Correlations(t.Context(), "visit", "id")).Frame().Col("upper").Float()[0]; !(sd < 0.5) {
		t.Errorf("simulated times have an sd of up to %g, so they were not censored", sd)
	}
}

// unevenCohort has subjects seen at five random times each.
func unevenCohort(subjects, stream int) dataframe.DataFrame {
	rng := testkit.Stream(stream)
	var text strings.Builder
	text.WriteString("id,t\n")
	for row := range 5 * subjects {
		fmt.Fprintf(&text, "%d,%g\n", row%subjects, 8*rng.Float64())
	}
	return testkit.CSV(text.String())
}

// The band is of a posterior predictive check, so the right model leaves it at most 5% of the time.
func TestLongVariogramBandKeepsTheRightModelAndShowsTheWrong(t *testing.T) {
	testkit.Long(t)
	const studies = 20
	right := mixed.Model{Formula: "y ~ t + (1|id) + car1(t)"}
	wrong := mixed.Model{Formula: "y ~ t + (1|id)"}
	truth := map[string]float64{"Intercept": 1, "t": 0.5, "sd(Intercept|id)": 1, "sigma": 1, "rho": 0.6}
	outside := 0.0
	points := 0.0
	for study := range studies {
		seed := *testkit.Seed*studies + uint64(study)
		df := testkit.Must(right.Simulate(unevenCohort(100, study), truth, seed))
		variogram := func(m mixed.Model) (observed, lower, upper []float64) {
			fit := testkit.Must(m.Fit(t.Context(), df, mixed.Options{Draws: 250, Seed: seed}))
			v := testkit.Must(fit.Variogram(t.Context(), "t", "id")).Frame()
			return v.Col("observed").Float(), v.Col("lower").Float(), v.Col("upper").Float()
		}
		observed, lower, upper := variogram(right)
		for k, x := range observed {
			points++
			if x < lower[k] || x > upper[k] {
				outside++
			}
		}
		if observed, lower, _ = variogram(wrong); observed[0] >= lower[0] {
			t.Errorf("study %d: the shortest lag does not show the serial correlation", study)
		}
	}
	t.Logf("%g of %g points are outside the right model's band", outside, points)
	if outside/points > 0.05+testkit.Limit*math.Sqrt(0.05*0.95/points) {
		t.Error("that is too many")
	}
}
