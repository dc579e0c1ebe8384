package kernelext

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

var model = mixed.Model{Formula: "reaction ~ days + (1|subject)"}

// screen records what is shown.
type screen struct{ shown, complaints, lines []string }

func (s *screen) show(d display)     { s.shown = append(s.shown, d.text) }
func (s *screen) complain(d display) { s.complaints = append(s.complaints, d.text) }
func (s *screen) live() liveLine     { return func(text, _ string) { s.lines = append(s.lines, text) } }

// fresh gives the test an empty cache and a screen.
func fresh(t *testing.T) (dir string, s *screen) {
	dir, s = t.TempDir(), new(screen)
	t.Setenv(cache.DirVariable, dir)
	out, exit = s, func(int) { runtime.Goexit() }
	t.Cleanup(func() { out, exit = chooseOutput(), os.Exit })
	return dir, s
}

// runCell runs code as a cell would, and reports whether it reached its end.
func runCell(code func()) (finished bool) {
	var wg sync.WaitGroup
	wg.Go(func() { code(); finished = true })
	wg.Wait()
	return finished
}

func entries(dir string) []string { return testkit.Must(filepath.Glob(filepath.Join(dir, "*.fit*"))) }

// samples resolves a handle and reports whether it had to sample.
func samples(h *Handle) bool {
	sampled := false
	testkit.Must(h.Resolve(mixed.WithProgress(context.Background(), func(p mixed.Progress) { sampled = sampled || p.Stage == "Sampling" })))
	return sampled
}

func TestHandlesAreLazy(t *testing.T) {
	dir, s := fresh(t)
	Fit("unused", func() dataframe.DataFrame { t.Error("the data were loaded"); return dataframe.DataFrame{} }, model)
	Fit("broken", Read("absent.csv"), mixed.Model{Formula: "~~"})
	if len(entries(dir))+len(s.complaints) > 0 {
		t.Error(entries(dir), s.complaints)
	}
}

func TestWhatCausesARefit(t *testing.T) {
	fresh(t)
	df := datasets.Sleepstudy()
	first, second := Fit("a", df, model), Fit("another label", datasets.Sleepstudy, model, mixed.Options{})
	if !samples(first) || samples(second) || !reflect.DeepEqual(testkit.Must(first.Get().Draws("days")), testkit.Must(second.Get().Draws("days"))) {
		t.Error("want one run, and the same draws from the cache")
	}
	if samples(Fit("", df.Mutate(series.New(make([]int, df.Nrow()), series.Int, "unused")), model)) {
		t.Error("an unused column caused a refit")
	}
	nudged := df.Copy()
	nudged.Elem(3, 2).Set(df.Elem(3, 2).Float() + 1e-11)
	with := func(sd float64) mixed.Model {
		return mixed.Model{Formula: model.Formula, Prior: prior.Set{Coef: map[string]prior.Dist{"days": prior.Normal(0, sd)}}}
	}
	for what, h := range map[string]*Handle{
		"one value": Fit("", nudged, model), "a prior": Fit("", df, with(10)), "its ninth digit": Fit("", df, with(10.0000001)),
		"the seed": Fit("", df, model, mixed.Options{Seed: 1}), "the draws": Fit("", df, model, mixed.Options{Draws: 10}),
		"the sampler": Fit("", df, model, mixed.Options{Sampler: sampler.Default{Hamiltonian: true}}),
	} {
		if !samples(h) {
			t.Errorf("changing %s served a stale fit", what)
		}
	}
	if testkit.Must(contentKey(df, model, mixed.Options{}, 1)) == testkit.Must(contentKey(df, model, mixed.Options{}, 2)) {
		t.Error("the key ignores the algorithm's version")
	}
}

func TestTheKeyHasColumnsThatAFormulaReadsUnnamed(t *testing.T) {
	for column, formula := range map[string]string{
		"MDV":    "y ~ bolus(t, doses(amt), lv, lk); lv + lk ~ 1",
		"fitted": "y ~ t; log(sigma) ~ fitted",
	} {
		key := func(value string) string {
			df := testkit.CSV("t,amt,y," + column + "\n0,10,,1\n1,0,8,0\n2,0,6," + value)
			return testkit.Must(contentKey(df, mixed.Model{Formula: formula}, mixed.Options{}, 1))
		}
		if key("0") == key("1") {
			t.Errorf("the key ignores %s", column)
		}
	}
}

