package plotting

import (
	"fmt"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// threeSubjects has counts from too few subjects to bound the variance between them.
func threeSubjects() dataframe.DataFrame {
	rng, text := testkit.Stream(0), "id,t,y"
	for row := range 30 {
		id, t := row/10, float64(row%10)
		text += fmt.Sprintf("\n%d,%g,%g", id, t, testkit.Respond(family.Poisson(), float64(id)+t/10, 1, 0, rng))
	}
	return testkit.CSV(text)
}

func TestFiguresOfHeavyTails(t *testing.T) {
	const why = "heavy-tailed"
	df, opts := threeSubjects(), mixed.Options{Seed: *testkit.Seed, Draws: 1000}
	counts := testkit.Must(mixed.Model{Formula: "y ~ t + (1|id)", Family: family.Poisson()}.Fit(t.Context(), df, opts))
	figure := Curve(counts, "t", "")
	testkit.Mentions(t, render(t, "heavy curve", figure), "medians", why)
	if top := testkit.Must(figure.sheet(t.Context())).panels[0].Y.Max; top > 10*floats.Max(df.Col("y").Float()) {
		t.Errorf("the axis runs to %g, which flattens the data", top)
	}

	// The counts are Poisson, so nothing but this prior bounds the shape.
	model := mixed.Model{Formula: "y ~ t + id", Family: family.NegBinomial(), Prior: prior.Set{Shape: prior.LogNormal(4, 4)}}
	shapes := testkit.Must(model.Fit(t.Context(), df, opts))
	for name, figure := range map[string]*Figure{
		"running": RunningMean(shapes), "autocorrelation": Autocorrelation(shapes), "pairs": Pairs(shapes),
	} {
		testkit.Mentions(t, render(t, "heavy "+name, figure), why, ": shape.")
	}

	// A subject whose counts are all zero has no lower bound but that of the effects' Cauchy distribution.
	model = mixed.Model{Formula: "I(y*(id > 0)) ~ t + (1|id)", Family: family.Poisson(), Effects: family.StudentTEffects(1)}
	effects := testkit.Must(model.Fit(t.Context(), df, opts))
	testkit.Mentions(t, render(t, "heavy caterpillar", Caterpillar(effects)), "Posterior medians and", why)

	light := sleep(t, "reaction ~ days + (days|subject)", opts)
	for _, figure := range []*Figure{Curve(light, "days", ""), RunningMean(light), Pairs(light), Caterpillar(light)} {
		if description := testkit.Must(figure.sheet(t.Context())).description; strings.Contains(description, why) {
			t.Error(description)
		}
	}
}
