package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// measuredIn says how a trial records its response, its times and its weights.
type measuredIn struct{ response, time, origin, weight float64 }

// trial returns the same trial in any units. Below a limit of detection, low is that limit and dry is zero.
// It also counts the rows that are above the limit.
func (u measuredIn) trial() (df dataframe.DataFrame, detected int) {
	const subjects, visits, limit = 24, 5, 9.0
	rng := testkit.Stream(0)
	var csv strings.Builder
	csv.WriteString("y,low,c,dry,count,t,visit,arm,id,s,w\n")
	for id := range subjects {
		level := 10 * math.Exp(0.3*rng.NormFloat64())
		for visit := range visits {
			t := float64(visit) + rng.Float64()/2
			y := (level + 3*math.Sqrt(t)) * math.Exp(0.15*rng.NormFloat64())
			low, censored, dry := limit, -1, 0.0
			if y > limit {
				low, censored, dry = y, 0, y
				detected++
			}
			count := testkit.Respond(family.NegBinomial(), math.Log(dry/2+1e-9), 1, 1, rng, 3)
			fmt.Fprintf(&csv, "%g,%g,%d,%g,%g,%g,%d,%c,%d,%g,%g\n", u.response*y, u.response*low, censored, u.response*dry, count,
				u.origin+u.time*t, visit, 'A'+id%2, id, u.response*(1+rng.Float64()), u.weight*(1+rng.Float64()))
		}
	}
	return testkit.CSV(csv.String()), detected
}

// Under the default priors, a change of units moves the evidence by the Jacobian of the rows that have a density.
func TestLongDefaultsAreFreeOfUnits(t *testing.T) {
	testkit.Long(t)
	other := measuredIn{response: 1e4, time: 365, origin: 20000, weight: 1e-3}
	before, detected := measuredIn{response: 1, time: 1, weight: 1}.trial()
	after, _ := other.trial()
	all := before.Nrow()
	for _, c := range []struct {
		formula   string
		family    family.Family
		densities int
	}{
		{"y ~ t + (1 | p | id); log(sigma) ~ t + (1 | p | id)", family.Gaussian(), all},
		{"y ~ t + (1 | id); log(sigma) ~ log(fitted)", family.Gaussian(), all},
		{"y ~ t + (1 | id); log(sigma) ~ arm*fitted", family.Gaussian(), all},
		{"y ~ t + (1 | id); log(sigma) ~ log(fitted)", family.LogNormal(), all},
		{"y | precision(w) ~ t + (1 | id); sigma ~ combined()", family.Gaussian(), all},
		{"y | precision(w) ~ t + (1 | id) + car1(t, nugget = TRUE)", family.Gaussian(), all},
		{"y | se(s) ~ t + (1 | id)", family.Gaussian(), all},
		{"y | se(s, sigma = TRUE) + precision(w) ~ t + (1 | id)", family.Gaussian(), all},
		{"y ~ t + us(visit | id)", family.Gaussian(), all},
		{"y ~ t + toeph(visit | arm/id)", family.Gaussian(), all},
		{"y ~ arm + s(t, by = arm) + (1 | id)", family.Gaussian(), all},
		{"y ~ t + (t | gr(id, by = arm))", family.Gaussian(), all},
		{"y ~ t + (1 | id); log(shape) ~ t", family.Gamma(), all},
		{"low | cens(c) ~ t + (1 | id)", family.Gaussian(), detected},
		{"low | cens(c) ~ t + (1 | id)", family.LogNormal(), detected},
		{"dry ~ t + (1 | id); logit(zero) ~ t", family.Hurdle(family.LogNormal()), detected},
		{"count ~ t; logit(zero) ~ t; log(shape) ~ t", family.Hurdle(family.NegBinomial()), 0},
	} {
		t.Run(c.formula, func(t *testing.T) {
			evidence := func(df dataframe.DataFrame) mixed.Evidence {
				model := mixed.Model{Formula: c.formula, Family: c.family}
				fit := answered(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))(t)
				return answered(fit.Evidence(t.Context(), mixed.TargetNSE(0.03)))(t)
			}
			want, got := evidence(before), evidence(after)
			jacobian := -float64(c.densities) * math.Log(other.response)
			testkit.Within(t, "the evidence in other units", got.LogML, want.LogML+jacobian, math.Hypot(got.NSE, want.NSE))
			t.Logf("the gap is %.4f ± %.4f", got.LogML-want.LogML-jacobian, math.Hypot(got.NSE, want.NSE))
		})
	}
}
