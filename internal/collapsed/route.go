package collapsed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/posterior"
)

// route is a way of dealing with the random effects. Exactly one of patterns,
// nodes and sites is set.
type route struct {
	model    *posterior.Model
	patterns *posterior.Patterns

	pool   *posterior.Pool
	nodes  int
	anchor []float64
	sites  *posterior.Sites
}

// explore finds the mode and picks the cheapest route that is accurate.
func explore(ctx context.Context, m *posterior.Model, smooth bool) (route, *Proposal, error) {
	r := route{model: m}
	if m.IsGaussian() {
		if r.patterns = posterior.NewPatterns(m); r.patterns.Exact() {
			return r, nil, errors.New("the model fits the response exactly, which leaves no noise to estimate; " +
				"look for a predictor computed from the response, or a response that is constant within each subject")
		}
		proposal, err := atModes(ctx, posterior.NewGaussian(r.patterns), m)
		return r, proposal, err
	}
	r.pool = posterior.NewPool(m)
	proposal, err := atModes(ctx, posterior.NewLaplace(r.pool), m)
	if err != nil {
		return r, nil, err
	}
	if r.anchor = proposal.origin; !smooth && proposal.rivals == nil {
		r.nodes = r.chooseNodes(ctx, proposal)
	}
	if r.nodes == 0 {
		r = r.smooth()
	}
	return r, proposal, ctx.Err()
}

// smooth returns a route whose density has a gradient.
func (r route) smooth() route {
	if r.patterns == nil && r.sites == nil {
		r.nodes, r.sites = 0, posterior.TangentSites(r.pool, r.anchor)
	}
	return r
}

func (r route) density() posterior.Density {
	switch {
	case r.patterns != nil:
		return posterior.NewGaussian(r.patterns)
	case r.sites != nil:
		return posterior.NewLatent(r.sites)
	}
	return posterior.NewQuadrature(r.pool, r.nodes, r.anchor)
}

// chooseNodes returns the fewest nodes that doubling would change the log density
// by under 0.005, at the mode and three standard deviations out along each axis.
// It returns zero if they would cost more than keeping the latent variables.
func (r route) chooseNodes(ctx context.Context, p *Proposal) int {
	const tolerance, passes = 0.005, 4 // passes over the rows that an equally good latent draw takes
	m := r.model
	for nodes := 5; m.Q > 0 && nodes < 100; nodes += 2 * max(1, nodes/6) {
		if (math.Pow(float64(nodes), float64(m.Q))+5)*float64(r.pool.Rows()) > passes*float64(len(m.Y)) {
			break
		}
		coarse, fine := posterior.NewQuadrature(r.pool, nodes, r.anchor), posterior.NewQuadrature(r.pool, 2*nodes+1, r.anchor)
		if !slices.ContainsFunc(p.tail.probes(3), func(theta []float64) bool {
			return ctx.Err() != nil || !(math.Abs(coarse.Eval(theta)-fine.Eval(theta)) < tolerance)
		}) {
			return nodes
		}
	}
	return 0
}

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
	case r.sites != nil:
		return "random effects standardised"
	}
	return fmt.Sprintf("random effects integrated out by %d-node quadrature", r.nodes)
}
