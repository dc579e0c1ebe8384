package collapsed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// route is a way of dealing with the random effects: in closed form if it has patterns,
// by quadrature if it has nodes, and otherwise by keeping them.
type route struct {
	model    *posterior.Model
	patterns *posterior.Patterns

	lanes, pooled *posterior.Lanes
	nodes         int
	sites         *posterior.Sites // for the pooled lanes if there are nodes
	anchor        []float64        // where they were fitted
}

// newRoute lays the data out, and returns a θ from which to look for the mode.
func newRoute(ctx context.Context, m *posterior.Model) (r route, start []float64, err error) {
	r, start = route{model: m}, m.Guess()
	if m.Collapses() {
		r.patterns = posterior.NewPatterns(m)
		if r.patterns.Exact() {
			return r, nil, ErrExact
		}
		return r, start, nil
	}
	if m.OrderedBy() >= 0 {
		start = likeliestMixture(ctx, m)
		r.model = m.Labelled(start)
	}
	r.lanes = posterior.NewLanes(r.model)
	r.pooled = r.lanes.Pooled()
	return r, start, nil
}

// climbable returns θ's marginal density. Unless that has a closed form, it is accurate only near its anchor.
func (r route) climbable() posterior.Climbable {
	if r.patterns != nil {
		return posterior.NewGaussian(r.patterns)
	}
	return posterior.NewGuide(r.pooled)
}

// choose picks the cheapest way that is accurate around a proposal's origin, where the climbable
// density is anchored. Gradients need the effects kept.
func (r *route) choose(ctx context.Context, climbable posterior.Climbable, proposal *Proposal, gradients bool) {
	guide, rough := climbable.(*posterior.Quadrature)
	if !rough {
		return
	}
	r.anchor, r.sites, r.nodes = proposal.origin, guide.Sites(), 0
	if !gradients && proposal.outlying == nil && r.model.IsLogConcave() {
		r.nodes = r.chooseNodes(ctx, proposal)
	}
	if r.nodes == 0 && r.pooled != r.lanes {
		r.refit(r.anchor)
	}
}

// ErrExact is the error of a Gaussian model that leaves no residual.
var ErrExact = errors.New("the model fits the response exactly, which leaves no noise to estimate; " +
	"look for a predictor computed from the response, or a response that is constant within each subject")

// likeliestMixture returns the best of the modes that differ in how a mixture's components lie.
func likeliestMixture(ctx context.Context, m *posterior.Model) []float64 {
	stage, guide := progress.Begin(ctx, "Placing the components", 0), posterior.NewGuide(posterior.NewLanes(m).Pooled())
	best, highest := m.Guess(), math.Inf(-1)
	for _, start := range m.Guesses() {
		if found := findMode(ctx, stage, guide, start); found.logPeak > highest {
			best, highest = found.centre, found.logPeak
		}
	}
	return best
}

// refit keeps the effects, under sites fitted at θ.
func (r *route) refit(theta []float64) {
	if sites := posterior.FitSites(r.lanes, theta); sites != nil {
		r.nodes, r.sites, r.anchor = 0, sites, theta
	}
}

func (r route) density() posterior.Density {
	switch {
	case r.patterns != nil:
		return posterior.NewGaussian(r.patterns)
	case r.nodes > 0:
		return r.quadrature(r.nodes)
	}
	return posterior.NewLatent(r.lanes, r.sites)
}

func (r route) quadrature(nodes int) *posterior.Quadrature {
	return posterior.NewQuadrature(r.pooled, r.sites, quadrature.Hermite(nodes, r.model.Q))
}

// quadratureTolerance is the error allowed in a log density: a third of the evidence's default NSE.
const quadratureTolerance = 0.005

// chooseNodes returns the fewest nodes that are accurate at the mode and three standard deviations
// out along each axis. It returns zero if they would cost more than keeping the latent variables.
func (r route) chooseNodes(ctx context.Context, p *Proposal) int {
	passes := 6.0                                     // over the rows, that an equally good latent draw takes
	if r.pooled.HasOdds() && r.pooled.Rows() < 5000 { // a pass is then far cheaper, while the rows stay in the cache
		passes = 18
	}
	return r.fewestNodes(ctx, p.tail.probes(3), passes, func(float64) float64 { return quadratureTolerance })
}

// fewestNodes returns the fewest nodes that doubling would change each probe's log density by less than
// the tolerance for that density. It returns zero if they would cost more than so many passes over the rows.
func (r route) fewestNodes(ctx context.Context, probes [][]float64, passes float64, tolerance func(logDensity float64) float64) int {
	const overhead = 30 // of a node, in rows
	q := float64(r.model.Q)
	for nodes := 5; q > 0 && nodes < 100; nodes += 2 * max(1, nodes/6) {
		if math.Pow(float64(nodes), q)*float64(r.pooled.Rows()+overhead) > passes*float64(r.lanes.Rows()) {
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

// anchorPooled fits the sites of the pooled lanes at θ, and reports whether it could.
func (r *route) anchorPooled(theta []float64) bool {
	r.sites, r.anchor = posterior.FitSites(r.pooled, theta), theta
	return r.sites != nil
}

// isAccurateAt reports whether any quadrature is good enough at a θ far out in a tail.
func (r route) isAccurateAt(far []float64) bool {
	const tolerance = 0.1 // in the log density of one draw in thousands
	if r.nodes == 0 {
		return true
	}
	return math.Abs(r.quadrature(r.nodes).Eval(far)-r.quadrature(2*r.nodes+1).Eval(far)) < tolerance
}

var errTooFew = errors.New("too few nodes")

// probes returns the centre and the points a distance from it along each axis.
func (e *ellipse) probes(distance float64) [][]float64 {
	points := [][]float64{e.centre}
	for k := range 2 * len(e.centre) {
		theta, axis := slices.Clone(e.centre), make([]float64, len(e.centre))
		axis[k/2] = float64(1 - k%2*2)
		e.shift(theta, distance, axis)
		points = append(points, theta)
	}
	return points
}

func (r route) String() string {
	switch {
	case r.model.Q == 0 && r.patterns != nil:
		return "coefficients integrated out"
	case r.model.Q == 0:
		return "no random effects"
	case r.patterns != nil:
		return "random effects and coefficients integrated out"
	case r.nodes == 0:
		return "random effects standardised"
	}
	return fmt.Sprintf("random effects integrated out by %d-node quadrature", r.nodes)
}
