package mixed_test

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// glanced fits a model whose draws hardly matter.
func glanced(t *testing.T, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	t.Helper()
	return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 30, Draws: 30, Seed: *testkit.Seed}))
}

func checkWarning(t *testing.T, warnings []string, phrase string, want bool) {
	t.Helper()
	if all := strings.Join(warnings, "\n"); strings.Contains(all, phrase) != want {
		t.Errorf("whether it warns of %q should be %v, but the warnings are %q", phrase, want, all)
	}
}

func savedAndLoaded(t *testing.T, fit *mixed.Fit) *mixed.Fit {
	path := filepath.Join(t.TempDir(), "a.fit")
	testkit.Must(0, fit.Save(path))
	return testkit.Must(mixed.Load(path))
}

func withCoef(name string, d prior.Dist) prior.Set {
	return prior.Set{Coef: map[string]prior.Dist{name: d}}
}

// growing has 24 subjects whose response rises by slope in each of four years.
func growing(slope float64) dataframe.DataFrame {
	truth := map[string]float64{"Intercept": 20, "t": 2 * slope, "sd(Intercept|id)": 3, "sigma": 1}
	df := testkit.Must(mixed.Model{Formula: "y ~ t + (1|id)"}.Simulate(visitsOf(24, 4), truth, *testkit.Seed))
	return testkit.Must(frame.Derive(df, "year = 2000 + 2*t"))
}

func TestAMissingCodeIsWarnedOfUntilItIsDeclared(t *testing.T) {
	text := "id,t,y"
	for row := range 60 {
		text += fmt.Sprintf("\n%d,%d,%d", row/4, row%4, []int{1, 2, 5, 4, 9, 2, 4, 5, 1}[row%9])
	}
	model := mixed.Model{Formula: "y ~ t + (1|id)", Family: family.Ordinal(family.Logit)}
	s := glanced(t, testkit.CSV(text), model).Summary()
	testkit.Mentions(t, s.String(), `frame.MissingIn("y", "9")`, "1 < 2 < 4 < 5 < 9")
	s = glanced(t, testkit.Must(frame.ReadFrom(strings.NewReader(text), frame.MissingIn("y", "9"))), model).Summary()
	checkWarning(t, s.Warnings, "MissingIn", false)
	testkit.Mentions(t, s.String(), "1 < 2 < 4 < 5\n")
}

func TestAPriorFarFromTheDataIsShownTheWay(t *testing.T) {
	const advice = "write center(year) in place of year"
	model := mixed.Model{Formula: "y ~ year + (1|id)", Prior: withCoef("Intercept", prior.Normal(20, 5))}
	df := growing(0.7)
	testkit.Mentions(t, fitted(t, df, model).String(), "The data put Intercept over four", "year = 0", advice)
	// Without a clear slope there is no conflict, but the prior still claims to know that it is zero.
	checkWarning(t, fitted(t, growing(0), model).Summary().Warnings, advice, true)

	model.Formula = strings.ReplaceAll(model.Formula, "year", "center(year)")
	s := fitted(t, df, model).Summary()
	checkWarning(t, s.Warnings, "prior", false)
	testkit.Within(t, "the slope", s.Parameters[1].Mean, 0.7, s.Parameters[1].SD)
}

func TestEveryPriorAtAFarOrigin(t *testing.T) {
	long(t)
	df := testkit.Must(frame.Derive(growing(0.7), "rank = 1 + (y > 19) + (y > 23)"))
	for _, c := range []struct {
		model mixed.Model
		want  string
	}{
		{mixed.Model{Formula: "y ~ year*arm + (1|id)", Prior: withCoef("arm", prior.Normal(0, 5))}, "The prior of arm applies at year = 0"},
		{mixed.Model{Formula: "y ~ log(year) + (1|id)", Prior: prior.Set{Beta: prior.Normal(0, 100)}}, "center(log(year))"},
		{mixed.Model{Formula: "y ~ year + (year|id)", Prior: prior.Set{D: prior.SDCor(prior.HalfNormal(5), 1)}}, "The prior of sd(Intercept|id) applies"},
		{mixed.Model{Formula: "rank ~ year", Family: family.Ordinal(family.Logit), Prior: prior.Set{Cuts: prior.Normal(0, 3)}}, "center(year)"},
		{mixed.Model{Formula: "y ~ year + arm + (1|id)", Prior: withCoef("arm", prior.Normal(0, 0.5))}, ""},
		{mixed.Model{Formula: "y ~ year + (1|id)", Prior: withCoef("Intercept", prior.Normal(0, 1e5))}, ""},
		{mixed.Model{Formula: "y ~ t + (1|id)", Prior: withCoef("Intercept", prior.Normal(0, 0.1))}, ""},
	} {
		fit := testkit.Must(c.model.Fit(t.Context(), df, mixed.Options{Draws: 300, Seed: *testkit.Seed}))
		checkWarning(t, fit.Summary().Warnings, cmp.Or(c.want, "center("), c.want != "")
	}
}

