package formula_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestErrorsPointAtTheMistake(t *testing.T) {
	for _, c := range [][3]string{ // the formula, the caret, a phrase
		{"y ~ t + 1|id", "         ^", "parentheses"},
		{"y ~ t +", "       ^", "missing"},
		{"y ~ (t + x", "    ^", "never closed"},
		{"y ~ t)", "     ^", "unexpected )"},
		{"y ~ my x", "       ^", "backticks"},
		{"y ~ `my x", "    ^", "never closed"},
		{"é ~ 2*t", "    ^", "I()"},
		{"y ~ t > 2", "      ^", "I()"},
		{"y ~ t^x", "      ^", "I(t^x)"},
		{"y ~ a:(1|id)", "      ^^^^^^", "with +"},
		{"y ~ t - offset(x)", "        ^^^^^^^^^", "with +"},
		{"y ~ ((1|a)|b)", "     ^^^^^", "with +"},
		{"y ~ (0|id)", "     ^", "no random effect"},
		{"y ~ (1|a+b)", "       ^^^", "grouping factor"},
		{"y ~ a ~ b", "  ^", "only one ~"},
		{"y + t", "^^^^^", "response"},
		{"1 ~ t", "^", "column"},
		{"y | weights(w) ~ t", "    ^^^^^^^^^^", "precision(w)"},
		{"cbind(a, b) ~ t", "^^^^^^^^^^^", "trials(n)"},
		{"y ~ a %in% b", "      ^^^^", "b/a"},
		{"y ~ a %% b", "      ^", "unexpected"},
		{"y ~ unstr(visit, id)", "    ^^^^^", "us(visit | id)"},
		{"y ~ te(t, x)", "    ^^", "s(x)"},
		{"y ~ us(visit + 0 | id)", "       ^^^^^^^^^", "us(visit | id)"},
		{"y ~ cs(v | id) + car1(t)", "                 ^^^^^^^", "only one structure"},
		{"y ~ arm*s(t)", "        ^^^^", "by = arm"},
		{"y ~ (1|p|a) + (0+t|p|b)", "                     ^", "already belongs to a"},
		{"y ~ ar1h(v|id); sigma ~ a", "                ^^^^^^^^^", "keep one"},
		{"y | se(s) ~ 1; log(sigma) ~ t", "               ^^^^^^^^^^^^^^", "leaves no sigma"},
		{"y ~ corAR1(form = ~1 | id)", "    ^^^^^^", "car1(time)"},
		{"y ~ t; zi ~ arm", "    ^", "a formula for zi is not supported"},
		{"y = t", "  ^", "has a ~"},
	} {
		_, err := formula.Parse(c[0])
		testkit.Refused(t, err, c[2])
		if err != nil && !strings.HasSuffix(err.Error(), "\n  "+c[0]+"\n  "+c[1]) {
			t.Errorf("want the caret\n  %s\nin %v", c[1], err)
		}
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		"": "empty", "y ~ " + strings.Repeat("(", 5000): "nests", "y ~ " + strings.Repeat("-", 5000) + "x": "nests",
		"y ~ x" + strings.Repeat(" + x", 6000): "limit", "y ~ a*b*c*d*e*f*g*h*i*j*k*l*m*n*o*p*q*r*s*t": "expands",
		"y ~ (a+b+c+d+e+f+g+h+i+j+k+l+m+n+o+p)^1e9": "expands",
	} {
		_, err := formula.Parse(text)
		testkit.Refused(t, err, want)
	}
}

func expression(depth int) *rapid.Generator[string] {
	leaf := rapid.SampledFrom([]string{"a", "b", "x.1", "`my x`", "`2`", "`.5`", "log(x + 1.50)", "I(-x^-2/1e-9)", `I(a == 'say "b"')`, "ns(`pi`, knots = c(1, pi), intercept=TRUE)"})
	if depth == 0 {
		return leaf
	}
	return rapid.OneOf(leaf, rapid.Custom(func(t *rapid.T) string {
		form := rapid.SampledFrom([]string{"%s + %s", "%s - %s", "%s*%s", "%s : %s", "%s/%s", "(%s + %s)", "(%s + %s)^2"}).Draw(t, "form")
		return fmt.Sprintf(form, expression(depth-1).Draw(t, "x"), expression(depth-1).Draw(t, "y"))
	}))
}

func TestPrintsAndReparses(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		first := testkit.Must(formula.Parse(fmt.Sprintf("y ~ %s + (%s || g/h)", expression(3).Draw(t, "fixed"), expression(0).Draw(t, "random"))))
		second := testkit.Must(formula.Parse(first.String()))
		if first.String() != second.String() || !reflect.DeepEqual(first.Parts[0].Fixed, second.Parts[0].Fixed) || fmt.Sprint(first.Variables) != fmt.Sprint(second.Variables) {
			t.Errorf("%s became %s", first.Source, second)
		}
	})
}
