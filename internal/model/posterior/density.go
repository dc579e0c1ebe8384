package posterior

import "github.com/gibbous-go/gibbous/internal/numeric/random"

// Density is a log posterior density of a state x, which is θ followed by any
// latent variables. It serves one goroutine, and remembers one kept state.
type Density interface {
	// Size returns the length of x.
	Size() int
	// Eval returns the log density at x, or −Inf where it cannot be computed.
	Eval(x []float64) float64
	// Keep makes the state last evaluated the kept one.
	Keep()
	// Refresh updates the latent part of the kept state x given θ, and returns
	// the change in log density.
	Refresh(x []float64, rng *random.Stream) float64
	// Report writes a draw of every parameter at the kept state.
	Report(draw []float64, rng *random.Stream)
}

// Smooth is a log density with a gradient.
type Smooth interface {
	// Gradient is Eval that also fills grad.
	Gradient(x, grad []float64) float64
}

// Climbable is a density whose mode can be sought on several processors.
type Climbable interface {
	Smooth
	// Twin returns the same density, for another goroutine.
	Twin() Climbable
}

// slots holds the work of evaluating the kept state and a trial one.
type slots[T any] struct{ kept, trial T }

func newSlots[T any](build func() T) slots[T] { return slots[T]{build(), build()} }

// Keep implements [Density].
func (s *slots[T]) Keep() { s.kept, s.trial = s.trial, s.kept }

// noLatents gives a marginal density its empty Refresh.
type noLatents struct{}

// Refresh implements [Density].
func (noLatents) Refresh([]float64, *random.Stream) float64 { return 0 }
