package mixed

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/derived"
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
	d, err := derived.KernelDensity(context.Background(), answer.Of(f), name)
	return Density(d), err
}

// RaoBlackwell estimates a density as Zeger and Karim (1991, section 5.4) do, by
// averaging a parameter's conditional density over up to 4,000 draws. It needs no
// bandwidth, and is best in the tails.
//
// A coefficient's conditional is exact in a Gaussian or t model, and otherwise their
// normal approximation. A variance, a standard deviation or sigma needs a conjugate
// prior. Anything without a closed form gets the kernel estimate of [Fit.Density]. It refuses several outcomes.
func (f *Fit) RaoBlackwell(ctx context.Context, name string) (Density, error) {
	fit := answer.Of(f)
	if fit.HasSeveralOutcomes() {
		return Density{}, errors.New("the papers' conditional densities are for a model of one outcome; use Density")
	}
	d, err := derived.KernelDensity(ctx, fit, name)
	if err != nil || fit.IsEffect(name) {
		return Density(d), err
	}
	q, err := fit.Find(name)
	if err != nil {
		return Density{}, err
	}
	mean, err := f.conditionals.Mean(ctx, f.problem, f.draws, f.opts.Seed, q)
	if err != nil {
		return Density{}, err
	}
	if mean != nil {
		d = d.RaoBlackwellised(mean)
	}
	return Density(d), nil
}

// PriorDensity returns the marginal prior density, at each x, of one of
// [Fit.Names] or an entry of D. It returns nil for an improper prior and for a
// subject's effect or a mixture's component. Where the marginal has no closed form, it is smoothed from
// 50,000 draws of the prior.
func (f *Fit) PriorDensity(name string, x []float64) ([]float64, error) {
	return derived.PriorDensity(answer.Of(f), name, x)
}