func TestEvidenceIsCachedWithTheFit(t *testing.T) {
	fresh(t)
	want := testkit.Must(Fit("", datasets.Sleepstudy, model).Evidence(t.Context()))
	ctx, worked := progress.Watch(t.Context())
	if got := testkit.Must(Fit("", datasets.Sleepstudy, model).Evidence(ctx)); got != want || worked() {
		t.Errorf("%v after %v, recomputed: %v", got, want, worked())
	}
}

func TestDamagedEntryRefits(t *testing.T) {
	dir, _ := fresh(t)
	samples(Fit("", datasets.Sleepstudy, model))
	if err := os.Truncate(entries(dir)[0], 5000); err != nil {
		t.Fatal(err)
	}
	if !samples(Fit("", datasets.Sleepstudy, model)) || samples(Fit("", datasets.Sleepstudy, model)) {
		t.Error("want one refit that mends the entry")
	}
}

func TestUnusableCacheOnlyWarns(t *testing.T) {
	dir, s := fresh(t)
	h := Fit("", datasets.Sleepstudy, model)
	samples(h)
	// Neither fault relies on permissions, which root ignores.
	if err := errors.Join(os.Remove(h.cache.Path(h.key)), os.MkdirAll(filepath.Join(h.cache.Path(h.key), "in the way"), 0o777)); err != nil {
		t.Fatal(err)
	}
	for _, folder := range []string{dir, filepath.Join(os.DevNull, "cache")} {
		t.Setenv(cache.DirVariable, folder)
		s.complaints = nil
		if !runCell(func() { Evidence(Fit("mine", datasets.Sleepstudy, model)) }) || len(s.complaints) != 1 {
			t.Fatal(s.complaints)
		}
		testkit.Mentions(t, s.complaints[0], `Warning: "mine" cannot be cached`, cache.DirVariable)
	}
}

func TestKernelsShareOneRun(t *testing.T) {
	fresh(t)
	var wg sync.WaitGroup
	runs := make(chan bool, 4)
	for range cap(runs) {
		wg.Go(func() {
			if samples(Fit("", datasets.Sleepstudy, model, mixed.Options{Draws: 5000})) {
				runs <- true
			}
		})
	}
	if wg.Wait(); len(runs) != 1 {
		t.Errorf("sampled %d times", len(runs))
	}
}

func TestCapEvictsTheLeastRecentlyUsed(t *testing.T) {
	dir, _ := fresh(t)
	t.Setenv(cache.CapVariable, "0.3") // room for two of these
	foreign := filepath.Join(dir, "thesis.fit")
	if err := os.WriteFile(foreign, make([]byte, 1e6), 0o666); err != nil {
		t.Fatal(err)
	}
	for step, c := range []struct {
		seed    uint64
		sampled bool
	}{{1, true}, {2, true}, {1, false}, {3, true}, {1, false}, {2, true}} {
		if time.Sleep(20 * time.Millisecond); samples(Fit("", datasets.Sleepstudy, model, mixed.Options{Seed: c.seed})) != c.sampled {
			t.Errorf("step %d: %+v", step, c)
		}
	}
	if _, err := os.Stat(foreign); err != nil || len(entries(dir)) != 3 {
		t.Error(err, entries(dir))
	}
}

func TestInterruptStoresNothing(t *testing.T) {
	dir, s := fresh(t)
	long := Fit("long", datasets.Epilepsy, mixed.Model{Formula: "seizures ~ post + (post|id)", Family: family.Poisson()}, mixed.Options{Draws: 1e6})
	sent := make(chan time.Time, 1)
	time.AfterFunc(1500*time.Millisecond, func() {
		sent <- time.Now()
		_ = testkit.Must(os.FindProcess(os.Getpid())).Signal(os.Interrupt)
	})
	if runCell(func() { Show(long) }) || time.Since(<-sent) > time.Second || len(entries(dir)) > 0 {
		t.Error("want the cell to fail within a second and store nothing", entries(dir))
	}
	testkit.Mentions(t, strings.Join(s.complaints, ""), "long: interrupted")
	if len(s.lines) < 2 || s.lines[len(s.lines)-1] != "" {
		t.Fatalf("want a bar that is then cleared, got %q", s.lines)
	}
	testkit.Mentions(t, s.lines[len(s.lines)-2], "long: sampling", "left")
}

