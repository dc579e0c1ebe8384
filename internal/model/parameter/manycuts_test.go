package parameter_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestManyCuts(t *testing.T) {
	var rows strings.Builder
	for row := range 60 {
		fmt.Fprintf(&rows, "%d,%d,%d\n", row*row/200, 3+row%7, row%5)
	}
	const text = "grade ~ t + (1|id)"
	parsed := testkit.Must(formula.Parse(text))
	columns := testkit.Must(design.Extract(testkit.CSV("grade,t,id\n"+rows.String()), parsed))
	for name, set := range map[string]prior.Set{"default": {}, "given": {Cuts: prior.Normal(1, 2)}} {
		spec := problem.Spec{Formula: text, Family: family.Ordinal(family.Logit), Prior: set}
		space := testkit.Must(problem.Bind(t.Context(), spec, parsed, columns, nil)).Posterior.Space
		checkBack(t, name, space, testkit.Stream(0))
		checkRoundTrip(t, name, space)
	}
}
