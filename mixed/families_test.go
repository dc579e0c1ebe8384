package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// tinyModel is a family on six rows of two subjects. Under cens(), the first row is left-censored,
// the second right-censored, and the third lies between its value and half as much again.
type tinyModel struct {
	family family.Family
	left   string
	y      [6]float64
	spread string // "sigma", "shape" or neither
}

const tinyTrials = 8

var (
	tinyAmounts = [6]float64{0.4, 1.7, 0.9, 2.6, 1.2, 4}
	tinyShares  = [6]float64{0.2, 0.7, 0.4, 0.85, 0.55, 0.1}
	tinyCounts  = [6]float64{0, 3, 1, 0, 5, 0}
	tinyCosts   = [6]float64{0.4, 1.7, 0.9, 0, 2.6, 0}

	tinyModels = []tinyModel{
		{family.LogNormal(), "y", tinyAmounts, "sigma"},
		{family.Gamma(), "y", tinyAmounts, "shape"},
		{family.Beta(), "y", tinyShares, "shape"},
		{family.BetaBinomial(), "y | trials(n)", tinyCounts, "shape"},
		{family.ZeroInflated(family.Poisson()), "y", tinyCounts, ""},
		{family.ZeroInflated(family.NegBinomial()), "y", tinyCounts, "shape"},
		{family.ZeroInflated(family.Binomial(family.Logit)), "y | trials(n)", tinyCounts, ""},
		{family.Hurdle(family.Poisson()), "y", tinyCounts, ""},
		{family.Hurdle(family.NegBinomial()), "y", tinyCounts, "shape"},
		{family.Hurdle(family.Binomial(family.Probit)), "y | trials(n)", tinyCounts, ""},
		{family.Hurdle(family.Gamma()), "y", tinyCosts, "shape"},
		{family.Hurdle(family.LogNormal()), "y", tinyCosts, "sigma"},
		{family.StudentT(4), "y | cens(c, upper)", tinyAmounts, "sigma"},
		{family.LogNormal(), "y | cens(c, upper)", tinyAmounts, "sigma"},
		{family.Gamma(), "y | cens(c, upper)", tinyAmounts, "shape"},
		{family.Beta(), "y | cens(c, upper)", tinyShares, "shape"},
		{family.Weibull(), "y | cens(c, upper)", tinyAmounts, "shape"},
	}
)

func (m tinyModel) frame() dataframe.DataFrame {
	text := "y,n,c,upper,id\n"
	for row, y := range m.y {
		text += fmt.Sprintf("%g,%d,%d,%g,%d\n", y, tinyTrials, []int{-1, 1, 2, 0, 0, 0}[row], 1.5*y, row%2)
	}
	return testkit.CSV(text)
}

func (m tinyModel) logDensity(row int, eta, spread, logitZero float64) float64 {
	var own []float64
	if m.spread == "shape" {
		own = append(own, spread)
	}
	if m.family.Of != "" {
		own = append(own, logitZero)
	}
	y := m.y[row]
	if strings.Contains(m.left, "cens") && row < 3 {
		ends := [][2]float64{{math.Inf(-1), y}, {y, math.Inf(1)}, {y, 1.5 * y}}[row]
		return testkit.LogBetween(m.family, ends[0], ends[1], eta, spread, own...)
	}
	trials := 1.0
	if strings.Contains(m.left, "trials") {
		trials = tinyTrials
	}
	return testkit.LogDensity(m.family, y, eta, trials, spread, own...)
}

// normalRule returns the trapezoid rule for a normal, or one point if the model has no such parameter.
func normalRule(exists bool, mean, sd, step float64) (points, weights []float64) {
	if !exists {
		return []float64{mean}, []float64{1}
	}
	const reach = 5.5
	for z := -reach; z <= reach; z += step {
		points = append(points, mean+sd*z)
		weights = append(weights, step*distuv.UnitNormal.Prob(z))
	}
	return points, weights
}

