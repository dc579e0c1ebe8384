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

// normalise sets dst to the normal score of each value's rank (their eq. 14).
func (t *normalScores) normalise(dst sample, x []float64, byValue []int32) sample {
	t.resize(len(x))
	z := dst.draws
	for first := 0; first < len(z); {
		last := first
		for last+1 < len(z) && x[byValue[last+1]] == x[byValue[first]] {
			last++
		}
		for _, i := range byValue[first : last+1] {
			z[i] = (*t)[first+last]
		}
		first = last + 1
	}
	return dst
}

// sorter is the work space of a sort.
type sorter struct {
	keys     []uint64
	from, to []int32
}

// order returns the indices that sort x. It is a radix sort, because sorting by
// comparison takes longer than making the draws does.
func (s *sorter) order(x []float64) []int32 {
	const bits = 11
	s.keys, s.from, s.to = resized(s.keys, len(x)), resized(s.from, len(x)), resized(s.to, len(x))
	keys, from, to := s.keys, s.from, s.to // six passes leave the order in s.from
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

// fold sorts the distances from a centre of the values last ordered: the
// farthest is always at one end or the other.
func (s *sorter) fold(distance []float64) []int32 {
	byValue, out := s.from, s.to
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
