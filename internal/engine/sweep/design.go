package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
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

// trade is a column of W that two factors share, or that is a multiple of the other's within each of the
// finer factor's levels, as a subject's slope in t is of a visit's intercept. Within a connected set of their
// levels, adding a number to that effect in one and taking as much from the other changes no row.
type trade struct {
	coarse, fine party // the factors with fewer levels and with more
	sets         int
}

// party is one factor's part in a trade.
type party struct {
	factor, effect int
	set            []int     // by level
	multiple       []float64 // by level: what it adds to the effect for each unit of its set's amount
}

func newDesign(m *posterior.Model) *design {
	d := &design{Model: m, factors: append([]posterior.Factor{m.Finest()}, m.Others...), x: vec.Vectors(m.P, len(m.Y)), exact: m.IsGaussian() && m.Stratum == nil}
	for at, x := range m.X {
		d.x[at%m.P][at/m.P] = x
	}
	for second := range d.factors {
		for first := range second {
			if d.factors[first].Levels < d.factors[second].Levels {
				d.addTrades(first, second)
			} else {
				d.addTrades(second, first)
			}
		}
	}
	return d
}

// addTrades finds those between two factors.
func (d *design) addTrades(coarse, fine int) {
	sets, count := connect(d.factors[coarse], d.factors[fine])
	ones := slices.Repeat([]float64{1}, d.factors[coarse].Levels)
	for a := range d.factors[coarse].Q {
		for e := range d.factors[fine].Q {
			if multiple, ok := offsetting(&d.factors[coarse], &d.factors[fine], a, e); ok {
				d.trades = append(d.trades, trade{party{coarse, a, sets[0], ones}, party{fine, e, sets[1], multiple}, count})
			}
		}
	}
}

// offsetting returns the change in each level's effect e of a fine factor that cancels a
// change of one in effect a of a coarse factor, if there is one that does so in every row.
func offsetting(coarse, fine *posterior.Factor, a, e int) (multiple []float64, ok bool) {
	const rounding = 1e-13
	multiple = make([]float64, fine.Levels)
	for row, level := range fine.Level {
		if w := fine.W[row*fine.Q+e]; w != 0 {
			multiple[level] = -coarse.W[row*coarse.Q+a] / w
		}
	}
	for row, level := range fine.Level {
		w := coarse.W[row*coarse.Q+a]
		if math.Abs(w+multiple[level]*fine.W[row*fine.Q+e]) > rounding*math.Abs(w) {
			return nil, false
		}
	}
	return multiple, true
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
