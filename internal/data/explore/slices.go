package explore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// span is the indices from start up to, but not including, end.
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

// runs cuts the indices below n wherever the key changes.
func runs[K comparable](n int, key func(int) K) []span {
	var all []span
	for k := range n {
		if k == 0 || key(k) != key(k-1) {
			all = append(all, span{start: k})
		}
		all[len(all)-1].end = k + 1
	}
	return all
}

func upTo(n int) []int {
	indices := make([]int, n)
	for k := range indices {
		indices[k] = k
	}
	return indices
}

// Spaced returns up to so many of the indices below n, evenly from the first to the last.
func Spaced(n, most int) []int {
	if n <= most {
		return upTo(n)
	}
	picks := make([]int, most)
	for k := range picks {
		picks[k] = k * (n - 1) / (most - 1)
	}
	return picks
}

// recorded returns those of some rows that have a value in a column.
func recorded(c column.Column, rows []int) []int {
	return slices.DeleteFunc(slices.Clone(rows), c.Missing)
}

// differing finds a row whose value is not that of the first. None may be missing.
func differing(c column.Column, rows []int) (row int, found bool) {
	for _, row := range rows {
		if c.Kind == column.Textual && c.Text[row] != c.Text[rows[0]] {
			return row, true
		}
		if c.Kind != column.Textual && c.Numbers[row] != c.Numbers[rows[0]] {
			return row, true
		}
	}
	return 0, false
}

// mean is NaN for no values, and exact for equal ones.
func mean(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sum := 0.0
	for _, x := range values {
		sum += x - values[0]
	}
	return values[0] + sum/float64(len(values))
}

// standardDeviation is NaN for fewer than two values.
func standardDeviation(values []float64) float64 {
	if len(values) < 2 {
		return math.NaN()
	}
	if slices.Min(values) == slices.Max(values) {
		return 0
	}
	return stat.StdDev(values, nil)
}

// roundWidth returns the number of the form 1, 2 or 5 times a power of ten that is nearest in ratio to x.
func roundWidth(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	best := power
	for _, multiple := range []float64{2, 5, 10} {
		if math.Abs(math.Log(multiple*power/x)) < math.Abs(math.Log(best/x)) {
			best = multiple * power
		}
	}
	return best
}
