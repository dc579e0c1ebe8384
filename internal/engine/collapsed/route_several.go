package collapsed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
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

// hazardRules are the numbers of nodes that a sampler may give each subject's integral of a hazard.
// The first serves in the search for the mode.
var hazardRules = []int{5, 7, 10, 14, 19, posterior.HazardNodes}

// hazardRule is the one in use.
type hazardRule struct {
	nodes int
	// spread is the range of its error in the log density, over the bulk of the posterior.
	spread float64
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
	const tolerance = 2 * quadratureTolerance // of a range, over probes on both sides of the mode
	u := make([]float64, r.model.Q*r.lanes.Len())
	random.New(0, random.Pilot, 0).Normals(u)
	under := func(nodes int) (route localRoute, logs []float64) {
		route = r
		route.hazard.nodes = nodes
		if route.lay() != nil { // a marker's term overflows at a node that only this rule has
			return route, nil
		}
		density := local.NewLatent(route.lanes, r.sites)
		for _, theta := range probes {
			logs = append(logs, density.Eval(slices.Concat(theta, u)))
		}
		return route, logs
	}
	_, reference := under(2 * posterior.HazardNodes)
	for _, nodes := range hazardRules {
		route, logs := under(nodes)
		if logs == nil || reference == nil {
			continue
		}
		route.hazard.spread = spreadOfGaps(logs, reference)
		if route.hazard.spread < tolerance || nodes == posterior.HazardNodes {
			return route
		}
	}
	route, _ := under(posterior.HazardNodes)
	return route
}

// spreadOfGaps returns the range of the differences between two log densities, where the second is not negligible.
func spreadOfGaps(logs, reference []float64) float64 {
	const negligible = 50 // a probe so far below the highest is in no draw
	least, most, top := math.Inf(1), math.Inf(-1), slices.Max(reference)
	for k, log := range logs {
		if reference[k] > top-negligible {
			least = min(least, log-reference[k])
			most = max(most, log-reference[k])
		}
	}
	return max(most-least, 0)
}

// hazardTerm returns the term of Chib's identity for the error in the hazard's integral. Its value is what twice the
// nodes add to the log likelihood at θ, with each subject's effects at their mode. That may still be wrong by as much
// again, and the sampler's own rule moves the ordinate by about a standard deviation of its error.
func (r localRoute) hazardTerm(theta []float64) (fitfile.Term, error) {
	finer, err := r.model.WithHazardNodes(2 * posterior.HazardNodes)
	if err != nil {
		return fitfile.Term{}, err
	}
	point, gap := r.model.NewPoint(), 0.0
	point.Set(theta)
	usualModes, finerModes := subject.NewModes(r.model), subject.NewModes(finer)
	for i := range r.model.Subjects() {
		_, usualHeight, _ := usualModes.Find(i, point)
		_, finerHeight, _ := finerModes.Find(i, point)
		gap += finerHeight - usualHeight
	}
	return fitfile.Term{
		Name:   "error of the hazard's integral",
		Method: fmt.Sprintf("%d nodes against %d; the sampler has %d", posterior.HazardNodes, 2*posterior.HazardNodes, r.hazard.nodes),
		Value:  gap,
		NSE:    math.Hypot(gap, r.hazard.spread/(2*ProbeSDs)),
	}, nil
}