// logEvidence integrates over the priors of checkTinyEvidence. Each subject's η lies on one fine grid.
func (m tinyModel) logEvidence(hasEffects bool) float64 {
	const etaStep, etaReach = 0.1, 8.0
	etas := floats.Span(make([]float64, int(2*etaReach/etaStep)+1), -etaReach, etaReach)
	logSpreads, spreadWeights := normalRule(m.spread != "", 0.3, 0.4, 0.7)
	zeros, zeroWeights := normalRule(m.family.Of != "", 0, 1, 0.6)
	logSDs, sdWeights := normalRule(hasEffects, -0.5, 0.3, 0.9)

	// joint holds the prior probability of each pair of the two subjects' η.
	joint := make([][]float64, len(etas))
	for a, first := range etas {
		joint[a] = make([]float64, len(etas))
		if !hasEffects {
			joint[a][a] = etaStep * distuv.UnitNormal.Prob(first)
			continue
		}
		for k, logSD := range logSDs {
			variance := math.Exp(2 * logSD)
			for b, second := range etas { // their mean and their difference are independent
				density := distuv.Normal{Sigma: math.Sqrt(1 + variance/2)}.Prob((first + second) / 2)
				density *= distuv.Normal{Sigma: math.Sqrt(2 * variance)}.Prob(first - second)
				joint[a][b] += sdWeights[k] * etaStep * etaStep * density
			}
		}
	}
	sum := 0.0
	for s, logSpread := range logSpreads {
		for z, logitZero := range zeros {
			likelihoods := [2][]float64{make([]float64, len(etas)), make([]float64, len(etas))}
			for a, eta := range etas {
				var logs [2]float64
				for row := range m.y {
					logs[row%2] += m.logDensity(row, eta, math.Exp(logSpread), logitZero)
				}
				likelihoods[0][a], likelihoods[1][a] = math.Exp(logs[0]), math.Exp(logs[1])
			}
			for a, first := range likelihoods[0] {
				sum += spreadWeights[s] * zeroWeights[z] * first * floats.Dot(joint[a], likelihoods[1])
			}
		}
	}
	return math.Log(sum)
}

func checkTinyEvidence(t *testing.T, m tinyModel, hasEffects bool) {
	model := mixed.Model{Formula: m.left + " ~ 1", Family: m.family, Prior: prior.Set{Beta: prior.Normal(0, 1)}}
	switch m.spread {
	case "sigma":
		model.Prior.Sigma = prior.LogNormal(0.3, 0.4)
	case "shape":
		model.Prior.Shape = prior.LogNormal(0.3, 0.4)
	}
	if hasEffects {
		model.Formula += " + (1 | id)"
		model.Prior.D = prior.SDCor(prior.LogNormal(-0.5, 0.3), 1)
	}
	what := fmt.Sprint(model.Formula, ", ", m.family)
	fit, err := model.Fit(t.Context(), m.frame(), mixed.Options{Seed: *testkit.Seed})
	if err != nil {
		t.Fatal(what, err)
	}
	got := testkit.Must(savedAndLoaded(t, fit).Evidence(t.Context()))
	const gridError = 0.001
	testkit.Within(t, what, got.LogML, m.logEvidence(hasEffects), math.Hypot(got.NSE, gridError))
}

func TestEachFamilysEvidenceAgainstAGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits a model of every family")
	}
	for _, m := range tinyModels {
		checkTinyEvidence(t, m, false)
	}
}

func TestLongEachFamilysEvidenceWithEffects(t *testing.T) {
	testkit.Long(t)
	for _, m := range tinyModels {
		checkTinyEvidence(t, m, true)
	}
}

