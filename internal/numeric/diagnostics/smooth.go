package diagnostics

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Smooth is a Gaussian kernel density estimate, which gonum lacks. It reflects the
// draws at the bounds, so that a density that is high at a bound stays so.
func Smooth(sorted []float64, lower, upper float64) (x, y []float64) {
	const points, reach = 200, 5
	quantile := func(p float64) float64 { return Quantile(sorted, p) }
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
