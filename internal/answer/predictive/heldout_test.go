package predictive_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// visits simulates a random intercept of sd 1 under several kinds of response. The first subject has an outlier in wild.
func visits(subjects, each int) dataframe.DataFrame {
	rng := testkit.Stream(0)
	var csv strings.Builder
	csv.WriteString("id,site,t,w,y,wild,positive,count,binary,grade,over\n")
	for i := range subjects {
		b := rng.NormFloat64()
		for j := range each {
			eta := b + 0.2*float64(j)
			y := eta + 0.5*rng.NormFloat64()
			wild := testkit.Respond(family.StudentT(2), eta, 1, 0.15, rng)
			if i+j == 0 {
				wild += 3
			}
			fmt.Fprintf(&csv, "%d,%d,%d,%g,%g,%g,%g,%g,%g,%g,%g\n", i, (i+j)%3, j, 1+rng.Float64(), y, wild, math.Exp(y),
				testkit.Respond(family.Poisson(), eta+1, 1, 0, rng),
				testkit.Respond(family.Bernoulli(family.Logit), 2*eta-1, 1, 0, rng),
				min(max(math.Round(y+rng.NormFloat64()), -1), 2), min(max(math.Floor(y), 0), 1))
		}
	}
	return testkit.CSV(csv.String())
}

func fitted(t *testing.T, df dataframe.DataFrame, m mixed.Model, draws int) *answer.Fit {
	t.Helper()
	return answer.Of(testkit.Must(m.Fit(t.Context(), df, mixed.Options{Chains: 2, Draws: draws / 2, Seed: *testkit.Seed})))
}

// logsOf gives subject i's log likelihood at each draw, perhaps without one row.
type logsOf func(i, without int) []float64

// checkScores compares the scores of some subjects, and of their rows, with those that [predictive.Smooth] gives from a reference.
func checkScores(t *testing.T, fit *answer.Fit, subjects int, reference logsOf, check func(what string, got, want predictive.Score)) {
	t.Helper()
	m, draws, centre := fit.Posterior, fit.Thinned(fit.Total()), testkit.Must(fit.Centre(t.Context()))
	bySubject := testkit.Must(predictive.LeaveOut(t.Context(), m, draws, centre, false, fit.Seed))
	byRow := testkit.Must(predictive.LeaveOut(t.Context(), m, draws, centre, true, fit.Seed))
	score := func(logs []float64) predictive.Score {
		weights, k := predictive.Smooth(floats.ScaleTo(make([]float64, len(logs)), -1, logs))
		total := floats.LogSumExp(weights)
		floats.Add(weights, logs)
		return predictive.Score{HeldOut: floats.LogSumExp(weights) - total, InSample: predictive.LogMeanExp(logs), K: k}
	}
	for i := range subjects {
		whole := reference(i, subject.AllRows)
		check(fmt.Sprint("subject ", i), bySubject[i][0], score(whole))
		for j, got := range byRow[i] {
			check(fmt.Sprint("subject ", i, ", row ", j), got, score(floats.SubTo(slices.Clone(whole), whole, reference(i, j))))
		}
	}
}

// withinItsError allows a score the error that it reports, and the 0.002 that the library does not try to remove.
func withinItsError(t *testing.T) func(string, predictive.Score, predictive.Score) {
	return func(what string, got, want predictive.Score) {
		standardError := math.Hypot(got.Error, 0.002)
		testkit.Within(t, what+", held out", got.HeldOut, want.HeldOut, standardError)
		testkit.Within(t, what+", in sample", got.InSample, want.InSample, standardError)
	}
}

// oneByOne searches and integrates anew for every row and draw.
func oneByOne(fit *answer.Fit, tolerance float64) logsOf {
	m := fit.Posterior
	points, integral := m.Points(fit.Thinned(fit.Total()), nil), subject.NewIntegral(m, testkit.Stream(1))
	return func(i, without int) (logs []float64) {
		integral.Prepare(i, without, m.Mean(points), tolerance)
		for _, p := range points {
			logs = append(logs, integral.Log(i, without, p))
		}
		return logs
	}
}

