package mixed_test

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func (f *feature) isFamily() bool { return f.response != "" }

// excludes reports whether two features fill one place, as two families do, so that they cannot even be written together.
func (f *feature) excludes(g *feature) bool {
	normal := family.NormalEffects()
	return f.isFamily() && g.isFamily() || f.effects != normal && g.effects != normal || f.curve != nil && g.curve != nil ||
		f.hasBar && g.hasBar && f.predicts == g.predicts || f.smooths != nil && g.smooths != nil
}

// refusal returns a pattern for the error with which two features are refused, or nothing if they go together.
func (f *feature) refusal(g *feature) string {
	for _, both := range [][2]*feature{{f, g}, {g, f}} {
		one, other := both[0], both[1]
		if one.isFamily() && other.needs != 0 && !one.is.has(other.needs) {
			return lacks[other.needs]
		}
		for _, c := range clashes {
			if one.is.has(c.one) && other.is.has(c.other) {
				return c.phrase
			}
		}
	}
	return ""
}

func (f *feature) suits(some []*feature) bool {
	return !slices.ContainsFunc(some, func(g *feature) bool { return f == g || f.excludes(g) || f.refusal(g) != "" })
}

// featuresWhere lists those of which something holds.
func featuresWhere(holds func(*feature) bool) (some []*feature) {
	for k := range features {
		if holds(&features[k]) {
			some = append(some, &features[k])
		}
	}
	return some
}

func featuresNamed(names ...string) (some []*feature) {
	for _, name := range names {
		some = append(some, featuresWhere(func(f *feature) bool { return f.name == name })[0])
	}
	return some
}

// withFamily adds to some features, unless they have one, the first family that suits the most of them.
func withFamily(some ...*feature) []*feature {
	if slices.ContainsFunc(some, (*feature).isFamily) {
		return some
	}
	for count := len(some); ; count-- {
		if hosts := featuresWhere(func(f *feature) bool { return f.isFamily() && f.suits(some[:count]) }); hosts != nil {
			return append(hosts[:1], some...)
		}
	}
}

// refusals returns a pattern for each reason why some features are refused.
func refusals(some []*feature) (phrases []string) {
	for k, f := range some {
		for _, g := range some[:k] {
			if phrase := f.refusal(g); phrase != "" {
				phrases = append(phrases, phrase)
			}
		}
	}
	return phrases
}

type featurePair [2]*feature

// everyPair lists the pairs that can be written.
func everyPair() (allowed, refused []featurePair) {
	for k := range features {
		for j := k + 1; j < len(features); j++ {
			switch p := (featurePair{&features[k], &features[j]}); {
			case p[0].excludes(p[1]):
			case refusals(withFamily(p[:]...)) == nil:
				allowed = append(allowed, p)
			default:
				refused = append(refused, p)
			}
		}
	}
	return allowed, refused
}

func combinations(pairs []featurePair) (all []combination) {
	for _, p := range pairs {
		all = append(all, combine(p[:]...))
	}
	return all
}

func eachAlone() (all []combination) {
	for k := range features {
		all = append(all, combine(&features[k]))
	}
	return all
}

// covering lists models of several features each, among which every allowed pair is together at least once.
// There are far fewer of them than of pairs, which is what lets each be fitted and checked at length.
var covering = sync.OnceValue(func() (all []combination) {
	allowed, _ := everyPair()
	open := openPairs{}
	for _, p := range allowed {
		open[p] = true
		open[featurePair{p[1], p[0]}] = true
	}
	for len(allowed) > 0 {
		// The dearest pairs come first, so that their models take in cheaper ones. Then come those with most left to meet.
		degrees := open.degrees()
		p := slices.MaxFunc(allowed, func(p, q featurePair) int {
			return cmp.Or(costOf(p[:])-costOf(q[:]), degrees[p[0]]+degrees[p[1]]-degrees[q[0]]-degrees[q[1]])
		})
		some := open.grow(p, degrees)
		for _, f := range some {
			for _, g := range some {
				delete(open, featurePair{f, g})
			}
		}
		all = append(all, combine(some...))
		allowed = slices.DeleteFunc(allowed, func(p featurePair) bool { return !open[p] })
	}
	return all
})

// openPairs are those that no model has yet, each in both orders.
type openPairs map[featurePair]bool

// degrees counts each feature's.
func (open openPairs) degrees() map[*feature]int {
	counts := map[*feature]int{}
	for p := range open {
		counts[p[0]]++
	}
	return counts
}

