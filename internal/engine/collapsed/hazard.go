package collapsed

// A hazard that follows markers has an integral for each subject. This file finds how few nodes the sampler can give
// it, and measures what error is left.

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// hazardRules are the numbers of nodes to try, short of the model's own.
var hazardRules = []int{6, 7, 9, 11, 13, 15, 17, 19}

// roughHazardNodes serve in the search for the mode. With fewer, a spline's wiggles can move it by a standard deviation.
const roughHazardNodes = 11

// hazardRule is the one in use.
type hazardRule struct {
	nodes int
	// states are where rules are compared: at θ's around the mode, each with a draw of the latent variables.
	states [][]float64
	sites  *local.Sites // that those are for
}

// under returns the route with so many nodes, and its log density at some of the states. That is nil if a
// marker's term overflows at a node that only this rule has.
func (r localRoute) under(nodes int) (localRoute, func(state int) float64) {
	if nodes != r.hazard.nodes {
		r.hazard.nodes = nodes
		if r.lay() != nil {
			return r, nil
		}
	}
	density := local.NewLatent(r.lanes, r.hazard.sites)
	return r, func(state int) float64 { return density.Eval(r.hazard.states[state]) }
}

// withFewestHazardNodes returns the route with the first rule whose error, beside the model's own, hardly varies
// between some probes. An error that is the same everywhere changes no draw.
func (r localRoute) withFewestHazardNodes(probes [][]float64) localRoute {
	const tolerance = 2 * ProbeSDs * quadratureTolerance // of its range, which spans so many standard deviations
	r.hazard.sites = r.sites
	r.hazard.states = nil
	rng := random.New(0, random.Pilot, 0)
	for _, theta := range probes {
		u := make([]float64, r.model.Q*r.lanes.Len())
		rng.Normals(u)
		r.hazard.states = append(r.hazard.states, slices.Concat(theta, u))
	}
	own, ownLog := r.under(posterior.HazardNodes)
	reference := r.hazard.atStates(ownLog)
	for _, nodes := range hazardRules {
		if route, log := r.under(nodes); log != nil && spread(gaps(reference, log, tolerance)) < tolerance {
			return route
		}
	}
	return own
}

func (h hazardRule) atStates(log func(state int) float64) (logs []float64) {
	for state := range h.states {
		logs = append(logs, log(state))
	}
	return logs
}

// gaps returns what a reference adds to a log density, at the states where it is not negligible.
// It stops once their spread reaches a limit.
func gaps(reference []float64, log func(state int) float64, limit float64) (all []float64) {
	const negligible = 1000 // in log density, which the latent variables alone move by dozens
	least := slices.Max(reference) - negligible
	for state := 0; state < len(reference) && spread(all) < limit; state++ {
		if reference[state] > least {
			all = append(all, reference[state]-log(state))
		}
	}
	return all
}

func spread(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return slices.Max(x) - slices.Min(x)
}

// hazardTerms returns what a log marginal likelihood needs for the hazard's integral, if there is one, given the
// nodes of the likelihood in it. The value is what a rule of twice the model's own nodes adds. That rule may itself be
// wrong by as much as it differs from the model's, and the sampler's rule by the standard deviation of its error.
func (r localRoute) hazardTerms(nodes int) []fitfile.Term {
	const finest = 2 * posterior.HazardNodes
	if r.hazard.nodes == 0 {
		return nil
	}
	_, finestLog := r.under(finest)
	if finestLog == nil {
		_, finestLog = r.under(posterior.HazardNodes)
	}
	reference := r.hazard.atStates(finestLog)
	gapsOf := func(nodes int) []float64 {
		_, log := r.under(nodes)
		return gaps(reference, log, math.Inf(1))
	}
	byNodes := map[int][]float64{posterior.HazardNodes: gapsOf(posterior.HazardNodes), r.hazard.nodes: gapsOf(r.hazard.nodes)}
	return []fitfile.Term{{
		Name:   "error of the hazard's integral",
		Method: fmt.Sprintf("%d nodes against %d", nodes, finest),
		Value:  stat.Mean(byNodes[nodes], nil),
		NSE:    math.Hypot(stat.Mean(byNodes[posterior.HazardNodes], nil), spread(byNodes[r.hazard.nodes])/(2*ProbeSDs)),
	}}
}

// DensityCorrections returns the terms that a marginal likelihood needs if it comes from the route's density alone.
func (r localRoute) DensityCorrections() []fitfile.Term { return r.hazardTerms(r.hazard.nodes) }
