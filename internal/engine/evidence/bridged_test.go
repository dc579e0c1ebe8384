package evidence

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Two unit normals lie four apart, and the first has e⁵ times the mass.
func TestTheOptimalBridgeKnowsItsError(t *testing.T) {
	const apart, logRatio, replicates = 4, 5, 40
	rng := testkit.Stream(0)
	logRatios := func(centre float64, draws int) [][]float64 {
		logs := make([]float64, draws)
		for k := range logs {
			logs[k] = logRatio + apart*(centre+rng.NormFloat64()-apart/2)
		}
		return [][]float64{logs[:draws/2], logs[draws/2:]}
	}
	errors := make([]float64, replicates)
	for k := range errors {
		log, ofFirst, ofSecond := optimalBridge(logRatios(apart, 400), logRatios(0, 4000))
		errors[k] = (log - logRatio) / math.Sqrt(ofFirst+ofSecond)
	}
	mean, sd := stat.MeanStdDev(errors, nil)
	testkit.Within(t, "the mean of the standardised errors", mean, 0, 1/math.Sqrt(replicates))
	testkit.Within(t, "their sd", sd, 1, 1/math.Sqrt(2*replicates))
}

func TestTheTwoOrdinatesAgree(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs chains")
	}
	world := geweke.NewWorld("y ~ t + (t|id)", family.Poisson(), prior.Set{Beta: prior.Normal(0, 1)})
	route := testkit.Must(collapsed.Local(t.Context(), world.Model))
	settings := collapsed.Settings{Chains: 4, Warmup: 200, Seed: *testkit.Seed, Hamiltonian: true}
	tuning := testkit.Must(collapsed.Tune(t.Context(), route, settings))
	s := Settings{Seed: *testkit.Seed, Least: 1000, Most: 16000, Target: 0.02}
	want, wantVariance, err := acceptanceOrdinate(t.Context(), tuning, tuning.Centre(), s)
	if err != nil {
		t.Fatal(err)
	}
	got, variance, err := bridgedOrdinate(t.Context(), tuning, tuning.Centre(), s)
	if err != nil {
		t.Fatal(err)
	}
	testkit.Within(t, "the ordinate", got, want, math.Sqrt(variance+wantVariance))
}

// The one integrates the effects by quadrature at θ*, and the other by particles at every draw.
func TestAveragingAgreesWithChibsMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs chains")
	}
	for _, f := range []family.Family{family.Poisson(), family.Ordinal(family.Logit), family.NegBinomial()} {
		response := map[bool]string{false: "y", true: "grade"}[f == family.Ordinal(family.Logit)]
		world := geweke.NewWorld(response+" ~ t + (t + I(t^2)|id)", f, geweke.SDCor)
		route := testkit.Must(collapsed.Local(t.Context(), world.Model))
		tuning := testkit.Must(collapsed.Tune(t.Context(), route, collapsed.Settings{Chains: 4, Warmup: 200, Seed: *testkit.Seed}))
		s := Settings{Seed: *testkit.Seed, Least: 1000, Most: 16000, Target: 0.02}
		want, got := testkit.Must(oneBlock(t.Context(), tuning, nil, s)), testkit.Must(ByAveraging(t.Context(), tuning, s))
		testkit.Within(t, f.Name, got.LogML, want.LogML, math.Hypot(got.NSE, want.NSE))
	}
}

// Between two unit normals a unit apart, whose constants are equal, the log ratio is N(±1/2, 1).
func TestAWildRatioDoesNotMoveTheBridge(t *testing.T) {
	const draws, wild = 2000, -1e20
	rng := testkit.Stream(0)
	first, second := make([]float64, draws), make([]float64, draws)
	for k := range first {
		first[k] = rng.NormFloat64() + 0.5
		second[k] = rng.NormFloat64() - 0.5
	}
	first[0] = wild
	log, ofFirst, ofSecond := optimalBridge([][]float64{first}, [][]float64{second})
	testkit.Within(t, "the log ratio", log, 0, math.Sqrt(ofFirst+ofSecond))
}
