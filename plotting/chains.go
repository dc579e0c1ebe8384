package plotting

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/mixed"
)

// Trace plots each chain's draws in order. Chains that have mixed overlap in one even band.
func Trace(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Trace plots", xLabel: "draw", yLabel: "value", columns: 2, legend: chainLegend,
		fill: func(_ context.Context, p *plot.Plot, q quantity) error {
			for c, draws := range q.chains {
				x, y := extremes(draws, q.stretches)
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
// For draws too heavy-tailed to have a variance, it is that of their ranks.
func Autocorrelation(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Autocorrelation plots", xLabel: "lag", yLabel: "autocorrelation", columns: 3, legend: chainLegend,
		fill: fillAutocorrelation, instead: "ranks",
		robust: func(ctx context.Context, p *plot.Plot, q quantity) error {
			return fillAutocorrelation(ctx, p, q.ranks())
		}}.figure(fit, names)
}

func fillAutocorrelation(_ context.Context, p *plot.Plot, q quantity) error {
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
}

// RunningMean plots each chain's mean so far, the ergodic averages of Damien,
// Wakefield and Walker (1997). They should settle on one value. For draws too
// heavy-tailed for that, it plots the median so far.
func RunningMean(fit mixed.Fitted, names ...string) *Figure {
	return grid{what: "Running means", xLabel: "draw", yLabel: "mean so far", columns: 2, legend: chainLegend,
		fill: func(_ context.Context, p *plot.Plot, q quantity) error {
			addRunning(p, q, runningMeans)
			return nil
		},
		instead: "medians",
		robust: func(_ context.Context, p *plot.Plot, q quantity) error {
			p.Y.Label.Text = "median so far"
			addRunning(p, q, runningMedians)
			return nil
		}}.figure(fit, names)
}

func addRunning(p *plot.Plot, q quantity, running func(draws []float64) []float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for c, draws := range q.chains {
		values := running(draws)
		x, y := extremes(values, q.stretches)
		p.Add(curve{x: x, y: y, line: draw.LineStyle{Color: chainColour(c), Width: 1}})
		settled := values[len(values)/50:] // the first few would flatten the rest
		low, high = min(low, floats.Min(settled)), max(high, floats.Max(settled))
	}
	p.X.Min, p.Y.Min, p.Y.Max = 0, low, high
}

func runningMeans(draws []float64) []float64 {
	means := floats.CumSum(make([]float64, len(draws)), draws)
	for t := range means {
		means[t] /= float64(t + 1)
	}
	return means
}

// runningMedians brings the median up to date only as often as a panel can show.
func runningMedians(draws []float64) (medians []float64) {
	const updates = 200
	var sorted []float64
	for stretch := range slices.Chunk(draws, max(1, len(draws)/updates)) {
		sorted = append(sorted, stretch...)
		slices.Sort(sorted)
		medians = append(medians, slices.Repeat([]float64{diagnostics.Quantile(sorted, 0.5)}, len(stretch))...)
	}
	return medians
}

// QQ plots the quantiles of y's draws against those of x's, as Chib, Greenberg and
// Winkelmann (1998) do to compare two samplers. If y is nil it plots the second half
// of x's chains against the first, as Zeger and Karim (1991) suggest. Draws of one
// distribution follow the diagonal.
func QQ(x, y mixed.Fitted, names ...string) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		g := grid{what: "Q-Q plots", xLabel: "first half", yLabel: "second half", columns: 3, legend: func(int) []legendEntry { return nil }}
		g.fill = func(ctx context.Context, p *plot.Plot, q quantity) error {
			first, second := q, q
			if y == nil {
				first.chains, second.chains = nil, nil
				for _, draws := range q.chains {
					first.chains, second.chains = append(first.chains, draws[:len(draws)/2]), append(second.chains, draws[len(draws)/2:])
				}
				return addQuantiles(p, first.sorted(), second.sorted())
			}
			other, _, err := quantities(ctx, y, []string{q.name}, 1)
			if err != nil {
				return err
			}
			p.X.Label.Text, p.Y.Label.Text = legible(x.Label(), 9, 140), legible(y.Label(), 9, 90)
			return addQuantiles(p, q.sorted(), other[0].sorted())
		}
		return g.figure(x, names).sheet(ctx)
	}}
}

func addQuantiles(p *plot.Plot, x, y []float64) error {
	points := make(plotter.XYs, 99)
	for k := range points {
		points[k] = plotter.XY{X: diagnostics.Quantile(x, float64(k+1)/100), Y: diagnostics.Quantile(y, float64(k+1)/100)}
	}
	dots, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	dots.GlyphStyle = draw.GlyphStyle{Color: palette[0], Radius: 1.3, Shape: draw.CircleGlyph{}}
	ends := []float64{min(points[0].X, points[0].Y), max(points[98].X, points[98].Y)}
	p.Add(curve{x: ends, y: ends, line: guide}, dots)
	return nil
}
