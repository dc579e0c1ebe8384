package plotting

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestFiguresOfClasses(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	rng, text := testkit.Stream(0), "id,arm,t,y,yes"
	for i := range 40 {
		level := float64(i%3/2*6-2) + rng.NormFloat64()/2
		for visit := range 4 {
			eta := level + float64(visit)/2
			yes := testkit.Respond(family.Bernoulli(family.Logit), eta-1, 1, 0, rng)
			text += fmt.Sprintf("\n%d,%c,%d,%g,%g", i, "AB"[i%2], visit, eta+rng.NormFloat64()/2, yes)
		}
	}
	df, opts := testkit.CSV(text), mixed.Options{Chains: 1, Warmup: 100, Draws: 100, Seed: *testkit.Seed}
	for name, c := range map[string]struct {
		model mixed.Model
		words []string
	}{
		"classes":        {mixed.Model{Formula: "y ~ t + (1 | id)"}, []string{"class 1 (27 subjects)", "class 2 (13 subjects)", "95% band"}},
		"classes-arms":   {mixed.Model{Formula: "y ~ factor(t) + (1 | gr(id, by = arm))"}, []string{"arm B", "95% interval"}},
		"classes-binary": {mixed.Model{Formula: "yes ~ t + (1 | id)", Family: family.Bernoulli(family.Logit)}, []string{"observed means"}},
	} {
		c.model.Effects = family.MixtureEffects(2)
		figure := Classes(testkit.Must(c.model.Fit(t.Context(), df, opts)), "t")
		path := filepath.Join(cmp.Or(*gallery, t.TempDir()), name)
		testkit.Must(0, figure.Save(path+".svg"))
		testkit.Mentions(t, string(testkit.Must(os.ReadFile(path+".svg"))), c.words...)
		if *gallery != "" {
			testkit.Must(0, figure.Save(path+".png"))
		}
	}
	normal := testkit.Must(mixed.Model{Formula: "y ~ t + (1 | id)"}.Fit(t.Context(), df, opts))
	_, err := Classes(normal, "t").Render(t.Context(), io.Discard, "svg")
	testkit.Refused(t, err, "no latent classes")
}
