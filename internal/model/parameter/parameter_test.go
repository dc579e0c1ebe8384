package parameter_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var (
	sdCor   = prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.SDCor(prior.HalfNormal(0.8), 2)}
	wishart = prior.Set{
		Beta: prior.Normal(0.2, 0.6),
		D:    prior.WishartPrecision(9, mat.NewSymDense(3, []float64{1, 0.2, 0, 0.2, 2, -0.5, 0, -0.5, 3})),
	}
)

const quadratic = "y ~ t*x + offset(x/2) + (t + I(t^2)|id)"

// model is what a space is built from.
type model struct {
	formula string
	family  family.Family
	priors  prior.Set
	effects family.Effects
}

// space has β in θ, even if the model's engine would integrate it out.
func (m model) space() *parameter.Space {
	w := geweke.NewWorld(m.formula, m.family, m.priors, m.effects)
	scales := priors.Scales{Unit: 0.3, Gap: 0.5, Family: w.Model.Family.Traits(), Effects: m.effects}
	space, _ := parameter.New(w.Design, w.Model.Family, w.Priors, scales)
	return space
}

// kindsOfPrior has a model for each form that the priors of β and D take.
func kindsOfPrior() map[string]model {
	byName := prior.Set{
		Coef:  map[string]prior.Dist{"t": prior.Normal(1, 2)},
		SD:    map[string]prior.Dist{"sd(Intercept|id)": prior.GammaPrecision(3, 2)},
		Joint: prior.JointNormal([]string{"t:x", "x"}, []float64{1, -1}, mat.NewSymDense(2, []float64{2, 1, 1, 3})),
	}
	truncated := prior.Set{D: prior.SDCor(prior.Normal(-1, 2), 1), Sigma: prior.Exponential(3)}
	return map[string]model{
		"SDCor":     {formula: quadratic, family: family.Gaussian(), priors: sdCor},
		"Wishart":   {formula: quadratic, family: family.Gaussian(), priors: wishart},
		"defaults":  {formula: quadratic, family: family.Poisson()},
		"by name":   {formula: "y ~ t*x + (t|id)", family: family.Poisson(), priors: byName},
		"truncated": {formula: "y ~ 0 + t + (t||id)", family: family.Gaussian(), priors: truncated},
		"no level": {
			formula: "y ~ 0 + t + factor(x) + (0 + factor(x)|id)", family: family.Poisson(),
			priors: prior.Set{D: prior.SDCor(prior.Dist{}, 0.7)},
		},
	}
}

// kindsOfBlock has a model for each of the other blocks.
func kindsOfBlock() map[string]model {
	cuts := prior.Set{Cuts: prior.Normal(1, 2)}
	return map[string]model{
		"no factor": {formula: "y ~ t", family: family.Gaussian()},
		"t":         {formula: "y ~ t + (t|id); sigma ~ x", family: family.StudentT(0), priors: sdCor},
		"negbin":    {formula: "y ~ t + (t|id)", family: family.NegBinomial(), priors: sdCor},
		"ordinal":   {formula: "grade ~ t + (1|id)", family: family.Ordinal(family.Probit)},
		"ordered":   {formula: "grade ~ t + (1|id)", family: family.Ordinal(family.Logit), priors: cuts},
		"weibull":   {formula: "time ~ t + (1|id)", family: family.Weibull()},
		"weibull 2": {formula: "time ~ 0 + factor(x) + (1|id)", family: family.Weibull(), priors: sdCor},
		"hazard":    {formula: "time ~ t + (1|id)", family: family.Hazard()},
		"serial":    {formula: "y ~ t + (t|id) + car1(t); sigma ~ item", family: family.Gaussian(), priors: sdCor},
		"curve":     {formula: "y ~ a*exp(-k*t); a + k ~ (1|id); a ~ x", family: family.Gaussian(), priors: sdCor},
		"t effects": {"y ~ t + (t|id)", family.Bernoulli(family.Logit), sdCor, family.StudentTEffects(0)},
		"fixed t":   {"y ~ t + (t|id)", family.Poisson(), sdCor, family.StudentTEffects(5)},
		"mixture":   {"y ~ 1 + (1|id)", family.Poisson(), sdCor, family.MixtureEffects(3)},
		"mixture 2": {"y ~ 1 + (t||id)", family.Gaussian(), sdCor, family.MixtureEffects(2)},
	}
}

