package subject

import (
	"math"
	"sync"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// lattice is a rank-one lattice rule (Sloan and Joe 1994), sent through a quantile function on each axis. Under a
// uniform shift it is unbiased. Its error falls fast with its size, since an integrand with lighter tails than that
// distribution's vanishes on the faces of the cube, and so is smooth and periodic.
type lattice struct {
	size     int   // a power of two
	steps    []int // on each axis, from one point to the next
	quantile quantileFunction
	blocks   []block
	work     []float64
}

// quantileFunction overwrites some chances with their quantiles, and sets the slopes there.
type quantileFunction func(u, slopes []float64)

// newLattice returns one in q dimensions, which has yet to be shifted.
func newLattice(size, q int, quantile quantileFunction) *lattice {
	l := &lattice{size: size, steps: korobov(size, q), quantile: quantile}
	width := min(size, widestBlock)
	l.work = make([]float64, width)
	for range size / width {
		l.blocks = append(l.blocks, newBlock(q, width))
	}
	return l
}

// shifted returns the rule under a shift from 0 to 1 on each axis. It holds until the next call.
func (l *lattice) shifted(shift func() float64) []block {
	const edge = 1e-9 // of a cell, which keeps the points off the faces
	n := float64(l.size)
	for _, b := range l.blocks {
		vec.Fill(b.logWeights, 1/n)
	}
	for a, step := range l.steps {
		cells, within := math.Modf(shift() * n)
		cell := int(cells)
		within = min(max(within, edge), 1-edge)
		for _, b := range l.blocks {
			u := b.z[a]
			for k := range u {
				u[k] = float64(cell & (l.size - 1))
				cell += step
			}
			vec.Affine(u, 1/n, u, within/n)
			l.quantile(u, l.work)
			vec.Mul(b.logWeights, b.logWeights, l.work)
		}
	}
	for _, b := range l.blocks {
		vec.Log(b.logWeights, b.logWeights)
	}
	return l.blocks
}

// logistic has tails that cover those of any log-concave conditional.
func logistic(u, slopes []float64) {
	const scale = 0.8 // the sd is 1.45, since a conditional is wider without one of its rows
	for k, p := range u {
		inverse := 1 / (p * (1 - p))
		u[k], slopes[k] = p*p*inverse, scale*inverse
	}
	vec.Log(u, u)
	vec.Affine(u, scale, u, 0)
}

// studentTwo is that of a t on two degrees of freedom.
func studentTwo(u, slopes []float64) {
	for k, p := range u {
		inverse := 1 / math.Sqrt(2*p*(1-p))
		u[k], slopes[k] = (2*p-1)*inverse, inverse*inverse*inverse
	}
}

// nearCauchy is that of a distribution with a Cauchy's tails, and quartiles at ±4/3.
func nearCauchy(u, slopes []float64) {
	for k, p := range u {
		inverse := 1 / (p * (1 - p))
		u[k], slopes[k] = (p-0.5)*inverse, (inverse/2-1)*inverse
	}
}

// korobovSteps holds the results of [korobov], by size and dimension.
var korobovSteps sync.Map

// korobov returns the steps 1, g, g², … of a good lattice in q dimensions: that with the least discrepancy of some g.
func korobov(size, q int) []int {
	const mostTried = 64
	if steps, ok := korobovSteps.Load([2]int{size, q}); ok {
		return steps.([]int)
	}
	var best []int
	least := math.Inf(1)
	stride := 2 * (size/(4*mostTried) | 1) // g is odd, and −g gives the mirror image
	for g := 1; g < size/2; g += stride {
		steps := make([]int, q)
		for a, power := 0, 1; a < q; a, power = a+1, power*g%size {
			steps[a] = power
		}
		if d := discrepancy(size, steps); d < least {
			best, least = steps, d
		}
	}
	korobovSteps.Store([2]int{size, q}, best)
	return best
}

// discrepancy rises with a lattice's mean squared error under a shift. It is
// the weighted P₂ of Sloan and Woźniakowski (2001).
func discrepancy(size int, steps []int) (sum float64) {
	const weight = 6 // on each axis; below 2π², it favours the projections on a few axes
	for k := range size {
		product := 1.0
		for _, step := range steps {
			u := float64(k*step&(size-1)) / float64(size)
			product *= 1 + weight*(u*u-u+1.0/6)
		}
		sum += product
	}
	return sum
}
