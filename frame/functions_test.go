package frame_test

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestMistakenCallsAreExplained(t *testing.T) {
	for term, want := range map[string]string{
		"cut(t, c(0, 2, 5))":                    "t is 0 in row 3, which no interval",
		"cut(t, c(1, 1))":                       "two or more different breaks",
		"cut(t, 1)":                             "from 2 to",
		"cut(t, 2, labels = 'a')":               "a label for each of its 2 intervals",
		"I(2*cut(t, 2))":                        "a term of its own",
		"ifelse(t > 1, 'a', 2)":                 "all numbers, or all quoted text",
		"ifelse(t > 1, 2)":                      "a value if not",
		"ifelse(t < 1, log(t), 0)":              "log(t) is -Inf in row 3",
		"I(t %in% x)":                           "quoted text or numbers",
		"tan(t)":                                "choose from I, abs,",
		"tanh(t)":                               "sqrt, within",
		"scael(t)":                              `did you mean "scale"?`,
		"C(a)":                                  "contrasts",
		"relevel(cut(t, 2), 'nothing like it')": "no such level",
	} {
		_, err := frame.Build(panel(), "y ~ "+term)
		testkit.Refused(t, err, want)
	}
}

func TestDoubtfulLabelsAndStrataAreWarnedOf(t *testing.T) {
	for _, c := range [][3]string{ // a label for the last row, a formula, and its warning
		{"drug.", "y ~ arm", "differ only in"},
		{"ｄｒｕｇ", "y ~ arm", "differ only in"},
		{"drug+", "y ~ arm", ""},
		{"drug", "y ~ I(arm %in% c('drug', 'drugs'))", `no row used has "drugs"`},
		{"drug", "y ~ t; sigma ~ t", "sigma ~ factor(t)"},
		{"drug", "y ~ t; sigma ~ log(t)", "sigma ~ factor(log(t))"},
		{"drug", "y ~ t; sigma ~ factor(t)", ""},
		{"drug", "y ~ t; sigma ~ I(t > 1)", ""},
	} {
		df := testkit.CSV("t,y,arm\n1,2,placebo\n2,4,placebo\n3,3,drug\n1,5,drug\n2,1," + c[0] + "\n")
		got := strings.Join(build(df, c[1]).Warnings(), " ")
		if !strings.Contains(got, c[2]) || c[2] == "" && got != "" {
			t.Errorf("%s with %q warns: %s", c[1], c[0], got)
		}
	}
}
