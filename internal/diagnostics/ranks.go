package diagnostics

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// normalScores tabulates Φ⁻¹((r − 3/8)/(n + 1/4)) at r = 1, 1.5, 2, …, n: ties
// share their mean rank, and every quantity of a fit shares the table.
type normalScores []float64

func (t *normalScores) resize(n int) {
	if n == 0 || len(*t) == 2*n-1 {
		return
	}
	*t = make([]float64, 2*n-1)
	for k := range n {
		z := mathext.NormalQuantile((1 + float64(k)/2 - 0.375) / (float64(n) + 0.25))
		(*t)[k], (*t)[2*n-2-k] = z, -z
	}
}

// normalise replaces each draw with the normal score of its rank (their eq. 14).
func (t *normalScores) normalise(s sample, byValue []int32) sample {
	t.resize(len(s.draws))
	z := make([]float64, len(s.draws))
	for first := 0; first < len(z); {
		last := first
		for last+1 < len(z) && s.draws[byValue[last+1]] == s.draws[byValue[first]] {
			last++
		}
		for _, i := range byValue[first : last+1] {
			z[i] = (*t)[first+last]
		}
		first = last + 1
	}
	return sample{z, s.chains, s.length}
}

// order returns the indices that sort x. It is a radix sort, because sorting by
// comparison takes longer than making the draws does.
func order(x []float64) []int32 {
	const bits = 11
	keys := make([]uint64, len(x))
	from, to := make([]int32, len(x)), make([]int32, len(x))
	for i, v := range x {
		b := math.Float64bits(v)
		keys[i], from[i] = b^(uint64(int64(b)>>63)|1<<63), int32(i)
	}
	for shift := 0; shift < 64; shift += bits {
		var next [1<<bits + 1]int32
		for _, k := range keys {
			next[k>>shift%(1<<bits)+1]++
		}
		for d := range 1 << bits {
			next[d+1] += next[d]
		}
		for _, i := range from {
			d := keys[i] >> shift % (1 << bits)
			to[next[d]] = i
			next[d]++
		}
		from, to = to, from
	}
	return from
}

// foldOrder sorts distances from a centre, given the order of the values: the
// farthest is always at one end or the other.
func foldOrder(byValue []int32, distance []float64) []int32 {
	out := make([]int32, len(byValue))
	for low, high := 0, len(out)-1; low <= high; {
		if distance[byValue[low]] > distance[byValue[high]] {
			out[high-low] = byValue[low]
			low++
		} else {
			out[high-low] = byValue[high]
			high--
		}
	}
	return out
}

func gather(x []float64, indices []int32) []float64 {
	out := make([]float64, len(indices))
	for k, i := range indices {
		out[k] = x[i]
	}
	return out
}
