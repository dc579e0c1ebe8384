package mixed_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"golang.org/x/sys/cpu"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// snapshot is a fit that a cache might hold. Nothing in it depends on the tests' seed.
type snapshot struct {
	data    dataframe.DataFrame
	model   mixed.Model
	sampler sampler.Sampler
	route   mixed.EvidenceOption
	method  string // what its summary must say, so that it goes on covering that part of the sampler
}

// snapshots covers each kind of model that has a saved fit, under its own priors and
// the defaults, then each route of the default sampler, and each of the papers' samplers.
func snapshots(t *testing.T) map[string]snapshot {
	all := map[string]snapshot{}
	for _, path := range testkit.Must(filepath.Glob("testdata/format*/*.fit")) {
		saved, name := testkit.Must(mixed.Load(path)), strings.TrimSuffix(filepath.Base(path), ".fit")
		model := saved.Model()
		all[name] = snapshot{data: saved.Data(), model: model}
		model.Prior = prior.Set{}
		all[name+" under default priors"] = snapshot{data: saved.Data(), model: model}
	}
	study := func(name string, how sampler.Sampler, method string) snapshot {
		s := studies.Named(name)
		return snapshot{data: data(t, s), model: s.Model, sampler: how, method: method}
	}
	all["closed form"] = study("sleepstudy", nil, "coefficients integrated out")
	all["quadrature"] = study("wheeze", nil, "quadrature")
	all["standardised"] = study("epilepsy_slopes", nil, "standardised")
	all["Hamiltonian"] = study("epilepsy_slopes", sampler.Default{Hamiltonian: true}, "Hamiltonian")

	rare := sparse{logit, 110, 6, [2][]int{{1, 1, 2}, {1, 1, 1, 1, 2}}}
	all["ridges"] = snapshot{data: rare.frame(), model: rare.model(), method: "follows the ridges"}
	conflicting := prior.Set{Beta: prior.Normal(0, 100), D: prior.SDCor(prior.HalfNormal(1000), 1)}
	all["rival modes"] = snapshot{data: datasets.Sleepstudy(), method: "jumping between",
		model: mixed.Model{Formula: "I(reaction + 700) ~ 1 + (1|subject)", Prior: conflicting}}
	all["mirror modes"] = snapshot{data: datasets.Sleepstudy(), method: "separate modes",
		model: mixed.Model{Formula: "reaction ~ a + k^2*days; a ~ (1|subject); k ~ 1", Prior: prior.Set{Coef: map[string]prior.Dist{"k": prior.Normal(1, 3)}}}}
	all["oral"] = snapshot{data: datasets.Theophylline(),
		model: mixed.Model{Formula: "conc ~ oral(time, dose, lcl - lv, lka, lcl); lv ~ (1|id); lka + lcl ~ 1"}}

	binary := all["probit"]
	for algorithm := 1; algorithm <= 7; algorithm++ {
		s := all["gaussian"]
		if algorithm > 3 {
			s = binary
		}
		s.sampler = sampler.ChibCarlin{Algorithm: algorithm}
		all[fmt.Sprint("Chib and Carlin ", algorithm)] = s
	}
	with := func(name string, how sampler.Sampler, route mixed.EvidenceOption) snapshot {
		return snapshot{data: all[name].data, model: all[name].model, sampler: how, route: route}
	}
	for method := 1; method <= 4; method++ {
		all[fmt.Sprint("Chib, Greenberg and Winkelmann ", method)] = with("poisson", sampler.ChibGreenbergWinkelmann{Method: method}, nil)
	}
	all["Zeger and Karim"] = with("poisson", sampler.ZegerKarim{}, nil)
	all["Zeger and Karim, crossed"] = with("crossed", sampler.ZegerKarim{}, nil)
	all["Damien et al."] = with("poisson", sampler.DamienWakefieldWalker{Thin: 2}, nil)
	all["Damien et al., Weibull"] = with("weibull", sampler.DamienWakefieldWalker{Thin: 2}, nil)
	binary.model.Family, binary.sampler = family.Bernoulli(family.Logit), sampler.DamienWakefieldWalker{Thin: 2}
	all["Damien et al., logit"] = binary
	all["Rao-Blackwell"] = with("gaussian", nil, mixed.ReducedRuns(mixed.RaoBlackwell))
	all["Chib-Jeliazkov"] = with("poisson", nil, mixed.ReducedRuns(mixed.ChibJeliazkov))
	all["kernel"] = with("poisson", nil, mixed.ReducedRuns(mixed.Kernel))
	return all
}

func (s snapshot) answers(t *testing.T) map[string]float64 {
	fit := testkit.Must(s.model.Fit(t.Context(), s.data, mixed.Options{Draws: 50, Sampler: s.sampler}))
	testkit.Mentions(t, fit.String(), s.method)
	const soonestMet = 1 // a target that the shortest run meets
	all := map[string]float64{"log ML": testkit.Must(fit.Evidence(t.Context(), s.route, mixed.TargetNSE(soonestMet))).LogML}
	for _, e := range fit.Summary().Parameters {
		all[e.Name] = e.Mean
	}
	return all
}

// A cache tells old fits from new by fitfile.Algorithm alone. If this fails after a change to the
// numerics, raise that constant and run this test with -record, which also adds a new kind of model.
func TestAlgorithmVersionIsCurrent(t *testing.T) {
	long(t)
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		t.Skip("other processors round differently")
	}
	if cpu.X86.HasAVX512F { // which rounds differently too, and can be turned off in a new process
		again := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", fmt.Sprint("-record=", *record))
		again.Env = append(os.Environ(), "GODEBUG=cpu.avx512f=off")
		if output, err := again.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
		return
	}
	path := fmt.Sprintf("testdata/algorithm%d.json", fitfile.Algorithm)
	recorded := map[string]map[string]float64{}
	if _, err := os.Stat(path); err == nil || !*record {
		recorded = testkit.JSON[map[string]map[string]float64](path)
	}
	var mu sync.Mutex
	updated := maps.Clone(recorded)
	t.Cleanup(func() {
		if *record {
			writeJSON(path, updated)
		}
	})
	for name, s := range snapshots(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got, want := s.answers(t), recorded[name]
			if want == nil && *record {
				mu.Lock()
				defer mu.Unlock()
				updated[name] = got
				return
			}
			if !slices.Equal(slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want))) {
				t.Fatalf("%s has %v, and the fit has %v", path, want, got)
			}
			sameAnswers(t, path, got, want)
		})
	}
}
