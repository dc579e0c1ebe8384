package collapsed

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/closedform"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// This file holds all that the tests know of the routes' insides.

func routeFor(t *testing.T, m *posterior.Model) Route {
	if m.IsGaussian() {
		return testkit.Must(ClosedForm(t.Context(), m))
	}
	if m.GlobalEffects() == 0 && m.HasMixtureConditional() {
		route, _, err := placeClasses(t.Context(), m, testkit.Stream(5))
		return testkit.Must(route, err)
	}
	return testkit.Must(Local(t.Context(), m))
}

// keepsEffects is a density whose latent variables stand for the subjects' effects.
type keepsEffects interface {
	Locate(x, v []float64, p *parameter.Point)
	Standardised(v, x []float64)
}

// withNodes turns a route that standardises the effects into one that integrates them out.
func withNodes(route Route, nodes int) Route {
	r := route.(localRoute)
	r.pooled = r.lanes
	r.nodes = nodes
	return r
}

// forNewData lays out the model's response anew, and keeps the tuning. With nodes it takes the quadrature.
func forNewData(route Route, nodes int) Route {
	if r, ok := route.(closedRoute); ok {
		r.data = closedform.Summarise(r.model)
		return r
	}
	if r, ok := route.(mixtureRoute); ok {
		r.lanes = lanes.New(r.Model()).Pooled()
		return r
	}
	r := route.(localRoute)
	r.lanes = lanes.New(r.model.Merged())
	if nodes > 0 {
		r.nodes = nodes
		r.pooled = r.lanes.Pooled()
		r.sites = local.FitSites(r.pooled, r.anchor)
	}
	return r
}
