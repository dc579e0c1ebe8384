package priors_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// visitRows has four subjects at three visits. Arm B's times are ten times as far apart, and later.
const visitRows = `y,t,visit,arm,id,s,w,same
1,0,1,A,a,20,1,0
3,1,2,A,a,30,2,0
2,2,3,A,a,30,4,0
5,0,1,A,b,30,1,0
4,1,2,A,b,30,2,0
6,2,3,A,b,30,4,0
2,100,1,B,c,30,1,0
7,110,2,B,c,30,2,0
9,120,3,B,c,30,4,0
4,100,1,B,d,30,1,0
3,110,2,B,d,30,2,0
8,120,3,B,d,90,4,0
`

func resolve(t *testing.T, csv, text string, f family.Family, set prior.Set) (*priors.Priors, error) {
	parsed := testkit.Must(formula.Parse(text))
	d := testkit.Must(design.Learn(t.Context(), parsed, testkit.Must(design.Extract(testkit.CSV(csv), parsed))))
	l := testkit.Must(likelihood.For(f, d.Response.Values, false))
	return priors.Resolve(set, d, testkit.Must(priors.ScalesOf(d, l, family.NormalEffects(), set)))
}

func priorOf(p *priors.Priors, name string) priors.Scalar {
	all := p.Scalars()
	return all[slices.IndexFunc(all, func(s priors.Scalar) bool { return s.Name == name })]
}

func TestDefaultScales(t *testing.T) {
	u := math.Sqrt(71.0 / 11) // y has the mean 4.5, and the sum of squares 314
	for _, c := range []struct {
		formula, name string
		want          prior.Dist
	}{
		{"y | se(s) ~ (1|id)", "sd(Intercept|id)", prior.HalfNormal(2.5 * 30)},
		{"y | precision(w) ~ (1|id)", "sigma", prior.HalfNormal(2.5 * u * math.Sqrt(3/1.75))},
		{"y | precision(w) ~ (1|id)", "sd(Intercept|id)", prior.HalfNormal(2.5 * u)},
		{"y ~ 1; sigma ~ combined()", "proportional", prior.HalfNormal(2.5 * u / math.Sqrt(314.0/12))},
		{"y ~ 1; log(sigma) ~ arm + (1|id)", "log(sigma)", prior.Normal(math.Log(u/2), 2.5)},
		{"y ~ 1; log(sigma) ~ arm + (1|id)", "log(sigma):arm[B]", prior.Normal(0, 5)},
		{"y ~ 1; log(sigma) ~ arm + (1|id)", "sd(log(sigma)|id)", prior.HalfNormal(1.25)},
		{"y ~ s(t, k = 4)", "sds(t)", prior.Exponential(1 / (2.5 * u))},
		{"y ~ (t | gr(id, by = arm))", "sd(Intercept:arm[B]|id)", prior.HalfNormal(2.5 * u)},
		{"y ~ (t | gr(id, by = arm))", "sd(t:arm[B]|id)", prior.HalfNormal(2.5 * u / math.Sqrt(200.0/3))},
		{"y ~ (1|id) + car1(hinge(visit, 2), nugget = TRUE)", "decay", prior.Exponential(1)},
	} {
		got := priorOf(testkit.Must(resolve(t, visitRows, c.formula, family.Gaussian(), prior.Set{})), c.name).Dist
		if got.String() != c.want.String() {
			t.Errorf("in %s, %s is %v, want %v", c.formula, c.name, got, c.want)
		}
	}
}

// The rows are the quantiles of N(10, 3²), of which the lowest four fifths are censored.
func TestCensoringDoesNotShrinkTheScale(t *testing.T) {
	const rows = 500
	truth := distuv.Normal{Mu: 10, Sigma: 3}
	limit := truth.Quantile(0.8)
	var csv strings.Builder
	csv.WriteString("y,c,none\n")
	for row := range rows {
		y := truth.Quantile((float64(row) + 0.5) / rows)
		fmt.Fprintf(&csv, "%g,%d,0\n", max(y, limit), map[bool]int{true: -1}[y < limit])
	}
	intercept := func(text string) prior.Dist {
		return testkit.Must(resolve(t, csv.String(), text, family.Gaussian(), prior.Set{})).Coefficients[0].Dist
	}
	for text, mean := range map[string]float64{"y | cens(c) ~ 1": 10, "I(-y) | cens(c) ~ 1": -10} {
		got := intercept(text)
		testkit.Close(t, text+": the mean", got.Params[0], mean, 0.05)
		testkit.Close(t, text+": the unit", got.Params[1]/priors.Width, 3, 0.05)
	}
	if got, want := intercept("y | cens(none) ~ 1"), intercept("y ~ 1"); got != want {
		t.Errorf("with no row censored the prior is %v, want %v", got, want)
	}
}

