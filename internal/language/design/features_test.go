package design_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// rows joins lines that are separated by spaces into a file.
func rows(lines string) string { return strings.Join(strings.Fields(lines), "\n") }

func build(t *testing.T, text, csv string) (*design.Design, error) {
	t.Helper()
	parsed, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	columns, err := design.Extract(testkit.CSV(rows(csv)), parsed)
	if err != nil {
		return nil, err
	}
	if !design.AreColumnsOf(parsed, columns) {
		t.Errorf("%s disowns its columns", text)
	}
	return design.Learn(t.Context(), parsed, columns)
}

func prints(t *testing.T, want string, values ...any) {
	t.Helper()
	if got := strings.TrimSpace(fmt.Sprintln(values...)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func blocks(g design.Group) (names [][]string) {
	for _, b := range g.Blocks {
		names = append(names, design.Names(g.W[b.Start:b.End]))
	}
	return names
}

// trial has its rows out of order, and a subject who misses a visit.
const trial = `y,id,arm,week,visit,x,n
	1,1,A,4,V10,0.5,2  2,1,A,0,V1,1.5,1  4,1,A,1,V2,0.1,3
	3,2,A,0,V1,2.5,1   7,2,A,4,V10,0.7,0
	5,3,B,0,V1,3.5,2   6,3,B,1,V2,1.1,1  9,3,B,4,V10,2.2,1
	2,4,B,1,V2,0.3,4   8,4,B,0,V1,0.9,1`

func TestStatementsFollowTheMean(t *testing.T) {
	d := testkit.Must(build(t, "y ~ a*exp(k*week); logit(zero) ~ arm; "+
		"log(sigma) ~ x + (1|p|id); a ~ (1|p|id); k ~ (1|id)", trial))
	prints(t, "[a k log(sigma) log(sigma):x logit(zero) logit(zero):arm[B]]", design.Names(d.X))
	prints(t, "[[a log(sigma)] [k]] 2 2", blocks(d.Subject()), d.Subject().W[1].Part, d.Curve.Parameters)
	prints(t, "[y week arm x id]", d.Formula.Columns())

	d = testkit.Must(build(t, "y ~ 0 + x + (week|1|arm/id); log(shape) ~ (1|1|arm/id)", trial))
	prints(t, "[[Intercept week log(shape)]] [[Intercept week log(shape)]] false",
		blocks(d.Groups[0]), blocks(d.Groups[1]), d.HasLevel())
}

func TestFittedIsTheMeanUnlessItIsAColumn(t *testing.T) {
	const text = "y ~ week; log(sigma) ~ log(fitted)*arm + I((fitted - 1)^2)"
	d := testkit.Must(build(t, text, trial))
	prints(t, "[Intercept week log(sigma) log(sigma):arm[B] log(sigma):log(fitted) log(sigma):log(fitted):arm[B] "+
		"log(sigma):I((fitted-1)^2)]", design.Names(d.X))
	testkit.Close(t, "log|mean|", d.OfFitted[2].NewEvaluator().Value([]float64{-3}, nil), math.Log(3), 1e-15)
	testkit.Close(t, "(mean − 1)²", d.OfFitted[3].NewEvaluator().Value([]float64{-3}, nil), 16, 0)

	d = testkit.Must(build(t, text, strings.Replace(trial, ",x,", ",fitted,", 1)))
	prints(t, "2 []", len(d.Formula.Parts), d.OfFitted)
	testkit.Close(t, "the column's log", d.X[3].Values[0], math.Log(0.5), 0)
}

func TestReleasedNamesKeepTheirMeaning(t *testing.T) {
	csv := strings.Replace(trial, "week,visit,x,n", "us,s,nugget,additive", 1)
	for text, want := range map[string]string{
		"y ~ us + nugget + additive + car1(us, by = id)":           "[Intercept us nugget additive]",
		"y ~ nugget + additive + car1(us, by = id, nugget = TRUE)": "[Intercept `nugget` additive]",
		"y ~ nugget + additive; sigma ~ combined()":                "[Intercept nugget `additive`]",
		"y ~ zero + fitted*us; zero + fitted ~ 1":                  "[zero fitted]",
	} {
		prints(t, want, design.Names(testkit.Must(build(t, text, csv)).X))
	}
}

func TestVisitsGiveTimesAndStrata(t *testing.T) {
	for text, want := range map[string]string{
		"us(week | id)":                 "us [] [0 1 4] [2 0 1 0 2 0 1 2 1 0]",
		"ar1(week | id)":                "ar1 [] [] [2 0 1 0 2 0 1 2 1 0]",
		"adh(week | id)":                "ad [] [0 1 4] [2 0 1 0 2 0 1 2 1 0]",
		"toep(week | arm/id)":           "toep [A B] [A B] [2 0 1 0 2 3 4 5 4 3]",
		"us(week | arm/id)":             "us [A B] [A,0 A,1 A,4 B,0 B,1 B,4] [2 0 1 0 2 3 4 5 4 3]",
		"cs(visit | id); sigma ~ arm":   "cs [] [A B] [1 0 2 0 1 0 2 1 2 0]",
		"us(week | id); log(sigma) ~ x": "us [] [] [2 0 1 0 2 0 1 2 1 0]",
		`ar1(factor(visit, levels = c("V1", "V2", "V10")) | id)`: "ar1 [] [] [2 0 1 0 2 0 1 2 1 0]",
	} {
		d := testkit.Must(build(t, "y ~ (1 | n) + "+text, trial))
		prints(t, want, d.Serial.Kind, d.Serial.Arms, d.Strata, d.Times)
		prints(t, "id [8 9]", d.Subject().Name, slices.Sorted(slices.Values(d.Subject().Members[3])))
		prints(t, "[9 8]", d.Subject().Members[3])
	}
	d := testkit.Must(build(t, "y ~ us(week | arm/id)", trial))
	prints(t, "[2 0 1 0 2 3 4 5 4 3]", d.Stratum)

	twice := testkit.CSV(rows("id,arm,week 9,B,1 9,B,1"))
	prints(t, "[4 4]", testkit.Must(d.Predictors(twice, design.Wanted{Scales: true})).Stratum)
	_, err := d.Predictors(twice, design.Wanted{Noise: true})
	testkit.Refused(t, err, `subject "9" has week = 1 twice, in rows 1 and 2`)
	_, err = d.Predictors(testkit.CSV(rows("id,arm,week 9,B,2")), design.Wanted{Noise: true})
	testkit.Refused(t, err, `week is "2" in row 1, a level that the original data lack`)
}

func TestEachArmHasItsOwnBlock(t *testing.T) {
	d := testkit.Must(build(t, "y ~ (week | p | gr(id, by = arm)); log(sigma) ~ (1 | p | gr(id, by = arm))", trial))
	g := d.Subject()
	prints(t, "[[Intercept:arm[A] week:arm[A] log(sigma):arm[A]] [Intercept:arm[B] week:arm[B] log(sigma):arm[B]]]", blocks(g))
	prints(t, "[0 0 0 0 0 0 1 4 1 0] B [5 6 7 8 9]", g.W[4].Values, g.Blocks[1].Arm, g.Blocks[1].Rows)
	prints(t, "[4 5 6 7]", d.Without([]int{0, 6}).Subject().Blocks[1].Rows)
	replayed := testkit.Must(d.Replay(testkit.CSV(rows("id,arm,week 9,B,2"))))
	prints(t, "[[0] [0] [0] [1] [2] [1]]", design.Values(replayed.Subject().W))
}

func TestSmoothsAreReplayed(t *testing.T) {
	d := testkit.Must(build(t, "y ~ arm + s(x, k = 4, by = arm); log(sigma) ~ s(week)", trial))
	prints(t, "[Intercept arm[B] s(x):arm[A] s(x):arm[B] log(sigma) log(sigma):s(week)] []", design.Names(d.X), d.Warnings)
	var described []string
	for _, s := range d.Smooths {
		described = append(described, fmt.Sprintln(s.SD, s.Line, len(s.W), s.W[0].Part, s.Variable, s.By, s.Level))
	}
	prints(t, "sds(x):arm[A] 2 2 0 x arm A\nsds(x):arm[B] 3 2 0 x arm B\nlog(sigma):sds(week) 5 1 1 week",
		strings.Join(described, ""))

	one := testkit.Must(d.Replay(testkit.CSV(rows("arm,x,week B,1.1,1")))) // as the seventh row
	less := d.Without([]int{0})
	for k, s := range d.Smooths {
		testkit.Close(t, "the argument", less.Smooths[k].Values[5], one.Smooths[k].Values[0], 0)
		for j, c := range s.W {
			testkit.Close(t, c.Name, one.Smooths[k].W[j].Values[0], c.Values[6], 0)
			testkit.Close(t, c.Name, less.Smooths[k].W[j].Values[5], c.Values[6], 0)
		}
	}
	prints(t, "[0 0 0 0 0]", d.Smooths[0].W[0].Values[5:])

	d = testkit.Must(build(t, "y ~ s(x, k = 3, by = I(id > 2))", trial))
	prints(t, "[0 1]", testkit.Must(d.Axis(d.Smooths[0].By)).Levels)
}

func TestFrequenciesEqualRepeatedRows(t *testing.T) {
	const right = " ~ scale(x) + poly(week, 2) + ns(x, df = 2) + between(x) + days(week) + arm + s(x, k = 4) + (1 | id)"
	csv := trial + " 1,1,A,-7,V0,9,0 ,1,A,2,V3,1,5" // the first would be its subject's earliest, and the second is dropped
	lines := strings.Fields(csv)
	long := lines[:1:1]
	for _, line := range lines[1:] {
		long = append(long, slices.Repeat([]string{line}, int(line[len(line)-1]-'0'))...)
	}
	weighted := testkit.Must(build(t, "y | frequency(n)"+right, csv))
	repeated := testkit.Must(build(t, "y"+right, strings.Join(long, " ")))
	all := func(d *design.Design) string {
		return fmt.Sprint(d.Response.Values, d.X, d.Groups, d.Smooths[0].Group)
	}
	prints(t, all(repeated), all(weighted))
	prints(t, "[0 0 1 2 2 2 3 5 5 6 7 8 8 8 8 9] 1", weighted.Rows, weighted.Dropped)

	df := testkit.CSV(rows(csv))
	prints(t, all(weighted), all(testkit.Must(weighted.Replay(df))))
	prints(t, "11", len(testkit.Must(weighted.Replay(df.Drop("n"))).Rows))
	prints(t, "12", len(testkit.Must(weighted.Predictors(df, design.Wanted{})).Rows))
	inputs := column.Frame(weighted.Inputs([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}))
	prints(t, fmt.Sprint(weighted.X), testkit.Must(weighted.Predictors(inputs, design.Wanted{Rows: weighted.Rows})).X)
}

const censored = "y,c,code,upper,s  1,left,-1,,1  2,none,0,,2  4,right,1,,3  5,interval,2,10,4"

func TestLimitsGoThroughTheTransform(t *testing.T) {
	for text, want := range map[string]string{
		"y | cens(c, upper)":                       "[-Inf 2 4 5] [1 2 +Inf 10] [0 0 0 0]",
		"I(2*y) | cens(code, upper)":               fmt.Sprint("[-Inf 4 8 10] [2 4 +Inf 20] ", []float64{0, math.Ln2, 0, 0}),
		"I(20/y) | cens(c, upper)":                 fmt.Sprint("[20 10 -Inf 2] [+Inf 10 5 4] ", []float64{0, math.Log(5), 0, 0}),
		"-(-1 - y) | cens(code, y + 1)":            "[-Inf 3 5 6] [2 3 +Inf 7] [0 0 0 0]",
		"y | cens(-(y <= 2)) + se(s)":              "[-Inf -Inf 4 5] [1 2 4 5] [0 0 0 0]",
		`y | cens(ifelse(y > 4, "right", "none"))`: "[1 2 4 5] [1 2 4 +Inf] [0 0 0 0]",
	} {
		r := testkit.Must(build(t, text+" ~ 1", censored)).Response
		slopes := testkit.Must(r.LogSlopes())
		prints(t, want, r.Lower, r.Upper, slopes)
		testkit.Close(t, "the Jacobian", testkit.Must(r.LogJacobian()), slopes[1], 0)
		prints(t, fmt.Sprint(r.Upper[3:]), r.Only([]int{3}).Upper)
	}
}

func TestNewRowsMayLackTheirWeights(t *testing.T) {
	d := testkit.Must(build(t, "y | se(s, sigma = TRUE) + precision(1/s) ~ code", censored))
	r := testkit.Must(d.Predictors(testkit.CSV(rows("code,s 1,4 1,")), design.Wanted{Noise: true})).Response
	prints(t, "[4 0] [0.25 1] false", r.Errors, r.Precisions, r.OnlyErrors)
	bare := testkit.CSV(rows("code 1"))
	r = testkit.Must(d.Predictors(bare, design.Wanted{Noise: true})).Response
	prints(t, "[0] [1]", r.Errors, r.Precisions)

	d = testkit.Must(build(t, "y | se(s) ~ code", censored))
	prints(t, "true", testkit.Must(d.Predictors(bare, design.Wanted{})).Response.OnlyErrors)
	_, err := d.Predictors(bare, design.Wanted{Noise: true})
	testkit.Refused(t, err, `no column "s"`)
}

func TestDoubtfulFormulasWarn(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ 1; sigma ~ week":                     "or log(sigma) ~ week for a trend",
		"y ~ (week + x | id) + us(week | id)":     "(Intercept and week) are redundant",
		"y ~ (week | id) + cs(week | id)":         "(Intercept) are redundant",
		"y ~ us(n | x)":                           "never seen together in a subject: 0 with 1",
		"y ~ toep(x | id)":                        "any two at lag 9",
		"y ~ us(week | id); log(sigma) ~ arm":     "only the correlations",
		"y ~ s(x, by = arm)":                      "Add arm to the formula",
		"y ~ I(id > 2) + s(x, by = I(id > 2))":    "does not multiply one smooth",
		`y ~ ar1(ifelse(week > 0, "b", "a") | x)`: "",
		"y ~ (1 | id) + ar1(week | id)":           "",
		"y ~ (1 | arm) + us(week | id)":           "",
		"y ~ us(week | id); log(sigma) ~ week":    "",
	} {
		got := strings.Join(testkit.Must(build(t, text, trial)).Warnings, " ")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s warns %q, want %q", text, got, want)
		}
	}
	const words = "y,id,v 1,1,pre 2,1,post 3,1,mid ,1,none"
	got := strings.Join(testkit.Must(build(t, "y ~ ar1(v | id)", words)).Warnings, " ")
	testkit.Mentions(t, got, `c("mid", "post", "pre")`)
	testkit.Mentions(t, got, "No row used is at v = none")
}

