package mixed_test

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// features is the list from which the tests of every pair are made. A new line is tested with all the
// others. Package geweke must know what it means, since the reference answers come from there.
var features = []feature{
	{name: "gaussian", family: family.Gaussian(), response: "y", is: hasAddedError},
	{name: "t", family: family.StudentT(3), response: "y", is: hasAddedError},
	{name: "t with nu", family: family.StudentT(0), response: "y", is: hasAddedError, prior: prior.Set{Nu: fewDegrees}},
	{name: "log-normal", family: family.LogNormal(), response: "time", is: hasAddedError | logLink},
	{name: "gamma", family: family.Gamma(), response: "time", is: isContinuous | hasShape | logLink},
	{name: "beta", family: family.Beta(), response: "share", is: isContinuous | hasShape},
	{name: "weibull", family: family.Weibull(), response: "time", prior: nearExponential,
		is: isContinuous | hasShape | logLink | meanHasShape},
	{name: "hazard", family: family.Hazard(), response: "time", prior: mildBends, parameters: []string{"sds(baseline)"},
		is: isContinuous | logLink | knotsAtEvents},
	{name: "logit", family: family.Bernoulli(family.Logit), response: "y"},
	{name: "probit", family: family.Binomial(family.Probit), response: "y", left: "trials(n)"},
	{name: "cloglog", family: family.Bernoulli(family.CLogLog), response: "y"},
	{name: "beta-binomial", family: family.BetaBinomial(), response: "amount", left: "trials(n)", is: hasShape},
	{name: "poisson", family: family.Poisson(), response: "y", is: logLink},
	{name: "negative binomial", family: family.NegBinomial(), response: "y", is: hasShape | logLink},
	{name: "inflated poisson", family: family.ZeroInflated(family.Poisson()), response: "amount", is: hasZero | logLink},
	{name: "inflated negative binomial", family: family.ZeroInflated(family.NegBinomial()), response: "amount",
		is: hasZero | hasShape | logLink},
	{name: "inflated binomial", family: family.ZeroInflated(family.Binomial(family.Logit)), response: "amount",
		left: "trials(n)", is: hasZero},
	{name: "hurdle poisson", family: family.Hurdle(family.Poisson()), response: "amount", is: hasZero | logLink},
	{name: "hurdle negative binomial", family: family.Hurdle(family.NegBinomial()), response: "amount",
		is: hasZero | hasShape | logLink},
	{name: "hurdle gamma", family: family.Hurdle(family.Gamma()), response: "amount",
		is: isContinuous | hasZero | hasShape | logLink},
	{name: "hurdle log-normal", family: family.Hurdle(family.LogNormal()), response: "amount",
		is: isContinuous | hasZero | hasSigma | logLink},
	{name: "ordinal logit", family: family.Ordinal(family.Logit), response: "grade", prior: nearCuts},
	{name: "ordinal probit", family: family.Ordinal(family.Probit), response: "grade", prior: nearCuts},
	{name: "many categories", family: family.Ordinal(family.Probit), response: "score", prior: nearCuts,
		is: manyCategories, parameters: []string{"cut[39]"}},

	{name: "slope", slope: " + t", effectsAdded: 1, parameters: []string{"sd(t|id)", "cor(Intercept,t|id)"}},
	{name: "nested", mean: " + (1 | site)", prior: slight("site")},
	{name: "crossed", mean: " + (1 | item)", prior: slight("item")},
	{name: "a D for each arm", group: "gr(id, by = arm)", parameters: []string{"sd(Intercept:arm[B]|id)"}},
	{name: "t effects", effects: family.StudentTEffects(3)},
	{name: "t effects with nu", effects: family.StudentTEffects(0), prior: prior.Set{Nu: fewDegrees}},
	{name: "mixture", effects: family.MixtureEffects(2)},
	{name: "curve", curve: softplus, prior: curvePriors},
	{name: "doses", curve: injections, prior: curvePriors},
	{name: "smooth", mean: " + s(u, k = 5)", prior: manyColumns, smooths: []string{"sds(u)"}, parameters: []string{"s(u)"}},
	{name: "smooth by arm", mean: " + arm + s(u, k = 4, by = arm)", prior: manyColumns,
		smooths: []string{"sds(u):arm[A]", "sds(u):arm[B]"}},
	{name: "offset", offset: "x"},
	{name: "hamiltonian", sampler: sampler.Default{Hamiltonian: true}},

	{name: "car1", terms: " + car1(t)", is: isCorrelated, needs: hasResiduals, prior: slowDecay},
	{name: "nugget", terms: " + car1(day, nugget = TRUE)", is: isCorrelated | hasNugget, needs: hasResiduals, prior: slowDecay},
	overVisits("us(visit | id)", 0),
	overVisits("us(visit | arm/id)", 0),
	overVisits("toep(visit | id)", 0),
	overVisits("ar1(visit | id)", 0),
	overVisits("cs(visit | id)", 0),
	overVisits("ad(visit | id)", 0),
	overVisits("toeph(visit | id)", sigmaByVisit),
	overVisits("ar1h(visit | id)", sigmaByVisit),
	overVisits("csh(visit | id)", sigmaByVisit),
	overVisits("adh(visit | id)", sigmaByVisit),

	{name: "sigmas", statement: "; sigma ~ factor(item)", is: sigmaByFactor, needs: hasSigma},
	{name: "combined", statement: "; sigma ~ combined()", is: combinedError, needs: hasSigma,
		prior: prior.Set{SD: map[string]prior.Dist{"proportional": prior.Gamma(3, 10)}}},
	withCovariate(logSigma), withOwnEffects(logSigma), withTaggedEffects(logSigma), withFitted(logSigma),
	{name: "a power of the mean", predicts: logSigma, own: " + log(fitted)", offset: "level", // which keeps the mean from zero
		is: predictedSigma, needs: hasSigma, prior: gentle("log(sigma):log(fitted)")},
	withCovariate(logShape), withOwnEffects(logShape), withTaggedEffects(logShape), withFitted(logShape),
	withCovariate(logitZero), withOwnEffects(logitZero), withTaggedEffects(logitZero), withFitted(logitZero),

	{name: "left-censored", left: "cens(below)", is: isCensored, needs: isContinuous},
	{name: "right-censored", left: "cens(above)", is: isCensored, needs: isContinuous},
	{name: "interval-censored", left: "cens(between, upper)", is: isCensored, needs: isContinuous},
	{name: "known sd", left: "se(known)", is: knownError | noSigma, needs: hasSigma},
	{name: "known sd and sigma", left: "se(known, sigma = TRUE)", is: knownError, needs: hasSigma},
	{name: "precision", left: "precision(w)", is: hasPrecisions, needs: hasSigma},
	{name: "frequency", left: "frequency(copies)", is: hasFrequencies},
}