func TestTimeLeft(t *testing.T) {
	b := &bar{label: "m"}
	b.observe("Sampling", 25, 100)
	if share, caption := b.status(b.began.Add(30 * time.Second)); share != 0.25 || caption != "m: sampling, 25%, about 1m30s left" {
		t.Error(share, caption)
	}
}

func TestShow(t *testing.T) {
	_, s := fresh(t)
	df := testkit.CSV("id,x,y\na,1e-7,1\nb,NA,2\nb,2,3\n")
	if !runCell(func() {
		Show(df, datasets.Sleepstudy, Fit("mine", datasets.Sleepstudy, model), nil, 1.5)
		Show(frame.Build(df, "y ~ x"))
		Compare(Fit("one", datasets.Sleepstudy, model), Fit("two", datasets.Sleepstudy, mixed.Model{Formula: "reaction ~ days"}))
	}) || len(s.shown) != 6 {
		t.Fatal(s)
	}
	for i, want := range []string{"1e-07", "180 rows, 3 columns", "mine\n\nFormula", "1.5", "X: Intercept", "very strong"} {
		testkit.Mentions(t, s.shown[i], want)
	}
}

func TestPapersAnswers(t *testing.T) {
	dir, s := fresh(t)
	truth := map[string]float64{"Intercept": 0, "days": 1, "sd(Intercept|subject)": 1, "sigma": 1}
	race := func() {
		CompareSamplers(datasets.Sleepstudy, model, mixed.Options{Draws: 300}, []int{3}, sampler.ChibCarlin{Algorithm: 1}, nil)
	}
	if !runCell(func() {
		race()
		race()
		Evidence(Fit("", datasets.Sleepstudy, model), mixed.ReducedRuns(mixed.RaoBlackwell))
		MaximumLikelihood(datasets.Sleepstudy, model)
		GEE(datasets.Sleepstudy(), model)
		Coverage(datasets.Sleepstudy, model, truth, 3, mixed.Options{})
		MaximumLikelihoodWith(datasets.Sleepstudy, model, mixed.MLOptions{Algorithm: mixed.MonteCarloEM, Seed: 3})
	}) || s.shown[0] != s.shown[1] || len(entries(dir)) != 3 {
		t.Fatal(s, entries(dir))
	}
	for i, want := range []string{"lag 3", "Algorithm 1", "− log p(β* | y, D*, σ²*)", "Monte Carlo EM", "exchangeable", "90% coverage", "seed 3"} {
		testkit.Mentions(t, s.shown[i], want)
	}
	if runCell(func() {
		CompareSamplers(datasets.Sleepstudy, model, mixed.Options{Seed: 9}, nil, nil, sampler.ZegerKarim{})
	}) || len(entries(dir)) != 3 {
		t.Error("an unsuitable sampler must be refused before any runs")
	}
}

func TestMistakesFailTheCell(t *testing.T) {
	_, s := fresh(t)
	df := datasets.Sleepstudy()
	for want, code := range map[string]func(){
		`typo: the data have no column "dyas"`: func() { Show(Fit("typo", df, mixed.Model{Formula: "reaction ~ dyas"})) },
		"absent.csv":                           func() { Fit("", Read("absent.csv"), model).Get() },
		"column name":                          func() { Show(df.Select("typo")) },
		"missing here":                         func() { Show(frame.Build(df, "reaction ~")) },
		"at least two":                         func() { Compare(Fit("", df, model)) },
		"one mixed.Options":                    func() { Show(Fit("", df, model, mixed.Options{}, mixed.Options{})) },
		"no fit":                               func() { Show((*Handle)(nil)) },
		"oops":                                 func() { Show(Fit("", func() dataframe.DataFrame { panic("oops") }, model)) },
	} {
		if s.complaints = nil; runCell(code) || len(s.complaints) != 1 || len(s.shown) > 0 {
			t.Fatalf("%s: %+v", want, s)
		}
		testkit.Mentions(t, s.complaints[0], "Error: ", want)
	}
}
