package collapsed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// localRoute works from a normal approximation to each subject's effects. It integrates them out by
// adaptive quadrature if it has nodes, and otherwise keeps them, standardised.
type localRoute struct {
	model *posterior.Model
	start []float64

	lanes, pooled *lanes.Lanes
	nodes         int
	guideNodes    int          // of the density that is climbed, or zero for the usual few
	sites         *local.Sites // for the pooled lanes if there are nodes
	anchor        []float64    // the θ at which they were fitted
	pairs         int          // of particles in a [local.Ensemble], or zero for one u a subject
	hazard        hazardRule   // of the lanes, if the model has such an integral
}

// Local returns the route for a model whose effects have no closed form.
func Local(ctx context.Context, m *posterior.Model) (Route, error) {
	r := localRoute{model: m, start: m.Guess()}
	if m.HasHazardIntegral() {
		r.hazard.nodes = roughHazardNodes
	}
	if err := r.lay(); err != nil {
		return nil, err
	}
	if err := local.Check(r.lanes); err != nil {
		return nil, err
	}
	for _, change := range []struct {
		isNeeded bool
		apply    func(context.Context, Route) (*posterior.Model, []float64)
	}{
		{m.NewPoint().Law.Centres() != nil, labelledAtMode},
		{isProductOfRegressions(m), pivotAtMode},
		{m.HoldsEffects(), informedAtMode},
	} {
		if !change.isNeeded {
			continue
		}
		r.model, r.start = change.apply(ctx, r)
		if err := r.lay(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// labelledAtMode returns the route's model with a mixture's components labelled as they are at the best of the
// modes that differ in how those lie. It returns that mode too.
func labelledAtMode(ctx context.Context, r Route) (*posterior.Model, []float64) {
	stage := progress.Begin(ctx, "Placing the components", 0)
	m, guide := r.Model(), r.Climbable()
	best := m.Guess()
	highest := math.Inf(-1)
	for _, start := range m.Guesses() {
		found := findMode(ctx, stage, guide, start)
		if found.logPeak > highest {
			best = found.centre
			highest = found.logPeak
		}
	}
	return m.Labelled(best), best
}

func (r localRoute) String() string {
	switch {
	case r.model.Q+r.model.GlobalEffects() == 0:
		return "no random effects"
	case r.pairs > 0:
		return fmt.Sprintf("random effects standardised and averaged over %d particles", 2*r.pairs)
	case r.nodes == 0:
		return "random effects standardised"
	}
	return fmt.Sprintf("random effects integrated out by %d-node quadrature", r.nodes)
}

func (r localRoute) Model() *posterior.Model { return r.model }
func (r localRoute) Start() []float64        { return slices.Clone(r.start) }

func (r localRoute) Climbable() target.Climbable {
	if r.guideNodes > 0 {
		return local.NewQuadrature(r.pooled, nil, quadrature.Hermite(r.guideNodes, r.model.Q))
	}
	return local.NewGuide(r.pooled)
}

// sharpened returns the route with its own quadrature as the guide, if the rough one misplaces the bulk.
// Its error for one subject is small, but thousands of those can move the mode by many standard deviations.
func (r localRoute) sharpened(bulk Bulk) (Route, bool) {
	const mostSpread = 6 // of the guide's error over the probes, which a shift of one standard deviation gives
	if r.nodes == 0 || r.guideNodes > 0 {
		return r, false
	}
	accurate, rough := r.quadrature(r.nodes), bulk.Climbed.(*local.Quadrature)
	var gaps []float64
	for _, probe := range bulk.Probes {
		gaps = append(gaps, accurate.Eval(probe)-rough.Eval(probe))
	}
	r.guideNodes = r.nodes
	return r, slices.Max(gaps)-slices.Min(gaps) > mostSpread
}

func (r localRoute) Density() target.Density {
	if r.nodes > 0 {
		return r.quadrature(r.nodes)
	}
	if r.pairs > 0 {
		return local.NewEnsemble(r.lanes, r.sites, r.pairs)
	}
	return local.NewLatent(r.lanes, r.sites)
}

func (r localRoute) quadrature(nodes int) *local.Quadrature {
	return local.NewQuadrature(r.pooled, r.sites, quadrature.Hermite(nodes, r.model.Q))
}

func (r localRoute) LogLikelihood(
	ctx context.Context, theta []float64, tolerance float64, rng *random.Stream,
) (Likelihood, error) {
	method := "quadrature"
	if r.model.Q == 0 {
		method = "exact"
	}
	log, nse, err := subject.LogLikelihood(ctx, r.model, theta, tolerance, rng)
	corrections := r.hazardTerms(posterior.HazardNodes)
	return Likelihood{Log: log, NSE: nse, Method: method, Corrections: corrections}, err
}

func (r localRoute) Work() Work {
	if r.nodes > 0 {
		return workOn(r.pooled.Work() * int(math.Pow(float64(r.nodes), float64(r.model.Q))))
	}
	work := workOn(r.lanes.Work())
	pass := work.Density
	work.Density *= float64(max(1, 2*r.pairs))
	if r.model.Q > 0 {
		work.Refresh = min(work.Density, 4*pass) // one for the chosen particle, one for its image, and a fresh pair
	}
	return work
}

// NeedsGradients holds where other factors' effects are among the latent variables.
func (r localRoute) NeedsGradients() bool { return r.model.GlobalEffects() > 0 }

// StandIn returns the stand-in that standardises the effects, the lanes that it is on, and each one's prior precision.
func (r localRoute) StandIn() (*lanes.Lanes, *term.StandIn, []float64) {
	standIn, prior := r.sites.StandIn()
	return r.lanes, standIn, prior
}

func (r localRoute) WithGradients() Route {
	if r.nodes > 0 {
		return r.standardisedAt(r.anchor)
	}
	return r
}

// standardisedAt keeps the effects, under sites fitted at θ. If none can be fitted, it changes nothing.
func (r localRoute) standardisedAt(theta []float64) localRoute {
	if sites := local.FitSites(r.lanes, theta); sites != nil {
		r.nodes = 0
		r.sites = sites
		r.anchor = theta
	}
	return r
}

func (r localRoute) Around(ctx context.Context, bulk Bulk) Route {
	r.anchor = bulk.Mode
	r.sites = bulk.Climbed.(*local.Quadrature).Sites()
	r.nodes = 0
	if r.hazard.nodes > 0 {
		r = r.withFewestHazardNodes(bulk.Probes)
	}
	if !bulk.Gradients && !r.NeedsGradients() && !bulk.Multimodal && r.model.IsLogConcave() {
		r.nodes = r.fewestNodes(ctx, bulk.Probes, r.latentCost(), func(float64) float64 { return quadratureTolerance })
	}
	if r.nodes == 0 && r.pooled != r.lanes {
		return r.standardisedAt(r.anchor)
	}
	return r
}

func (r localRoute) Recentred(mean []float64, distance func([]float64) float64) (Route, bool) {
	const nearEnough = 1 // posterior standard deviation, within which new sites would gain little
	if r.nodes == 0 && distance(r.anchor) > nearEnough {
		return r.standardisedAt(mean), true
	}
	return r, false
}

// quadratureTolerance is the error allowed in a log density: a third of the evidence's default NSE.
const quadratureTolerance = 0.005

// latentCost returns how many of a quadrature's passes over the rows cost as much as an equally good
// draw with the effects kept.
func (r localRoute) latentCost() float64 {
	const (
		usual       = 6
		withOdds    = 18 // a pass is then far cheaper, while the rows stay in the cache
		rowsInCache = 5000
	)
	if local.HasOdds(r.pooled) && r.pooled.Rows() < rowsInCache {
		return withOdds
	}
	return usual
}

var errTooFew = errors.New("too few nodes")

// fewestNodes returns the fewest nodes that doubling would change each probe's log density by less than
// the tolerance for that density. It returns zero if they would cost more than so many passes over the rows.
func (r localRoute) fewestNodes(
	ctx context.Context, probes [][]float64, passes float64, tolerance func(logDensity float64) float64,
) int {
	const (
		overhead     = 30     // of a node, in rows
		fewest, most = 5, 200 // thousands of binary subjects whose effects vary widely need over a hundred
	)
	q := float64(r.model.Q)
	if q == 0 {
		return 0
	}
	for nodes := fewest; nodes < most; nodes += 2 * max(1, nodes/6) { // odd, and about a third more each time
		if math.Pow(float64(nodes), q)*float64(r.pooled.Work()+overhead) > passes*float64(r.lanes.Work()) {
			break
		}
		err := parallel.Share(ctx, len(probes), func() func(int) error {
			coarse, fine := r.quadrature(nodes), r.quadrature(2*nodes+1)
			return func(k int) error {
				a, b := coarse.Eval(probes[k]), fine.Eval(probes[k])
				if math.Abs(a-b) < tolerance(max(a, b)) {
					return nil
				}
				return errTooFew
			}
		})
		if err == nil {
			return nodes
		}
	}
	return 0
}

// CanIntegrate holds where a rule in one dimension will do.
func (r localRoute) CanIntegrate() bool {
	return r.model.Q == 1 && r.model.IsLogConcave() && !r.NeedsGradients()
}

func (r localRoute) AlongRidges(ctx context.Context, ridges Ridges) (Route, bool) {
	const (
		passes     = 60 // over the rows, that an equally good Hamiltonian draw takes
		anchorFall = 2  // in log density. Sites from a large variance serve a small one, but not the other way round
		probeFall  = ProbeSDs * ProbeSDs / 2.0
	)
	probes := slices.Clone(ridges.Probes)
	r.anchor = ridges.Peak.Theta
	for _, knot := range ridges.Knots {
		probes = append(probes, knot.Theta)
		if knot.LogDensity > ridges.Peak.LogDensity-anchorFall {
			r.anchor = knot.Theta
		}
	}
	r.pairs = 0
	r.sites = local.FitSites(r.pooled, r.anchor)
	if r.sites == nil {
		return nil, false
	}
	r.nodes = r.fewestNodes(ctx, probes, passes, func(logDensity float64) float64 {
		// Beyond the probes, an error matters less as the density falls.
		return quadratureTolerance * math.Exp(max(0, ridges.Peak.LogDensity-logDensity-probeFall))
	})
	return r, r.nodes > 0
}

func (r localRoute) IsAccurateAt(far []float64) bool {
	const tolerance = 0.1 // in the log density of one draw in thousands
	if r.nodes == 0 {
		return true
	}
	return math.Abs(r.quadrature(r.nodes).Eval(far)-r.quadrature(2*r.nodes+1).Eval(far)) < tolerance
}

// LeastEscape is high, since a coefficient can bend away as a standard deviation grows.
func (r localRoute) LeastEscape() float64 { return 0.25 }
