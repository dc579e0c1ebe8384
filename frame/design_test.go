package frame_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func panel() dataframe.DataFrame { return testkit.Must(frame.Read("testdata/panel.csv")) }

func build(df dataframe.DataFrame, formula string) *frame.Design {
	return testkit.Must(frame.Build(df, formula))
}

func TestAgainstModelMatrix(t *testing.T) {
	type record struct {
		Formula   string
		Names     []string
		Columns   [][]float64
		Y, Offset []float64
	}
	plain := strings.NewReplacer("(Intercept)", "Intercept", "[", "", "]", "", " ", "", "`", "", "flagTRUE", "flagtrue", "TRUE", "", "(x,1)[1]", "(x,1)").Replace
	for _, r := range testkit.JSON[[]record]("testdata/matrices.json") {
		_, right, _ := strings.Cut(r.Formula, "~")
		bar := "1"
		if !strings.Contains(right, "offset") {
			bar = right
		}
		d := build(panel(), r.Formula+" + ("+bar+" | id)")
		recoded := strings.ContainsAny(r.Formula, "'") && strings.Contains(r.Formula, " = ") // such a factor has a shorter name than in R
		if got, want := plain(fmt.Sprint(d.FixedNames())), plain(fmt.Sprint(r.Names)); got != want && !recoded || len(d.FixedNames()) != len(r.Names) {
			t.Errorf("%s: columns %v, want %v", r.Formula, d.FixedNames(), r.Names)
			continue
		}
		for i := range d.Subjects() {
			for k, row := range d.Rows(i) {
				testkit.Close(t, r.Formula+" y", d.Y(i)[k], r.Y[row], 1e-10)
				testkit.Close(t, r.Formula+" offset", d.Offset(i)[k], r.Offset[row], 1e-10)
				for j, column := range r.Columns {
					testkit.Close(t, r.Formula+" "+r.Names[j], d.X(i).At(k, j), column[row], 1e-10)
				}
			}
			if bar == right && !mat.Equal(d.X(i), d.W(i)) {
				t.Errorf("%s: W differs from X", r.Formula)
			}
		}
	}
}

func TestNames(t *testing.T) {
	df := panel()
	for _, name := range []string{"sigma", "t:x", "Intercept", "weight (kg)"} {
		df = df.Mutate(series.New(df.Col("my x").Float(), series.Float, name))
	}
	for formula, want := range map[string]string{
		"y ~ a*t + hinge(t, 2.0) + (1|id)": "Intercept, a[q], t, hinge(t,2), a[q]:t | Intercept",
		"y ~ t + (a*t|id)":                 "Intercept, t | Intercept, a[q], t, t:a[q]",
		"y ~ 0 + (b||id)":                  " | Intercept, b[v], b[w]",
		"y ~ (0 + b|id)":                   "Intercept | b[u], b[v], b[w]",
		"y ~ (t - 1|id)":                   "Intercept | t",
		"y ~ (1|id) + (0 + t|id)":          "Intercept | Intercept, t",
		"y ~ factor(10*t - 20):x - 1":      "factor(10*t-20)[-20]:x, factor(10*t-20)[-10]:x, factor(10*t-20)[0]:x, factor(10*t-20)[10]:x, factor(10*t-20)[20]:x, factor(10*t-20)[30]:x | ",
		"y ~ `my x` + exp(`my x`)":         "Intercept, my x, exp(`my x`) | ",
		"y ~ `weight (kg)`":                "Intercept, weight (kg) | ",
		"y ~ sigma*t":                      "Intercept, `sigma`, t, sigma:t | ",
		"y ~ Intercept":                    "Intercept, `Intercept` | ",
		"y ~ `t:x` + t:x":                  "Intercept, `t:x`, t:x | ",
	} {
		d := build(df, formula)
		if got := strings.Join(d.FixedNames(), ", ") + " | " + strings.Join(d.RandomNames(), ", "); got != want {
			t.Errorf("%s gives %s", formula, got)
		}
	}
}

func TestSubjects(t *testing.T) {
	df := testkit.CSV("site,id,code,y\nb,10,007,1\nb,9,7,2\na,10,07,3\nb,10,7,4\n")
	for formula, want := range map[string][]string{
		"y ~ (1|id)": {"9", "10"}, "y ~ (1|code)": {"007", "07", "7"}, "y ~ 1": {""},
		"y ~ (1|site:id)": {"a:10", "b:9", "b:10"}, "y ~ (1|site/id)": {"a", "b"},
	} {
		if got := build(df, formula).Subjects(); !slices.Equal(got, want) {
			t.Errorf("%s has subjects %q", formula, got)
		}
	}
	testkit.Mentions(t, build(panel(), "y ~ (t|site/id)").String(), "3 levels of site", "12 subjects by site:id")
	d := build(df, "y ~ 0 + (1|id)")
	if !slices.Equal(d.Y(1), []float64{1, 3, 4}) || d.X(0) != nil || d.W(2) != nil || d.Y(-1) != nil || build(df, "y ~ 1").W(0) != nil {
		t.Errorf("wrong pieces of\n%v", d)
	}
}