// grow adds to a pair, greedily, a family and then other features that close the most pairs.
func (open openPairs) grow(p featurePair, degrees map[*feature]int) []*feature {
	const (
		mostFeatures = 8 // beyond which plain Monte Carlo needs too many draws
		dearest      = 3 // unless the pair itself costs more
		mostIfDear   = 4 // features, in that case
	)
	some := slices.Clone(p[:])
	gain := func(f *feature) (count int) {
		for _, g := range some {
			if open[featurePair{f, g}] {
				count++
			}
		}
		return count
	}
	best := func(candidates []*feature) *feature {
		return slices.MaxFunc(candidates, func(f, g *feature) int { return cmp.Or(gain(f)-gain(g), degrees[f]-degrees[g]) })
	}
	if !slices.ContainsFunc(some, (*feature).isFamily) {
		// Plain Monte Carlo cannot solve a model of many categories, so that closes only its own pairs.
		some = append(some, best(featuresWhere(func(f *feature) bool {
			return f.isFamily() && f.suits(some) && !f.is.has(manyCategories)
		})))
	}
	limit, size := dearest, mostFeatures
	if cost := costOf(some); cost > dearest {
		limit, size = cost, mostIfDear
	}
	for len(some) < size {
		candidates := featuresWhere(func(f *feature) bool {
			return gain(f) > 0 && f.suits(some) && costOf(append(slices.Clip(some), f)) <= limit
		})
		if candidates == nil {
			break
		}
		some = append(some, best(candidates))
	}
	return some
}

// costOf is roughly the log of the cost of a model's checks, which take many integrals over a subject's effects.
// Each effect is a dimension, under another law they can have several modes, and a further factor or a
// smooth sends the evidence to the bridge, which integrates at every draw.
func costOf(some []*feature) int {
	const notNormal, bridged = 2, 1
	cost := subjectEffects(some)
	if slices.ContainsFunc(some, func(f *feature) bool { return f.effects != family.NormalEffects() }) {
		cost += notNormal
	}
	if slices.ContainsFunc(some, func(f *feature) bool { return f.mean != "" }) {
		cost += bridged
	}
	return cost
}

// subjectEffects returns how many each subject has.
func subjectEffects(some []*feature) int {
	count, arms := 1, 1
	for _, f := range some {
		count += f.effectsAdded
		if f.group != "" {
			arms = 2
		}
	}
	return count * arms
}

func TestEveryPairIsInTheCoveringDesign(t *testing.T) {
	together := map[featurePair]bool{}
	for _, c := range covering() {
		for _, f := range c.features {
			for _, g := range c.features {
				together[featurePair{f, g}] = true
			}
		}
	}
	allowed, refused := everyPair()
	for _, p := range allowed {
		if !together[p] {
			t.Errorf("no model has %s and %s", p[0].name, p[1].name)
		}
	}
	t.Logf("%d features make %d pairs that are refused, and %d that %d models cover",
		len(features), len(refused), len(allowed), len(covering()))
}

// combination is some features together.
type combination struct {
	feature
	mixed.Model
	features []*feature
	offsets  []string
}

func combine(some ...*feature) combination {
	c := combination{features: withFamily(some...)}
	var names []string
	for _, f := range c.features {
		names = append(names, f.name)
		c.add(f)
	}
	for _, f := range c.features {
		if f.offset != "" && !(f.offset == "level" && c.is.has(logLink)) { // under which the mean is positive anyway
			c.offsets = append(c.offsets, f.offset)
			c.terms += " + offset(" + f.offset + ")"
		}
	}
	c.name = strings.Join(names, " and ")
	c.Model = mixed.Model{Formula: c.formula(), Family: c.family, Effects: c.effects, Prior: c.priors()}
	return c
}

func (c *combination) add(f *feature) {
	c.is |= f.is
	c.family = cmp.Or(f.family, c.family)
	c.response = cmp.Or(f.response, c.response)
	c.effects = cmp.Or(f.effects, c.effects)
	c.curve = cmp.Or(f.curve, c.curve)
	c.sampler = cmp.Or(f.sampler, c.sampler)
	c.group = cmp.Or(f.group, c.group)
	c.isTagged = c.isTagged || f.isTagged
	c.slope += f.slope
	c.mean += f.mean
	c.terms += f.terms
	c.statement += f.statement
}

func (c *combination) formula() string {
	bar := func(terms string, isTagged bool) string {
		if isTagged {
			terms += " | p"
		}
		return " + (" + terms + " | " + cmp.Or(c.group, "id") + ")"
	}
	linear := bar("1"+c.slope, c.isTagged) + c.mean
	text := c.leftSide() + " ~ t" + linear + c.terms
	if c.curve != nil {
		text = c.leftSide() + " ~ " + c.curve.expression + c.terms + c.curve.statements + linear
	}
	for _, p := range []*predictedParameter{logSigma, logShape, logitZero} {
		terms := ""
		for _, f := range c.features {
			if f.predicts == p {
				terms += f.own
			}
			if f.predicts == p && f.hasBar {
				terms += bar("1", f.isTagged)
			}
		}
		if terms != "" {
			text += "; " + p.name + " ~ 1" + terms
		}
	}
	return text + c.statement
}