func TestNewSpellingsRefuseBadInput(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ us(arm | id)":                           `subject "1" has arm = A twice, in rows 1 and 2`,
		"y ~ us(week | visit/id)":                    `subject "1" has visit = V1 in row 2 and V10 in row 1`,
		"y ~ ar1(visit | id)":                        `write factor(visit, levels = c("V1", "V2", "V10"))`,
		"y ~ toeph(factor(visit) | id)":              "as text they sort as V1, V10 and V2",
		"y ~ us(I(0*x) | id)":                        "in every row used",
		"y ~ us(week)":                               "write us(visit | id)",
		"y ~ I(us(week | id))":                       "a term of its own",
		"y ~ car1(I(0*x), by = id)":                  "add nugget = TRUE",
		"y ~ (1 | gr(id, by = week))":                "needs each subject in one",
		"y ~ (arm | gr(id, by = arm))":               "within its arm, arm[B]:arm[A] is constant",
		"y ~ (1 | id) + (1 | gr(id, by = arm))":      "already varies by id",
		"y ~ gr(id)":                                 "belongs after a bar",
		"y ~ (1 | p || id)":                          "between single bars",
		"y ~ 1; log(sigma) ~ I(fitted*x)":            "log(fitted):x",
		"y ~ (1 | id); log(sigma) ~ lag(fitted)":     "fitted is no column",
		"y ~ 1; log(sigma) ~ (fitted | id)":          "cannot be in a random-effects term",
		"y ~ 1; log(sigma) ~ x; log(sigma) ~ arm":    "already has a statement",
		"y ~ 1; log(sigma) ~ offset(x)":              "belongs to the mean",
		"y ~ 1; log(sigma) ~ x; sigma ~ combined()":  "keep one",
		"y ~ 1; sigma ~ x + arm":                     "write log(sigma) ~ x+arm",
		"y ~ 1; zi ~ arm":                            "write logit(zero)",
		"y ~ fitted":                                 `no column "fitted"`,
		"y ~ s(x, week)":                             "a smooth has one variable",
		"y ~ s(week, k = 5)":                         "3 distinct values",
		"y ~ s(x) + s(x, k = 5)":                     "already has this smooth",
		"y ~ s(arm)":                                 "needs a finite number",
		"y ~ (s(x) | id)":                            "added to the fixed effects",
		"y | frequency(x) ~ 1":                       "is 0.5 in row 1",
		"y | frequency(n - 1) ~ 1":                   "is -1 in row 5",
		"y | frequency(0*n) ~ 1":                     "0 in every row",
		"y | frequency(1e6*n) ~ 1":                   "add up to 1.6e+07 rows",
		"y | frequency(n) ~ us(week | id)":           "the copies that frequency() makes of row 3",
		"y | frequency(n) ~ car1(week, by = id)":     "the copies that frequency() makes of row 3",
		"y | frequency(n) ~ lag(x, week) + (1 | id)": "the copies that frequency() makes of row 1",
		"y | precision(n) ~ 1":                       "is 0 in row 5",
		"y | se(n) ~ 1":                              "is 0 in row 5",
		"y | se(x) + precision(x) ~ 1":               "sigma = TRUE",
		"y | se(x, 2) ~ 1":                           "write se(s)",
		"y | se(x) + se(x) ~ 1":                      "already has se()",
		"y | cens(arm) ~ 1":                          `arm is "A" in row 1`,
		"y | cens(2) ~ 1":                            "needs its upper limit",
		"y | cens(2, x) ~ 1":                         "must be more than that, not 0.5",
		"log(y) | cens(2, log(y + 1)) ~ 1":           "in the units of the response's column",
		"abs(y) | cens(1) ~ 1":                       "not a one-to-one transform",
		"I(1/(y - 1.5)) | cens(2, y + 1) ~ 1":        "does not keep its direction",
		"arm | cens(1) ~ 1":                          "holds categories",
		"y | cens(1) + event(1) ~ 1":                 "keep one",
	} {
		_, err := build(t, text, trial)
		testkit.Refused(t, err, want)
	}
	_, err := build(t, "y | cens(2, upper) ~ 1", censored)
	testkit.Refused(t, err, "row 1 is an interval, and its upper limit upper is missing")
	_, err = build(t, "y ~ ad(v | id)", "y,id,v 1,1,(-1) 2,1,(-7) 3,1,(2)")
	testkit.Refused(t, err, `c("(-7)", "(-1)", "(2)")`)
}
