package dropout_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func analyse(t *testing.T, df dataframe.DataFrame, formula string, d mixed.Dropout) mixed.DropoutAnalysis {
	t.Helper()
	a, err := briefly(t, df, mixed.Model{Formula: formula}).Dropout(t.Context(), d)
	if err != nil {
		t.Fatal(formula, ": ", err)
	}
	return a
}

func TestMissingAtRandomIsTheFitsOwnContrast(t *testing.T) {
	df := smallTrial("day = 7*week", "old = base > 20", "site = id > 260", "big = exp(y/10)")
	for _, c := range []struct {
		model     mixed.Model
		asked, at map[string]any
	}{
		{mixed.Model{Formula: mmrm}, nil, map[string]any{"week": 4}},
		{mixed.Model{Formula: mmrm}, map[string]any{"factor(week)": 3}, map[string]any{"week": 3}},
		{mixed.Model{Formula: "y ~ arm*day + ar1(week | id)"}, map[string]any{"week": 3}, map[string]any{"day": 21}},
		{mixed.Model{Formula: "y ~ arm*week*old + cs(week | id)"}, map[string]any{"old": true}, map[string]any{"week": 4, "old": true}},
		{mixed.Model{Formula: "I(y - base) ~ arm + base + (1 | site) + cs(week | id)"}, nil, nil},
		{mixed.Model{Formula: "big ~ arm*week + cs(week | id)", Family: family.LogNormal()}, nil, map[string]any{"week": 4}},
	} {
		fit := briefly(t, df, c.model)
		contrast := mixed.Contrast{Of: "arm", Values: []any{"C", "A"}, At: c.asked, Link: true}
		a, err := fit.Dropout(t.Context(), mixed.Dropout{Contrast: contrast, Deltas: []float64{0}})
		if err != nil {
			t.Fatal(c.model.Formula, ": ", err)
		}
		contrast.At = c.at
		want := testkit.Must(fit.Contrast(t.Context(), contrast)).Quantities[2]
		for _, got := range []mixed.DropoutScenario{under(a, atRandom)[0], under(a, shift)[0]} {
			if got.Comparison != want.Name || got.Mean != want.Mean || got.SD != want.SD || got.Lower != want.Lower {
				t.Errorf("%s: got %v, want %v (%v)", c.model.Formula, got, want.Mean, want.SD)
			}
		}
	}
}

func TestAShiftMovesByTheShareWhoDroppedOut(t *testing.T) {
	// In arm B, 7 has a gap, 8 and 9 leave after a visit, and 10 is never seen. In arm A, 1 leaves.
	df := testkit.CSV("id,arm,week,y\n1,A,1,3\n2,A,1,4\n2,A,2,6\n3,A,1,2\n3,A,2,1\n4,A,1,5\n4,A,2,4\n5,B,1,6\n5,B,2,9\n" +
		"6,B,1,4\n6,B,2,5\n7,B,2,8\n8,B,1,3\n9,B,1,5\n9,B,2,NA\n10,B,1,NA")
	fit := briefly(t, df, mixed.Model{Formula: "y ~ arm*factor(week) + us(week | id)"})
	for _, c := range []struct {
		week    int
		shifted []any
		share   float64
	}{{2, nil, 3.0 / 6}, {2, []any{"A"}, -1.0 / 4}, {2, []any{"A", "B"}, 3.0/6 - 1.0/4}, {1, nil, 1.0 / 6}} {
		contrast := mixed.Contrast{Of: "arm", At: map[string]any{"week": c.week}}
		a := testkit.Must(fit.Dropout(t.Context(), mixed.Dropout{Contrast: contrast, Deltas: []float64{2}, Shifted: c.shifted}))
		testkit.Close(t, "the move", under(a, shift)[0].Mean-under(a, atRandom)[0].Mean, 2*c.share, 1e-9)
		if c.week == 1 {
			testkit.Mentions(t, a.String(), "1 of 6 with arm = B", "1 subject with no response", "1 subject who had not dropped out")
		}
	}
}

