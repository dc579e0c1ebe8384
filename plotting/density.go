package plotting

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/mixed"
)

var (
	posteriorLine = draw.LineStyle{Color: palette[0], Width: 1.25}
	priorLine     = draw.LineStyle{Color: palette[5], Width: 1.25, Dashes: []vg.Length{3, 2}}
)

// Density plots each posterior density with its prior behind it, on the same
// scale, so a weak prior lies almost flat. An improper prior is left out.
func Density(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Posterior and prior densities", xLabel: "value", yLabel: "density", columns: 3, fill: fillDensity,
		legend: func(int) []legendEntry {
			return []legendEntry{{label: "posterior", line: posteriorLine}, {label: "prior", line: priorLine}}
		},
	}.figure(fit, names)
}

// RaoBlackwell plots the estimates of [mixed.Fit.RaoBlackwell] over the kernel
// estimates, which are all there is for a parameter without a closed-form conditional.
func RaoBlackwell(fit mixed.Fitted, names ...string) *Figure {
	kernel := draw.LineStyle{Color: grey, Width: 0.75}
	return grid{what: "Rao-Blackwell and kernel densities", xLabel: "value", yLabel: "density", columns: 3,
		legend: func(int) []legendEntry {
			return []legendEntry{{label: "Rao-Blackwell", line: posteriorLine}, {label: "kernel", line: kernel}}
		},
		fill: func(ctx context.Context, p *plot.Plot, q quantity) error {
			smoothed, err := q.density(ctx)
			if err != nil {
				return err
			}
			averaged, err := q.fit.RaoBlackwell(ctx, q.name)
			if averaged.RaoBlackwell {
				p.Add(curve{averaged.X, averaged.Y, posteriorLine, faded(palette[0], 0.22)})
			}
			p.Add(curve{x: smoothed.X, y: smoothed.Y, line: kernel})
			p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, 1.05*p.Y.Max, roundTicks(3)
			return err
		}}.figure(fit, names)
}

// density first makes any subject's effects under ctx. The fit keeps them for its own method, which takes none.
func (q quantity) density(ctx context.Context) (mixed.Density, error) {
	if _, err := answer.Of(q.fit).Draws(ctx, q.name); err != nil {
		return mixed.Density{}, err
	}
	return q.fit.Density(q.name)
}

func fillDensity(ctx context.Context, p *plot.Plot, q quantity) error {
	posterior, err := q.density(ctx)
	if err != nil {
		return err
	}
	x, y := posterior.X, posterior.Y
	prior, err := q.fit.PriorDensity(q.name, x)
	if err != nil {
		return err
	}
	top := floats.Max(y)
	if prior != nil {
		for i := range prior {
			prior[i] = min(prior[i], 10*top) // it may be infinite at a bound
		}
		p.Add(curve{x, prior, priorLine, faded(palette[5], 0.12)})
		top = min(max(top, floats.Max(prior)), 2*top)
	}
	p.Add(curve{x, y, posteriorLine, faded(palette[0], 0.22)})
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, 1.05*top, roundTicks(3)
	return nil
}
