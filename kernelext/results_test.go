package kernelext

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/memo"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const someKey = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"

func resultsIn(dir string) []string {
	return testkit.Must(filepath.Glob(filepath.Join(dir, "*.result*")))
}

// counted is the cache, with a count of the results that it did not have.
type counted struct {
	results
	computed int
}

func (c *counted) Fill(ctx context.Context, key string, result any, compute func() error) error {
	return c.results.Fill(ctx, key, result, func() error {
		c.computed++
		return compute()
	})
}

// computes checks that an answer through the cache is exactly that without it, and counts what was not cached.
func computes(t *testing.T, ask func(context.Context) (any, error)) int {
	t.Helper()
	store := new(counted)
	got := fmt.Sprintf("%#v", testkit.Must(ask(memo.With(t.Context(), store))))
	if want := fmt.Sprintf("%#v", testkit.Must(ask(t.Context()))); got != want {
		t.Errorf("through the cache:\n%s\nwithout it:\n%s", got, want)
	}
	return store.computed
}

// small declares a quick fit anew, as each cell does.
func small(label, formula string, change ...func(*mixed.Model, *mixed.Options)) *Handle {
	m, opts := mixed.Model{Formula: formula}, mixed.Options{Chains: 2, Draws: 200}
	for _, apply := range change {
		apply(&m, &opts)
	}
	return Fit(label, Derive(datasets.Sleepstudy, "speed = 1000/reaction", "half = days > 4"), m, opts)
}

const lineFormula, flatFormula = "reaction ~ days + (1|subject)", "reaction ~ (1|subject)"

func TestWhatIsCrossValidatedAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	fresh(t)
	line := func(change ...func(*mixed.Model, *mixed.Options)) *Handle { return small("", lineFormula, change...) }
	pooled := small("", "reaction ~ days")
	both := line(func(m *mixed.Model, _ *mixed.Options) {
		m.With = []mixed.Outcome{{Formula: "speed ~ days + (1|subject)"}}
	})
	nudged := datasets.Sleepstudy()
	nudged.Elem(3, 2).Set(nudged.Elem(3, 2).Float() + 1e-11)
	grouped := testkit.Must(frame.Derive(datasets.Sleepstudy(), "group = subject"))
	for i := range 10 { // the first subject joins the second
		grouped.Elem(i, 3).Set(grouped.Elem(10, 3).Val())
	}
	quick := mixed.Options{Chains: 2, Draws: 200}
	for _, c := range []struct {
		what string
		unit mixed.Unit
		fits []mixed.Fitted
		want int
	}{
		{"a new fit", mixed.BySubject, []mixed.Fitted{line()}, 1},
		{"the same, loaded and renamed", mixed.BySubject, []mixed.Fitted{mixed.Named("other", line().Get())}, 0},
		{"one more model", mixed.BySubject, []mixed.Fitted{pooled, line()}, 1},
		{"other subjects", mixed.BySubject,
			[]mixed.Fitted{pooled, Fit("", grouped, mixed.Model{Formula: "reaction ~ days + (1|group)"}, quick)}, 2},
		{"another unit", mixed.ByRow, []mixed.Fitted{line()}, 1},
		{"another seed", mixed.BySubject, []mixed.Fitted{line(func(_ *mixed.Model, o *mixed.Options) { o.Seed = 1 })}, 1},
		{"another value", mixed.BySubject, []mixed.Fitted{Fit("", nudged, mixed.Model{Formula: lineFormula}, quick)}, 1},
		{"one outcome", mixed.ByRow, []mixed.Fitted{both}, 1},
		{"the other", mixed.ByRow, []mixed.Fitted{both.Outcome("speed")}, 1},
		{"the other again", mixed.ByRow, []mixed.Fitted{mixed.OutcomeOf(both, "speed")}, 0},
	} {
		got := computes(t, func(ctx context.Context) (any, error) { return mixed.CrossValidate(ctx, c.unit, c.fits...) })
		if got != c.want {
			t.Errorf("%s: %d fits were cross-validated, not %d", c.what, got, c.want)
		}
	}
}

func TestWhatIsRescaledAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	fresh(t)
	narrow := func(m *mixed.Model, _ *mixed.Options) {
		m.Prior = prior.Set{Coef: map[string]prior.Dist{"days": prior.Normal(0, 20)}}
	}
	for _, c := range []struct {
		what string
		a, b mixed.Fitted
		want int
	}{
		{"new fits", small("", lineFormula), small("", flatFormula), 2},
		{"the same, loaded and in another order", small("flat", flatFormula), small("line", lineFormula), 0},
		{"another prior", small("", lineFormula, narrow), small("", flatFormula), 1},
		{"other parameters to scale", small("", lineFormula), small("", lineFormula+" + half"), 2},
	} {
		got := computes(t, func(ctx context.Context) (any, error) { return mixed.PriorSensitivity(ctx, c.a, c.b) })
		if got != c.want {
			t.Errorf("%s: %d fits were rescaled, not %d", c.what, got, c.want)
		}
	}
}

// fills looks up one result, and reports whether it had to be computed.
func fills(ctx context.Context, t *testing.T, store *results) (computed bool) {
	var got []float64
	err := store.Fill(ctx, someKey, &got, func() error {
		got, computed = []float64{math.NaN(), math.Inf(-1), 0.1}, true
		return nil
	})
	if !errors.Is(err, ctx.Err()) || fmt.Sprint(got) != "[NaN -Inf 0.1]" {
		t.Error(got, err)
	}
	return computed
}

func TestDamagedResultIsComputedAgain(t *testing.T) {
	dir, _ := fresh(t)
	fills(t.Context(), t, new(results))
	path := resultsIn(dir)[0]
	sound := testkit.Must(os.ReadFile(path))
	flipped := slices.Clone(sound)
	flipped[len(flipped)-2] ^= 1 // within the last number, so that it still decodes
	for what, entry := range map[string][]byte{"empty": nil, "cut short": sound[:len(sound)-1], "a bit flipped": flipped} {
		testkit.Must(0, os.WriteFile(path, entry, 0o600))
		if !fills(t.Context(), t, new(results)) || fills(t.Context(), t, new(results)) {
			t.Errorf("%s: want one computation that mends the entry", what)
		}
	}
}

func TestInterruptedResultIsNotStored(t *testing.T) {
	dir, _ := fresh(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if !fills(ctx, t, new(results)) || len(resultsIn(dir)) > 0 {
		t.Error(resultsIn(dir))
	}
}

func TestUnusableCacheOfResultsWarnsOnce(t *testing.T) {
	_, s := fresh(t)
	t.Setenv(cache.DirVariable, filepath.Join(os.DevNull, "cache"))
	store := new(results)
	for range 2 {
		fills(t.Context(), t, store)
	}
	if len(s.complaints) != 1 {
		t.Fatal(s.complaints)
	}
	testkit.Mentions(t, s.complaints[0], "cannot be cached", cache.DirVariable)
}

func TestKernelsShareOneResult(t *testing.T) {
	fresh(t)
	var wg sync.WaitGroup
	var runs atomic.Int32
	for range 4 {
		wg.Go(func() {
			if fills(t.Context(), t, new(results)) {
				runs.Add(1)
			}
		})
	}
	if wg.Wait(); runs.Load() != 1 {
		t.Errorf("computed %d times", runs.Load())
	}
}

func TestOldResultsGoOnlyPastTheCap(t *testing.T) {
	dir, _ := fresh(t)
	fills(t.Context(), t, new(results))
	lastYear := time.Now().AddDate(-1, 0, 0)
	testkit.Must(0, os.Chtimes(resultsIn(dir)[0], lastYear, lastYear))
	leftUnder := func(megabytes string) int {
		t.Setenv(cache.CapVariable, megabytes)
		testkit.Must(cache.Open()).Trim("")
		return len(resultsIn(dir))
	}
	if leftUnder("1") != 1 || leftUnder("0") != 0 {
		t.Error(resultsIn(dir))
	}
}
