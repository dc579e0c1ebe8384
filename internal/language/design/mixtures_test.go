package design_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// mixture draws a formula that combines the language's features, at times with an argument that makes no sense.
func mixture(t *rapid.T) string {
	strays := strings.Fields(`y t x n id arm amt 1 -1 "a" fitted
		factor(t) cut(x,2) lag(x) days(t) within(x) log(x) s(x) doses(amt) a`)
	fill := func(forms ...string) string {
		pieces := strings.Split(rapid.SampledFrom(forms).Draw(t, "form"), "$")
		for k := 1; k < len(pieces); k += 2 {
			if rapid.IntRange(0, 9).Draw(t, "chance") == 5 {
				pieces[k] = rapid.SampledFrom(strays).Draw(t, "stray")
			}
		}
		return strings.Join(pieces, "")
	}
	terms := func() string {
		return fill("1", "$t$*$arm$", "arm + s($x$, by = $arm$)", "s($t$)") +
			fill("", " + (1 | p | $id$)", " + (0 + $x$ || gr($id$, by = $arm$))", " + (1 | arm/id)")
	}
	left := fill("$y$", "log($y$) | cens(-(y < 3), $x$)", "y | cens(2*n - 2*n*n, $y + 1$) + se($x$, sigma = TRUE)",
		"y | frequency($n$) + precision($x$)", "y | se($x$)")
	structure := fill("", " + us($t$ | $id$)", " + toeph($t$ | $arm$/id)", " + car1($t$, by = $id$, nugget = TRUE)")
	mean := terms() + structure
	if rapid.Bool().Draw(t, "curve") {
		mean = fill("bolus($t$, doses($amt$), a, a)", "a*oral($t$ - a, doses($amt$, by = $id$), a, a, a)")
		mean += structure + "; a ~ " + terms()
	}
	return left + " ~ " + mean + fill("", "; sigma ~ combined()", "; sigma ~ $arm$", "; log(sigma) ~ log($fitted$):$arm$",
		"; logit(zero) ~ "+terms())
}

// A formula is refused, or else its design answers everything that is asked of it, and replays to itself.
func TestFeaturesCombine(t *testing.T) {
	csv := "y,t,x,n,id,arm,amt"
	for id := range 4 {
		csv += fmt.Sprintf("\n,0,,,%d,%c,5", id, 'A'+id%2)
		for time := range 4 {
			csv += fmt.Sprintf("\n%d,%d,%d,%d,%d,%c,", 1+(id+time*time)%5, time, 1+(3*id+2*time)%7, min(1, id+time),
				id, 'A'+id%2)
		}
	}
	df := testkit.CSV(csv)
	ctx := t.Context()
	testkit.Property(t, func(t *rapid.T) {
		text := mixture(t)
		parsed, err := formula.Parse(text)
		if err != nil {
			return
		}
		if again := testkit.Must(formula.Parse(parsed.String())); again.String() != parsed.String() {
			t.Fatalf("%s became %s", parsed, again)
		}
		columns, err := design.Extract(df, parsed)
		if err != nil {
			return
		}
		d, err := design.Learn(ctx, parsed.WithZero(), columns)
		if err != nil {
			return
		}
		all := func(d *design.Design) string {
			return fmt.Sprint(d.Rows, d.X, d.Groups, d.Smooths, d.Covariates, d.Times, d.Stratum,
				d.Response.Errors, d.Response.Precisions)
		}
		if all(testkit.Must(d.Replay(df))) != all(d) {
			t.Fatalf("%s replays to another design", text)
		}
		every := make([]int, df.Nrow())
		for row := range every {
			every[row] = row
		}
		wanted := design.Wanted{Subjects: true, Noise: true, Rows: d.Rows}
		if all(testkit.Must(d.Predictors(column.Frame(d.Inputs(every)), wanted))) != all(d) {
			t.Fatalf("the inputs of %s give another design", text)
		}
		d.Facts()
		d.Without([]int{0})
		for _, c := range columns {
			axis := testkit.Must(d.Axis(c.Name))
			for _, setting := range axis.Distinct() {
				set, err := d.Predictors(column.Frame(d.Inputs(d.Rows[:1], setting)), design.Wanted{Scales: true})
				if err == nil && len(set.Rows) != 1 {
					t.Fatalf("%s gives %d rows for one", text, len(set.Rows))
				}
			}
		}
	})
}
