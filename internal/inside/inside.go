// Package inside lets package plotting see the workings of a fit, without package mixed exporting them.
package inside

import (
	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/posterior"
)

// Fit is those workings.
type Fit struct {
	*design.Design
	Model *posterior.Model
	// Centre returns the posterior mean.
	Centre func() *posterior.Point
}

// Of returns the workings of a *mixed.Fit. Package mixed sets it.
var Of func(fit any) Fit
