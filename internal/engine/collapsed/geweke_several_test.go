package collapsed

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// frozenStudy is [frozen] for several outcomes. It fits the sites to each new set of data, at one θ for them all.
func frozenStudy(t *testing.T, s *geweke.Study, move string) geweke.Kernel {
	const steps = 6 // a proposal as wide as the prior is seldom accepted
	settings := Settings{Chains: 2, Warmup: 100, Seed: *testkit.Seed, Hamiltonian: true}
	tuning := testkit.Must(Tune(t.Context(), testkit.Must(Local(t.Context(), s.Model)), settings))
	m, route := tuning.Model(), tuning.route.(localRoute)
	if move == "mirrored" {
		route.pairs = 1
	}
	if m.HasHazardIntegral() {
		route.hazard.nodes = posterior.HazardNodes
	}
	tuning.proposal = forAnyData(m, s.FromPrior, tuning.proposal)
	tuning.hamiltonian = nil
	if move == "nuts" {
		wide := nuts.NewTuning(tuning.proposal.wide.root, tuning.proposal.dim(), len(tuning.starts[0]))
		wide.StepSize = 0.4
		tuning.hamiltonian = &wide
	}
	point := m.NewPoint()
	return func(state geweke.State, rng *random.Stream) {
		testkit.Must(0, route.lay())
		route.sites = local.FitSites(route.lanes, route.anchor)
		tuning.route = route
		density := route.Density()
		x := make([]float64, density.Size())
		locate(x[:m.Dim()], point, state.Draw, 0, m.Q, rng)
		density.(keepsEffects).Locate(x, state.V, point)
		c := tuning.chain(x, rng)
		for step := 0; step == 0 || step < steps && move != "nuts"; step++ {
			c.Step()
		}
		c.density.Refresh(c.x, rng) // which chooses among any particles
		c.Report(state.Draw)
		c.density.(keepsEffects).Standardised(state.V, c.x)
	}
}

func TestLongGewekeOfSeveralOutcomes(t *testing.T) {
	testkit.Long(t)
	const chains = 800 // each step lays out the rows of a hazard anew
	marker, weibull := geweke.Outcome{Formula: "y ~ t + (1 | p | id)"}, family.Weibull()
	for name, outcomes := range map[string][]geweke.Outcome{
		"step of counts and a site": {marker, {Formula: "ill ~ t + (1 | p | id) + (1 | site)", Family: family.Poisson()}},
		"nuts of a joint model":     {marker, {Formula: "time | event(event) ~ 1 + value(y, t)", Family: weibull}},
		"mirrored joint model": {
			{Formula: "y ~ t + (t | id)"},
			{Formula: "time | event(event) ~ 1 + value(y, t) + slope(y, t)", Family: weibull},
		},
		"step of competing risks": {
			marker,
			{Formula: `time | event(status == "death") ~ 1 + value(y, t)`, Family: weibull},
			{Formula: `time | event(status == "relapse") ~ 1 + (1 | p | id)`, Family: weibull},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			set := prior.Set{Beta: prior.Normal(0, 0.5), D: prior.SDCor(prior.HalfNormal(0.6), 2), Sigma: prior.Gamma(8, 10)}
			if outcomes[1].Family == weibull {
				set.Shape = prior.Gamma(16, 12)
			}
			s := testkit.Must(geweke.NewStudy([]int{3, 2, 3, 1, 2}, outcomes, set, family.NormalEffects()))
			s.Check(t, frozenStudy(t, s, strings.Fields(name)[0]), chains)
		})
	}
}
