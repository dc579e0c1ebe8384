package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestEveryFamilyHasAnExample(t *testing.T) {
	for _, name := range likelihood.Registered() {
		if !slices.ContainsFunc(slices.Concat(examples, withZeros), func(c example) bool { return c.family.Name == name }) {
			t.Errorf("add the family %q to the examples", name)
		}
	}
}

func logDensity(f likelihood.Family, y, n, eta float64) float64 {
	return f.Log([]float64{y}, []float64{n}, []float64{eta})
}

// What a family says of itself must be true of its density.
func TestTraitsAreTrue(t *testing.T) {
	for _, c := range examples {
		f := c.bound(c.own)
		traits := f.Traits()
		agree := func(claim string, said, seen bool) {
			if said != seen {
				t.Errorf("%v: %s is %v", c.family, claim, said)
			}
		}
		mean := func(eta float64) float64 {
			mean, _, _ := f.Mean(eta)
			return mean
		}
		at := 2.0
		if traits.Baseline > 0 {
			at = -40
		}
		agree("LogLinear", traits.LogLinear, math.Abs(mean(at-1)*mean(at+1)/(mean(at)*mean(at))-1) < 1e-12)
		agree("Bounded", traits.Bounded, mean(50) == mean(60) && mean(-50)-mean(-60) < 1e-12)
		agree("having a slot", traits.ShapeSlot != "", traits.Shape != "")
		agree("having parameters", traits.Shape != "" || traits.Cuts+traits.Baseline > 0, c.own != nil)
		for j, y := range c.y {
			log := func(eta float64) float64 { return logDensity(f, y, c.n[j], eta) }
			bend := func(eta float64) float64 { return log(eta+1) - 2*log(eta) + log(eta-1) }
			agree("Quadratic", traits.Quadratic, math.Abs(bend(0)-bend(2)) < 1e-12)
			agree("Convex", traits.Convex, bend(-100) > 1e-6)
			if !traits.Convex && !traits.NotConcave {
				agree("concave", true, max(bend(-4), bend(-2), bend(0), bend(2), bend(4)) < 1e-12)
			}
			below, above := f.Bounds(y, c.n[j])
			agree("bounding from below", below, log(-60) < log(-30)-1)
			agree("bounding from above", above, log(60) < log(30)-1)
		}
		placeholder := likelihood.Placeholder(c.family, 4)
		for j, n := range likelihood.Sizes(f, placeholder, nil, nil) {
			agree("a possible placeholder", true, f.Check(placeholder[j], n) == "")
		}
	}
}

// normalMean averages f over N(mean, sd²) on a fine grid.
func normalMean(mean, sd float64, f func(float64) float64) (sum float64) {
	const step, reach = 0.02, 9
	for z := -reach + step/2; z < reach; z += step {
		sum += step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * f(mean+sd*z)
	}
	return sum
}

func TestAveragesOverANormal(t *testing.T) {
	const eta, sd = 0.3, 1.2
	for _, c := range examples {
		f, last := c.bound(c.own), len(c.y)-1
		want := normalMean(eta, sd, func(eta float64) float64 {
			mean, _, _ := f.Mean(eta)
			return mean
		})
		testkit.Close(t, fmt.Sprint(c.family, " mean"), likelihood.AverageMean(f, eta, sd), want, 1e-6)

		y, n := c.y[last], c.n[last]
		level := y
		if f.Traits().Discrete {
			level += 0.5
		}
		want = normalMean(eta, sd, func(eta float64) float64 {
			below, upTo := f.CDF(y, n, eta)
			if f.Traits().Censored {
				return 1 - below
			}
			return 1 - upTo
		})
		got := likelihood.Between(f, level, math.Inf(1), n, eta, sd)
		testkit.Close(t, fmt.Sprint(c.family, " exceedance"), got, want, 1e-5)
	}
}

func TestMergedRowsKeepTheLikelihood(t *testing.T) {
	var merging []string
	for _, c := range examples {
		f := c.bound(c.own)
		merge, ok := likelihood.Merger(f)
		if !ok {
			continue
		}
		merging = append(merging, c.family.Name)
		a, b := likelihood.Row{Y: c.y[0], N: c.n[0], Offset: 0.4}, likelihood.Row{Y: c.y[1], N: c.n[1], Offset: 0.4}
		if merge.AnyOffsets {
			b.Offset = -1
		}
		change := func(eta float64) float64 {
			log := func(r likelihood.Row) float64 { return logDensity(f, r.Y, r.N, eta+r.Offset) }
			return log(merge.Add(a, b)) - log(a) - log(b)
		}
		testkit.Close(t, c.family.String(), change(-1), change(0.7), 1e-12)
	}
	testkit.Mentions(t, fmt.Sprint(merging), "Poisson", "Bernoulli", "Binomial")
}

func TestWithCuts(t *testing.T) {
	ordinal := example{family: family.Ordinal(family.Logit), y: []float64{5, 7}}.bound(nil)
	if got := likelihood.Values(testkit.Must(likelihood.WithCuts(ordinal, 3))); !slices.Equal(got, []float64{1, 2, 3, 4}) {
		t.Errorf("three cuts make the categories %v", got)
	}
	_, err := likelihood.WithCuts(ordinal, likelihood.MostCategories)
	testkit.Mentions(t, fmt.Sprint(err), "from 2 to")
}

func TestMalformedFamilies(t *testing.T) {
	for want, all := range map[string][]family.Family{
		"is not a family": {{Name: "Zipf"}, {Link: family.Logit}, {Name: "Poisson", Nu: 3}, {Nu: math.NaN()}},
		"is not a link":   {family.Bernoulli(""), family.Binomial("log")},
		"takes family":    {family.Ordinal(family.CLogLog)},
		"positive number": {family.StudentT(-1), family.StudentT(math.NaN()), family.StudentT(math.Inf(1))},
	} {
		for _, f := range all {
			_, err := likelihood.For(f, likelihood.Placeholder(f, 2), true)
			testkit.Mentions(t, fmt.Sprint(err), want)
		}
	}
}

func TestCheckForm(t *testing.T) {
	df := testkit.CSV("y,two,word,n\n0,1,no,3\n1,2,yes,3\n1,2,yes,3\n")
	bernoulli, binomial := family.Bernoulli(family.Logit), family.Binomial(family.Logit)
	for _, c := range []struct {
		left   string
		family family.Family
		want   string
	}{
		{"word", bernoulli, "<nil>"},
		{"y | trials(n)", binomial, "<nil>"},
		{"two | event(y)", family.Weibull(), "<nil>"},
		{"factor(two)", family.Ordinal(family.Logit), "<nil>"},
		{"y", binomial, "needs its trials, as in y | trials(n)"},
		{"y | trials(n)", bernoulli, "trials() needs family.Binomial, but the family is Bernoulli(logit)"},
		{"two | event(y)", family.Gaussian(), "event() needs family.Hazard or family.Weibull, but the family is Gaussian"},
		{"two", bernoulli, "as in I(two == 2)"},
		{"factor(two)", family.Poisson(), "needs family.Ordinal, or family.Bernoulli for two"},
		{"word", family.Poisson(), "needs numbers; use family.Bernoulli"},
	} {
		parsed := testkit.Must(formula.Parse(c.left + " ~ 1"))
		columns := testkit.Must(design.Extract(df, parsed))
		d := testkit.Must(design.LearnFor(t.Context(), parsed, columns, likelihood.ResponseKind(c.family)))
		testkit.Mentions(t, fmt.Sprint(likelihood.CheckForm(c.family, d.Response)), c.want)
	}
}