// flatCategories returns a model, a response with so many rows in each category, and its exact log evidence.
// Under a probit link, standard normal cut points make the categories' probabilities uniform on the simplex,
// so the evidence is that of a Dirichlet-multinomial.
func flatCategories(categories int, rowsIn func(k int) int) (model mixed.Model, text string, logEvidence float64) {
	logFactorial := func(n int) float64 {
		log, _ := math.Lgamma(float64(n + 1))
		return log
	}
	text, rows := "y\n", 0
	logEvidence = logFactorial(categories - 1)
	for k := range categories {
		count := rowsIn(k)
		text += strings.Repeat(fmt.Sprintln(k), count)
		rows += count
		logEvidence += logFactorial(count)
	}
	model = mixed.Model{Formula: "y ~ 1", Family: family.Ordinal(family.Probit), Prior: prior.Set{Cuts: prior.Normal(0, 1)}}
	return model, text, logEvidence - logFactorial(rows+categories-1)
}

// Under the model of flatCategories, Φ(cut[k]) has a beta posterior.
func TestLongAHundredCategories(t *testing.T) {
	testkit.Long(t)
	const categories, middle = 100, 30
	rowsIn := func(k int) int { return 1 + 40/(5+k) }
	rows, rowsToMiddle := 0, 0
	for k := range categories {
		rows += rowsIn(k)
		if k < middle {
			rowsToMiddle = rows
		}
	}

	model, text, want := flatCategories(categories, rowsIn)
	fit := testkit.Must(model.Fit(t.Context(), testkit.CSV(text), mixed.Options{Seed: *testkit.Seed}))
	got := testkit.Must(fit.Evidence(t.Context()))
	testkit.Within(t, "the evidence", got.LogML, want, got.NSE)
	if got.NSE > 0.02 {
		t.Errorf("the NSE is %g, far from its target", got.NSE)
	}

	share := distuv.Beta{Alpha: float64(rowsToMiddle + middle), Beta: float64(rows - rowsToMiddle + categories - middle)}
	mean := 0.0
	for _, u := range floats.Span(make([]float64, 999), 0.001, 0.999) {
		mean += 0.001 * share.Prob(u) * distuv.UnitNormal.Quantile(u)
	}
	cut := estimate(fit, fmt.Sprintf("cut[%d]", middle))
	testkit.Within(t, cut.Name, cut.Mean, mean, cut.MCSE)

	_, err := model.Fit(t.Context(), testkit.CSV(text+"100\n"), mixed.Options{})
	testkit.Refused(t, err, "from 2 to 100", "101")
}

func TestResponsesThatAFamilyCannotGive(t *testing.T) {
	df := testkit.CSV("y,none,once,c,all,upper\n2,0,0,0,1,3\n0.5,0,4,0,1,3\n0,0,4,-1,1,3\n")
	for _, c := range []struct {
		formula string
		family  family.Family
		want    []string
	}{
		{"y ~ 1", family.Gamma(), []string{"is 0 in row 3", "family.Hurdle(family.Gamma())"}},
		{"y ~ 1", family.Beta(), []string{"is 2 in row 1", "family.Gamma()"}},
		{"y ~ 1", family.Hurdle(family.Poisson()), []string{"is 0.5 in row 2", "Hurdle(Poisson)", "family.Hurdle(family.Gamma())"}},
		{"y | cens(c) ~ 1", family.LogNormal(), []string{"is censored at 0 in row 3", "limit of detection"}},
		{"y | cens(c) ~ 1", family.Poisson(), []string{"cens() needs a continuous family"}},
		{"y | cens(all) ~ 1", family.Gaussian(), []string{"same side in every row"}},
		{"y | se(upper) ~ 1", family.Gamma(), []string{"se()", "LogNormal"}},
		{"y | precision(upper) ~ 1", family.Poisson(), []string{"precision()", "frequency()"}},
		{"none ~ 1", family.ZeroInflated(family.Poisson()), []string{"zero in every row"}},
		{"once ~ 1", family.Hurdle(family.Gamma()), []string{"where it is not zero"}},
	} {
		_, err := mixed.Model{Formula: c.formula, Family: c.family}.Fit(t.Context(), df, mixed.Options{})
		testkit.Refused(t, err, c.want...)
	}
}
