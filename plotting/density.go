package plotting

import (
	"math"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/diagnostics"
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
		legend: func(int) []legendEntry { return []legendEntry{{"posterior", posteriorLine}, {"prior", priorLine}} },
	}.figure(fit, names)
}

func fillDensity(p *plot.Plot, q quantity) error {
	lower, upper := support(q.name)
	x, y := smooth(q.sorted(), lower, upper)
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

// support tells a parameter's bounds from its name; no coefficient can have these.
func support(name string) (lower, upper float64) {
	kind, _, _ := strings.Cut(name, "(")
	switch ofD := strings.Contains(name, "|"); {
	case ofD && kind == "cor":
		return -1, 1
	case ofD && (kind == "sd" || kind == "var"), name == "sigma":
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}

// smooth is a Gaussian kernel density estimate, which gonum lacks. It reflects the
// draws at the bounds, so that a density that is high at a bound stays so.
func smooth(sorted []float64, lower, upper float64) (x, y []float64) {
	const points, reach = 200, 5
	quantile := func(p float64) float64 { return diagnostics.Quantile(sorted, p) }
	spread := min(stat.StdDev(sorted, nil), (quantile(0.75)-quantile(0.25))/1.34)
	if !(spread > 0) {
		spread = 1e-3 * max(math.Abs(sorted[0]), 1e-3)
	}
	// The usual rule, but with no more than 2,000 draws' faith in correlated ones.
	width := 1.06 * spread * math.Pow(float64(min(len(sorted), 2000)), -0.2)
	low, high := max(quantile(0.001), quantile(0.5)-12*spread), min(quantile(0.999), quantile(0.5)+12*spread)
	x = floats.Span(make([]float64, points), max(lower, low-3*width), min(upper, high+3*width))
	y = make([]float64, points)
	for i, at := range x {
		for _, centre := range []float64{at, 2*lower - at, 2*upper - at} {
			for _, v := range sorted[sort.SearchFloat64s(sorted, centre-reach*width):sort.SearchFloat64s(sorted, centre+reach*width)] {
				y[i] += math.Exp(-(v - centre) * (v - centre) / (2 * width * width))
			}
		}
	}
	floats.Scale(1/(float64(len(sorted))*width*math.Sqrt(2*math.Pi)), y)
	return x, y
}