// dosed is a file in NONMEM's layout: each subject has a record of its dose, and then five samples.
func dosed() dataframe.DataFrame {
	rng := testkit.Stream(0)
	text := "ID,TIME,AMT,MDV,EVID,DV"
	for id := range 8 {
		text += fmt.Sprintf("\n%d,0,100,1,1,0", id)
		volume := 20 * math.Exp(0.2*rng.NormFloat64())
		for _, time := range []float64{1, 2, 4, 8, 16} {
			text += fmt.Sprintf("\n%d,%g,0,0,0,%g", id, time, 100/volume*math.Exp(-0.1*time)+0.1*rng.NormFloat64())
		}
	}
	return testkit.CSV(text)
}

func TestDoseRecords(t *testing.T) {
	const (
		parameters = "; lv ~ (1|ID); lke ~ 1"
		derive     = "dose = max(AMT, by = ID)"
		samples    = "EVID == 0"
	)
	df := dosed()
	for _, curve := range []string{"bolus(TIME, AMT, lv, lke)", "AMT*exp(-lv - exp(lke)*TIME)"} {
		_, err := mixed.Model{Formula: "DV ~ " + curve + parameters}.Fit(t.Context(), df, options())
		testkit.Refused(t, err, "Every dose is zero", derive)
	}
	model := mixed.Model{Formula: "DV ~ bolus(TIME, AMT, lv, lke)" + parameters}
	model.Prior.Coef = map[string]prior.Dist{"lv": prior.Normal(3, 1), "lke": prior.Normal(-2, 1)}
	testkit.Mentions(t, fitted(t, testkit.Must(frame.Where(df, samples)), model).String(),
		"Every dose is zero", "next to nothing about lv, lke and sd(lv|ID):")

	df = testkit.Must(frame.Derive(df, derive))
	model = mixed.Model{Formula: "DV ~ bolus(TIME, dose, lv, lke)" + parameters}
	checkWarning(t, savedAndLoaded(t, glanced(t, df, model)).Summary().Warnings, `frame.Where(df, "`+samples+`")`, true)
	s := fitted(t, testkit.Must(frame.Where(df, samples)), model).Summary()
	checkWarning(t, s.Warnings, "dose", false)
	testkit.Within(t, "lke", s.Parameters[1].Mean, math.Log(0.1), s.Parameters[1].SD)
}

func TestEachMarkOfARecordHasACureThatWorks(t *testing.T) {
	df, model := dosed(), mixed.Model{Formula: "DV ~ TIME + (1|ID)"}
	for cure, marked := range map[string]dataframe.DataFrame{
		"MDV == 0":                  df.Drop("EVID"),
		"evid == 0":                 df.Rename("evid", "EVID"),
		"AMT == 0":                  df.Drop([]string{"EVID", "MDV"}),
		"EVID == 0 & MDV == 0":      testkit.Must(frame.Derive(df, "MDV = ifelse(TIME == 16, 1, MDV)")),
		"(is.na(EVID) | EVID == 0)": testkit.Must(frame.Derive(df, "EVID = ifelse(EVID == 0, NA, 1)")),
	} {
		checkWarning(t, glanced(t, marked, model).Summary().Warnings, `"`+cure+`"`, true)
		checkWarning(t, glanced(t, testkit.Must(frame.Where(marked, cure)), model).Summary().Warnings, "NONMEM", false)
	}
	blank := testkit.Must(frame.Derive(df, "DV = ifelse(EVID == 0, DV, NA)"))
	checkWarning(t, glanced(t, blank, model).Summary().Warnings, "NONMEM", false)
}

