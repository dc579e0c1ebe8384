package parameter

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// visitCorrelations is the block of the correlations among a subject's residuals at fixed visits. A point holds
// each arm's whole matrix, and a draw only the entries that have names. Each coordinate is the inverse tanh of a
// number in (−1, 1). Those numbers have independent beta priors, and any values of them make a correlation matrix.
type visitCorrelations struct {
	unscaled
	prior  *priors.Correlation
	form   correlationForm
	free   []freeCorrelation // of one arm
	visits int
	arms   int
	place  span // in a draw
}

// correlationForm is a family of correlation matrices of one order. Each r is a whole matrix, row-major.
type correlationForm interface {
	// free describes the coordinates, under a prior of some concentration.
	free(visits []string, eta float64) []freeCorrelation
	// unpack sets r from the coordinates, and pack is its inverse.
	unpack(r, theta []float64)
	pack(r, theta []float64)
	// back sets grad to the gradient in theta of a function whose gradient in r's entries is inR.
	back(grad, inR, r, theta []float64)
	// complete sets r from its named entries.
	complete(r, named []float64)
}

// freeCorrelation pairs a coordinate with an entry of the matrix.
type freeCorrelation struct {
	row, column int
	index       []string // what its name has in brackets
	prior       tanhBeta // of the coordinate
	// margin is the prior of the entry, stretched from the range (least, 1) to (0, 1). It is nil if that is no beta.
	margin *distuv.Beta
	least  float64
}

// addVisits adds the block. It must follow those of the σ's.
func (s *Space) addVisits(c *priors.Correlation) {
	b := &visitCorrelations{prior: c, form: formOf(c.Kind, len(c.Visits)), visits: len(c.Visits), arms: max(1, len(c.Arms))}
	b.free = b.form.free(c.Visits, c.LKJ)
	s.serial = b.arms * b.visits * b.visits
	// A subject's effects can take over from a regression's σ, and its slopes would then have heavy tails.
	if c.Kind != design.Unstructured || s.sigmas != b.arms*b.visits || s.Q > 0 {
		s.terms = append(s.terms, b)
		return
	}
	var sigmas []sigma
	for k, term := range s.terms {
		if sd, ok := term.(sigma); ok {
			sigmas = append(sigmas, sd)
			s.terms[k] = integrated{record: sd, belief: sd}
		}
	}
	s.terms = append(s.terms, newVisitCovariance(b, sigmas))
}

// matrix returns one arm's part of a point's values, or of their gradient.
func (b *visitCorrelations) matrix(all []float64, arm int) []float64 {
	size := b.visits * b.visits
	return all[arm*size:][:size]
}

// ofArm returns one arm's part of the block's coordinates, or of its slice of a draw.
func (b *visitCorrelations) ofArm(all []float64, arm int) []float64 {
	return all[arm*len(b.free):][:len(b.free)]
}

func (b *visitCorrelations) dim() int { return b.arms * len(b.free) }

func (b *visitCorrelations) set(p *Point, theta []float64) (logPrior float64) {
	for arm := range b.arms {
		own := b.ofArm(theta, arm)
		b.form.unpack(b.matrix(p.Serial, arm), own)
		for k, f := range b.free {
			logPrior += f.prior.log(own[k])
		}
	}
	return logPrior
}

func (b *visitCorrelations) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	for arm := range b.arms {
		own, ownGrad := b.ofArm(theta, arm), b.ofArm(grad, arm)
		b.form.back(ownGrad, b.matrix(a.Serial, arm), b.matrix(p.Serial, arm), own)
		for k, f := range b.free {
			ownGrad[k] += f.prior.slope(own[k])
		}
	}
}

func (b *visitCorrelations) pack(p *Point, theta []float64) {
	for arm := range b.arms {
		b.form.pack(b.matrix(p.Serial, arm), b.ofArm(theta, arm))
	}
}

// start is independence.
func (b *visitCorrelations) start(theta []float64) {
	identity := make([]float64, b.visits*b.visits)
	linalg.Identity(identity, b.visits, 1)
	for arm := range b.arms {
		b.form.pack(identity, b.ofArm(theta, arm))
	}
}

// pick is the inverse of a form's complete.
func (b *visitCorrelations) pick(named, r []float64) {
	for k, f := range b.free {
		named[k] = r[f.row*b.visits+f.column]
	}
}

func (b *visitCorrelations) report(p *Point, draw []float64) {
	for arm := range b.arms {
		b.pick(b.ofArm(b.place.of(draw), arm), b.matrix(p.Serial, arm))
	}
}

func (b *visitCorrelations) restore(p *Point, draw []float64) {
	for arm := range b.arms {
		b.form.complete(b.matrix(p.Serial, arm), b.ofArm(b.place.of(draw), arm))
	}
}

