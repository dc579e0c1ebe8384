package mixed_test

// This file lists the models of several outcomes that are compared with package geweke's reference.

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// several is a model of several outcomes, under priors that do not depend on the data.
type several struct {
	name     string
	outcomes []geweke.Outcome
	effects  family.Effects
	prior    prior.Set
	sampler  sampler.Sampler
	isSlow   bool // its reference is, since it takes a spline of time or a curve's slope
	// judges says of each outcome which responses could be those of a study.
	judges []combination
}

func (s several) model() mixed.Model {
	m := mixed.Model{Formula: s.outcomes[0].Formula, Family: s.outcomes[0].Family, Effects: s.effects, Prior: s.prior}
	for _, o := range s.outcomes[1:] {
		m.With = append(m.With, mixed.Outcome{Formula: o.Formula, Family: o.Family})
	}
	return m
}

func (s several) stream(use int) *random.Stream {
	return random.New(*testkit.Seed+uint64(crc32.ChecksumIEEE([]byte(s.name))), random.Test, use)
}

// study returns the reference, with plausible responses from the prior and the model that a fit would make of them.
func (s several) study(t *testing.T, visits []int, rng *random.Stream) *geweke.Study {
	hasManyCategories := slices.ContainsFunc(s.judges, func(c combination) bool { return c.is.has(manyCategories) })
	if hasManyCategories { // which keep the panel's responses
		visits = slices.Repeat([]int{4}, manyRows/4+1)
	}
	study := answered(geweke.NewStudy(s.visitsOf(visits), s.outcomes, s.prior, s.effects))(t)
	for isPlausible := hasManyCategories; !isPlausible; {
		isPlausible = true
		for k, y := range study.Generate(rng) {
			isPlausible = isPlausible && (y == nil || s.judges[k].isPlausible(y))
		}
	}
	answered(0, study.Bind(t.Context()))(t)
	return study
}

// eachOfSeveral runs a test on each model.
func eachOfSeveral(t *testing.T, all []several, test func(*testing.T, several)) {
	for _, s := range all {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			defer func() {
				if cause := recover(); cause != nil { // which would end the tests of all the others
					t.Errorf("panic: %v\n%s", cause, debug.Stack())
				}
				if m := s.model(); t.Failed() {
					t.Logf("the model is %s for %v, with %v and %v", m.Formula, m.Family, m.With, m.Effects)
				}
			}()
			test(t, s)
		})
	}
}

// featuresBeside has every line of [features] twice: in the first outcome, and in a further one.
func featuresBeside() (all []several) {
	for k, c := range eachAlone() {
		all = append(all, beside(c, k, false), beside(c, k+1, true))
	}
	return all
}

// beside puts a combination before or after another outcome, whose family and whose tag change with the turn.
// Each of the two lacks a subject whom the other has, and the other lacks a further row.
func beside(c combination, turn int, isFurther bool) several {
	c.isTagged = c.isTagged || turn%4 != 3
	own := geweke.Outcome{Formula: c.formula(), Family: c.family, Lacks: func(id int, _ float64) bool { return id == 3 }}
	if c.curve != nil {
		own.Curve = c.curve.value
	}
	if c.family == family.Weibull() || c.family == family.Hazard() { // an event's columns are a subject's
		own.Formula = strings.Replace(own.Formula, "~ t", "~ x", 1)
	}
	other := geweke.Outcome{Formula: "z ~ x", Lacks: func(id int, t float64) bool { return id == 2 || id == 0 && t == 0.5 }}
	s := several{name: c.name + ", first", effects: c.effects, prior: c.Prior, sampler: c.sampler}
	if isFurther {
		s.name = c.name + ", further"
		s.prior.Coef, s.prior.SD = withPrefix(c.Prior.Coef, c.response+":"), withPrefix(c.Prior.SD, c.response+":")
	}
	if turn%3 == 0 {
		other.Formula, other.Family = "ill ~ x", family.Bernoulli(family.Logit)
	} else {
		s.prior.Sigma = prior.Gamma(8, 10)
	}
	other.Formula += " + (1 | p | " + cmp.Or(c.group, "id") + ")"
	s.outcomes, s.judges = []geweke.Outcome{own, other}, []combination{c, {}}
	if isFurther {
		slices.Reverse(s.outcomes)
		slices.Reverse(s.judges)
	}
	return s
}

// withPrefix renames some priors for a further outcome.
func withPrefix(dists map[string]prior.Dist, prefix string) map[string]prior.Dist {
	if dists == nil {
		return nil
	}
	renamed := map[string]prior.Dist{}
	for name, d := range dists {
		if effect, ok := strings.CutPrefix(name, "sd("); ok {
			renamed["sd("+prefix+effect] = d
		} else {
			renamed[prefix+name] = d
		}
	}
	return renamed
}

