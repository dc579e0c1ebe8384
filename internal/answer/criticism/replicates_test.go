package criticism

import (
	"fmt"
	"math"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/answer/simulation"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const (
	balancedSubjects = 20
	replicatedSets   = 1000
)

var balancedAges = []float64{8, 10, 12, 14}

// balancedDesign has its rows out of order, and subjects' labels that restart in each site.
func balancedDesign() dataframe.DataFrame {
	var rows []string
	for i := range balancedSubjects {
		for _, age := range balancedAges {
			rows = append(rows, fmt.Sprintf("%d,%d,%d,%g,%g,5", i, i/5, i%5, age, (age-8)/6))
		}
	}
	text := "subject,site,child,age,t,n\n"
	for _, k := range testkit.Stream(0).Perm(len(rows)) {
		text += rows[k] + "\n"
	}
	return testkit.CSV(text)
}

// replicatesAt simulates from known parameters in place of a posterior.
func replicatesAt(t *testing.T, m problem.Spec, values map[string]float64, time, subject string) *explore.Replicates {
	s := testkit.Must(simulation.New(m, balancedDesign(), values))
	draws := make([][]float64, replicatedSets)
	for k := range draws {
		draws[k] = s.Truth
	}
	study := testkit.Must(studyOf(s.Problem, time, subject))
	return testkit.Must(simulateResiduals(t.Context(), s.Problem, study, draws, *testkit.Seed))
}

// checkCovariance compares the mean products of simulated residuals with a covariance, so it tests their mean too.
func checkCovariance(t *testing.T, r *explore.Replicates, covariance func(j, k int) float64) {
	t.Helper()
	for j := range balancedAges {
		for k := range j + 1 {
			products := make([]float64, len(r.Simulated))
			for set, residuals := range r.Simulated {
				for _, subject := range r.Subjects {
					products[set] += residuals[subject.Start+j] * residuals[subject.Start+k] / balancedSubjects
				}
			}
			mean, sd := stat.MeanStdDev(products, nil)
			const rounding = 1e-12 // all the error of a square that is the same in every set, as for a fair coin
			testkit.Within(t, fmt.Sprint("covariance ", j, k), mean, covariance(j, k), rounding+sd/math.Sqrt(replicatedSets))
		}
	}
}

// checkChiSquared checks a band against a statistic that is its expectation times χ²/df.
func checkChiSquared(t *testing.T, what string, b explore.Band, expectation, df float64) {
	t.Helper()
	for p, quantile := range map[float64]float64{0.025: b.Lower, 0.5: b.Median, 0.975: b.Upper} {
		below := distuv.ChiSquared{K: df}.CDF(df * quantile / expectation)
		testkit.Within(t, what, below, p, math.Sqrt(p*(1-p)/replicatedSets))
	}
}

func TestModelsOwnDependenceAgainstNlme(t *testing.T) {
	const n = balancedSubjects
	for _, want := range testkit.JSON[[]struct {
		Formula    string
		Values     map[string]float64
		Covariance [][]float64
	}]("testdata/dependence.json") {
		t.Run(want.Formula, func(t *testing.T) {
			v := want.Covariance
			r := replicatesAt(t, problem.Spec{Formula: want.Formula}, want.Values, "age", "subject")
			checkCovariance(t, r, func(j, k int) float64 { return v[j][k] })

			longest := testkit.Must(r.Variogram(t.Context())).Points[2]
			checkChiSquared(t, "variogram at lag 6", longest.Model, (v[0][0]+v[3][3])/2-v[0][3], n)

			c := testkit.Must(r.Correlations(t.Context()))
			for j := range v {
				sd := c.At(j, j).Model
				variance := explore.Band{Lower: sd.Lower * sd.Lower, Median: sd.Median * sd.Median, Upper: sd.Upper * sd.Upper}
				checkChiSquared(t, "variance", variance, v[j][j], n-1)
				for k := range j {
					// Fisher's z is nearly normal, with this mean and variance 1/(n − 3).
					rho := v[j][k] / math.Sqrt(v[j][j]*v[k][k])
					medianError := math.Sqrt(math.Pi / 2 / (n - 3) / replicatedSets)
					testkit.Within(t, "z", math.Atanh(c.At(j, k).Model.Median), math.Atanh(rho)+rho/(2*(n-1)), medianError)
				}
			}
		})
	}
}

