package collapsed

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// In a long θ, many small departures from a normal add up until no move of the whole is accepted. This file moves
// it a few axes at a time. The axes are uncorrelated, so little is lost by that.

// blocks writes θ as centre + Σ z_k·axis_k, with each z about a standard normal.
type blocks struct {
	centre      []float64
	axes, duals [][]float64 // a dual takes θ − centre to its z

	groups [][]int // of axes that are drawn anew together
	skewed []int   // the axes that are too far from normal for that, along which a chain walks
}

// newBlocks takes its axes from a Cholesky factor of a t's shape, with the widest coordinate first. A coefficient
// that the data bound on one side only then has an axis to itself. It returns nil if the shape is singular.
func newBlocks(t *multivariateT) *blocks {
	d := len(t.centre)
	b, left := &blocks{centre: t.centre}, make([][]float64, d)
	for k := range left {
		left[k] = t.covariances(k)
	}
	variances := make([]float64, d)
	for range d {
		for k := range variances {
			variances[k] = left[k][k]
		}
		widest := floats.MaxIdx(variances)
		axis := floats.ScaleTo(make([]float64, d), 1/math.Sqrt(variances[widest]), left[widest])
		for k, row := range left {
			vec.AddScaled(row, -axis[k], axis)
		}
		b.axes = append(b.axes, axis)
	}
	var inverse mat.Dense
	if inverse.Inverse(mat.NewDense(d, d, slices.Concat(b.axes...)).T()) != nil {
		return nil
	}
	for k := range d {
		b.duals = append(b.duals, inverse.RawRowView(k))
	}
	return b
}

// along returns θ's z on one axis.
func (b *blocks) along(k int, theta []float64) float64 {
	return vec.Dot(b.duals[k], theta) - vec.Dot(b.duals[k], b.centre)
}

// moves returns how many densities a sweep evaluates.
func (b *blocks) moves() int {
	if b == nil {
		return 0
	}
	return len(b.groups) + walksOnSkewed*len(b.skewed)
}

// walksOnSkewed is the steps along such an axis in a sweep, which together are worth about one accepted draw.
const walksOnSkewed = 3

// fitBlocks returns those that suit the proposal and the chains' present states, or nil.
func (w *warmup) fitBlocks() *blocks {
	b := newBlocks(w.proposal.wide)
	if b == nil {
		return nil
	}
	misfits := make([]float64, len(b.axes))
	for _, own := range parallel.Make(len(w.starts), func(c int) []float64 { return w.misfits(b, c) }) {
		linalg.AddScaled(misfits, 1/float64(len(w.starts)), own)
	}
	b.group(misfits)
	return b
}

// misfits returns, for each axis through one chain's state, about the variance of the log of the density over a standard normal.
func (w *warmup) misfits(b *blocks, c int) []float64 {
	const worst = 100    // which stands for a cliff
	node := math.Sqrt(3) // of the three-point Gauss-Hermite rule, whose outer weights are a sixth
	density, x := w.density(c), slices.Clone(w.starts[c])
	misfits := make([]float64, len(b.axes))
	for k, axis := range b.axes {
		logWeight := func(z float64) float64 {
			vec.AddScaled(x[:len(axis)], z-b.along(k, x), axis)
			return density.Eval(x) + z*z/2
		}
		middle := logWeight(0)
		below, above := logWeight(-node)-middle, logWeight(node)-middle
		mean := (below + above) / 6
		misfits[k] = (below*below+above*above)/6 - mean*mean
		if !(misfits[k] < worst) {
			misfits[k] = worst
		}
		copy(x, w.starts[c][:len(axis)])
	}
	return misfits
}

// group puts together as many axes as leave a move a fair chance, the best first.
func (b *blocks) group(misfits []float64) {
	const (
		mostInGroup = 1.5  // at which about two moves in five are accepted, and a sweep gains most for its cost
		mostOfAxis  = 2    // beyond which even a move of its own would seldom be
		ofTails     = 0.02 // what an axis adds at least, by the proposal's heavier tails
	)
	order := make([]int, len(misfits))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(misfits[j], misfits[k]) })
	total := math.Inf(1)
	for _, k := range order {
		if misfits[k] > mostOfAxis {
			b.skewed = append(b.skewed, k)
			continue
		}
		if total += misfits[k] + ofTails; total > mostInGroup {
			b.groups = append(b.groups, nil)
			total = misfits[k] + ofTails
		}
		last := len(b.groups) - 1
		b.groups[last] = append(b.groups[last], k)
	}
}

// blockSweep makes an independence Metropolis-Hastings move on each group of axes, and walks along the others.
func (c *Chain) blockSweep() {
	const (
		df     = 12  // of a group's t, whose tails bound the importance weights
		length = 2.0 // of a typical step of a walk; lengths vary about it, to suit both a cliff and a long tail
	)
	b, theta := c.blocks, c.x[:len(c.saved)]
	for _, group := range b.groups {
		copy(c.saved, theta)
		z, before := c.z[:len(group)], 0.0
		c.rng.StudentT(z, df)
		for j, k := range group {
			now := b.along(k, c.saved)
			before += now * now
			vec.AddScaled(theta, z[j]-now, b.axes[k])
		}
		c.decideQuietly((df + float64(len(z))) / 2 * math.Log((df+linalg.Dot(z, z))/(df+before)))
	}
	for range walksOnSkewed {
		for _, k := range b.skewed {
			copy(c.saved, theta)
			vec.AddScaled(theta, length*math.Exp(c.rng.NormFloat64()/2)*c.rng.NormFloat64(), b.axes[k])
			c.decideQuietly(0)
		}
	}
	c.proposal.locate(&c.here, c.x)
}