func (b *visitCorrelations) fromNatural(draw []float64) error {
	r := make([]float64, b.visits*b.visits)
	for arm := range b.arms {
		b.form.complete(r, b.ofArm(b.place.of(draw), arm))
		if !linalg.Cholesky(r, b.visits) {
			return errors.New("the values of rho do not make a positive definite correlation matrix")
		}
	}
	return nil
}

// average takes the mean of the named entries, so that the matrix keeps its form.
func (b *visitCorrelations) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return p.Serial })
	named := make([]float64, len(b.free))
	for arm := range b.arms {
		r := b.matrix(mean.Serial, arm)
		b.pick(named, r)
		b.form.complete(r, named)
	}
}

func (b *visitCorrelations) drawPrior(draw []float64, rng *random.Stream) {
	r, theta := make([]float64, b.visits*b.visits), make([]float64, len(b.free))
	for arm := range b.arms {
		for k, f := range b.free {
			theta[k] = f.prior.draw(rng)
		}
		b.form.unpack(r, theta)
		b.pick(b.ofArm(b.place.of(draw), arm), r)
	}
}

func (b *visitCorrelations) describe(l *Layout) {
	b.place = l.take(b.dim())
	for arm := range b.arms {
		for k := range b.free {
			l.Parameters = append(l.Parameters, b.quantity(arm, k))
		}
	}
}

// name is such as rho, rho[2] or rho[A,V1,V2].
func (b *visitCorrelations) name(arm, k int) string {
	index := b.free[k].index
	if b.prior.Arms != nil {
		index = slices.Concat(b.prior.Arms[arm:arm+1], index)
	}
	if len(index) == 0 {
		return "rho"
	}
	return "rho[" + strings.Join(index, ",") + "]"
}

// quantity is an arm's k-th named entry.
func (b *visitCorrelations) quantity(arm, k int) Quantity {
	f := b.free[k]
	q := entry(b.name(arm, k), ResidualCorrelation, b.place.from+arm*len(b.free)+k)
	value := q.Value
	q.density = func() density { return b.simulatedDensity(value) }
	cdf := func(draw []float64) float64 { return f.prior.cdf(b.coordinate(draw, arm, k)) }
	if f.margin != nil {
		stretch := func(rho float64) float64 { return (rho - f.least) / (1 - f.least) }
		q.density = func() density {
			return func(rho float64) float64 { return f.margin.Prob(stretch(rho)) / (1 - f.least) }
		}
		cdf = func(draw []float64) float64 { return f.margin.CDF(stretch(value(draw))) }
	}
	q.percentile = func() Percentile { return Percentile{Default: b.prior.Default, of: cdf} }
	return q
}

// coordinate returns an arm's k-th in a draw.
func (b *visitCorrelations) coordinate(draw []float64, arm, k int) float64 {
	r, theta := make([]float64, b.visits*b.visits), make([]float64, len(b.free))
	b.form.complete(r, b.ofArm(b.place.of(draw), arm))
	b.form.pack(r, theta)
	return theta[k]
}

func (b *visitCorrelations) simulatedDensity(value func([]float64) float64) density {
	draw := make([]float64, b.place.to)
	return simulatedDensity(value, func(rng *random.Stream) []float64 {
		b.drawPrior(draw, rng)
		return draw
	})
}

// claims are about Fisher's z of each entry whose prior is a beta, or else about its coordinate.
func (b *visitCorrelations) claims(Layout) (claims []Claim) {
	if b.prior.LKJ <= 1 { // it rules out no correlation
		return nil
	}
	for arm := range b.arms {
		for k, f := range b.free {
			q, prior := b.quantity(arm, k), f.prior
			value := q.Value
			q.Value = func(draw []float64) float64 { return b.coordinate(draw, arm, k) }
			if f.margin != nil {
				prior = newTanhBeta(f.margin.Alpha, f.margin.Beta)
				q.Value = func(draw []float64) float64 { return math.Atanh(2*(value(draw)-f.least)/(1-f.least) - 1) }
			}
			claims = append(claims, q.claim(prior.distance))
		}
	}
	return claims
}

// HasVisitCorrelations reports whether the residuals are correlated over fixed visits.
func (s *Space) HasVisitCorrelations() bool {
	return s.HasVisitRegressions() || slices.ContainsFunc(s.terms, func(b block) bool {
		_, ok := b.(*visitCorrelations)
		return ok
	})
}

// HasRivalVariances reports whether the residuals have a nugget, or a correlation over visits beside a subject's effects.
func (s *Space) HasRivalVariances() bool {
	if s.HasVisitCorrelations() {
		return s.Q > 0
	}
	return s.serial > 1 // a decay, and then the nugget
}
