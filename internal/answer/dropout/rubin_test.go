package dropout_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// recorded is an answer of testdata/imputation.R, with a mean and an sd for each comparison.
type recorded struct {
	Delta                 float64
	AtRandom, Jump, Shift struct{ Mean, SD []float64 }
}

// checkAgainstR compares what each assumption adds to the contrast and to its variance, on the scale of R's sd.
// Both sides have Monte Carlo error, which is taken as that of 1,000 independent imputations.
func checkAgainstR(t *testing.T, name string, fit *mixed.Fit, d mixed.Dropout) {
	t.Helper()
	const moveError, stretchError = 0.025, 0.012
	want := testkit.JSON[map[string]recorded]("testdata/imputation.json")[name]
	d.Deltas = []float64{want.Delta}
	a := testkit.Must(fit.Dropout(t.Context(), d))
	for k, own := range under(a, atRandom) {
		mean, sd := want.AtRandom.Mean[k], want.AtRandom.SD[k]
		t.Logf("%s, %s: %.3f (%.3f), and R %.3f (%.3f)", name, own.Comparison, own.Mean, own.SD, mean, sd)
		for assumption, r := range map[string]struct{ Mean, SD []float64 }{jump: want.Jump, shift: want.Shift} {
			got, what := under(a, assumption)[k], name+", "+own.Comparison+", "+assumption
			move, wantMove := (got.Mean-own.Mean)/sd, (r.Mean[k]-mean)/sd
			stretch, wantStretch := math.Sqrt(1+(got.SD*got.SD-own.SD*own.SD)/(sd*sd)), r.SD[k]/sd
			t.Logf("%s: %.3f (%.3f), and R %.3f (%.3f); the moves differ by %.3f sd and the stretches by %.3f",
				what, got.Mean, got.SD, r.Mean[k], r.SD[k], move-wantMove, stretch-wantStretch)
			testkit.Within(t, what+": the move", move, wantMove, moveError)
			testkit.Within(t, what+": the stretch", stretch, wantStretch, stretchError)
		}
	}
}

func fully(t *testing.T, df dataframe.DataFrame, formula string) *mixed.Fit {
	return testkit.Must(mixed.Model{Formula: formula}.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))
}

func TestAgreesWithMultipleImputation(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs converged fits")
	}
	checkAgainstR(t, "shared", fully(t, trial(), mmrm), ofArm)
	byArm := fully(t, trial(), saturated+" + us(week | arm/id)")
	checkAgainstR(t, "byArm", byArm, mixed.Dropout{Contrast: ofArm.Contrast, Shifted: []any{"A", "C"}})
	checkAgainstR(t, "earlier", byArm, mixed.Dropout{Contrast: mixed.Contrast{Of: "arm", At: map[string]any{"week": 3}}})
}

func TestLongAgreesWithMultipleImputationOnPublishedTrials(t *testing.T) {
	testkit.Long(t)
	for _, c := range []struct {
		name, file, formula string
		contrast            mixed.Contrast
	}{
		{"fev", "fev_data.csv", "FEV1 ~ RACE + SEX + ARMCD*AVISIT + us(AVISIT | USUBJID)", mixed.Contrast{Of: "ARMCD"}},
		{"bcva", "bcva_data.csv", "BCVA_CHG ~ RACE + BCVA_BL + ARMCD*AVISIT + us(AVISIT | USUBJID)", mixed.Contrast{Of: "ARMCD"}},
		{"armd", "armd.csv", "visual ~ (visual0 + treat_f)*factor(time) + us(time | treat_f/subject)",
			mixed.Contrast{Of: "treat_f", Values: []any{"Placebo", "Active"}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(os.Getenv(studies.DataVariable), c.file)
			if _, err := os.Stat(path); err != nil {
				t.Skip(c.file, ": ", studies.ErrUnshipped)
			}
			checkAgainstR(t, c.name, fully(t, testkit.Must(frame.Read(path)), c.formula), mixed.Dropout{Contrast: c.contrast})
		})
	}
}