// allTogether has models with every feature that can meet. In some, the subjects are not the first factor.
func allTogether() map[string]model {
	const factors = " ~ t + (1|site) + (t|id) + (t||item)"
	const serial = "y ~ t + (t|id) + (1|site) + (t||item) + car1(t); sigma ~ x"
	return map[string]model{
		"all, t effects": {serial, family.StudentT(0), prior.Set{}, family.StudentTEffects(0)},
		"all, mixture":   {serial, family.StudentT(0), sdCor, family.MixtureEffects(2)},
		"all, cuts":      {"grade" + factors, family.Ordinal(family.Logit), prior.Set{}, family.MixtureEffects(2)},
		"all, tilt":      {"time" + factors, family.Weibull(), prior.Set{}, family.StudentTEffects(0)},
	}
}

func everyModel() map[string]model {
	all := kindsOfPrior()
	maps.Copy(all, kindsOfBlock())
	maps.Copy(all, allTogether())
	return all
}

// near returns a random θ around the space's guess.
func near(space *parameter.Space, rng *random.Stream) []float64 {
	theta := space.Guess()
	for k := range theta {
		theta[k] += 0.7 * rng.NormFloat64()
	}
	return theta
}

// probe is a log likelihood that is linear in each of a point's values, plus the law's density of some effects.
type probe struct {
	adjoint *parameter.Adjoint
	v       [][]float64
	weights []float64
}

func newProbe(space *parameter.Space, rng *random.Stream) probe {
	const lanes = 3
	a := space.NewAdjoint()
	p := probe{a, vec.Vectors(space.Q, lanes), []float64{1, 0.3, 2}}
	for _, values := range slices.Concat([][]float64{a.Beta, a.LogSigmas, a.Own, a.Serial}, a.Roots, p.v) {
		rng.Normals(values)
	}
	return p
}

func (p probe) log(point *parameter.Point) float64 {
	a := p.adjoint
	sum := floats.Dot(a.Beta, point.Beta) + floats.Dot(a.Own, point.Own) + floats.Dot(a.Serial, point.Serial)
	for group, root := range point.Roots {
		sum += floats.Dot(a.Roots[group], root)
	}
	for k, sigma := range point.Sigmas {
		sum += a.LogSigmas[k] * math.Log(sigma)
	}
	logs := make([]float64, len(p.weights))
	point.Law.AddLogs(logs, p.v)
	return sum + floats.Dot(p.weights, logs)
}

func checkBack(t *testing.T, name string, space *parameter.Space, rng *random.Stream) {
	t.Helper()
	theta := near(space, rng)
	probe := newProbe(space, rng)
	point := space.NewPoint()
	logDensity := func(theta []float64) float64 { return point.Set(theta) + probe.log(point) }
	want := fd.Gradient(nil, logDensity, theta, &fd.Settings{Formula: fd.Central, Step: 1e-5})

	point.Set(theta)
	point.Law.Back(vec.Vectors(space.Q, len(probe.weights)), probe.adjoint.Law, probe.v, probe.weights)
	got := slices.Repeat([]float64{math.NaN()}, len(theta))
	for range 2 { // the first must leave the point and the adjoint as they were
		point.Back(theta, probe.adjoint, got)
	}
	rounding := 1e-10 * math.Abs(logDensity(theta)) // of the differences
	for k := range got {
		testkit.Close(t, fmt.Sprintf("%s: coordinate %d", name, k), got[k], want[k], 1e-6+rounding)
	}
}

func TestBackAgainstDifferences(t *testing.T) {
	all := everyModel()
	all["wide mixture"] = model{quadratic, family.Poisson(), wishart, family.MixtureEffects(4)}
	for _, d := range []prior.Dist{
		prior.HalfNormal(2), prior.Normal(1, 0.5), prior.Normal(1, 0.04), prior.Exponential(2), prior.Gamma(3, 2),
		prior.LogNormal(0.3, 0.8), prior.GammaPrecision(2, 0.5), prior.Flat(),
	} {
		set := prior.Set{Beta: prior.Flat(), D: prior.SDCor(d, 3), Sigma: d}
		all[d.String()] = model{formula: quadratic, family: family.Gaussian(), priors: set}
	}
	for name, m := range all {
		rng := testkit.Stream(0)
		space := m.space()
		for range 5 {
			checkBack(t, name, space, rng)
			checkBack(t, name+", without β", space.WithoutCoefficients(), rng)
			checkBack(t, name+", labelled", space.Labelled(near(space, rng)), rng)
		}
	}
}