// newSeveral gives a model the priors of its outcomes' families, and then some further ones.
func newSeveral(name string, further prior.Set, outcomes ...geweke.Outcome) several {
	s := several{name: name, outcomes: outcomes, prior: prior.Set{Beta: prior.Normal(0.1, 0.4)}}
	for _, o := range outcomes {
		judge := combine(featuresWhere(func(f *feature) bool { return f.isFamily() && f.family == o.Family })[0])
		s.judges = append(s.judges, judge)
		s.isSlow = s.isSlow || strings.Contains(o.Formula, "s(t") || strings.Contains(o.Formula, "slope(z")
		if strings.Contains(o.Formula, "(1 |") || strings.Contains(o.Formula, "t |") {
			s.prior.D = prior.SDCor(prior.HalfNormal(0.6), 2)
		}
		if !strings.Contains(o.Formula, "log(s") {
			s.prior.Sigma = cmp.Or(s.prior.Sigma, judge.Prior.Sigma)
			s.prior.Shape = cmp.Or(s.prior.Shape, judge.Prior.Shape)
		}
		s.prior.Cuts = cmp.Or(s.prior.Cuts, judge.Prior.Cuts)
	}
	mergePriors(&s.prior, further)
	return s
}

func (s several) withEffects(e family.Effects) several {
	s.effects = e
	return s
}

// smallSDs gives some standard deviations narrow priors.
func smallSDs(names ...string) prior.Set {
	set := prior.Set{SD: map[string]prior.Dist{}}
	for _, name := range names {
		set.SD[name] = prior.HalfNormal(0.4)
	}
	return set
}

func outcomeIn(f family.Family, formula string) geweke.Outcome {
	return geweke.Outcome{Formula: formula, Family: f}
}

func lacking(o geweke.Outcome, ids ...int) geweke.Outcome {
	o.Lacks = func(id int, _ float64) bool { return slices.Contains(ids, id) }
	return o
}

