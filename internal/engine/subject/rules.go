package subject

import (
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

const smallestLattice = 16

// rules makes those of each [Grade] for q effects, and keeps them. Its lattices all have the same tails.
type rules struct {
	q        int
	quantile quantileFunction
	ladder   [][]block        // the rough ones, by rising size
	lattices map[int]*lattice // the careful ones, by size
}

func newRules(q int) (light, heavy *rules) {
	light = &rules{q: q, quantile: logistic, lattices: map[int]*lattice{}}
	heavy = &rules{q: q, quantile: nearCauchy, lattices: map[int]*lattice{}}
	if q > 1 { // a product of Cauchy tails would waste most of the points
		heavy.quantile = studentTwo
	}
	return light, heavy
}

// careful returns a lattice under a new shift, which holds until the next call.
func (r *rules) careful(size int, rng *random.Stream) []block {
	if r.lattices[size] == nil {
		r.lattices[size] = newLattice(size, r.q, r.quantile)
	}
	return r.lattices[size].shifted(rng.Float64)
}

// rough returns the rule on some rung of the ladder, which starts with Laplace's method.
func (r *rules) rough(rung int) []block {
	if r.ladder == nil {
		r.ladder = append(r.ladder, blocksOf(quadrature.Hermite(1, r.q), r.q))
	}
	for len(r.ladder) <= rung {
		r.ladder = append(r.ladder, r.above(sizeOf(r.ladder[len(r.ladder)-1])))
	}
	return r.ladder[rung]
}

// above returns the smallest rough rule with more than some nodes: the points on
// the axes, a Gauss-Hermite product that is small enough to beat a lattice, or a lattice.
func (r *rules) above(last int) []block {
	const mostHermite = 100
	if last == 1 && r.q > 1 {
		return blocksOf(quadrature.Sphere(r.q), r.q)
	}
	size := smallestLattice
	for size <= last {
		size *= 2
	}
	nodes := 1
	for productSize(nodes, r.q) <= float64(last) {
		nodes = moreNodes(nodes)
	}
	if productSize(nodes, r.q) < float64(min(size, mostHermite)) {
		return blocksOf(quadrature.Hermite(nodes, r.q), r.q)
	}
	return newLattice(size, r.q, r.quantile).shifted(func() float64 { return 0.5 / float64(size) })
}

func sizeOf(rule []block) int { return len(rule) * len(rule[0].logWeights) }