// feature is a change to the model y ~ t + (1 | id). It leaves most fields empty.
type feature struct {
	name       string
	is, needs  trait    // what it is like, and what its family must be like
	parameters []string // some that it has when it is alone

	family   family.Family
	response string // which every family gives
	effects  family.Effects
	curve    *testCurve
	sampler  sampler.Sampler
	prior    prior.Set // the priors of its own parameters

	// Additions to the left side, to the subjects' bar, to the mean's linear predictor, to η, and to the end.
	left, slope, mean, terms, statement string

	group   string   // stands for id in the subjects' bars
	offset  string   // a column that it adds to η
	smooths []string // the names of their standard deviations

	// It may add some terms, or a bar with or without the mean's tag, to the predictor of one of the family's parameters.
	predicts     *predictedParameter
	own          string
	hasBar       bool
	isTagged     bool
	effectsAdded int // to each subject's
}

// trait is a set of properties, from which it follows which features can be together.
type trait uint

const (
	// Of families.
	isContinuous trait = 1 << iota
	hasResiduals
	hasSigma
	hasShape
	hasZero
	logLink
	meanHasShape
	knotsAtEvents
	manyCategories

	// Of the other features.
	isCorrelated
	hasNugget
	sigmaByVisit
	sigmaByFactor
	predictedSigma
	combinedError
	shapeOnMean
	isCensored
	knownError
	noSigma
	hasPrecisions
	hasFrequencies

	hasAddedError = isContinuous | hasResiduals | hasSigma
)

func (t trait) has(anyOf trait) bool { return t&anyOf != 0 }

// lacks gives, for what a feature may need of its family, a pattern for the reason why another family refuses it.
var lacks = map[trait]string{
	isContinuous: "cens",
	hasResiduals: "correlat",
	hasSigma:     "sigma|residual",
	hasShape:     "shape",
	hasZero:      "zero",
}

// clashes lists every other reason why two features are refused, with a pattern for the error.
var clashes = []struct {
	one, other trait
	phrase     string
}{
	{isCorrelated, isCorrelated, "only once|only one structure"},
	{isCorrelated, isCensored, "cens"},          // which would need a multivariate normal's distribution function
	{isCorrelated, hasFrequencies, "frequency"}, // identical residuals at one time have no density
	{meanHasShape, shapeOnMean, "depends on its shape"},
	{isCensored, isCensored, "cens"},
	{knownError, knownError, `se\(`},
	{sigmaByFactor | combinedError, sigmaByVisit | predictedSigma, "sigma"},
	{sigmaByFactor, combinedError, "sigma"},
	{predictedSigma, sigmaByVisit, "sigma"},
	{noSigma, sigmaByVisit | sigmaByFactor | predictedSigma | combinedError | hasPrecisions, "sigma"},
}