func TestParametersLeftAtTheirPriors(t *testing.T) {
	long(t)
	const phrase = "next to nothing about "
	df := testkit.Must(frame.Derive(growing(0.7), "twin = t + 0.0001*item"))
	vague := prior.Normal(0, 3)
	for _, c := range []struct {
		model mixed.Model
		want  string
	}{
		{mixed.Model{Formula: "y ~ t + (1|id)", Prior: withCoef("t", vague)}, ""},
		{mixed.Model{Formula: "y ~ t + (t|id)"}, ""}, // the slopes do not vary, so their correlation is open
		{mixed.Model{Formula: "y ~ t + (1|id)", Prior: withCoef("t", prior.Normal(1.4, 0.01))}, ""},
		{mixed.Model{Formula: "y ~ t + (1|id)", Prior: prior.Set{Sigma: prior.LogNormal(0, 0.005)}}, ""},
		{mixed.Model{Formula: "y ~ t + twin + (1|id)", Prior: withCoef("twin", vague)}, "twin:"},
		{mixed.Model{Formula: "y ~ t + (0 + factor(arm)|id)"}, "cor(factor(arm)[0],factor(arm)[1]|id):"},
		{mixed.Model{Formula: "y ~ t + (1|id) + car1(t)", Prior: prior.Set{Decay: prior.LogNormal(8, 1)}}, ""},
	} {
		fit := testkit.Must(c.model.Fit(t.Context(), df, mixed.Options{Draws: 2000, Seed: *testkit.Seed}))
		checkWarning(t, fit.Summary().Warnings, phrase+c.want, c.want != "")
	}
}

func TestTiesThatDecideAComparison(t *testing.T) {
	rng := testkit.Stream(0)
	draw := func(value func() float64) dataframe.DataFrame {
		return edited(growing(0), "y", func(int, float64) float64 { return value() })
	}
	skewed := func() float64 { return math.Exp(2 + 0.7*rng.NormFloat64()) }
	zeros := draw(func() float64 { return testkit.Respond(family.NegBinomial(), 0.7, 1, 0, rng, 1) })
	for k, c := range []struct {
		df            dataframe.DataFrame
		first, second string
		want          bool
	}{
		{zeros, "log(y + 1)", "log(y + 0.00001)", true},
		{draw(func() float64 { return math.Round(skewed()) + 1 }), "y", "log(y)", false},
		{zeros, "sqrt(y + 0.0001)", "y", true},
		{zeros, "log(y + 0.001)", "log10(y + 0.001)", false},
		{draw(func() float64 { return max(skewed(), 6) }), "log(y)", "log(y - 5.9999)", true},
		{draw(func() float64 { return min(100, 95+8*rng.NormFloat64()) }), "y", "log(100.0001 - y)", true},
		{draw(func() float64 { return math.Round(20 + 2*rng.NormFloat64()) }), "y", "log(y)", false},
		{draw(skewed), "y", "log(y + 0.00001)", false},
	} {
		if k > 1 && testing.Short() {
			break
		}
		var fits []mixed.Fitted
		for _, response := range []string{c.first, c.second} {
			model := mixed.Model{Formula: response + " ~ t"}
			fits = append(fits, testkit.Must(model.Fit(t.Context(), c.df, mixed.Options{Chains: 2, Draws: 200})))
		}
		checkWarning(t, testkit.Must(mixed.Compare(t.Context(), fits...)).Warnings, "Ties decide", c.want)
		checkWarning(t, testkit.Must(mixed.CrossValidate(t.Context(), mixed.ByRow, fits...)).Warnings, "Ties decide", c.want)
	}
}

// labelled adds a column of text that has y's rank among some labels, which may be declared in that order.
func labelled(df dataframe.DataFrame, declared bool, labels ...string) dataframe.DataFrame {
	c := column.Column{Name: "word", Kind: column.Textual}
	if declared {
		c.Order = labels
	}
	df = edited(df, "y", func(row int, _ float64) float64 { return float64((row + row/5) % len(labels)) })
	for _, rank := range df.Col("y").Float() {
		c.Text = append(c.Text, labels[int(rank)])
	}
	return df.Mutate(c.Series())
}

