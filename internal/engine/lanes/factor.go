package lanes

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Factor is a grouping factor whose levels do not line up with the places. Its effects are by effect, then by level.
type Factor struct {
	Group     int // its place in the design
	Q, Levels int
	Level     []int       // by place
	W         [][]float64 // by effect, then by place
	Part      []int       // the linear predictor of each effect
}

// NewFactor lays a factor out over some of its model's rows.
func NewFactor(f posterior.Factor, rows []int) Factor {
	return Factor{Group: f.Group, Q: f.Q, Levels: f.Levels, Level: column.Pick(f.Level, rows), W: Columns(f.W, f.Q, rows), Part: f.Part}
}

// AddEffects adds Wb to the linear predictors.
func (f *Factor) AddEffects(phi, b [][]float64) {
	for a, effects := range b {
		sum, w := phi[f.Part[a]], f.W[a]
		if f.Levels == 1 { // as for a smooth
			vec.AddScaled(sum, effects[0], w)
			continue
		}
		for at, level := range f.Level {
			sum[at] += w[at] * effects[level]
		}
	}
}

// AddSums adds each level's W'x to dst, for x by predictor and place. It is the reverse pass of [Factor.AddEffects].
func (f *Factor) AddSums(dst, x [][]float64) {
	for a, sums := range dst {
		values, w := x[f.Part[a]], f.W[a]
		if f.Levels == 1 {
			sums[0] += vec.Dot(w, values)
			continue
		}
		for at, level := range f.Level {
			sums[level] += w[at] * values[at]
		}
	}
}

// Store writes some effects level by level, as a point holds them.
func (f *Factor) Store(byLevel []float64, b [][]float64) {
	for a, effects := range b {
		for level, effect := range effects {
			byLevel[level*f.Q+a] = effect
		}
	}
}

// Fetch is the inverse of [Factor.Store].
func (f *Factor) Fetch(b [][]float64, byLevel []float64) {
	for a, effects := range b {
		for level := range effects {
			effects[level] = byLevel[level*f.Q+a]
		}
	}
}

// Connect numbers the sets of levels that rows join, and returns each level's set, by factor.
func Connect(factors ...Factor) (sets [][]int, count int) {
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
		for at, level := range f.Level {
			parent[root(first[k]+level)] = root(factors[0].Level[at])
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
