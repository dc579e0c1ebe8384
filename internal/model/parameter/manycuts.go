package parameter

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// manyCuts is [cuts] for a long scale, many of whose categories have few rows. The prior and the draws are the same.
// Two changes of coordinates keep the posterior near enough to a normal for one proposal to move all of it.
//
//   - The gap of a category with few rows has about a gamma posterior. Its log is skewed, and the skews add up.
//     Its cube root is all but normal (Wilson and Hilferty 1931), so that is the coordinate.
//   - The plain mean of the cut points is as uncertain as the rarest of them, and an intercept that followed it would move
//     every row's η. So a point measures the cut points from their mean over the rows. The plain mean of what is left
//     then tilts the intercept, just as a Weibull's shape does.
type manyCuts struct {
	cuts
	weights []float64 // the share of the rows that lies beside each cut point
}

// leastGap is where the cube root turns into a log: gap = leastGap·log(1 + e^θ)³.
// It is about the gap of a central category that holds one row in a million.
const leastGap = 8e-6

// newCuts returns the block of the cut points.
func (s *Space) newCuts(plain cuts, y *design.Response) block {
	const many = 10 // cut points; with fewer, the plain coordinates do well enough
	if plain.prior.Count < many {
		return &plain
	}
	b := &manyCuts{cuts: plain, weights: make([]float64, plain.prior.Count)}
	for _, category := range likelihood.Sizes(s.family, y.Values, nil, nil) {
		k := int(category)
		b.weights[max(k-1, 0)]++
		b.weights[min(k, len(b.weights)-1)]++
	}
	floats.Scale(1/floats.Sum(b.weights), b.weights)

	s.shape = func(p *Point) float64 { return stat.Mean(p.Own, nil) }
	beta := s.coefficients
	beta.shapeIn = func(draw []float64) float64 { return -floats.Dot(b.weights, b.place.of(draw)) }
	beta.origin = 1
	beta.levels = []int{0}
	beta.internalPrior = beta.internalise(beta.priors.Gaussian())
	return b
}

// gapAt returns the gap at a coordinate, its derivative, and the derivative of the log of that.
func gapAt(theta float64) (gap, slope, bend float64) {
	root := vec.OneSoftplus(theta)
	rootSlope := 1 / (1 + math.Exp(-theta))
	return leastGap * root * root * root, 3 * leastGap * root * root * rootSlope, 2*rootSlope/root + 1 - rootSlope
}

// coordinateOf is the inverse of gapAt.
func coordinateOf(gap float64) float64 {
	root := math.Cbrt(gap / leastGap)
	return root + math.Log(-math.Expm1(-root))
}

func (b *manyCuts) set(p *Point, theta []float64) float64 {
	logJacobian := 0.0
	p.Own[0] = 0
	for k, coordinate := range theta {
		gap, slope, _ := gapAt(coordinate)
		p.Own[k+1] = p.Own[k] + gap
		logJacobian += math.Log(slope)
	}
	vec.Centre(p.Own)
	logPrior := b.prior.Log(p.Own)
	b.recentre(p.Own)
	return logPrior + logJacobian
}

// recentre measures cut points from their mean over the rows.
func (b *manyCuts) recentre(points []float64) {
	floats.AddConst(-floats.Dot(b.weights, points), points)
}

// A wider gap raises every cut point above it, and then centring lowers them all by those points' weight.
func (b *manyCuts) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	mean := stat.Mean(p.Own, nil)
	inAll := floats.Sum(a.Own) + a.inShape // the prior's slopes add up to zero
	above := 0.0
	for k := len(theta); k > 0; k-- {
		above += a.Own[k] + a.inShape/float64(len(p.Own)) + b.prior.Slope(p.Own[k]-mean) - b.weights[k]*inAll
		_, slope, bend := gapAt(theta[k-1])
		grad[k-1] = above*slope + bend
	}
}

func (b *manyCuts) pack(p *Point, theta []float64) {
	for k := range theta {
		theta[k] = coordinateOf(p.Own[k+1] - p.Own[k])
	}
}

func (b *manyCuts) start(theta []float64) {
	b.cuts.start(theta)
	for k, logGap := range theta {
		theta[k] = coordinateOf(math.Exp(logGap))
	}
}

func (b *manyCuts) report(p *Point, draw []float64) {
	b.cuts.report(p, draw)
	vec.Centre(b.place.of(draw))
}

func (b *manyCuts) restore(p *Point, draw []float64) {
	b.cuts.restore(p, draw)
	b.recentre(p.Own)
}
