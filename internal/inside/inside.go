// Package inside lets the project's other packages see the workings of a fit, without package mixed exporting them.
package inside

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// Fit is those workings.
type Fit struct {
	*design.Design
	Model  *posterior.Model
	Priors *priors.Priors
	// Centre returns the posterior mean.
	Centre func() *parameter.Point
	// Draws is the fit's method, but stops if ctx ends. A subject's effects can be slow to draw.
	Draws func(ctx context.Context, name string) ([][]float64, error)
}

// Of returns the workings of a *mixed.Fit. Package mixed sets it.
var Of func(fit any) Fit

// Visits is what a contrast by visit was taken along.
type Visits struct {
	Name   string
	Labels []string
	// Numbers places them, unless they are the levels of a factor. With Dates they are days since 1970.
	Numbers []float64
	Dates   bool
	// Series names the answer's runs of quantities, each with one for every visit: the averages, then the comparisons.
	Series []string
}

// VisitsOf returns those of a mixed.Answer, or nil if it is not a contrast by visit. Package mixed sets it.
var VisitsOf func(answer any) *Visits

// MedianOf returns the point of a *mixed.Fit that goes with its subjects' median effects,
// from the same number of draws. Package mixed sets it.
var MedianOf func(fit any, draws int) *parameter.Point