func TestLabelledResponsesFitAsTheirCodes(t *testing.T) {
	ordinal := family.Ordinal(family.Logit)
	base := growing(0)
	two, three := []string{"worse", "better"}, []string{"never", "often", "always"}
	for _, c := range []struct {
		df       dataframe.DataFrame
		response string
		family   family.Family
		fact     string
	}{
		{labelled(base, false, two...), `relevel(word, ref = "worse")`, logit, "word = better"},
		{labelled(base, false, two...), `factor(word, levels = c("worse", "better"))`, logit, "word = better"},
		{labelled(base, false, "alive", "dead"), "factor(word)", logit, "word = dead"},
		{labelled(base, false, "no", "Yes"), "factor(word)", logit, "word = Yes"},
		{labelled(base, false, "2", "1"), `relevel(factor(word), "2")`, logit, "word = 1"},
		{labelled(base, true, two...), "word", logit, "word = better"},
		{labelled(base, true, two...), "factor(word)", logit, "word = better"},
		{labelled(base, true, two...), "word", ordinal, "worse < better"},
		{labelled(base, true, three...), "word", ordinal, "never < often < always"},
		{labelled(base, true, three...), "factor(word)", ordinal, "never < often < always"},
		{labelled(base, true, "never", "2", "always"), "word", ordinal, "never < 2 < always"},
	} {
		fit := savedAndLoaded(t, glanced(t, c.df, mixed.Model{Formula: c.response + " ~ t", Family: c.family}))
		testkit.Mentions(t, fit.String(), c.fact)
		exactly(t, c.response, pooled(fit, "t"), pooled(glanced(t, c.df, mixed.Model{Formula: "y ~ t", Family: c.family}), "t"))
	}
	for _, c := range []struct {
		df    dataframe.DataFrame
		model mixed.Model
		want  string
	}{
		{labelled(base, false, three...), mixed.Model{Formula: "word ~ t", Family: logit}, `I(word == "often")`},
		{labelled(base, false, three...), mixed.Model{Formula: `relevel(word, "never") ~ t`, Family: logit}, "has two labels"},
		{labelled(base, false, three...), mixed.Model{Formula: `relevel(word, "never") ~ t`, Family: ordinal}, "need their order"},
		{labelled(base, true, "high", "low", "null"), mixed.Model{Formula: "word ~ t", Family: ordinal}, "needs its order"},
		{labelled(base, true, three...), mixed.Model{Formula: "word ~ t"}, "needs family.Ordinal"},
		{base, mixed.Model{Formula: "factor(y > 20) ~ t", Family: logit}, "name the event"},
	} {
		_, err := c.model.Fit(t.Context(), c.df, options())
		testkit.Refused(t, err, c.want)
	}
}

func TestDeriveSpeaksOfWhatWasWritten(t *testing.T) {
	fit := glanced(t, growing(1), mixed.Model{Formula: "y ~ t*factor(arm) + hinge(t, 1) + (1|id)"})
	for text, want := range map[string]string{
		"exp(Intercep)":        "no parameter \"Intercep\"; did you mean \"Intercept\"?\n  exp(Intercep)\n      ^^^^^^^^",
		"2*sd(Intercep|id)":    `did you mean "sd(Intercept|id)"?`,
		"t:factor(arm)[2] > 0": `did you mean "t:factor(arm)[1]"?`,
		"factor(arm)":          `did you mean "factor(arm)[1]"?`,
		"`sigm`":               `did you mean "sigma"?`,
		"b(Intercept|id)[1]":   "Draws gives it",
		"lgo(sigma)":           `no function lgo; did you mean "log"?`,
		"t +":                  `in "t +": a parameter, number or call is missing`,
		"t sigma":              "an operator is missing",
		"log(-sigma)":          `NaN in draw 1, where parameter "sigma" is`,
		"(t":                   "never closed",
		"t) + (t":              "closes nothing",
		"1 + 2":                "no parameter in it",
		"":                     "empty",
	} {
		_, err := fit.Derive(text)
		testkit.Refused(t, err, want)
		_, other := fit.Probability(text)
		testkit.Refused(t, other, want)
		if message := fmt.Sprint(err); strings.Contains(message, "~ 1") || strings.Contains(message, "column") {
			t.Errorf("%s: %s", text, message)
		}
	}
	// With a space, as the formula has it, the coefficient must not become a function of the coefficient t.
	derived := testkit.Must(fit.Derive("hinge(t, 1)", "round(1e0*sd(Intercept | id), digits = 20) + 0*pi")).Quantities
	exactly(t, "a coefficient", derived[0].Draws, pooled(fit, "hinge(t,1)"))
	exactly(t, "an sd", derived[1].Draws, pooled(fit, "sd(Intercept|id)"))
}

func TestAnUnknownFunctionIsAnsweredWithTheWholeList(t *testing.T) {
	for formula, want := range map[string]string{
		"y ~ wiggle(t)":           "sqrt, within\n",
		"y ~ wiggle(t, a); a ~ 1": "no function wiggle; choose from I, bolus",
		"y ~ log2(a*t); a ~ 1":    "log2 cannot take a parameter; choose from I, bolus",
	} {
		_, err := mixed.Model{Formula: formula}.Fit(t.Context(), growing(0), options())
		testkit.Refused(t, err, want)
	}
}
