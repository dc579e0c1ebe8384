package parameter

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// mixture is the block of a [law.Mixture], which has the chart. A draw holds the weights, and then each
// component's mean on the scale of the reported effects.
type mixture struct {
	reportedAsIs
	unscaled
	unclaimed
	components, q  int
	prior          prior.Mixture
	d              []*covariance // its blocks of the subjects' D
	effects        []int         // the places of their q effects among the subjects'
	arm            string        // whose those are, if any
	part           int           // its place in a [law.Product]
	weights, means span          // in a draw

	pivot []float64 // see [law.Mixture.LogLabels]; nil if no labelling is favoured
	by    int       // the effect whose means put the components in order
}

// mean returns component k's mean in a draw.
func (b *mixture) mean(draw []float64, k int) []float64 { return b.means.of(draw)[k*b.q:][:b.q] }

func (b *mixture) blank() *law.Mixture { return law.NewMixture(b.components, b.q) }

func (b *mixture) dim() int { return b.blank().Dim() }

func (b *mixture) set(p *Point, theta []float64) float64 {
	m := b.at(p)
	logPrior := m.Unpack(theta, b.prior)
	if b.pivot != nil {
		logPrior += m.LogLabels(theta, b.pivot)
	}
	return logPrior
}

func (b *mixture) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	m := b.at(p)
	m.BackUnpack(grad, b.inLaw(p, a), theta, b.prior)
	if b.pivot != nil {
		m.BackLabels(grad, theta, b.pivot)
	}
}

func (b *mixture) pack(p *Point, theta []float64) { b.at(p).Pack(theta) }

func (b *mixture) start(theta []float64) { copy(theta, b.blank().Spaced(0)) }

// otherStarts spaces the components along each other axis in turn.
func (b *mixture) otherStarts() (starts [][]float64) {
	for axis := 1; axis < b.q; axis++ {
		starts = append(starts, b.blank().Spaced(axis))
	}
	return starts
}

func (b *mixture) relabel(theta []float64) { b.blank().Relabel(theta, b.pivot) }

func (b *mixture) orderedBy() int { return b.effects[b.by] }

// labelled orders the components by the effect that has the largest share of its variance between them.
func (b *mixture) labelled(p *Point, theta []float64) lawBlock {
	effects := make([]float64, b.q)
	addSquares := func(sums []float64, weight float64, v []float64) {
		b.through(p.Effects, effects, v)
		for a, effect := range effects {
			sums[a] += weight * effect * effect
		}
	}
	m := b.at(p)
	between := make([]float64, b.q)
	for k, mean := range m.Means {
		addSquares(between, m.Weights[k], mean)
	}
	total := make([]float64, b.q)
	for a := range b.q {
		axis := make([]float64, b.q)
		axis[a] = 1
		addSquares(total, 1, axis)
	}
	floats.Div(between, total)
	out := *b
	out.pivot = slices.Clone(theta)
	out.by = floats.MaxIdx(between)
	return &out
}

func (b *mixture) isSound(p *Point) bool {
	const weightSlack, meanSlack = 1e-3, 1e-2 // for values copied from a rounded table
	m := b.at(p)
	mean := make([]float64, b.q)
	for k, weight := range m.Weights {
		linalg.AddScaled(mean, weight, m.Means[k])
	}
	return math.Abs(floats.Sum(m.Weights)-1) < weightSlack && linalg.Norm(mean) < meanSlack && m.Update()
}

func (b *mixture) describe(l *Layout) {
	b.weights = l.take(b.components)
	b.means = l.take(b.components * b.q)
	var variances []Quantity
	for _, block := range b.d {
		for i := range block.size {
			variances = append(variances, block.entry(Variance, i, i))
		}
	}
	effect := func(a int) string { return strings.TrimPrefix(variances[a].Name, string(Variance)) } // such as (t|id)
	for k := range b.components {
		index := strconv.Itoa(k + 1)
		if b.arm != "" {
			index = b.arm + "," + index
		}
		name := fmt.Sprintf("weight(%s)[%s]", b.d[0].prior.Group, index)
		l.Parameters = append(l.Parameters, entry(name, Weight, b.weights.from+k))
	}
	for k := range b.components {
		for a := range b.q {
			name := fmt.Sprintf("mean%s[%d]", effect(a), k+1)
			l.Parameters = append(l.Parameters, entry(name, Centre, b.means.from+k*b.q+a))
		}
	}
	for a, variance := range variances {
		within := func(draw []float64) float64 {
			left := variance.Value(draw)
			for k, weight := range b.weights.of(draw) {
				mean := b.mean(draw, k)[a]
				left -= weight * mean * mean
			}
			return math.Sqrt(max(left, 0))
		}
		l.Parameters = append(l.Parameters, Quantity{Name: "sd" + effect(a) + "[within]", Kind: Within, Value: within})
	}
}

// report puts the components in order, by insertion.
func (b *mixture) report(p *Point, draw []float64) {
	m := b.at(p)
	for k, mean := range m.Means {
		b.weights.of(draw)[k] = m.Weights[k]
		b.through(p.Effects, b.mean(draw, k), mean)
		for at := k; at > 0 && b.mean(draw, at)[b.by] < b.mean(draw, at-1)[b.by]; at-- {
			b.swap(draw, at, at-1)
		}
	}
}

// swap exchanges two components in a draw.
func (b *mixture) swap(draw []float64, j, k int) {
	weights := b.weights.of(draw)
	weights[j], weights[k] = weights[k], weights[j]
	one, other := b.mean(draw, j), b.mean(draw, k)
	for a := range one {
		one[a], other[a] = other[a], one[a]
	}
}

// restore needs the point's L, which an earlier block has restored.
func (b *mixture) restore(p *Point, draw []float64) {
	m := b.at(p)
	copy(m.Weights, b.weights.of(draw))
	for k, mean := range m.Means {
		b.through(p.Standardise, mean, b.mean(draw, k))
	}
	m.Update()
}

// average falls back on the first point's law if the mean one would leave its components no variance.
func (b *mixture) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return b.at(p).Weights })
	for k := range b.components {
		averageOf(mean, points, func(p *Point) []float64 { return b.at(p).Means[k] })
	}
	if !b.at(mean).Update() {
		*b.at(mean) = *b.at(points[0])
	}
}

// drawPrior leaves the components in no order. Their prior is spherical, so any root of D can scale them.
func (b *mixture) drawPrior(draw []float64, rng *random.Stream) {
	m := b.blank()
	m.Sample(b.prior, rng)
	copy(b.weights.of(draw), m.Weights)
	colour := func(effects, z []float64) {
		for _, block := range b.d {
			block.colour(effects, z, draw)
		}
	}
	for k, mean := range m.Means {
		b.through(colour, b.mean(draw, k), mean)
	}
}
