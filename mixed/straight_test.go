package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/language/smooth"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// bentTrend has five visits a subject at times from 0 to 10, over which one wave of some height rides on a line.
// The residuals and the subjects' intercepts have an sd of 1.
func bentTrend(study, subjects int, height float64) dataframe.DataFrame {
	const visits = 5
	rng := testkit.Stream(study)
	var ids []int
	var times, y []float64
	for id := range subjects {
		own := rng.NormFloat64()
		for range visits {
			time := 10 * rng.Float64()
			ids = append(ids, id)
			times = append(times, time)
			y = append(y, 1+0.3*time+height*math.Sin(2*math.Pi*time/10)+own+rng.NormFloat64())
		}
	}
	return dataframe.New(series.New(ids, series.Int, "id"), series.New(times, series.Float, "t"), series.New(y, series.Float, "y"))
}

// gram returns the sum of each column's outer product.
func gram(columns ...[]float64) *mat.SymDense {
	var product mat.SymDense
	product.SymOuterK(1, mat.NewDense(len(columns), len(columns[0]), slices.Concat(columns...)).T())
	return &product
}

// overSDs integrates the density of y ~ N(0, fixed + Σ sdₖ²·partₖ) over the sds, whose priors are Exponential(1).
// It returns the log of that, and the posterior mean of the last sd. The rule is the trapezoid's in each log sd.
func overSDs(y []float64, fixed *mat.SymDense, parts ...*mat.SymDense) (logML, lastSD float64) {
	var logs, lasts []float64
	var walk func(covariance *mat.SymDense, k int, logWeight, sd float64)
	walk = func(covariance *mat.SymDense, k int, logWeight, sd float64) {
		if k == len(parts) {
			normal, _ := distmv.NewNormal(make([]float64, len(y)), covariance, nil)
			logs = append(logs, logWeight+normal.LogProb(y))
			lasts = append(lasts, sd)
			return
		}
		lowest, step := -8.0, 0.3
		if k == 0 { // σ, which is better known and never near zero
			lowest, step = -1, 0.1
		}
		for logSD := lowest; logSD < 2.5; logSD += step {
			var sum mat.SymDense
			sum.ScaleSym(math.Exp(2*logSD), parts[k])
			sum.AddSym(&sum, covariance)
			walk(&sum, k+1, logWeight+math.Log(step)+logSD-math.Exp(logSD), math.Exp(logSD))
		}
	}
	walk(fixed, 0, 0, 0)
	logML = floats.LogSumExp(logs)
	for k, log := range logs {
		lastSD += math.Exp(log-logML) * lasts[k]
	}
	return logML, lastSD
}

func checkSmoothOnGrid(t *testing.T, df dataframe.DataFrame, withSubjects bool) {
	t.Helper()
	const coefficientSD = 3
	y, times, n := df.Col("y").Float(), df.Col("t").Float(), df.Nrow()
	line, wiggles := testkit.Must(smooth.Learn(times, 0)).Columns(times)
	fixed := gram(slices.Repeat([]float64{1}, n), line)
	fixed.ScaleSym(coefficientSD*coefficientSD, fixed)
	residuals, subjects := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	ids := df.Col("id").Float()
	for i := range n {
		residuals.SetSym(i, i, 1)
		for j := range n {
			if ids[i] == ids[j] {
				subjects.SetSym(i, j, 1)
			}
		}
	}
	model := mixed.Model{Formula: "y ~ s(t)", Prior: prior.Set{
		Beta:  prior.Normal(0, coefficientSD),
		Sigma: prior.Exponential(1),
		SD:    map[string]prior.Dist{"sds(t)": prior.Exponential(1)},
	}}
	parts := []*mat.SymDense{residuals, gram(wiggles...)}
	if withSubjects {
		model.Formula += " + (1 | id)"
		model.Prior.SD["sd(Intercept|id)"] = prior.Exponential(1)
		parts = slices.Insert(parts, 1, subjects)
	}
	wantLogML, wantSD := overSDs(y, fixed, parts...)
	fit := testkit.Must(model.Fit(t.Context(), df, options()))
	evidence := testkit.Must(fit.Evidence(t.Context()))
	t.Logf("%s: %.3f ± %.3f, and %.3f on the grid", model.Formula, evidence.LogML, evidence.NSE, wantLogML)
	const gridError = 0.002 // the prior's mass below the grid, were the likelihood several times higher there
	testkit.Within(t, "the log marginal likelihood", evidence.LogML, wantLogML, math.Hypot(evidence.NSE, gridError))
	parameters := fit.Summary().Parameters
	sds := parameters[slices.Index(fit.Names(), "sds(t)")]
	testkit.Within(t, "sds(t)", sds.Mean, wantSD, sds.MCSE)
}

func TestEvidenceOfASmoothMatchesAGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("it integrates on a grid")
	}
	checkSmoothOnGrid(t, bentTrend(0, 8, 1.5), false)
}

func TestLongEvidenceOfASmoothMatchesAGrid(t *testing.T) {
	testkit.Long(t)
	for study, height := range []float64{0, 1, 3} {
		checkSmoothOnGrid(t, bentTrend(study, 8, height), false)
		checkSmoothOnGrid(t, bentTrend(study, 8, height), true)
	}
}

func TestLongEvidenceTellsABendFromALine(t *testing.T) {
	testkit.Long(t)
	const studies, strong = 12, 3
	medians := map[float64]float64{}
	for _, height := range []float64{0, 0.5, 1} {
		var logBFs []float64
		for study := range studies {
			logML := func(term string) float64 {
				model := mixed.Model{Formula: fmt.Sprintf("y ~ %s + (1 | id)", term)}
				fit := testkit.Must(model.Fit(t.Context(), bentTrend(study, 60, height), options()))
				return testkit.Must(fit.Evidence(t.Context(), mixed.TargetNSE(0.05))).LogML
			}
			logBFs = append(logBFs, logML("s(t)")-logML("t"))
		}
		slices.Sort(logBFs)
		medians[height] = stat.Quantile(0.5, stat.Empirical, logBFs, nil)
		t.Logf("a wave of height %g: the log Bayes factors for s(t) are %.1f", height, logBFs)
	}
	if medians[0] > -strong/2.0 || medians[1] < strong {
		t.Errorf("the median log Bayes factors, by the wave's height, are %v", medians)
	}
}