// jointModels have between them each thing that a hazard can follow, and each way in which an event can have company.
func jointModels() []several {
	const time = "time | event(event) ~ x"
	var none prior.Set
	gaussian := func(formula string) geweke.Outcome { return outcomeIn(family.Gaussian(), formula) }
	weibull := func(terms string) geweke.Outcome { return outcomeIn(family.Weibull(), time+terms) }
	spline := func(terms string) geweke.Outcome { return outcomeIn(family.Hazard(), time+terms) }
	risk := func(f family.Family, cause, terms string) geweke.Outcome {
		return outcomeIn(f, fmt.Sprintf("time | event(status == %q) ~ x%s", cause, terms))
	}
	line, level, value := gaussian("y ~ t + (t | id)"), gaussian("y ~ t + (1 | id)"), weibull(" + value(y, t)")
	bent := gaussian("z ~ " + softplus.expression + " + offset(t); k ~ x + (1 | p | id); a ~ 1 + (1 | p | id)")
	bent.Curve = softplus.value
	// The priors of a curve's parameters must name them, in case the data do not show where they lie.
	curve := prior.Set{Coef: curvePriors.Coef}
	furtherCurve := prior.Set{Coef: withPrefix(curve.Coef, "z:")}
	bends := smallSDs("time:sds(baseline)")
	ownShape := prior.Set{SD: map[string]prior.Dist{"time[death]:shape": prior.Gamma(10, 10)}}
	maps.Copy(ownShape.SD, smallSDs("time[relapse]:sds(baseline)").SD)
	return []several{
		newSeveral("value", prior.Set{Coef: map[string]prior.Dist{"time:value(y)": prior.Normal(0.7, 0.5)}}, line, value),
		newSeveral("slope", none, line, weibull(" + slope(y, t)")),
		newSeveral("value and slope", none, gaussian("y ~ t*x + I(t^2) + (t | id)"), weibull(" + value(y, t) + slope(y, t)")),
		newSeveral("value by arm", none, level, weibull(" + value(y, t) + value(y, t):arm")),
		newSeveral("value and slope by covariates", none, line, weibull(" + value(y, t):x + slope(y, t) + slope(y, t):age")),
		newSeveral("spline baseline", bends, level, spline(" + value(y, t)")),
		newSeveral("spline baseline and slope", bends, line, spline(" + slope(y, t) + value(y, t) + offset(age)")),
		newSeveral("hazard without a level", none, level,
			outcomeIn(family.Weibull(), "time | event(event) ~ 0 + age + value(y, t)")),
		newSeveral("hazard with an offset and a site", slight("site"), level, weibull(" + offset(age) + (1 | site) + value(y, t)")),
		newSeveral("hazard with a smooth", smallSDs("time:sds(age)"), level, weibull(" + s(age, k = 4) + value(y, t)")),
		newSeveral("log-normal marker", none, outcomeIn(family.LogNormal(), "z ~ t + (1 | id)"), weibull(" + value(z, t)")),
		newSeveral("ordinal marker", none, outcomeIn(family.Ordinal(family.Probit), "grade ~ t + age + (1 | id)"),
			weibull(" + value(grade, t)")),
		newSeveral("binary marker", none, outcomeIn(family.Bernoulli(family.Logit), "y ~ t + (1 | id)"), value),
		newSeveral("zero-inflated marker", none,
			outcomeIn(family.ZeroInflated(poisson), "amount ~ t + (1 | id); logit(zero) ~ u + (1 | id)"),
			weibull(" + value(amount, t)")),
		newSeveral("marker with log(sigma)", none, gaussian("y ~ t + (1 | p | id); log(sigma) ~ u + (1 | p | id)"), value),
		newSeveral("marker with offsets", none, gaussian("y ~ t + offset(age) + offset(t) + (1 | id)"),
			weibull(" + value(y, t) + slope(y, t)")),
		newSeveral("marker with a smooth", smallSDs("sds(t)"), gaussian("y ~ s(t, k = 4) + (1 | id)"),
			weibull(" + value(y, t) + slope(y, t)")),
		newSeveral("marker with a spline", none, gaussian("y ~ ns(t, df = 2) + (1 | id)"), value),
		newSeveral("marker with a curve", curve, bent, weibull(" + value(z, t)")),
		newSeveral("slope of a curve", prior.Set{Coef: curve.Coef, SD: bends.SD}, bent, spline(" + slope(z, t) + value(z, t):x")),
		newSeveral("further marker with a curve", furtherCurve, level, weibull(" + slope(z, t) + value(y, t) + value(z, t)"), bent),
		newSeveral("marker with a site", slight("site"), gaussian("y ~ t + (1 | id) + (t | site)"), value),
		newSeveral("marker with car1", slowDecay, gaussian("y ~ t + (1 | id) + car1(t)"), value),
		newSeveral("marker with no effects", none, gaussian("y ~ t*age + ar1(visit | id)"), value),
		newSeveral("marker with no time", none, gaussian("y ~ age + (1 | id)"), value),
		newSeveral("censored marker", none, gaussian("y | cens(below) ~ t + (1 | id)"), value),
		newSeveral("a D for each arm", none, gaussian("y ~ t + (1 | p | gr(id, by = arm))"),
			weibull(" + (1 | p | gr(id, by = arm)) + value(y, t)")),
		newSeveral("t effects", prior.Set{Nu: fewDegrees}, level, value).withEffects(family.StudentTEffects(0)),
		newSeveral("mixture", none, level, value).withEffects(family.MixtureEffects(2)),
		newSeveral("tied frailty", none, gaussian("y ~ t + (t | p | id)"), weibull(" + (1 | p | id)")),
		newSeveral("frailty and value", none, level, weibull(" + (1 | id) + value(y, t)")),
		newSeveral("event with no effects", none, level, weibull("")),
		newSeveral("event first", none, weibull(" + (1 | p | id)"), gaussian("y ~ t + (1 | p | id)")),
		newSeveral("interval-censored event", none, gaussian("y ~ t + (1 | p | id)"),
			outcomeIn(family.Weibull(), "time | cens(between, upper) ~ x + (1 | p | id); log(shape) ~ x")),
		newSeveral("marker after its event", none, outcomeIn(family.Bernoulli(family.Logit), "ill ~ u + (1 | p | id)"),
			weibull(" + value(z, t)"), gaussian("z ~ t + (1 | p | id)")),
		newSeveral("two markers", none, lacking(gaussian("y ~ t + (1 | p | id)"), 1),
			lacking(outcomeIn(family.Bernoulli(family.Logit), "ill ~ t + (1 | p | id)"), 2),
			weibull(" + value(ill, t) + value(y, t)")),
		newSeveral("two tags", none, gaussian("y ~ t + (1 | p | id) + (0 + t | q | id)"),
			gaussian("z ~ t + (0 + t | q | id) + (1 | p | id)"), weibull(" + value(z, t) + slope(y, t)")),
		newSeveral("subjects who lack an outcome", none, lacking(gaussian("y ~ t + x + (t | id)"), 0), lacking(value, 2)),
		newSeveral("competing risks", ownShape, level,
			risk(family.Weibull(), "death", " + value(y, t)"), risk(family.Hazard(), "relapse", " + value(y, t)")),
		newSeveral("competing risks with frailties", none,
			risk(family.Weibull(), "death", " + (1 | p | id)"), risk(family.Weibull(), "relapse", " + (1 | p | id)")),
		newSeveral("competing risks without subjects", bends,
			risk(family.Weibull(), "death", ""), risk(family.Hazard(), "relapse", "")),
		newSeveral("two outcomes without subjects", none, gaussian("z ~ t"), lacking(outcomeIn(poisson, "y ~ t"), 0)),
	}
}

// visitsOf returns the given ones, unless there are events and no subjects, so that each row is a record of its own.
func (s several) visitsOf(visits []int) []int {
	if s.prior.D.Name == "" && strings.Contains(s.outcomes[0].Formula, "event(") {
		return slices.Repeat([]int{1}, 2*len(visits))
	}
	return visits
}
