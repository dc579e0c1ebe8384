package residual

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// Strata says which σ each row of a [Sequence] has.
type Strata struct {
	of     []int     // by place
	counts []float64 // of the rows, by stratum
}

// Load turns to some rows, given the stratum of each of the model's.
func (s *Strata) Load(stratum []int, rows *Sequence) {
	s.of = Pick(s.of, stratum, rows)
	s.counts = s.counts[:0]
	for _, k := range s.of {
		for len(s.counts) <= k {
			s.counts = append(s.counts, 0)
		}
		s.counts[k]++
	}
}

// Counts returns the number of rows in each stratum, up to the last that has any.
func (s *Strata) Counts() []float64 { return s.counts }

// Spread sets each row of dst to its stratum's value.
func (s *Strata) Spread(dst, byStratum []float64) {
	if len(s.counts) == 1 {
		vec.Fill(dst, byStratum[0])
		return
	}
	for at, k := range s.of {
		dst[at] = byStratum[k]
	}
}

// Collect adds each row of x to its stratum's sum.
func (s *Strata) Collect(sums, x []float64) {
	if len(s.counts) == 1 {
		sums[0] += vec.Sum(x)
		return
	}
	for at, k := range s.of {
		sums[k] += x[at]
	}
}
