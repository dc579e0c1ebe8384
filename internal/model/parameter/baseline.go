package parameter

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// baseline is the block of a spline for a log baseline hazard: the standard deviation of its wiggles, and then the
// coefficients of its line and of those wiggles. A summary shows only the first.
type baseline struct {
	*positive
	trendSD      float64 // of the line's coefficient
	coefficients []partial
	place        span // of the coefficients in a draw
}

func newBaseline(p *priors.Priors, f *likelihood.Hazard, y *design.Response) *baseline {
	const startSD = 0.3 // a mild bend
	b := &baseline{trendSD: p.BaselineTrend, positive: newPositive(*p.Baseline, SmoothSD, math.Log(startSD), home{
		get:   func(p *Point) float64 { return hazardOf(p).SD },
		put:   func(p *Point, sd float64) { hazardOf(p).SD = sd },
		inLog: func(*Point, *Adjoint) float64 { return 0 }, // it acts only through the coefficients
	})}
	information, pull := f.Approximate(y)
	for k := range information {
		b.coefficients = append(b.coefficients, partial{information[k], pull[k]})
	}
	return b
}

func hazardOf(p *Point) *likelihood.Hazard { return p.Family.(*likelihood.Hazard) }

// sdOf returns the prior standard deviation of a coefficient, given that of the wiggles.
func (b *baseline) sdOf(k int, wiggles float64) float64 {
	if k == 0 {
		return b.trendSD
	}
	return wiggles
}

func (b *baseline) dim() int { return 1 + len(b.coefficients) }

func (*baseline) logSDs() []int { return []int{0} }

func (b *baseline) set(p *Point, theta []float64) float64 {
	sum := b.positive.set(p, theta)
	for k, c := range b.coefficients {
		value, logPrior := c.value(theta[1+k], b.sdOf(k, b.get(p)))
		p.Own[k] = value
		sum += logPrior
	}
	hazardOf(p).Refresh()
	return sum
}

func (b *baseline) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	b.positive.back(p, theta, a, grad)
	for k, c := range b.coefficients {
		inZ, inLogSD := c.back(theta[1+k], b.sdOf(k, b.get(p)), a.Own[k])
		grad[1+k] = inZ
		if k > 0 {
			grad[0] += inLogSD
		}
	}
}

func (b *baseline) pack(p *Point, theta []float64) {
	b.positive.pack(p, theta)
	for k, c := range b.coefficients {
		theta[1+k] = c.coordinate(p.Own[k], b.sdOf(k, b.get(p)))
	}
}

func (b *baseline) start(theta []float64) {
	clear(theta)
	b.positive.start(theta)
}

func (b *baseline) describe(l *Layout) {
	b.positive.describe(l)
	b.place = l.take(len(b.coefficients))
}

func (b *baseline) report(p *Point, draw []float64) {
	b.positive.report(p, draw)
	copy(b.place.of(draw), p.Own)
}

func (b *baseline) restore(p *Point, draw []float64) {
	b.positive.restore(p, draw)
	copy(p.Own, b.place.of(draw))
	hazardOf(p).Refresh()
}

func (b *baseline) average(mean *Point, points []*Point) {
	b.positive.average(mean, points)
	averageOf(mean, points, func(p *Point) []float64 { return p.Own })
	hazardOf(mean).Refresh()
}

func (b *baseline) drawPrior(draw []float64, rng *random.Stream) {
	b.positive.drawPrior(draw, rng)
	draw[b.place.from] = b.trendSD * rng.NormFloat64()
	b.drawWiggles(draw, rng)
}

// drawWiggles draws their coefficients from the prior, at the draw's standard deviation.
func (b *baseline) drawWiggles(draw []float64, rng *random.Stream) {
	wiggles := b.place.of(draw)[1:]
	for k := range wiggles {
		wiggles[k] = b.in(draw) * rng.NormFloat64()
	}
}