func TestModelsOwnDependenceAgainstClosedForms(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates nine kinds of model")
	}
	type values = map[string]float64
	time := func(j int) float64 { return float64(j) / 3 }
	exchangeable := func(between, within float64) func(j, k int) float64 {
		return func(j, k int) float64 {
			if j == k {
				return between + within
			}
			return between
		}
	}
	line := values{"Intercept": 1, "t": 0.5, "sd(Intercept|subject)": 2, "sigma": 1}
	const tVariance = 12.0 / 10
	for name, c := range map[string]struct {
		model      problem.Spec
		values     values
		subject    string
		covariance func(j, k int) float64
	}{
		"t noise": {
			problem.Spec{Formula: "y ~ t + (1|subject)", Family: family.StudentT(12)}, line, "subject", exchangeable(4, tVariance),
		},
		"t effects": {
			problem.Spec{Formula: "y ~ t + (1|subject)", Effects: family.StudentTEffects(12)}, line, "subject",
			exchangeable(4*tVariance, 1),
		},
		"mixture": {
			problem.Spec{Formula: "y ~ t + (1|subject)", Effects: family.MixtureEffects(2)},
			values{
				"Intercept": 1, "t": 0.5, "sd(Intercept|subject)": 2, "sigma": 1, "weight(subject)[1]": 0.75,
				"weight(subject)[2]": 0.25, "mean(Intercept|subject)[1]": -1, "mean(Intercept|subject)[2]": 3,
			},
			"subject", exchangeable(4, 1),
		},
		"nested": {
			problem.Spec{Formula: "y ~ t + (1|site/child)"},
			values{"Intercept": 1, "t": 0.5, "sd(Intercept|site)": 1.5, "sd(Intercept|site:child)": 2, "sigma": 1},
			"child", exchangeable(6.25, 1),
		},
		"crossed": {
			problem.Spec{Formula: "y ~ t + (1|subject) + (1|age)"},
			values{"Intercept": 1, "t": 0.5, "sd(Intercept|subject)": 2, "sd(Intercept|age)": 1.5, "sigma": 1},
			"subject", exchangeable(4, 3.25),
		},
		"curve": { // 10 exp(−kt) is lognormal
			problem.Spec{Formula: "y ~ 10*exp(-k*t); k ~ (1|subject)"}, values{"k": 1, "sd(k|subject)": 0.5, "sigma": 0.3}, "subject",
			func(j, k int) float64 {
				mean := func(t float64) float64 { return 10 * math.Exp(-t+0.25*t*t/2) }
				return mean(time(j))*mean(time(k))*math.Expm1(0.25*time(j)*time(k)) + exchangeable(0, 0.09)(j, k)
			},
		},
		"poisson": {
			problem.Spec{Formula: "y ~ t + (1|subject)", Family: family.Poisson()},
			values{"Intercept": 1, "t": 0.5, "sd(Intercept|subject)": 0.4}, "subject",
			func(j, k int) float64 {
				mean := func(j int) float64 { return math.Exp(1 + 0.5*time(j) + 0.16/2) }
				return mean(j)*mean(k)*math.Expm1(0.16) + exchangeable(0, mean(j))(j, k)
			},
		},
		"binomial": { // Φ(b) is uniform, so a proportion of five trials has variance 1/12 + (1/6)/5
			problem.Spec{Formula: "y | trials(n) ~ t + (1|subject)", Family: family.Binomial(family.Probit)},
			values{"Intercept": 0, "t": 0, "sd(Intercept|subject)": 1}, "subject", exchangeable(1.0/12, 1.0/30),
		},
		"ordinal": { // two categories, divided at the centre
			problem.Spec{Formula: "y ~ t + (1|subject)", Family: family.Ordinal(family.Probit)},
			values{"cut[1]": 0, "t": 0, "sd(Intercept|subject)": 1}, "subject", exchangeable(1.0/12, 1.0/6),
		},
	} {
		t.Run(name, func(t *testing.T) {
			checkCovariance(t, replicatesAt(t, c.model, c.values, "t", c.subject), c.covariance)
		})
	}
}
