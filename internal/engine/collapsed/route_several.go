package collapsed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// This file has the parts of the local route that only a model of several outcomes uses.

// informedAtMode returns the route's model in [parameter.Space.Informed], and its mode there.
func informedAtMode(ctx context.Context, r Route) (*posterior.Model, []float64) {
	peak := findMode(ctx, progress.Begin(ctx, "Finding the mode", 0), r.Climbable(), r.Start())
	d := len(peak.centre)
	precision, diagonal := make([]float64, d*d), make([]float64, d)
	linalg.Inverse(precision, peak.root, d)
	for k := range diagonal {
		diagonal[k] = precision[k*d+k]
	}
	space, theta := r.Model().Informed(peak.centre, diagonal)
	return r.Model().In(space), theta
}

// gainsFromMirroring reports whether a subject's conditional is log-concave but skewed, and a skewed row's stand-in is not
// fitted to it by regression, as that of a model of one outcome is.
func gainsFromMirroring(m *posterior.Model) bool {
	return m.HasSeveralOutcomes() && m.IsLogConcave() && !m.HasNormalConditional()
}

// hazardRules are the numbers of nodes that a sampler may give each subject's integral of a hazard, short of the model's own.
// The first serves in the search for the mode.
var hazardRules = []int{5, 7, 10, 14, 19}

// hazardRule is the one in use.
type hazardRule struct {
	nodes int
	// These describe what twice the model's own nodes would add to the log density, over the bulk of the posterior:
	// the mean and the range of that under this rule, and its mean under the model's own.
	gap, spread, ownGap float64
}

// lay gives the route lanes for its model, under its rule for any hazard's integral.
func (r *localRoute) lay() (err error) {
	m := r.model
	if r.hazard.nodes > 0 {
		if m, err = m.WithHazardNodes(r.hazard.nodes); err != nil {
			return err
		}
	}
	r.lanes = lanes.New(m.Merged())
	r.pooled = r.lanes.Pooled()
	return nil
}

// withFewestHazardNodes returns the route with the first rule whose error, beside a rule of twice the model's
// own nodes, hardly varies between some probes. An error that is the same everywhere changes no draw.
func (r localRoute) withFewestHazardNodes(probes [][]float64) localRoute {
	const tolerance = 2 * ProbeSDs * quadratureTolerance // of its range, which spans so many standard deviations
	var states [][]float64
	rng := random.New(0, random.Pilot, 0)
	for _, theta := range probes {
		u := make([]float64, r.model.Q*r.lanes.Len())
		rng.Normals(u)
		states = append(states, slices.Concat(theta, u))
	}
	under := func(nodes int) (route localRoute, logs []float64) {
		route = r
		route.hazard.nodes = nodes
		if route.lay() != nil { // a marker's term overflows at a node that only this rule has
			return route, nil
		}
		density := local.NewLatent(route.lanes, r.sites)
		for _, x := range states {
			logs = append(logs, density.Eval(x))
		}
		return route, logs
	}
	own, ownLogs := under(posterior.HazardNodes)
	_, reference := under(2 * posterior.HazardNodes)
	if reference == nil {
		return own
	}
	own.hazard.gap, own.hazard.spread = gaps(ownLogs, reference)
	own.hazard.ownGap = own.hazard.gap
	for _, nodes := range hazardRules {
		route, logs := under(nodes)
		if logs == nil {
			continue
		}
		route.hazard.gap, route.hazard.spread = gaps(logs, reference)
		route.hazard.ownGap = own.hazard.gap
		if route.hazard.spread < tolerance {
			return route
		}
	}
	return own
}

// gaps returns the mean and the range of what a reference adds to some log densities, where it is not negligible.
func gaps(logs, reference []float64) (mean, spread float64) {
	const negligible = 1000 // in log density, which the latent variables alone move by dozens
	var all []float64
	for k, log := range logs {
		if reference[k] > slices.Max(reference)-negligible {
			all = append(all, reference[k]-log)
		}
	}
	if all == nil {
		return 0, 0
	}
	return stat.Mean(all, nil), slices.Max(all) - slices.Min(all)
}

// terms returns what a log marginal likelihood needs for the hazard's integral, if there is one. The gap is that of
// the rule that gave the likelihood. The finest rule may be wrong by as much as the model's own differs from it, and
// the error of the sampler's rule is known only to within its standard deviation.
func (h hazardRule) terms(nodes int, gap float64) []fitfile.Term {
	if h.nodes == 0 {
		return nil
	}
	return []fitfile.Term{{
		Name:   "error of the hazard's integral",
		Method: fmt.Sprintf("%d nodes against %d", nodes, 2*posterior.HazardNodes),
		Value:  gap,
		NSE:    math.Hypot(h.ownGap, h.spread/(2*ProbeSDs)),
	}}
}

// DensityCorrections returns the terms that a marginal likelihood needs if it comes from the route's density alone.
func (r localRoute) DensityCorrections() []fitfile.Term {
	return r.hazard.terms(r.hazard.nodes, r.hazard.gap)
}
