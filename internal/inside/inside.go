// Package inside lets the project's other packages see the workings of a fit, without package mixed exporting them.
package inside

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/priors"
)

// Fit is those workings.
type Fit struct {
	*design.Design
	Model  *posterior.Model
	Priors *priors.Priors
	// Centre returns the posterior mean.
	Centre func() *posterior.Point
	// Draws is the fit's method, but stops if ctx ends. A subject's effects can be slow to draw.
	Draws func(ctx context.Context, name string) ([][]float64, error)
}

// Of returns the workings of a *mixed.Fit. Package mixed sets it.
var Of func(fit any) Fit