func TestTheTippingPointIsWhereTheIntervalMeetsZero(t *testing.T) {
	fit := briefly(t, trial(), mixed.Model{Formula: mmrm})
	a := testkit.Must(fit.Dropout(t.Context(), ofArm))
	tips, shifts := under(a, tippingRow), under(a, shift)
	testkit.Close(t, "B's lower end", tips[0].Lower, 0, 1e-9)
	testkit.Close(t, "C's upper end", tips[1].Upper, 0, 1e-9)
	if !(shifts[0].Delta < a.TippingPoints[0] && a.TippingPoints[1] < shifts[len(shifts)-1].Delta) {
		t.Error("the usual shifts do not pass the tipping points:\n", a)
	}
	for k, tip := range a.TippingPoints {
		nearer := testkit.Must(fit.Dropout(t.Context(), mixed.Dropout{Contrast: ofArm.Contrast, Deltas: []float64{0.99 * tip, -tip}}))
		for _, s := range under(nearer, shift)[2*k:][:2] {
			if s.Lower*s.Upper <= 0 {
				t.Errorf("the interval includes zero at %g, which is no further than %g", s.Delta, tip)
			}
		}
	}
	testkit.Mentions(t, a.String(), "excludes zero", "y lower by", "y higher by", "reference is arm = A", "from arm = B and C")
	if a.Frame().Nrow() != len(a.Scenarios) || !strings.Contains(a.HTML(), "<table") {
		t.Error(a.Frame(), a.HTML())
	}

	onlyC := testkit.Must(fit.Dropout(t.Context(), mixed.Dropout{Contrast: ofArm.Contrast, Shifted: []any{"C"}}))
	if !math.IsNaN(onlyC.TippingPoints[0]) || !strings.Contains(onlyC.Notes[0], "no tipping point") {
		t.Error(onlyC)
	}
}

func TestRowsWithoutAResponseNeedNotBeThere(t *testing.T) {
	df := smallTrial()
	y, weeks := df.Col("y").Float(), df.Col("week").Float()
	var rows []int
	for row := range y {
		if !math.IsNaN(y[row]) || weeks[row] == 1 { // which keeps those who have no response at all
			rows = append(rows, row)
		}
	}
	if full, short := analyse(t, df, mmrm, ofArm), analyse(t, df.Subset(rows), mmrm, ofArm); full.String() != short.String() {
		t.Error(full, short)
	}
}

func TestTheStructureMayNameTheArmsByAnotherColumn(t *testing.T) {
	df := smallTrial()
	df = df.Mutate(series.New(df.Col("arm").Records(), series.String, "group"))
	same := analyse(t, df, "y ~ arm*week + ar1(week | arm/id)", ofArm)
	if other := analyse(t, df, "y ~ arm*week + ar1(week | group/id)", ofArm); other.String() != same.String() {
		t.Error(same, other)
	}
}

// withGaps blanks a numeric column in some rows.
func withGaps(df dataframe.DataFrame, name string, isGap func(row int) bool) dataframe.DataFrame {
	values := df.Col(name).Float()
	for row := range values {
		if isGap(row) {
			values[row] = math.NaN()
		}
	}
	return df.Mutate(series.New(values, series.Float, name))
}

func TestCovariatesAtMissedVisits(t *testing.T) {
	df := smallTrial("dose = sin(id*week)")
	y := df.Col("y").Float()
	isMissed := func(row int) bool { return math.IsNaN(y[row]) && row%weeks > 0 }
	const varying = "y ~ dose + arm*week + cs(week | id)"
	analyse(t, df, varying, ofArm) // the rows say what it was
	_, err := briefly(t, withGaps(df, "dose", isMissed), mixed.Model{Formula: varying}).Dropout(t.Context(), ofArm)
	testkit.Refused(t, err, "has no dose at week = ", "varies both within subjects")

	full, carried := analyse(t, df, mmrm, ofArm), analyse(t, withGaps(df, "base", isMissed), mmrm, ofArm)
	if full.String() != carried.String() {
		t.Error(full, carried)
	}
	lacking := analyse(t, withGaps(df, "base", func(row int) bool { return row < weeks }), mmrm, ofArm)
	testkit.Mentions(t, strings.Join(lacking.Warnings, " "), "leaves out 1 subject missing base")
	testkit.Mentions(t, lacking.String(), "of 29 with arm = A")
}

