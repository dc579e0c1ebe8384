package answer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestTheCovarianceOfEachStructure(t *testing.T) {
	df := normalTrial(20, 4)
	// Each gives the variances of visits b and d, and their covariance, in the last matrix.
	for _, c := range []struct {
		model mixed.Model
		want  func(draw) [3]float64
	}{
		{mixed.Model{Formula: "y ~ t + us(visit | arm/id)"}, func(at draw) [3]float64 {
			b, d := at("sigma[B,b]"), at("sigma[B,d]")
			return [3]float64{b * b, d * d, b * d * at("rho[B,b,d]")}
		}},
		{mixed.Model{Formula: "y ~ t + (1 | id) + ar1h(visit | id)"}, func(at draw) [3]float64 {
			b, d, shared := at("sigma[b]"), at("sigma[d]"), at("var(Intercept|id)")
			return [3]float64{shared + b*b, shared + d*d, shared + b*d*square(at("rho"))}
		}},
		{mixed.Model{Formula: "y ~ t + (t | id) + car1(t, nugget = TRUE)"}, func(at draw) [3]float64 {
			between := func(s, u float64) float64 {
				effects := at("var(Intercept|id)") + (s+u)*at("cov(Intercept,t|id)") + s*u*at("var(t|id)")
				return effects + square(at("sigma"))*math.Pow(at("rho"), u-s)
			}
			return [3]float64{between(1, 1) + square(at("nugget")), between(3, 3) + square(at("nugget")), between(1, 3)}
		}},
		{mixed.Model{Formula: "y ~ t + toep(visit | id)", Family: family.StudentT(4)}, func(at draw) [3]float64 {
			variance := 2 * square(at("sigma"))
			return [3]float64{variance, variance, variance * at("rho[2]")}
		}},
		{mixed.Model{Formula: "y ~ t + cs(visit | id); log(sigma) ~ t", Family: family.LogNormal()}, func(at draw) [3]float64 {
			b, d := math.Exp(at("log(sigma)")+at("log(sigma):t")), math.Exp(at("log(sigma)")+3*at("log(sigma):t"))
			return [3]float64{b * b, d * d, b * d * at("rho")}
		}},
	} {
		fit := briefly(t, df, c.model)
		all := testkit.Must(fit.Covariance(t.Context(), fitted)).Matrices
		m := all[len(all)-1]
		for k, got := range []mixed.Quantity{m.Covariances[1][1], m.Covariances[3][3], m.Covariances[1][3]} {
			eachDraw(t, fit, got, 1e-9, func(at draw) float64 { return c.want(at)[k] })
		}
		eachDraw(t, fit, m.Correlations[3][1], 1e-9, func(at draw) float64 {
			want := c.want(at)
			return want[2] / math.Sqrt(want[0]*want[1])
		})
	}
}

func TestTheCovarianceAtGivenRows(t *testing.T) {
	fit := briefly(t, normalTrial(20, 4), mixed.Model{Formula: "y ~ t + (1 | gr(id, by = arm)) + car1(t)"})
	c := testkit.Must(fit.Covariance(t.Context(), testkit.CSV("id,arm,t\np,A,0\np,A,0.5\nq,B,7\nq,B,2")))
	if m := c.Matrices[1]; m.Label != "id q" || !slices.Equal(m.Visits, []string{"2", "7"}) || c.Frame().Nrow() != 8 {
		t.Error(c, c.Frame())
	}
	eachDraw(t, fit, c.Matrices[1].Covariances[0][1], 1e-9, func(at draw) float64 {
		return at("var(Intercept:arm[B]|id)") + square(at("sigma"))*math.Pow(at("rho"), 5)
	})
}

func TestTheUsualVisitsAreTheLongestSubjects(t *testing.T) {
	df := normalTrial(3, 4).Subset([]int{0, 1, 4, 5, 6, 7, 8})
	c := testkit.Must(briefly(t, df, mixed.Model{Formula: "y ~ t + (t || id)"}).Covariance(t.Context(), fitted))
	if !strings.HasSuffix(c.Title, "id 2") || !slices.Equal(c.Matrices[0].Visits, []string{"0", "1", "2", "3"}) {
		t.Error(c)
	}
}

func TestWhatACovarianceCannotSay(t *testing.T) {
	df := with(normalTrial(12, 3), "y", "y", func(_ int, y float64) float64 { return math.Round(y) })
	covariance := func(formula string, f family.Family) (mixed.Covariance, error) {
		return briefly(t, df, mixed.Model{Formula: formula, Family: f}).Covariance(t.Context(), fitted)
	}
	testkit.Refused(t, errorOf(covariance("y ~ t", family.Gaussian())), "no subjects")
	testkit.Refused(t, errorOf(covariance("y ~ (1 | id)", family.Poisson())), "Poisson", "Correlations")
	testkit.Refused(t, errorOf(covariance("y ~ (1 | id)", family.StudentT(2))), "no covariance")
	c := testkit.Must(covariance("y ~ ar1(visit | id); log(sigma) ~ x + (1 | id)", family.Gaussian()))
	testkit.Mentions(t, strings.Join(c.Warnings, " "), "differs between subjects", "typical subject's")
}

func TestAMeanWithoutEffectsNeedsNoSubject(t *testing.T) {
	fit := briefly(t, normalTrial(12, 3), mixed.Model{Formula: "y ~ t + us(visit | id)"})
	a := testkit.Must(fit.Predict(t.Context(), testkit.CSV("t\n2"), mixed.Query{}))
	eachDraw(t, fit, a.Quantities[0], 1e-9, func(at draw) float64 { return at("Intercept") + 2*at("t") })
}

func TestASummaryFoldsManyCorrelations(t *testing.T) {
	summary := briefly(t, normalTrial(30, 6), mixed.Model{Formula: "y ~ t + us(visit | id)"}).Summary()
	summary.Warnings = nil
	testkit.Mentions(t, summary.String(), "The 15 correlations between visits", "sigma[f]")
	if strings.Contains(summary.String(), "rho[e,f]") || !strings.Contains(summary.CSV(), "rho[e,f]") {
		t.Error("only the report should leave the correlations out:\n", summary)
	}
}
