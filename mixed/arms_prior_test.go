package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// twoKindsInEachArm has responders and others: half and half in arm A, and one to two in arm B.
func twoKindsInEachArm() dataframe.DataFrame {
	const subjects, visits = 12, 3
	rng := testkit.Stream(0)
	var csv strings.Builder
	csv.WriteString("y,arm,id\n")
	for id := range 2 * subjects {
		arm := id / subjects
		effect := 0.7 * rng.NormFloat64()
		if id%(2+arm) == 0 {
			effect += 3
		}
		for range visits {
			fmt.Fprintf(&csv, "%g,%c,%d\n", effect+0.7*rng.NormFloat64(), 'A'+arm, id)
		}
	}
	return testkit.CSV(csv.String())
}

// If the arms share no parameter, the evidence of both is the product of each one's alone.
func TestLongArmsThatShareNothingAreSeparateModels(t *testing.T) {
	testkit.Long(t)
	df := twoKindsInEachArm()
	set := prior.Set{Beta: prior.Normal(0, 5), D: prior.SDCor(prior.HalfNormal(5), 1), Sigma: prior.HalfNormal(2)}
	for _, effects := range []family.Effects{family.NormalEffects(), family.StudentTEffects(4), family.MixtureEffects(2)} {
		evidence := func(formula string, df dataframe.DataFrame) mixed.Evidence {
			model := mixed.Model{Formula: formula, Effects: effects, Prior: set}
			fit := answered(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))(t)
			return answered(fit.Evidence(t.Context(), mixed.TargetNSE(0.05)))(t)
		}
		a := evidence("y ~ (1 | id)", testkit.Must(frame.Where(df, `arm == "A"`)))
		b := evidence("y ~ (1 | id)", testkit.Must(frame.Where(df, `arm == "B"`)))
		both := evidence("y ~ 0 + arm + (1 | gr(id, by = arm)); sigma ~ arm", df)
		testkit.Within(t, effects.String(), both.LogML, a.LogML+b.LogML, math.Hypot(both.NSE, math.Hypot(a.NSE, b.NSE)))
		t.Logf("%v: %.3f ± %.3f against %.3f", effects, both.LogML, both.NSE, a.LogML+b.LogML)
	}
}
