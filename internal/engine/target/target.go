// Package target is what the kernels ask of the density that they sample. Packages closedform and local implement it.
package target

import (
	"errors"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Density is a log posterior density of a state x, which is θ followed by any
// latent variables. It serves one goroutine, and remembers one kept state.
type Density interface {
	// Size returns the length of x.
	Size() int
	// Eval returns the log density at x, or −Inf where it cannot be computed.
	Eval(x []float64) float64
	// Keep makes the state last evaluated the kept one.
	Keep()
	// Refresh updates the latent part of the kept state x given θ, and returns the change in log density.
	Refresh(x []float64, rng *random.Stream) float64
	// Report writes a draw of every parameter at the kept state.
	Report(draw []float64, rng *random.Stream)
}

// Smooth is a log density with an exact gradient.
type Smooth interface {
	// Gradient is Eval that also fills grad.
	Gradient(x, grad []float64) float64
}

// Ensemble is a density whose state has several particles for each latent variable. After Refresh, the state
// begins with one that has a single particle, and which a sampler may move by the gradient.
type Ensemble interface {
	Density
	Smooth
	// SmoothSize returns the length of that beginning.
	SmoothSize() int
}

// Climbable is a density whose mode can be sought on several processors.
type Climbable interface {
	Smooth
	// Twin returns the same density, for another goroutine.
	Twin() Climbable
}

// ErrOverflow is the error of a density that cannot be computed even at a first guess.
var ErrOverflow = errors.New("the posterior density overflows; look for extreme values in the data, the offset and the priors")