func (c *combination) leftSide() string {
	var additions []string
	if (c.family == family.Weibull() || c.family == family.Hazard()) && !c.is.has(isCensored) {
		additions = append(additions, "event(event)")
	}
	for _, f := range c.features {
		if f.left != "" {
			additions = append(additions, f.left)
		}
	}
	if additions == nil {
		return c.response
	}
	return c.response + " | " + strings.Join(additions, " + ")
}

// priors gives every parameter one, since the defaults depend on the data.
func (c *combination) priors() prior.Set {
	set := prior.Set{Beta: nearZero, D: prior.SDCor(prior.HalfNormal(0.8), 2), Shape: prior.Gamma(4, 2)}
	for _, f := range c.features {
		mergePriors(&set, f.prior)
		if f.predicts != nil {
			mergePriors(&set, prior.Set{Coef: map[string]prior.Dist{f.predicts.name: f.predicts.intercept}})
		}
		for _, name := range c.sdsOf(f) {
			mergePriors(&set, prior.Set{SD: map[string]prior.Dist{name: prior.HalfNormal(0.3)}})
		}
	}
	if !c.is.has(hasShape) || c.predictsAny(logShape) {
		set.Shape = prior.Dist{}
	}
	if c.is.has(hasSigma) && !c.is.has(noSigma|predictedSigma) || c.is.has(hasNugget) {
		set.Sigma = prior.Gamma(8, 10)
	}
	return set
}

// mergePriors adds to a set the priors that another gives.
func mergePriors(set *prior.Set, other prior.Set) {
	from, to := reflect.ValueOf(other), reflect.ValueOf(set).Elem()
	for k := range from.NumField() {
		switch given, field := from.Field(k), to.Field(k); {
		case given.IsZero():
		case given.Kind() != reflect.Map:
			field.Set(given)
		default:
			if field.IsNil() {
				field.Set(reflect.MakeMap(field.Type()))
			}
			for name, value := range given.Seq2() {
				field.SetMapIndex(name, value)
			}
		}
	}
}

// sdsOf names the standard deviations of a feature's smooths, or of its effects outside the mean.
func (c *combination) sdsOf(f *feature) (names []string) {
	for _, name := range f.smooths {
		if c.curve != nil {
			name = "a:" + name
		}
		names = append(names, name)
	}
	switch {
	case f.hasBar && c.group != "":
		return []string{"sd(" + f.predicts.name + ":arm[A]|id)", "sd(" + f.predicts.name + ":arm[B]|id)"}
	case f.hasBar:
		return []string{"sd(" + f.predicts.name + "|id)"}
	}
	return names
}

func (c *combination) predictsAny(p *predictedParameter) bool {
	return slices.ContainsFunc(c.features, func(f *feature) bool { return f.predicts == p })
}

// without returns the combination less any feature that has a trait.
func (c *combination) without(t trait) combination {
	return combine(slices.DeleteFunc(slices.Clone(c.features), func(f *feature) bool { return f.is.has(t) })...)
}

// world returns the reference for so many rows of each subject. Many categories need more subjects.
func (c *combination) world(visits []int) *geweke.World {
	if c.is.has(manyCategories) {
		visits = slices.Repeat([]int{4}, manyRows/4)
	}
	w := geweke.NewWorldOf(visits, c.Formula, c.Family, c.Prior, c.Effects)
	if c.curve != nil {
		w.Curve = c.curve.value
	}
	clear(w.Offset)
	for _, column := range c.offsets {
		floats.Add(w.Offset, w.Frame().Col(column).Float())
	}
	return w
}

// generate draws from the prior until the responses could be those of a study. A choice that looks only at the data
// leaves their posterior as it is. Draws would never show many categories, so those keep the panel's responses.
func (c *combination) generate(w *geweke.World, rng *random.Stream) (values map[string]float64, eta []float64) {
	if c.is.has(manyCategories) {
		return w.Values(w.FromPrior(rng).Draw), nil
	}
	for {
		values, eta = w.Generate(rng)
		if c.isPlausible(w.Model.Y) {
			return values, eta
		}
	}
}

// isPlausible reports whether some responses vary, show every category, and are of a size that could be seen.
func (c *combination) isPlausible(y []float64) bool {
	const smallest, largest = 1e-6, 1000
	isOdd := func(y float64) bool {
		isAtEnd := math.Abs(y) < smallest || c.family == family.Beta() && 1-y < smallest
		return !(math.Abs(y) < largest) || isAtEnd && c.is.has(isContinuous) && !(y == 0 && c.is.has(hasZero))
	}
	distinct := 2
	if c.family == family.Ordinal(c.family.Link) || c.is.has(hasZero) {
		distinct = 3
	}
	hasItsZero := !c.is.has(hasZero) || slices.Contains(y, 0)
	return !slices.ContainsFunc(y, isOdd) && hasItsZero && len(slices.Compact(slices.Sorted(slices.Values(y)))) >= distinct
}
