package dropout_test

import (
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

const (
	saturated  = "y ~ (base + arm)*factor(week)"
	mmrm       = saturated + " + us(week | id)"
	atRandom   = "missing at random"
	jump       = "jump to reference"
	shift      = "shift"
	tippingRow = "tipping point"
)

var ofArm = mixed.Dropout{Contrast: mixed.Contrast{Of: "arm"}}

// trial has arms A, B and C of unequal size and covariance, and a row for each of four weeks, whether or not y is missing.
func trial() dataframe.DataFrame { return testkit.Must(frame.Read("testdata/trial.csv")) }

// smallTrial is some of each arm.
func smallTrial(derived ...string) dataframe.DataFrame {
	df := where(trial(), "id <= 30 | id > 240 & id <= 300")
	if derived == nil {
		return df
	}
	return testkit.Must(frame.Derive(df, derived...))
}

func where(df dataframe.DataFrame, condition string) dataframe.DataFrame {
	return testkit.Must(frame.Where(df, condition))
}

// briefly makes a fit that need not converge.
func briefly(t *testing.T, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	t.Helper()
	fit, err := model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 50, Draws: 50, Seed: *testkit.Seed})
	if err != nil {
		t.Fatal(model.Formula, ": ", err)
	}
	return fit
}

// under returns each comparison's rows under an assumption.
func under(a mixed.DropoutAnalysis, assumption string) []mixed.DropoutScenario {
	return slices.DeleteFunc(slices.Clone(a.Scenarios), func(s mixed.DropoutScenario) bool { return s.Assumption != assumption })
}