func TestGivenPriorsReachAndRelax(t *testing.T) {
	const text = "y ~ s(t, k = 4) + (1|id) + car1(t, nugget = TRUE); sigma ~ combined()"
	given := map[string]prior.Dist{
		"proportional": prior.Gamma(900, 2), "sds(t)": prior.Gamma(900, 3), "nugget": prior.Gamma(900, 4),
	}
	p := testkit.Must(resolve(t, visitRows, text, family.Gaussian(), prior.Set{Sigma: prior.Gamma(900, 5), SD: given}))
	weak := p.Relaxed(testkit.Must(resolve(t, visitRows, text, family.Gaussian(), prior.Set{})))
	given["additive"] = prior.Gamma(900, 5)
	for name, want := range given {
		if got := priorOf(p, name); got.Dist != want || got.Default {
			t.Errorf("%s has %+v", name, got)
		}
		if got := priorOf(weak, name).Dist; got.Name != "HalfNormal" || got.Params[0] < want.Params[0]/want.Params[1] {
			t.Errorf("%s is relaxed to %v", name, got)
		}
	}
	flat := testkit.Must(resolve(t, visitRows, text, family.Gaussian(), prior.Set{Sigma: prior.Flat()}))
	if got := flat.Improper(); !slices.Equal(got, []string{"additive", "nugget"}) {
		t.Errorf("the flat priors are of %v", got)
	}
}

func TestWishartIsOfEachArm(t *testing.T) {
	set := prior.Set{D: prior.WishartPrecision(4, mat.NewSymDense(2, []float64{1, 0, 0, 2}))}
	p := testkit.Must(resolve(t, visitRows, "y ~ (t | gr(id, by = arm))", family.Gaussian(), set))
	if len(p.Blocks) != 2 || p.Blocks[0].DF != 4 || p.Blocks[1].DF != 4 {
		t.Errorf("the blocks are %+v", p.Blocks)
	}
}

func TestPriorsWithoutAParameter(t *testing.T) {
	half := prior.HalfNormal(1)
	wishart := prior.WishartPrecision(4, mat.NewSymDense(1, []float64{1}))
	for _, c := range []struct {
		formula string
		set     prior.Set
		want    string
	}{
		{"y ~ 1; log(sigma) ~ t", prior.Set{Sigma: half}, "coefficients of log(sigma) in place of a sigma"},
		{"y | se(s) ~ 1", prior.Set{Sigma: half}, "sigma = TRUE"},
		{"y ~ 1", prior.Set{SD: map[string]prior.Dist{"nugget": half}}, `no "nugget"`},
		{"y ~ s(t, k = 4)", prior.Set{SD: map[string]prior.Dist{"sds(t)": prior.Flat()}}, "flat prior on sds(t)"},
		{"y ~ (1|id) + car1(t)", prior.Set{Correlation: prior.LKJ(2)}, "takes Prior.Decay"},
		{"y ~ ar1(visit | id)", prior.Set{Decay: half}, "take Prior.Correlation"},
		{"y ~ us(visit | id)", prior.Set{Correlation: half}, "only LKJ"},
		{"y ~ us(visit | id)", prior.Set{Correlation: prior.LKJ(0)}, "must be positive"},
		{"y ~ us(visit | id)", prior.Set{Correlation: prior.LKJ(math.NaN())}, "must be positive"},
		{"y ~ cs(visit | id)", prior.Set{Correlation: prior.LKJ(0.5)}, "at least 1"},
		{"y ~ us(visit | id)", prior.Set{Sigma: prior.LKJ(1)}, "cannot have the prior LKJ(1)"},
		{"y ~ (t || gr(id, by = arm))", prior.Set{D: wishart}, "one correlated term"},
		{"y ~ (1|id) + car1(same, nugget = TRUE)", prior.Set{}, "two different times"},
		{"y ~ 1; log(shape) ~ t", prior.Set{}, "has no shape"},
	} {
		_, err := resolve(t, visitRows, c.formula, family.Gaussian(), c.set)
		testkit.Refused(t, err, c.want)
	}
	_, err := resolve(t, visitRows, "y ~ 1; log(shape) ~ t", family.NegBinomial(), prior.Set{Shape: half})
	testkit.Refused(t, err, "coefficients of log(shape) in place of a shape")
}

func TestTooManyMixtures(t *testing.T) {
	parsed := testkit.Must(formula.Parse("y ~ (1 | gr(id, by = arm)) + (0 + t | id)"))
	d := testkit.Must(design.Learn(t.Context(), parsed, testkit.Must(design.Extract(testkit.CSV(visitRows), parsed))))
	scales := priors.Scales{Unit: 1, Family: likelihood.Gaussian{}.Traits(), Effects: family.MixtureEffects(4)}
	_, err := priors.Resolve(prior.Set{}, d, scales)
	testkit.Refused(t, err, "3 mixtures of 4 components")
}
