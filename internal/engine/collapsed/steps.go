package collapsed

// A window's draws are worth a few hundred independent ones, too few for a covariance of 20 coordinates. But each
// independence step also measures how much higher the log density is at one θ than at another, with any latent
// variables held still. A regression of those rises on the terms of the body's log density has far less noise.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// step is an independence step, whether or not it was accepted.
type step struct {
	from, to []float64
	rise     float64
}

// record keeps the step that the chain has just proposed, unless it goes where the body does not.
func (c *Chain) record(logDensity float64) {
	const leastShare = 0.2 // of the proposal's density there
	if !math.IsInf(logDensity, -1) && c.next.logBody-c.next.log > math.Log(leastShare) {
		*c.steps = append(*c.steps, step{slices.Clone(c.saved), slices.Clone(c.x[:len(c.saved)]), logDensity - c.logDensity})
	}
}

// termCount returns how many terms the regression has in d coordinates: linear, Box-Cox and quadratic.
func termCount(d int) int { return 2*d + d*(d+1)/2 }

// wantsSteps reports whether the next window should record them: whether the body is to fit the whole posterior,
// and the regression would cost little beside the densities.
func (w *warmup) wantsSteps() bool {
	const (
		mostTerms = 600 // at which it takes a few hundredths of a second
		rowsEach  = 4   // that cost as much as a term of one step
	)
	terms := termCount(w.proposal.dim())
	isCheap := w.HasLatents() || w.route.Work().Density > rowsEach*float64(terms) && !w.route.Model().IsGaussian()
	return w.proposal.outlying == nil && terms <= mostTerms && isCheap
}

// regressed returns the proposal with a body that fits some steps better, or nil if it finds none.
func (p *Proposal) regressed(steps []step) *Proposal {
	// The ridge is a prior under which about two thirds of the misfit can be explained.
	const ridgePerTerm = 0.5
	const heaviest = 4 // weight of a step to where the body is too thin, since a chain would stick there
	terms := termCount(p.dim())
	misfit := p.misfit(steps)
	if misfit == nil {
		return nil
	}
	x, before := mat.NewDense(len(steps), terms, nil), make([]float64, terms)
	weights := make([]float64, len(steps))
	for t, s := range steps {
		p.terms(before, s.from)
		p.terms(x.RawRowView(t), s.to)
		floats.Sub(x.RawRowView(t), before)
		// A step to where the posterior is far below the body is only a rejection, and must not narrow it everywhere.
		weights[t] = math.Sqrt(heaviest / (1 + (heaviest-1)*math.Exp(-misfit[t])))
		floats.Scale(weights[t], x.RawRowView(t))
	}
	floats.Mul(misfit, weights)
	var gram mat.SymDense
	gram.SymOuterK(1, x.T())
	for j := range terms {
		gram.SetSym(j, j, gram.At(j, j)+2*ridgePerTerm*float64(terms)) // a difference has twice a term's variance
	}
	var root mat.Cholesky
	var coefficients mat.VecDense
	coefficients.MulVec(x.T(), mat.NewVecDense(len(steps), misfit))
	if !root.Factorize(&gram) || root.SolveVecTo(&coefficients, &coefficients) != nil {
		return nil
	}
	next := p.withTerms(coefficients.RawVector().Data)
	if next == nil {
		return nil
	}
	// Akaike's final prediction error allows for the noise that was fitted.
	n := float64(len(steps))
	fitted := float64(terms) * n / (n + ridgePerTerm*float64(terms))
	left := next.misfit(steps)
	if left == nil || fitted >= n {
		return nil
	}
	floats.Mul(left, weights)
	if floats.Dot(left, left)*(n+fitted)/(n-fitted) >= floats.Dot(misfit, misfit) {
		return nil
	}
	return next
}

// explains reports whether the body accounts for nearly all of some steps' rises, so that the latent variables
// can hardly bear on θ.
func (p *Proposal) explains(steps []step) bool {
	const mostMisfit = 0.3 // a mean square, at which about four steps in five are accepted
	misfit := p.misfit(steps)
	return misfit != nil && floats.Dot(misfit, misfit) < mostMisfit*float64(len(misfit))
}

// misfit returns each step's rise less the body's, or nil if there are none or one is not finite.
func (p *Proposal) misfit(steps []step) (gaps []float64) {
	z := make([]float64, p.dim())
	logBody := func(theta []float64) float64 {
		logJacobian := p.transform(z, theta)
		return p.body.log(z) + logJacobian
	}
	for _, s := range steps {
		gaps = append(gaps, s.rise-logBody(s.to)+logBody(s.from))
	}
	if !(floats.Norm(gaps, 2) < math.Inf(1)) {
		return nil
	}
	return gaps
}

// terms sets dst to the derivatives of the body's log density at θ, taking it for a normal. They are in its
// whitened mean, then in each λ, and then in its whitened precision, and each has a variance of about one.
func (p *Proposal) terms(dst, theta []float64) {
	const nudge = 1e-5 // in λ, in units of its coordinate's standard deviation
	d, t := p.dim(), p.body
	z, inLambda := dst[:d], dst[d:2*d]
	p.transform(z, theta)
	floats.Sub(z, t.centre)
	linalg.Solve(t.root, z)
	copy(inLambda, z)
	linalg.SolveTrans(t.root, inLambda)
	for k, lambda := range p.lambda {
		x, sd := theta[k]-p.origin[k], t.sd(k)
		slope := (boxCox(x, lambda+nudge/sd) - boxCox(x, lambda)) / nudge
		inLambda[k] = x/sd - inLambda[k]*slope
	}
	products := dst[2*d:]
	for i := range d {
		vec.Affine(products[:i+1], z[i], z, 0)
		products[i] /= math.Sqrt2
		products = products[i+1:]
	}
}

// withTerms returns the proposal whose body's log density has gained so much of each term, or nil if it has no peak.
func (p *Proposal) withTerms(coefficients []float64) *Proposal {
	d, t := p.dim(), p.body
	next := *p
	next.lambda = make([]float64, d)
	for k, lambda := range p.lambda {
		next.lambda[k] = clampLambda(lambda*t.sd(k)+coefficients[d+k]) / t.sd(k)
	}
	precision, products := make([]float64, d*d), coefficients[2*d:]
	for i := range d {
		floats.ScaleTo(precision[i*d:][:i], -1, products[:i])
		precision[i*d+i] = 1 - math.Sqrt2*products[i]
		products = products[i+1:]
	}
	if !lowerRoot(precision, d) {
		return nil
	}
	shift, shape, root := make([]float64, d), make([]float64, d*d), make([]float64, d*d)
	linalg.Inverse(shape, precision, d)
	linalg.MulVec(shift, shape, coefficients[:d])
	if !lowerRoot(shape, d) {
		return nil
	}
	centre := slices.Clone(t.centre)
	t.shift(centre, 1, shift)
	linalg.MulSquare(root, t.root, shape, d)
	next.body = newMultivariateT(centre, root, t.df, t.scale)
	return &next
}