func TestClosedFormsAgreeWithLeavingEachRowOut(t *testing.T) {
	df := visits(12, 4)
	for _, m := range []mixed.Model{
		{Formula: "y ~ t + (t | id) + (1 | site)"},
		{Formula: "y | precision(w) ~ t + (t | id) + car1(t, nugget = TRUE)"},
		{Formula: "y ~ t + us(t | id)"},
		{Formula: "positive ~ t + (1 | id) + car1(t); log(sigma) ~ t", Family: family.LogNormal()},
		{Formula: "wild ~ t + car1(t, by = id)", Family: family.StudentT(4)},
		{Formula: "y ~ t + (1 | p | id)", With: []mixed.Outcome{{Formula: "wild ~ (1 | p | id)"}}},
	} {
		t.Run(m.Formula, func(t *testing.T) {
			fit := fitted(t, df, m, 100)
			checkScores(t, fit, 2, oneByOne(fit, 0), func(what string, got, want predictive.Score) {
				testkit.Close(t, what+", held out", got.HeldOut, want.HeldOut, 1e-8)
				testkit.Close(t, what+", in sample", got.InSample, want.InSample, 1e-8)
				testkit.Close(t, what+", k", math.Atan(got.K), math.Atan(want.K), 1e-6) // repeated draws can make it infinite
			})
		})
		if testing.Short() {
			break
		}
	}
}

func TestSharedNodesAgreeWithLeavingEachRowOut(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	df := visits(30, 4)
	for _, m := range []mixed.Model{
		{Formula: "count ~ t + (t | id)", Family: family.Poisson()},
		{Formula: "count ~ t + (1 | id) + (1 | site)", Family: family.ZeroInflated(family.NegBinomial())},
		{Formula: "grade ~ t + (1 | id)", Family: family.Ordinal(family.Probit)},
		{Formula: "y | cens(over) ~ t + (1 | id); log(sigma) ~ t"},
		{Formula: "y ~ t + (1 | id) + car1(t); log(sigma) ~ fitted"},
		{Formula: "y ~ t + (1 | p | id)", With: []mixed.Outcome{{Formula: "count ~ (1 | p | id)", Family: family.Poisson()}}},
	} {
		t.Run(m.Formula, func(t *testing.T) {
			fit := fitted(t, df, m, 300)
			checkScores(t, fit, 2, oneByOne(fit, 0.0005), withinItsError(t))
		})
	}
}

// onAGrid integrates the random intercept of "response ~ t + (1 | id)" by the trapezoid rule, with none of the library's densities.
func onAGrid(fit *answer.Fit, df dataframe.DataFrame, response string, f family.Family, step float64) logsOf {
	const reach = 7 // in standard deviations
	drawsOf := func(name string) []float64 {
		q, err := fit.Find(name)
		if err != nil {
			return make([]float64, fit.Total())
		}
		return fit.Pooled(q)
	}
	intercepts, slopes, sds, sigmas := drawsOf("Intercept"), drawsOf("t"), drawsOf("sd(Intercept|id)"), drawsOf("sigma")
	y, times := df.Col(response).Float(), df.Col("t").Float()
	return func(i, without int) (logs []float64) {
		for d, sd := range sds {
			sum := 0.0
			for v := -float64(reach); v <= reach; v += step {
				log := -v * v / 2
				for j, row := range fit.Design.Subject().Members[i] {
					if j != without {
						log += testkit.LogDensity(f, y[row], intercepts[d]+slopes[d]*times[row]+sd*v, 1, sigmas[d])
					}
				}
				sum += math.Exp(log)
			}
			logs = append(logs, math.Log(sum*step/math.Sqrt(2*math.Pi)))
		}
		return logs
	}
}

func TestScoresAgainstAGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	for response, c := range map[string]struct {
		df     dataframe.DataFrame
		family family.Family
		draws  int
		step   float64
	}{
		"wild":   {visits(30, 2), family.StudentT(2), 400, 0.03},              // several peaks
		"binary": {visits(300, 5), family.Bernoulli(family.Logit), 1000, 0.2}, // pooled, and skewed
		"count":  {visits(200, 3), family.Poisson(), 1000, 0.1},               // nearly linear in the parameters
	} {
		t.Run(response, func(t *testing.T) {
			fit := fitted(t, c.df, mixed.Model{Formula: response + " ~ t + (1 | id)", Family: c.family}, c.draws)
			checkScores(t, fit, 2, onAGrid(fit, c.df, response, c.family, c.step), withinItsError(t))
		})
	}
}
