package derived

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Density is an estimate of one marginal posterior density. Its fields are those of mixed.Density.
type Density struct {
	X, Y         []float64
	Mode         float64
	RaoBlackwell bool
}

// KernelDensity smooths the draws of a parameter, an entry of D or an effect.
func KernelDensity(ctx context.Context, f *answer.Fit, name string) (Density, error) {
	draws, err := f.Draws(ctx, name)
	if err != nil {
		return Density{}, err
	}
	q, _ := f.Find(name) // an effect has no kind, and no bounds
	lower, upper := q.Kind.Bounds()
	x, y := diagnostics.Smooth(slices.Sorted(slices.Values(slices.Concat(draws...))), lower, upper)
	return Density{X: x, Y: y, Mode: modeOf(x, y)}, nil
}

// RaoBlackwellised returns a mean of conditional densities on the same grid.
func (d Density) RaoBlackwellised(mean func(float64) float64) Density {
	y := tabulate(mean, d.X)
	return Density{X: d.X, Y: y, Mode: modeOf(d.X, y), RaoBlackwell: true}
}

// modeOf fits a parabola to the highest point of an even grid and its neighbours.
func modeOf(x, y []float64) float64 {
	top := floats.MaxIdx(y)
	if top == 0 || top == len(y)-1 {
		return x[top]
	}
	left, right := y[top-1]-y[top], y[top+1]-y[top]
	return x[top] + (x[1]-x[0])*(left-right)/(2*(left+right))
}

// PriorDensity returns a marginal prior density at each x, or nil if there is none.
func PriorDensity(f *answer.Fit, name string, x []float64) ([]float64, error) {
	q, err := f.Find(name)
	if err != nil && f.IsEffect(name) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	density := q.Prior()
	if density == nil {
		return nil, nil
	}
	return tabulate(density, x), nil
}

func tabulate(density func(float64) float64, x []float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = density(x[i])
	}
	return y
}
