package plotting

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/diagnostics"
	"github.com/gibbous-go/gibbous/mixed"
)

// Trace plots each chain's draws in order. Chains that have mixed overlap in one even band.
func Trace(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Trace plots", xLabel: "draw", yLabel: "value", columns: 2, legend: chainLegend,
		fill: func(p *plot.Plot, q quantity) error {
			for c, draws := range q.chains {
				x, y := extremes(draws, 250)
				p.Add(curve{x: x, y: y, line: draw.LineStyle{Color: faded(chainColour(c), 0.65), Width: 0.5}})
			}
			p.X.Min, p.X.Max = 0, float64(len(q.chains[0]))
			return nil
		}}.figure(fit, names)
}

// extremes keeps the lowest and the highest draw in each of so many stretches, which
// draws the same outline as all of them and hides no excursion.
func extremes(draws []float64, stretches int) (x, y []float64) {
	stretches = min(stretches, len(draws))
	for s := range stretches {
		start := s * len(draws) / stretches
		part := draws[start : (s+1)*len(draws)/stretches]
		low, high := floats.MinIdx(part), floats.MaxIdx(part)
		for _, i := range []int{min(low, high), max(low, high)} {
			x, y = append(x, float64(start+i+1)), append(y, part[i])
		}
	}
	return x, y
}

// Autocorrelation plots each chain's autocorrelation up to lag 30. Independent draws have none.
func Autocorrelation(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Autocorrelation plots", xLabel: "lag", yLabel: "autocorrelation", columns: 3, legend: chainLegend,
		fill: func(p *plot.Plot, q quantity) error {
			most := min(30, len(q.chains[0])-1)
			lags := floats.Span(make([]float64, most+1), 0, float64(most))
			p.Add(curve{x: []float64{0, float64(most)}, y: []float64{0, 0}, line: guide})
			for c, draws := range q.chains {
				rho := diagnostics.Autocorrelation(draws, most)
				if math.IsNaN(rho[0]) { // the chain never moved
					floats.Span(rho, 1, 1)
				}
				p.Add(curve{x: lags, y: rho, line: draw.LineStyle{Color: chainColour(c), Width: 1}})
			}
			p.Y.Min, p.Y.Max = min(p.Y.Min, -0.15), 1
			return nil
		}}.figure(fit, names)
}
