package mixed_test

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// features is the list from which the tests of every pair are made. A new line is tested with all the
// others. Package geweke must know what it means, since the reference answers come from there.
var features = []feature{
	{name: "gaussian", family: family.Gaussian(), left: "y", sigma: true},
	{name: "t", family: family.StudentT(3), left: "y", sigma: true},
	{name: "t with nu", family: family.StudentT(0), left: "y", sigma: true, prior: prior.Set{Nu: fewDegrees}},
	{name: "logit", family: family.Bernoulli(family.Logit), left: "y"},
	{name: "probit", family: family.Binomial(family.Probit), left: "y | trials(n)"},
	{name: "cloglog", family: family.Bernoulli(family.CLogLog), left: "y"},
	{name: "poisson", family: family.Poisson(), left: "y"},
	{name: "negative binomial", family: family.NegBinomial(), left: "y", prior: prior.Set{Shape: prior.Gamma(4, 2)}},
	{name: "ordinal logit", family: family.Ordinal(family.Logit), left: "grade", prior: prior.Set{Cuts: nearCuts}},
	{name: "ordinal probit", family: family.Ordinal(family.Probit), left: "grade", prior: prior.Set{Cuts: nearCuts}},
	{name: "weibull", family: family.Weibull(), left: "time" + censoring, prior: prior.Set{Shape: prior.Gamma(8, 6)}},
	{name: "slope", slope: " + t"},
	{name: "nested", bars: " + (1 | site)"},
	{name: "crossed", bars: " + (1 | item)"},
	{name: "t effects", effects: family.StudentTEffects(2)},
	{name: "t effects with nu", effects: family.StudentTEffects(0), prior: prior.Set{Nu: fewDegrees}},
	{name: "mixture", effects: family.MixtureEffects(2)},
	{name: "curve", curve: softplus, prior: prior.Set{Coef: map[string]prior.Dist{"a": nearZero, "k": nearOne}}},
	{name: "car1", terms: " + car1(t)", prior: prior.Set{Decay: slowDecay}, needsSigma: "correlat"},
	{name: "sigmas", statements: "; sigma ~ factor(item)", needsSigma: "has no sigma"},
	{name: "offset", terms: " + offset(x)", offset: "x"},
	{name: "hamiltonian", sampler: sampler.Default{Hamiltonian: true}},
}

// The priors do not depend on the data, and are narrow enough for plain Monte Carlo.
var (
	nearZero   = prior.Normal(0.2, 0.6)
	nearOne    = prior.Normal(1, 0.5)
	nearCuts   = prior.Normal(0.3, 1)
	fewDegrees = prior.Gamma(6, 2)
	slowDecay  = prior.Gamma(3, 3)
)

const censoring = " | event(event)"

// feature is a change to the model y ~ t + (1 | id). It leaves most fields empty.
type feature struct {
	name string

	family family.Family
	left   string // of the formula, which every family gives
	sigma  bool   // whether the family has one

	effects family.Effects
	curve   *testCurve
	sampler sampler.Sampler
	prior   prior.Set // the priors of its own parameters

	// Additions to the subjects' bar, to the other bars, to η, and to the end of the formula.
	slope, bars, terms, statements string

	offset     string // the column that it adds to η
	needsSigma string // a part of the reason why a family without a sigma refuses it
}

// testCurve is a formula's right side, up to the bars of its last parameter, and the same in Go.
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

// excludes reports whether two features fill one slot, as two families do.
func (f feature) excludes(g feature) bool {
	normal := family.NormalEffects()
	return f.left != "" && g.left != "" || f.effects != normal && g.effects != normal ||
		f.curve != nil && g.curve != nil || f.sampler != nil && g.sampler != nil
}

// combination is some features together.
type combination struct {
	feature
	mixed.Model
	names []string
}

func everyPair() (pairs []combination) {
	for k, f := range features {
		for _, g := range features[k+1:] {
			if !f.excludes(g) {
				pairs = append(pairs, combine(f, g))
			}
		}
	}
	return pairs
}

func featuresNamed(names ...string) (some []feature) {
	for _, name := range names {
		some = append(some, features[slices.IndexFunc(features, func(f feature) bool { return f.name == name })])
	}
	return some
}

func combine(some ...feature) combination {
	all := feature{left: "y", sigma: true, prior: prior.Set{Beta: nearZero, D: prior.SDCor(prior.HalfNormal(0.8), 2)}}
	var names []string
	for _, f := range some {
		names = append(names, f.name)
		all.add(f)
	}
	all.name = strings.Join(names, " and ")
	if all.sigma {
		all.prior.Sigma = prior.Gamma(8, 10)
	}
	bars := " + (1" + all.slope + " | id)" + all.bars
	right := "t" + bars + all.terms
	if all.curve != nil {
		right = all.curve.expression + all.terms + all.curve.statements + bars
	}
	formula := all.left + " ~ " + right + all.statements
	model := mixed.Model{Formula: formula, Family: all.family, Effects: all.effects, Prior: all.prior}
	return combination{all, model, names}
}

func (f *feature) add(g feature) {
	if g.left != "" {
		f.family = g.family
		f.left = g.left
		f.sigma = g.sigma
	}
	f.effects = cmp.Or(g.effects, f.effects)
	f.curve = cmp.Or(g.curve, f.curve)
	f.sampler = cmp.Or(g.sampler, f.sampler)
	f.offset = cmp.Or(g.offset, f.offset)
	f.needsSigma = cmp.Or(g.needsSigma, f.needsSigma)
	f.slope += g.slope
	f.bars += g.bars
	f.terms += g.terms
	f.statements += g.statements
	from, to := reflect.ValueOf(g.prior), reflect.ValueOf(&f.prior).Elem()
	for k := range from.NumField() {
		if !from.Field(k).IsZero() {
			to.Field(k).Set(from.Field(k))
		}
	}
}

func (c combination) isRefused() bool { return c.needsSigma != "" && !c.sigma }

// world returns the reference for so many rows of each subject.
func (c combination) world(visits []int) *geweke.World {
	w := geweke.NewWorldOf(visits, strings.Replace(c.Formula, censoring, "", 1), c.Family, c.Prior, c.Effects)
	if c.curve != nil {
		w.Curve = c.curve.value
	}
	if c.offset != "" {
		w.Offset = w.Frame().Col(c.offset).Float()
	}
	return w
}

// generate draws from the prior until the responses vary, show every category, and are of a size
// that could be seen. A choice that looks only at the data leaves their posterior as it is.
func generate(w *geweke.World, rng *random.Stream) (values map[string]float64, eta []float64) {
	const smallest, largest = 1e-6, 1000
	categories := len(slices.Compact(slices.Sorted(slices.Values(w.Design.Response.Values))))
	if w.Family != family.Ordinal(w.Family.Link) {
		categories = 2
	}
	for {
		values, eta = w.Generate(rng)
		y := slices.Sorted(slices.Values(w.Model.Y))
		isInstant := y[0] > 0 && y[0] < smallest
		if floats.Norm(y, math.Inf(1)) < largest && !isInstant && len(slices.Compact(y)) >= categories {
			return values, eta
		}
	}
}
