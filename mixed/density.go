package mixed

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers"
)

// Density is an estimate of one marginal posterior density.
type Density struct {
	// Y is the density at each X, an even grid over nearly all of the draws.
	X, Y []float64
	// Mode is where it is highest.
	Mode float64
	// RaoBlackwell reports whether it is a mean of conditional densities, not a kernel estimate.
	RaoBlackwell bool
}

// Density returns a kernel estimate of the posterior density of anything that [Fit.Draws] has.
func (f *Fit) Density(name string) (Density, error) {
	draws, err := f.Draws(name)
	if err != nil {
		return Density{}, err
	}
	q, _ := f.quantity(name) // a subject's effect has no kind, and no bounds
	lower, upper := q.Kind.Bounds()
	var d Density
	d.X, d.Y = diagnostics.Smooth(slices.Sorted(slices.Values(slices.Concat(draws...))), lower, upper)
	d.findMode()
	return d, nil
}

// RaoBlackwell estimates a density as Zeger and Karim (1991, section 5.4) do, by
// averaging a parameter's conditional density over up to 4,000 draws. It needs no
// bandwidth, and is best in the tails.
//
// A coefficient's conditional is exact in a Gaussian or t model, and otherwise their
// normal approximation. A variance, a standard deviation or sigma needs a conjugate
// prior. Anything without a closed form gets the kernel estimate of [Fit.Density].
func (f *Fit) RaoBlackwell(ctx context.Context, name string) (Density, error) {
	if _, err := f.drawsUntil(ctx, name); err != nil { // the fit keeps a subject's effects, which can be slow to draw
		return Density{}, err
	}
	d, err := f.Density(name)
	q, notParameter := f.quantity(name)
	if err != nil || notParameter != nil || !f.isClassic() {
		return d, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.conditionals == nil {
		m, err := f.forPapers()
		if err != nil {
			return Density{}, err
		}
		if f.conditionals, err = papers.Condition(ctx, m, f.draws, f.opts.Seed); err != nil {
			return Density{}, err
		}
	}
	if density := f.conditionals.Mean(q); density != nil {
		for i, x := range d.X {
			d.Y[i] = density(x)
		}
		d.RaoBlackwell = true
		d.findMode()
	}
	return d, nil
}

// findMode fits a parabola to the highest point and its neighbours.
func (d *Density) findMode() {
	top := floats.MaxIdx(d.Y)
	if d.Mode = d.X[top]; top > 0 && top < len(d.Y)-1 {
		left, right := d.Y[top-1]-d.Y[top], d.Y[top+1]-d.Y[top]
		d.Mode += (d.X[1] - d.X[0]) * (left - right) / (2 * (left + right))
	}
}