func TestMissingValues(t *testing.T) {
	d := build(testkit.CSV("id,x,y,unused\n1,1,1,\n1,NA,2,1\n1,3,3,1\n2,,4,1\n2,8,5,1\n"), "y ~ center(x) + (1|id)")
	if !slices.Equal(d.Rows(0), []int{0, 2}) || d.X(1).At(0, 1) != 4 {
		t.Errorf("wrong rows or centre:\n%v", d)
	}
	testkit.Mentions(t, d.String(), "3 rows (2 rows dropped for missing x)")
}

func TestTwoLabels(t *testing.T) {
	for _, cells := range [][2]string{{"no", "yes"}, {"no", "Yes"}, {"FALSE", "TRUE"}, {"0", "1"}, {"absent", "present"}} {
		d := build(testkit.CSV(fmt.Sprintf("y\n%s\n%s\n%[1]s\n", cells[1], cells[0])), "y ~ 1")
		if !slices.Equal(d.Y(0), []float64{1, 0, 1}) {
			t.Errorf("%v is coded %v", cells, d.Y(0))
		}
	}
}

func TestWarnings(t *testing.T) {
	for formula, want := range map[string]string{
		"y ~ t^2":                       "I(t^2)",
		"y ~ x + I(2*x) + I(0*x + 3)":   "I(2*x) and I(0*x+3)",
		"y ~ lag(x) + (1|id)":           "order of the frame",
		"y ~ site*factor(id)":           "aliased",
		"y ~ (I(t + 2000) || id)":       "far from I(t+2000) = 0",
		"y ~ (I(t + 2000) | id)":        "",
		"y ~ I(t + 1.7e9) + (t || id)":  "",
		"y ~ (1|id) + (0 + I(t-90)|id)": "far from",
	} {
		if got := strings.Join(build(panel(), formula).Warnings(), " "); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s warns %q", formula, got)
		}
	}
}

func TestNumbersHeldAsText(t *testing.T) {
	d := build(testkit.CSV("x,y\n1.5,1\n1.50,2\n2,3\n"), "y ~ x")
	if got := mat.Col(nil, 1, d.X(0)); !slices.Equal(got, []float64{1.5, 1.5, 2}) || len(d.Warnings()) != 1 {
		t.Errorf("x is %v, with warnings %q", got, d.Warnings())
	}
	byGota := dataframe.ReadCSV(strings.NewReader("x,on,y\n1.5,TRUE,1\nN/A,FALSE,2\n 2,False,3\n4,true,4\n"))
	if got := build(byGota, "y ~ x + on").X(0); !mat.Equal(got, mat.NewDense(3, 3, []float64{1, 1.5, 1, 1, 2, 0, 1, 4, 1})) {
		t.Errorf("X is\n%v", mat.Formatted(got))
	}
}

func TestBadData(t *testing.T) {
	df := testkit.CSV("id,days,gone,dose,arm,y\n1,0,,1,a,1\n1,1,,2,a,2\n2,2,,oops,a,3\n2,3,,4,a,4\n")
	df = df.Mutate(series.New([]float64{1e17, 1e17, 2e17, 2e17}, series.Float, "big"))
	for formula, want := range map[string][]string{
		"y ~ dyas + (1|id)":       {`no column "dyas"; did you mean "days"?`, "y ~ dyas + (1|id)\n      ^^^^"},
		"y ~ gone":                {`"gone" is missing in every row`},
		"y ~ log(days)":           {"log(days) is -Inf in row 1", `"days" is 0`},
		"y ~ dose":                {`"dose" holds "oops" in row 3`, "factor(dose)"},
		"dose ~ days":             {`"oops" in row 3`},
		"y ~ arm":                 {`arm is "a" in every row`},
		"y ~ sqrt(arm)":           {`"arm" holds "a" in row 1`},
		"y ~ lgo(days)":           {`did you mean "log"?`},
		"y ~ hinge(days)":         {"2 arguments"},
		"y ~ scale(0*days)":       {"constant"},
		"y ~ I(arm == 'b')":       {"never holds"},
		"y ~ y + days":            {"response"},
		"y ~ .":                   {"list them"},
		"y ~ (1|big)":             {`"big"`, "as text"},
		"y ~ (1|id) + (days|id)":  {"Intercept already varies by id"},
		"y ~ log(factor(days))":   {"arithmetic"},
		"y | trials(1/days) ~ id": {"+Inf in row 1"},
	} {
		_, err := frame.Build(df, formula)
		testkit.Refused(t, err, want...)
	}
	_, err := frame.Build(df.Select("typo"), "y ~ 1")
	testkit.Refused(t, err, "holds an error")
	_, err = frame.Build(dataframe.DataFrame{}, "y ~ 1")
	testkit.Refused(t, err, "no rows")
}