func TestVisitsMustBeInOrder(t *testing.T) {
	labelled := func(labels ...string) dataframe.DataFrame {
		df := smallTrial()
		return df.Mutate(series.New(slices.Repeat(labels, df.Nrow()/weeks), series.String, "visit"))
	}
	const formula = "y ~ arm*visit + us(visit | id)"
	df := labelled("W2", "W4", "W8", "W12")
	_, err := briefly(t, df, mixed.Model{Formula: formula}).Dropout(t.Context(), ofArm)
	testkit.Refused(t, err, "needs the visits in order", `levels = c("W2", "W4", "W8", "W12")`)
	mended := analyse(t, df, `y ~ arm*visit + us(factor(visit, levels = c("W2", "W4", "W8", "W12")) | id)`, ofArm)
	testkit.Mentions(t, mended.Title, "visit = W12")
	worded := analyse(t, labelled("start", "early", "late", "end"), formula, ofArm)
	testkit.Mentions(t, strings.Join(worded.Warnings, " "), "the order that their text sorts in")
}

func TestModelsThatAreRefused(t *testing.T) {
	df := smallTrial()
	for want, model := range map[string]mixed.Model{
		"schedule of visits":     {Formula: "y ~ arm + (1 | id) + car1(week)"},
		"does not depend on it":  {Formula: "y ~ arm + cs(week | id); log(sigma) ~ fitted"},
		"without random effects": {Formula: "y ~ arm + cs(week | id); log(sigma) ~ (1 | id)"},
		"normal errors":          {Formula: "y ~ arm + (1 | id) + ar1(week | id)", Family: family.StudentT(4)},
		"other rows":             {Formula: "y ~ arm + lag(y) + cs(week | id)"},
		"set Contrast.Link":      {Formula: "exp(y) ~ arm + cs(week | id)", Family: family.LogNormal()},
		"no covariance":          {Formula: "y ~ arm + cs(week | id)", Family: family.StudentT(2)},
		"no difference":          {Formula: "y ~ arm:I(week - 4) + cs(week | id)"},
	} {
		fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: -1, Draws: 2}))
		_, err := fit.Dropout(t.Context(), ofArm)
		testkit.Refused(t, err, want)
	}
}

func TestQuestionsThatAreRefused(t *testing.T) {
	fit := briefly(t, smallTrial(), mixed.Model{Formula: "y ~ base + arm*week + cs(week | id)"})
	for want, d := range map[string]mixed.Dropout{
		"name the column":         {},
		`did you mean "arm"?`:     {Contrast: mixed.Contrast{Of: "amr"}},
		"no covariate":            {Contrast: mixed.Contrast{Of: "y"}},
		"each subject being in":   {Contrast: mixed.Contrast{Of: "week"}},
		"in place of Contrast.By": {Contrast: mixed.Contrast{Of: "arm", By: "week"}},
		"Contrast.Ratio":          {Contrast: mixed.Contrast{Of: "arm", Ratio: true}},
		"no visit has week = 2.5": {Contrast: mixed.Contrast{Of: "arm", At: map[string]any{"week": 2.5}}},
		"no subject has arm = D":  {Contrast: mixed.Contrast{Of: "arm", Values: []any{"A", "D"}}},
		"Dropout.Shifted":         {Contrast: ofArm.Contrast, Shifted: []any{"b"}},
		"finite number":           {Contrast: ofArm.Contrast, Deltas: []float64{math.NaN()}},
	} {
		_, err := fit.Dropout(t.Context(), d)
		testkit.Refused(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit.Dropout(ctx, ofArm); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	complete := smallTrial("y = sin(id*week)")
	_, err := briefly(t, complete, mixed.Model{Formula: mmrm}).Dropout(t.Context(), ofArm)
	testkit.Refused(t, err, "no subject dropped out before week = 4")
}
