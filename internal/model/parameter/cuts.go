package parameter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// cuts is the block of an ordinal family's cut points. Its values are their deviations from their mean, and its
// coordinates the logs of their gaps. Minus their mean is the intercept, which the coefficients hold.
type cuts struct {
	unscaled
	prior     *priors.Cuts
	unit      float64 // of the linear predictor
	place     span    // in a draw
	intercept int     // its place in a draw
}

func (b *cuts) dim() int { return b.prior.Count - 1 }

func (b *cuts) set(p *Point, theta []float64) float64 {
	deviations := p.Own
	deviations[0] = 0
	for k, logGap := range theta {
		deviations[k+1] = deviations[k] + math.Exp(logGap)
	}
	floats.AddConst(-floats.Sum(deviations)/float64(len(deviations)), deviations)
	return b.prior.Log(deviations) + floats.Sum(theta)
}

// A wider gap raises every cut point above it, and then centring lowers them all.
func (b *cuts) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	mean := stat.Mean(a.Own, nil) // the prior's slopes have mean zero, as the deviations do
	above := 0.0
	for k := len(theta) - 1; k >= 0; k-- {
		above += a.Own[k+1] - mean + b.prior.Slope(p.Own[k+1])
		grad[k] = above*math.Exp(theta[k]) + 1
	}
}

func (b *cuts) pack(p *Point, theta []float64) {
	for k := range theta {
		theta[k] = math.Log(p.Own[k+1] - p.Own[k])
	}
}

// start spreads the cut points evenly over one unit on each side of their mean.
func (b *cuts) start(theta []float64) {
	for k := range theta {
		theta[k] = math.Log(2 * b.unit / float64(len(theta)))
	}
}

func (b *cuts) describe(l *Layout) {
	b.place = l.take(b.prior.Count)
	b.intercept = l.Parameters[0].I
	l.Parameters = l.Parameters[1:] // a summary shows the intercept only as part of the cut points
	space := l.space
	for k := range b.prior.Count {
		at := b.place.from + k
		q := entry(fmt.Sprintf("cut[%d]", k+1), Cut, at)
		q.Value = func(draw []float64) float64 { return draw[at] - draw[b.intercept] }
		q.density = func() density {
			if _, proper := space.coefficients.marginal(0); !proper {
				return nil
			}
			return simulatedDensity(q.Value, space.priorSampler())
		}
		l.Parameters = append(l.Parameters, q)
	}
}

func (b *cuts) report(p *Point, draw []float64) { copy(b.place.of(draw), p.Own) }

func (b *cuts) restore(p *Point, draw []float64) { copy(p.Own, b.place.of(draw)) }

func (b *cuts) fromNatural(draw []float64) error {
	points := b.place.of(draw)
	if !slices.IsSorted(points) {
		return errors.New("the cut points must rise")
	}
	draw[b.intercept] = -stat.Mean(points, nil)
	floats.AddConst(draw[b.intercept], points)
	return nil
}

func (b *cuts) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return p.Own })
}

func (b *cuts) drawPrior(draw []float64, rng *random.Stream) { b.prior.Draw(b.place.of(draw), rng) }

func (b *cuts) claims(l Layout) (claims []Claim) {
	if b.prior.Default {
		return nil
	}
	mean, sd := b.prior.Dist.Params[0], b.prior.Dist.Params[1]
	for _, q := range ofKind(l.Parameters, Cut) {
		claims = append(claims, q.claim(priors.NormalDistance(mean, sd)))
	}
	return append(claims, Claim{
		Name:     "the mean of the cut points",
		Kind:     Cut,
		value:    func(draw []float64) float64 { return -draw[b.intercept] },
		distance: priors.NormalDistance(mean, sd/math.Sqrt(float64(b.prior.Count))),
	})
}
