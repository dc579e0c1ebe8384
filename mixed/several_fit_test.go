package mixed_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
)

func (s several) fit(t *testing.T, df dataframe.DataFrame, opts mixed.Options) *mixed.Fit {
	t.Helper()
	opts.Sampler = s.sampler
	return answered(s.model().Fit(t.Context(), df, opts))(t)
}

func TestSeveralOutcomesFitAndLoad(t *testing.T) {
	eachOfSeveral(t, slices.Concat(shareOf(featuresBeside(), 12, 150), shareOf(jointModels(), 4, 39)), checkFitOfSeveral)
}

func TestLongSeveralOutcomesFitAndLoad(t *testing.T) {
	testkit.Long(t)
	eachOfSeveral(t, slices.Concat(featuresBeside(), jointModels()), checkFitOfSeveral)
}

func checkFitOfSeveral(t *testing.T, s several) {
	study := s.study(t, unevenVisits, s.stream(0))
	fit, path := s.fit(t, study.Frame(), shortRun()), filepath.Join(t.TempDir(), "a.fit")
	answered(0, fit.Save(path))(t)
	loaded := answered(mixed.Load(path))(t)
	if !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) || !reflect.DeepEqual(loaded.Model(), s.model()) {
		t.Errorf("%+v came back as %+v, or with other draws", s.model(), loaded.Model())
	}
	for _, name := range study.Names() {
		draws := slices.Concat(answered(loaded.Draws(name))(t)...)
		if lowest, highest := slices.Min(draws), slices.Max(draws); !(lowest < highest) || math.IsInf(highest-lowest, 0) {
			t.Errorf("the draws of %s run from %g to %g", name, lowest, highest)
		}
	}
}

// The reference draws from the priors, so the evidence agrees only if each prior's density has its constant.
func TestLongSeveralOutcomesAgreeWithPlainMonteCarlo(t *testing.T) {
	testkit.Long(t)
	all := slices.Concat(shareOf(jointModels(), 3, 3), shareOf(featuresBeside(), 9, 9))
	all = slices.DeleteFunc(all, func(s several) bool { // the last two need more rows than it can solve
		return s.isSlow || strings.Contains(s.name, "many categories") || strings.Contains(s.name, "smooth by arm")
	})
	eachOfSeveral(t, all, func(t *testing.T, s several) {
		study, plain := s.solved(t)
		fit := s.fit(t, study.Frame(), mixed.Options{Chains: 2, Seed: *testkit.Seed})
		want := plain.LogEvidence()
		evidence := answered(fit.Evidence(t.Context(), mixed.TargetNSE(1.5*want.Error)))(t)
		agreements := []agreement{{"the log evidence", geweke.Estimate{Value: evidence.LogML, Error: evidence.NSE}, want}}
		for _, name := range study.Names() {
			if !strings.HasPrefix(name, "weight(") && !strings.HasPrefix(name, "mean(") { // which a fit may order by any effect
				agreements = append(agreements, moments(name, answered(fit.Draws(name))(t), plain, plain.Values[name])...)
			}
		}
		checkAgreements(t, agreements)
	})
}

// solved is as [combination.reference].
func (s several) solved(t *testing.T) (*geweke.Study, *geweke.Plain) {
	const batch, easing, mostDraws = 400, 0.8, 20_000
	rng := s.stream(1)
	for leastShare := 0.08; ; leastShare *= easing { // of a pilot's draws, that its ESS must be
		study := s.study(t, []int{3, 3, 2, 1, 2}, rng)
		ess := study.Solve(batch, rng).ESS()
		if !(ess > max(leastShare*batch, 6)) { // below which a pilot says nothing
			continue
		}
		if plain := study.Solve(min(int(batch*roughESS/ess), mostDraws), rng); plain.ESS() > roughESS/4 {
			return study, plain
		}
	}
}
