package collapsed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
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

// lay gives the route lanes for its model, under its rule for any hazard's integral.
func (r *localRoute) lay() (err error) {
	m := r.model
	if r.hazard.nodes > 0 && r.hazard.nodes != posterior.HazardNodes {
		if m, err = m.WithHazardNodes(r.hazard.nodes); err != nil {
			return err
		}
	}
	r.lanes = lanes.New(m.Merged())
	r.pooled = r.lanes.Pooled()
	return nil
}
