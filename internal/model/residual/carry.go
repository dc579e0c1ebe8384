package residual

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// A carry is a recursion along each subject's rows. A run can overlap its own earlier rows, so it goes in
// strides that do not.

// shortestStride is the length that repays a call of the vector code.
const shortestStride = 4

// carryForward adds carry[t]·x[t−1] to x[t], from each subject's first row to their last.
func carryForward(x, carry []float64, runs []Run) {
	for _, run := range runs {
		here, there, own, stride := run.Here(x), run.There(x), run.Here(carry), run.At-run.Earlier
		if min(stride, run.Length) < shortestStride {
			for k, c := range own {
				here[k] += c * there[k]
			}
			continue
		}
		for from := 0; from < run.Length; from += stride {
			vec.MulAdd(here[from:min(from+stride, run.Length)], own[from:], there[from:])
		}
	}
}

// carryBack is the transpose of carryForward.
func carryBack(x, carry []float64, runs []Run) {
	for _, run := range slices.Backward(runs) {
		here, there, own, stride := run.Here(x), run.There(x), run.Here(carry), run.At-run.Earlier
		if min(stride, run.Length) < shortestStride {
			for k, c := range slices.Backward(own) {
				there[k] += c * here[k]
			}
			continue
		}
		for to := run.Length; to > 0; to -= stride {
			from := max(0, to-stride)
			vec.MulAdd(there[from:to], own[from:], here[from:])
		}
	}
}
