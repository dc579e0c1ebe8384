package kernelext

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var twoClasses = mixed.Model{
	Formula: "reaction ~ days + (1 | subject)",
	Effects: family.MixtureEffects(2),
	Prior:   prior.Set{Mixture: prior.Mixture{Concentration: 3, Separation: 2}},
}

func TestCompareClassesLeavesItsFitsInTheCache(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	_, s := fresh(t)
	opts := mixed.Options{Draws: 100, Warmup: 100}
	c := CompareClasses(datasets.Sleepstudy, twoClasses, 2, opts)
	if len(c.Models) != 2 || c.Models[0].Classes != 1 || len(s.shown) != 1 {
		t.Fatalf("got %v, and showed %q", c, s.shown)
	}
	ctx, worked := progress.Watch(t.Context())
	evidence := testkit.Must(Fit("two", datasets.Sleepstudy, twoClasses, opts).Evidence(ctx))
	if worked() || evidence != c.Models[1].Evidence {
		t.Errorf("the fit or its evidence was made again: %v", evidence)
	}
}

func TestCompareClassesRefusesTooMany(t *testing.T) {
	_, s := fresh(t)
	if runCell(func() { CompareClasses(datasets.Sleepstudy, twoClasses, 6) }) {
		t.Error("the cell did not fail")
	}
	testkit.Mentions(t, strings.Join(s.complaints, ""), "from 2 to 5, not 6")
}