// The priors do not depend on the data, and are narrow enough for plain Monte Carlo.
var (
	nearZero        = prior.Normal(0.2, 0.6)
	fewDegrees      = prior.Gamma(6, 2)
	nearCuts        = prior.Set{Cuts: prior.Normal(0.3, 1)}
	manyColumns     = prior.Set{Beta: prior.Normal(0.1, 0.3)}
	nearExponential = prior.Set{Shape: prior.Gamma(8, 6)}
	mildBends       = prior.Set{SD: map[string]prior.Dist{"sds(baseline)": prior.HalfNormal(0.5)}}
	slowDecay       = prior.Set{Decay: prior.Gamma(3, 3)}
	curvePriors     = prior.Set{Coef: map[string]prior.Dist{"a": nearZero, "k": prior.Normal(1, 0.5)}}
)

// gentle is the prior of a slope in a predictor that is a logarithm.
func gentle(name string) prior.Set {
	return prior.Set{Coef: map[string]prior.Dist{name: prior.Normal(0.05, 0.15)}}
}

// slight is the prior of a further grouping factor, whose effects plain Monte Carlo cannot average subject by subject.
func slight(group string) prior.Set {
	return prior.Set{Groups: map[string]prior.Covariance{group: prior.SDCor(prior.HalfNormal(0.5), 2)}}
}

func overVisits(term string, is trait) feature {
	return feature{name: term, terms: " + " + term, is: isCorrelated | is, needs: hasResiduals}
}

// predictedParameter is a parameter of the family that can have a linear predictor.
type predictedParameter struct {
	name      string
	is, needs trait
	intercept prior.Dist
}

var (
	logSigma  = &predictedParameter{"log(sigma)", predictedSigma, hasSigma, prior.Normal(-0.2, 0.3)}
	logShape  = &predictedParameter{"log(shape)", 0, hasShape, prior.Normal(0.5, 0.3)}
	logitZero = &predictedParameter{"logit(zero)", 0, hasZero, prior.Normal(-0.7, 0.5)}
)

func (p *predictedParameter) feature(name string) feature {
	return feature{name: p.name + " " + name, predicts: p, is: p.is, needs: p.needs}
}

func withCovariate(p *predictedParameter) feature {
	f := p.feature("on t")
	f.own = " + t"
	f.prior = gentle(p.name + ":t")
	f.parameters = []string{p.name, p.name + ":t"}
	return f
}

func withFitted(p *predictedParameter) feature {
	f := p.feature("on the mean")
	f.own = " + fitted"
	if p == logShape {
		f.is = shapeOnMean
	}
	f.prior = gentle(p.name + ":fitted")
	return f
}

func withOwnEffects(p *predictedParameter) feature {
	f := p.feature("with its own effects")
	f.hasBar = true
	f.effectsAdded = 1
	f.parameters = []string{"sd(" + p.name + "|id)"}
	return f
}

func withTaggedEffects(p *predictedParameter) feature {
	f := withOwnEffects(p)
	f.name = p.name + " with tagged effects"
	f.isTagged = true
	f.parameters = append(f.parameters, "cor(Intercept,"+p.name+"|id)")
	return f
}

// testCurve is a formula's right side, up to the terms of its last parameter, and the same in Go.
type testCurve struct {
	expression, statements string
	value                  func(parameters []float64, t float64) float64
}

// softplus bends, but grows no faster than a line, so it suits any link. Its effects are not on its first parameter.
var softplus = &testCurve{
	expression: "log(exp(a - k*t) + 1)*2 - 1",
	statements: "; k ~ 1; a ~ 1",
	value:      func(p []float64, t float64) float64 { return 2*math.Log1p(math.Exp(p[1]-p[0]*t)) - 1 },
}

// injections has its effects on the log of the rate, so that no effect can make it large.
var injections = &testCurve{
	expression: "bolus(t, doses(amt), k, a)",
	statements: "; k ~ 1; a ~ 1",
	value:      func(p []float64, t float64) float64 { return math.Exp(-p[0] - math.Exp(p[1])*t) },
}

// Enough rows for a response in many categories to show them all, twice or so.
const manyRows = 2 * geweke.Scores
