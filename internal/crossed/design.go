package crossed

import (
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/vec"
)

// design is a model laid out by factor. It is read-only, so chains share it.
type design struct {
	*posterior.Model
	factors []posterior.Factor // the finest, then the others
	x       [][]float64        // by column
	trades  []trade
	// exact reports that the stand-in is the likelihood itself.
	exact bool
}

// trade is a column of W that two factors share. Within a connected set of their levels, adding
// a number to that effect in one and taking it from the other changes no row.
type trade struct {
	factor, effect [2]int
	set            [2][]int // by level
	sets           int
}

func newDesign(m *posterior.Model) *design {
	d := &design{Model: m, factors: append([]posterior.Factor{m.Finest()}, m.Others...), x: vec.Vectors(m.P, len(m.Y)), exact: m.IsGaussian() && m.Stratum == nil}
	for at, x := range m.X {
		d.x[at%m.P][at/m.P] = x
	}
	for g, second := range d.factors {
		for f, first := range d.factors[:g] {
			for a := range first.Q * second.Q {
				if t := (trade{factor: [2]int{f, g}, effect: [2]int{a / second.Q, a % second.Q}}); d.shares(t) {
					sets, count := connect(first, second)
					t.set, t.sets = [2][]int(sets), count
					d.trades = append(d.trades, t)
				}
			}
		}
	}
	return d
}

func (d *design) shares(t trade) bool {
	first, second := d.factors[t.factor[0]], d.factors[t.factor[1]]
	for row := range d.Y {
		if first.W[row*first.Q+t.effect[0]] != second.W[row*second.Q+t.effect[1]] {
			return false
		}
	}
	return true
}

// connect numbers the sets of levels that rows join, and returns each level's set, by factor.
func connect(factors ...posterior.Factor) (sets [][]int, count int) {
	var parent, first []int
	for _, f := range factors {
		first = append(first, len(parent))
		for range f.Levels {
			parent = append(parent, len(parent))
		}
	}
	root := func(k int) int {
		for ; parent[k] != k; k = parent[k] {
			parent[k] = parent[parent[k]]
		}
		return k
	}
	for k, f := range factors {
		for row, level := range f.Level {
			parent[root(first[k]+level)] = root(factors[0].Level[row])
		}
	}
	numbers := map[int]int{}
	for k, f := range factors {
		sets = append(sets, make([]int, f.Levels))
		for level := range f.Levels {
			top := root(first[k] + level)
			if _, seen := numbers[top]; !seen {
				numbers[top] = len(numbers)
			}
			sets[k][level] = numbers[top]
		}
	}
	return sets, len(numbers)
}

// addEffects adds to each row a factor's w'b.
func addEffects(rows []float64, f *posterior.Factor, b [][]float64) {
	for a, effects := range b {
		for row, level := range f.Level {
			rows[row] += f.W[row*f.Q+a] * effects[level]
		}
	}
}

// sumRows adds each level's sum of w·x to dst.
func sumRows(dst [][]float64, f *posterior.Factor, x []float64) {
	for a, sums := range dst {
		for row, level := range f.Level {
			sums[level] += f.W[row*f.Q+a] * x[row]
		}
	}
}
