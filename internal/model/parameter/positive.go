package parameter

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// positive is the block of one positive number, whose coordinate is its log.
type positive struct {
	reportedAsIs
	home
	kind     Kind
	logStart float64
	at       int // its place in a draw

	prior                priors.Scalar
	logPrior, priorSlope func(float64) float64
}

// home says where a number is kept.
type home struct {
	get func(*Point) float64
	put func(*Point, float64)
	// inLog returns the slope, in its log, of all but its own prior.
	inLog func(*Point, *Adjoint) float64
}

func newPositive(s priors.Scalar, kind Kind, logStart float64, h home) *positive {
	return &positive{
		home: h, kind: kind, logStart: logStart,
		prior: s, logPrior: priors.LogScale(s.Dist), priorSlope: priors.ScaleSlope(s.Dist),
	}
}

func (b *positive) dim() int { return 1 }

func (b *positive) set(p *Point, theta []float64) float64 { return b.setLog(p, theta[0]) }

// setLog moves the number to exp(log), and returns the normalised log prior density of that log.
func (b *positive) setLog(p *Point, log float64) float64 {
	x := math.Exp(log)
	b.put(p, x)
	return b.logPrior(x) + log
}

func (b *positive) back(p *Point, _ []float64, a *Adjoint, grad []float64) {
	grad[0] = b.slopeInLog(p, a)
}

// slopeInLog is the derivative of that density plus the adjoint's log likelihood.
func (b *positive) slopeInLog(p *Point, a *Adjoint) float64 {
	return b.inLog(p, a) + b.priorSlope(b.get(p)) + 1
}

func (b *positive) pack(p *Point, theta []float64) { theta[0] = math.Log(b.get(p)) }

func (b *positive) start(theta []float64) { theta[0] = b.logStart }

func (b *positive) describe(l *Layout) {
	b.at = l.take(1).from
	l.Parameters = append(l.Parameters, b.quantity())
}

func (b *positive) quantity() Quantity {
	q := entry(b.prior.Name, b.kind, b.at)
	q.density = func() density { return scaleDensity(b.prior.Dist) }
	q.percentile = func() Percentile { return scalePercentile(b.prior, b.in) }
	return q
}

// in returns the number's value in a draw.
func (b *positive) in(draw []float64) float64 { return draw[b.at] }

func (b *positive) report(p *Point, draw []float64) { draw[b.at] = b.get(p) }

func (b *positive) restore(p *Point, draw []float64) { b.put(p, draw[b.at]) }

func (b *positive) average(mean *Point, points []*Point) {
	sum := 0.0
	for _, p := range points {
		sum += b.get(p)
	}
	b.put(mean, sum/float64(len(points)))
}

func (b *positive) drawPrior(draw []float64, rng *random.Stream) {
	draw[b.at] = priors.DrawScale(b.prior.Dist, rng)
}

func (b *positive) logScaled(rescaled *priors.Priors) func([]float64) float64 {
	all := rescaled.Positives()
	own := slices.IndexFunc(all, func(s priors.Scalar) bool { return s.Name == b.prior.Name })
	log := priors.LogScale(all[own].Dist)
	return func(draw []float64) float64 { return log(b.in(draw)) }
}

func (b *positive) claims(Layout) []Claim {
	if !b.prior.Given() {
		return nil
	}
	return []Claim{b.quantity().claim(priors.ScaleDistance(b.prior.Dist))}
}

// logTypical returns the log of the median of a log-normal, or of the mode of a gamma.
func logTypical(d prior.Dist) float64 {
	if d.Name == "LogNormal" {
		return d.Params[0]
	}
	return math.Log((d.Params[0] - 1) / d.Params[1])
}

// sigma is a residual standard deviation.
type sigma struct{ *positive }

// newSigma returns the k-th, which starts at half the unit of the response.
func newSigma(s priors.Scalar, k int, unit float64) sigma {
	return sigma{newPositive(s, Sigma, math.Log(unit/2), home{
		get:   func(p *Point) float64 { return p.Sigmas[k] },
		put:   func(p *Point, x float64) { p.Sigmas[k] = x },
		inLog: func(_ *Point, a *Adjoint) float64 { return a.LogSigmas[k] },
	})}
}

func (sigma) logSDs() []int { return []int{0} }

// newNugget returns the standard deviation of the independent error that is added to a serial process.
func newNugget(s priors.Scalar, unit float64) sigma {
	const at = 1 // after the rate of decay
	return sigma{newPositive(s, Sigma, math.Log(unit/2), home{
		get:   func(p *Point) float64 { return p.Serial[at] },
		put:   func(p *Point, x float64) { p.Serial[at] = x },
		inLog: func(p *Point, a *Adjoint) float64 { return p.Serial[at] * a.Serial[at] },
	})}
}

// shape is a family's own positive parameter, on which the coefficients' prior may depend.
type shape struct {
	*positive
	priors *priors.Priors
	beta   *coefficients
}

// newShape returns one that starts in the bulk of the family's default prior.
func newShape(all *priors.Priors, standard prior.Dist, beta *coefficients) shape {
	return shape{priors: all, beta: beta, positive: newPositive(*all.Shape, Positive, logTypical(standard), home{
		get:   func(p *Point) float64 { return p.Own[0] },
		put:   func(p *Point, x float64) { p.Own[0] = x },
		inLog: func(p *Point, a *Adjoint) float64 { return p.Own[0] * (a.Own[0] + a.inShape) },
	})}
}

func (b shape) drawPrior(draw []float64, rng *random.Stream) {
	b.positive.drawPrior(draw, rng)
	b.priors.TiltCoefficients(b.beta.place.of(draw), b.in(draw))
}

// decay is the rate at which the residuals' correlation falls with time. A summary shows ρ = exp(−decay).
type decay struct{ *positive }

// newDecay returns one that starts at a correlation of 1/e across a typical gap in time.
func newDecay(s priors.Scalar, gap float64) decay {
	return decay{newPositive(s, Positive, -math.Log(gap), home{
		get:   func(p *Point) float64 { return p.Serial[0] },
		put:   func(p *Point, x float64) { p.Serial[0] = x },
		inLog: func(p *Point, a *Adjoint) float64 { return p.Serial[0] * a.Serial[0] },
	})}
}

func (b decay) describe(l *Layout) {
	const leastRho = 1e-300 // stands for zero, whose decay is infinite
	b.at = l.take(1).from
	l.Entries = append(l.Entries, b.quantity())
	rho := b.quantity()
	rho.Name = "rho"
	rho.Kind = Rho
	rho.Value = func(draw []float64) float64 { return math.Exp(-b.in(draw)) }
	rho.density = func() density {
		ofDecay := scaleDensity(b.prior.Dist)
		return func(rho float64) float64 {
			rho = max(rho, leastRho)
			return ofDecay(-math.Log(rho)) / rho
		}
	}
	l.Parameters = append(l.Parameters, rho)
}

func (b decay) fromNatural(draw []float64) error {
	draw[b.at] = -math.Log(draw[b.at])
	return nil
}