func TestSetAndBackAllocateNothing(t *testing.T) {
	for name, m := range everyModel() {
		if m.effects.Components > 0 {
			continue
		}
		space := m.space()
		point, adjoint := space.NewPoint(), space.NewAdjoint()
		theta, grad := space.Guess(), space.Guess()
		allocations := testing.AllocsPerRun(3, func() {
			point.Set(theta)
			adjoint.Clear()
			point.Back(theta, adjoint, grad)
		})
		if allocations > 0 {
			t.Errorf("%s: %g allocations", name, allocations)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	for name, m := range everyModel() {
		checkRoundTrip(t, name, m.space())
	}
}

func checkRoundTrip(t *testing.T, name string, space *parameter.Space) {
	t.Helper()
	rng := testkit.Stream(0)
	for range 10 {
		draw := space.DrawPrior(rng)
		point := space.NewPoint()
		point.Restore(draw)
		theta := make([]float64, space.Dim())
		point.Theta(theta)

		other := space.NewPoint()
		other.Set(theta)
		other.Others = point.Others // which θ lacks
		again := make([]float64, len(draw))
		space.Mean([]*parameter.Point{other, point}).Report(again)
		if space.OrderedBy() >= 0 { // a mixture's components are put in order
			slices.Sort(again)
			slices.Sort(draw)
		}
		if !floats.EqualApprox(again, draw, 1e-8) {
			t.Errorf("%s: %v became %v", name, draw, again)
		}
	}
}

func TestDrawFromNaturalValues(t *testing.T) {
	for name, m := range everyModel() {
		space := m.space()
		draw := space.WithNewLevels().DrawPrior(testkit.Stream(0))
		again := testkit.Must(space.Layout.Draw(func(q parameter.Quantity) float64 { return q.Value(draw) }))
		if m.family == family.Hazard() { // whose coefficients have no names, and are zero as effects are
			clear(draw[len(draw)-len(space.NewPoint().Own):])
		}
		if !floats.EqualApprox(again, draw, 1e-8) {
			t.Errorf("%s: %v became %v", name, draw, again)
		}
	}
}

// Saved fits depend on the order of a draw.
func TestOrderWithEveryFeature(t *testing.T) {
	space := allTogether()["all, t effects"].space()
	point := space.NewPoint()
	theta := near(space, testkit.Stream(0))
	point.Set(theta)
	draw := make([]float64, space.Layout.Size)
	point.Report(draw)

	const first = 2 + 1 + 3 + 2 // past β and the three factors' D
	names := []string{"sigma[0]", "sigma[1]", "nu", "decay", "nu(id)"}
	values := []float64{point.Sigmas[0], point.Sigmas[1], point.Own[0], point.Serial[0], math.Exp(theta[first+4])}
	quantities := slices.Concat(space.Layout.Parameters, space.Layout.Entries)
	for k, name := range names {
		q := quantities[slices.IndexFunc(quantities, func(q parameter.Quantity) bool { return q.Name == name })]
		if want := math.Exp(theta[first+k]); q.Value(draw) != want || draw[first+k] != want || values[k] != want {
			t.Errorf("%s is not at place %d", name, first+k)
		}
	}
	if from, to := space.TermSpan(); from != first || to != first+4 {
		t.Errorf("the terms' coordinates are %d to %d", from, to)
	}
	if got := space.WithoutCoefficients().LogSDs(); !slices.Equal(got, []int{0, 2, 3, 4, 5, 6, 7}) {
		t.Errorf("the logs of standard deviations are at %v", got)
	}
	if want := first + len(names) + 2*1 + 3*2; space.Layout.Size != want { // then two sites' effects, and three items'
		t.Errorf("a draw has %d numbers, want %d", space.Layout.Size, want)
	}
}

func TestMixtureIsOfTheSubjects(t *testing.T) {
	var got []string
	for _, q := range allTogether()["all, cuts"].space().Layout.Parameters {
		if q.Kind == parameter.Weight || q.Kind == parameter.Centre || q.Kind == parameter.Within {
			got = append(got, q.Name)
		}
	}
	want := []string{
		"weight(id)[1]", "weight(id)[2]", "mean(Intercept|id)[1]", "mean(t|id)[1]", "mean(Intercept|id)[2]",
		"mean(t|id)[2]", "sd(Intercept|id)[within]", "sd(t|id)[within]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the mixture's quantities are %v", got)
	}
}

func BenchmarkSet(b *testing.B) {
	space := kindsOfPrior()["SDCor"].space()
	point, theta := space.NewPoint(), space.Guess()
	for b.Loop() {
		point.Set(theta)
	}
}