// The simulated trials have three visits, whose residuals are AR(1) with unit variance.
const (
	simulatedVisits = 3
	gainPerVisit    = 0.4
	simulatedDelta  = -2.0
)

// simulatePatient returns the responses that are seen, and the last as it would be under each assumption.
// The lower a response, the likelier the patient is to leave after it.
func simulatePatient(treated float64, rng *random.Stream) (seen []float64, last map[string]float64) {
	const rho = 0.6
	residual, y, hasLeft := rng.NormFloat64(), 0.0, false
	for visit := 1; visit <= simulatedVisits; visit++ {
		residual = rho*residual + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		y = treated*gainPerVisit*float64(visit) + residual
		if !hasLeft {
			seen = append(seen, y)
			hasLeft = rng.Float64() < 1/(1+math.Exp(1+y))
		}
	}
	if len(seen) == simulatedVisits {
		return seen, map[string]float64{atRandom: y, jump: y, shift: y}
	}
	return seen, map[string]float64{atRandom: y, jump: residual, shift: y + treated*simulatedDelta}
}

func simulateTrial(patients int, rng *random.Stream) dataframe.DataFrame {
	var ids, arms, visits, ys []float64
	for i := range patients {
		seen, _ := simulatePatient(float64(i%2), rng)
		for visit, y := range seen {
			ids = append(ids, float64(i))
			arms = append(arms, float64(i%2))
			visits = append(visits, float64(visit))
			ys = append(ys, y)
		}
	}
	return dataframe.New(series.New(ids, series.Float, "id"), series.New(arms, series.Float, "arm"),
		series.New(visits, series.Float, "visit"), series.New(ys, series.Float, "y"))
}

// The data that are seen are the same under every assumption, so each trial serves all three.
func TestLongRecoversTheTruthUnderEachAssumption(t *testing.T) {
	testkit.Long(t)
	const trials, patients, population = 500, 200, 1_000_000
	rng := testkit.Stream(0)
	truth := map[string]float64{} // the control arm's mean is zero
	for range population {
		_, last := simulatePatient(1, rng)
		for assumption, y := range last {
			truth[assumption] += y / population
		}
	}
	model := mixed.Model{Formula: "y ~ arm*factor(visit) + us(visit | id)"}
	results := map[string][]mixed.DropoutScenario{}
	for k := range uint64(trials) {
		fit := testkit.Must(model.Fit(t.Context(), simulateTrial(patients, rng), mixed.Options{Chains: 1, Draws: 1000, Seed: k}))
		a := testkit.Must(fit.Dropout(t.Context(), mixed.Dropout{Contrast: ofArm.Contrast, Deltas: []float64{simulatedDelta}}))
		for assumption := range truth {
			results[assumption] = append(results[assumption], under(a, assumption)[0])
		}
	}
	for assumption, want := range truth {
		var means, sds []float64
		var covered float64
		for _, s := range results[assumption] {
			means = append(means, s.Mean)
			sds = append(sds, s.SD)
			if s.Lower <= want && want <= s.Upper {
				covered += 1.0 / trials
			}
		}
		mean, spread := stat.MeanStdDev(means, nil)
		sd := stat.Mean(sds, nil)
		summary := fmt.Sprintf("%s: truth %.3f, mean %.3f, spread %.3f, sd %.3f, coverage %.3f",
			assumption, want, mean, spread, sd, covered)
		t.Log(summary)
		testkit.Within(t, assumption+": the mean", mean, want, spread/math.Sqrt(trials))
		if assumption != jump {
			testkit.Within(t, assumption+": the coverage", covered, 0.95, math.Sqrt(0.95*0.05/trials))
			testkit.Within(t, assumption+": the sd", sd, spread, spread/math.Sqrt(2*trials))
		} else if covered < 0.95 || sd < spread {
			t.Error("Rubin's rules should be conservative under", summary)
		}
	}
}