func TestHugeDesignsAreRefused(t *testing.T) {
	df := testkit.Must(read(large(150_000)))
	for _, formula := range []string{"y ~ factor(id)", "y ~ factor(t):factor(count)", "y ~ (factor(x) | id)", "y ~ 0 + ns(t, 44):ns(x, 44)"} {
		_, err := frame.Build(df, formula)
		testkit.Refused(t, err, "the limits are 2000 columns")
	}
}

func TestReplay(t *testing.T) {
	const formula = "y ~ scale(center(x)^2)*b + factor(t) + I(2*scale(center(x)^2)) + offset(x) + (scale(t) | id)"
	df := panel()
	d := build(df, formula)
	for i := range d.Subjects() {
		one := testkit.Must(frame.Build(df.Subset(d.Rows(i)[2]).Drop("y"), formula, frame.Like(d)))
		if !mat.Equal(one.X(0).RowView(0), d.X(i).RowView(2)) || !mat.Equal(one.W(0).RowView(0), d.W(i).RowView(2)) || one.Y(0) != nil {
			t.Errorf("one row alone gives\n%v", one)
		}
	}
	_, err := frame.Build(testkit.CSV("id,x,t,b\n1,1,1,u\n1,1,1,z\n"), formula, frame.Like(d))
	testkit.Refused(t, err, `b is "z" in row 2`, "u, v and w")
	_, err = frame.Build(df.Drop("x"), formula, frame.Like(d))
	testkit.Refused(t, err, `no column "x"`)
	_, err = frame.Build(df, "y ~ x", frame.Like(d))
	testkit.Refused(t, err, "original design")
}

func TestTableEscapesLabels(t *testing.T) {
	d := build(testkit.CSV("id,g,y\n<b>,$a,1\n<b>,x<y$,2\n"), "y ~ g + (1|id)")
	html := testkit.Must(d.Table("<b>")).HTML()
	testkit.Mentions(t, html, "id = &lt;b&gt;", "X: g[x&lt;y<span>$</span>]", "W: Intercept")
	_, err := d.Table("b")
	testkit.Refused(t, err, "no subject")
}

func TestAnyFormulaBuildsOrIsRefused(t *testing.T) {
	df := panel()
	words := rapid.SampledFrom(strings.Fields(`t x a b flag id 0 1 2 1e300 'u' + - * : / ^ == ( ) | || , = df by order knots ref c %in% Inf`))
	calls := rapid.SampledFrom(strings.Fields(`I log scale hinge factor relevel lag days within between poly ns bs offset c cut ifelse round pmin abs`))
	var term func(r *rapid.T, depth int) string
	term = func(r *rapid.T, depth int) string {
		switch kind := rapid.IntRange(0, 5).Draw(r, "kind"); {
		case depth == 0 || kind == 0:
			return rapid.SampledFrom([]string{"t", "x", "a", "b", "flag", "id", "2", "3"}).Draw(r, "leaf")
		case kind < 3:
			return calls.Draw(r, "call") + "(" + term(r, depth-1) + ")"
		case kind < 5:
			return calls.Draw(r, "call") + "(" + term(r, depth-1) + ", " + term(r, depth-1) + ")"
		}
		return term(r, depth-1) + words.Draw(r, "word") + term(r, depth-1)
	}
	testkit.Property(t, func(r *rapid.T) {
		for range 30 {
			formula := "y ~ " + term(r, 2) + " + (" + term(r, rapid.IntRange(0, 2).Draw(r, "depth")) + " | id)"
			if d, err := frame.Build(df, formula); err == nil {
				again := testkit.Must(frame.Build(df, formula, frame.Like(d)))
				if !slices.Equal(again.Subjects(), d.Subjects()) || !mat.Equal(again.X(0), d.X(0)) {
					r.Fatalf("%s gives other columns on the same data", formula)
				}
			}
		}
	})
}

func FuzzBuild(f *testing.F) {
	for _, formula := range []string{"y ~ a*b + (t||site/id)", "log(y)|trials(t) ~ (x+t)^2 - 1 + offset(`my x`)", "y ~ I(b=='u'):factor(t)",
		"y ~ ns(x, df = 3):relevel(b, 'v') + bs(t, knots = c(1, 2)) + (poly(t, 2)|id)",
		"y ~ lag(within(x), 1, t, id) + days(t) + factor(a, contrasts = 'sum') + (1|id)",
		"y | cens(-1, x) + se(x, sigma = TRUE) + frequency(t) ~ a + s(x, by = a) + (1|p|gr(id, by = a)); " +
			"log(sigma) ~ log(fitted)",
		"y | event(x > 0) ~ a*value(x, t) + slope(x, days(t)):b + (1|p|id)", "y ~ log(value(x, t)) + (slope(x, t)|id)",
		"y | precision(x) ~ ar1h(t | a/id)", "y ~ oral(t - k, doses(t == 0), k, k, k); k ~ (1|id); sigma ~ combined()"} {
		f.Add(formula)
	}
	df := panel()
	f.Fuzz(func(t *testing.T, formula string) {
		if d, err := frame.Build(df, formula); err == nil && d.String() == "" {
			t.Error("a design printed nothing")
		}
	})
}
