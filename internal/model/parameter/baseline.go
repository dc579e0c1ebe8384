package parameter

import (
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// baseline is the block of a spline for a log baseline hazard: the standard deviation of its wiggles, and then the
// coefficients of its line and of those wiggles. A summary shows only the first.
type baseline struct {
	*positive
	score        normalScore // the coordinate of the standard deviation, in place of its log
	trendSD      float64     // of the line's coefficient
	coefficients []partial
	place        span // of the coefficients in a draw
}

func newBaseline(p *priors.Priors, f *likelihood.Hazard, y *design.Response) *baseline {
	b := &baseline{trendSD: p.BaselineTrend, positive: newPositive(*p.Baseline, SmoothSD, 0, home{
		get: func(p *Point) float64 { return hazardOf(p).SD },
		put: func(p *Point, sd float64) { hazardOf(p).SD = sd },
	})}
	information, pull := f.Approximate(y)
	for k := range information {
		b.coefficients = append(b.coefficients, partial{information[k], pull[k]})
	}
	b.score = newNormalScore(b.logPrior, b.coefficients[1:])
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

func (b *baseline) set(p *Point, theta []float64) float64 {
	sd, logSlope := b.score.value(theta[0])
	b.put(p, sd)
	sum := b.logPrior(sd) + logSlope
	for k, c := range b.coefficients {
		value, logPrior := c.value(theta[1+k], b.sdOf(k, sd))
		p.Own[k] = value
		sum += logPrior
	}
	hazardOf(p).Refresh()
	return sum
}

func (b *baseline) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	sd := b.get(p)
	inLogSD := b.priorSlope(sd)
	for k, c := range b.coefficients {
		inZ, inOwnLogSD := c.back(theta[1+k], b.sdOf(k, sd), a.Own[k])
		grad[1+k] = inZ
		if k > 0 {
			inLogSD += inOwnLogSD
		}
	}
	grad[0] = b.score.back(theta[0], inLogSD)
}

func (b *baseline) pack(p *Point, theta []float64) {
	theta[0] = b.score.coordinate(b.get(p))
	for k, c := range b.coefficients {
		theta[1+k] = c.coordinate(p.Own[k], b.sdOf(k, b.get(p)))
	}
}

func (*baseline) start(theta []float64) { clear(theta) }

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
