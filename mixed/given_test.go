package mixed_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// rareEventsByGrid returns the probability of one more event for the last of some subjects, who are given as their
// events and trials, under the priors Normal(−3, 1) and HalfNormal(1).
func rareEventsByGrid(subjects map[[2]float64]float64, last [2]float64) float64 {
	const step = 0.1
	likelihood := func(record [2]float64, intercept, sd float64) (sum float64) {
		for z := -7.0; z < 7; z += step {
			p := 1 / (1 + math.Exp(-intercept-sd*z))
			sum += step * distuv.UnitNormal.Prob(z) * math.Pow(p, record[0]) * math.Pow(1-p, record[1]-record[0])
		}
		return sum
	}
	var with, without float64
	for intercept := -8.0; intercept < 0; intercept += step {
		for sd := step / 2; sd < 5; sd += step {
			weight := distuv.UnitNormal.Prob(intercept+3) * distuv.UnitNormal.Prob(sd)
			for record, count := range subjects {
				weight *= math.Pow(likelihood(record, intercept, sd), count)
			}
			with += weight * likelihood([2]float64{last[0] + 1, last[1] + 1}, intercept, sd)
			without += weight * likelihood(last, intercept, sd)
		}
	}
	return with / without
}

// Three events in one new subject are a small share of the rows, but much of what is known of the subjects' sd.
func TestGivenAgainstAGrid(t *testing.T) {
	text := "id,y,n"
	for id := range 60 {
		text += fmt.Sprintf("\n%d,%d,4", id, id/54)
	}
	model := mixed.Model{Formula: "y | trials(n) ~ (1|id)", Family: family.Binomial(family.Logit),
		Prior: prior.Set{Beta: prior.Normal(-3, 1), D: prior.SDCor(prior.HalfNormal(1), 1)}}
	want := rareEventsByGrid(map[[2]float64]float64{{0, 4}: 54, {1, 4}: 6}, [2]float64{3, 3})
	given := testkit.CSV("id,y,n\n99,3,3")
	var means []float64
	const seeds = 8
	for k := range uint64(seeds) {
		fit := testkit.Must(model.Fit(t.Context(), testkit.CSV(text), mixed.Options{Seed: seeds**testkit.Seed + k, Draws: 2000}))
		means = append(means, predict(t, fit, given, mixed.Query{Given: given, Draws: 1000})[0].Mean)
	}
	mean, sd := stat.MeanStdDev(means, nil)
	testkit.Within(t, "the probability of another event", mean, want, sd/math.Sqrt(seeds))
}

// split returns the rows of the first subjects, and those of the rest.
func split(df dataframe.DataFrame, rows int) (first, rest dataframe.DataFrame) {
	all := sequence(df.Nrow())
	return df.Subset(all[:rows]), df.Subset(all[rows:])
}

// Two new subjects beside six fitted ones move the parameters, so the predictions for all must be those of a refit.
func TestGivenAgainstARefit(t *testing.T) {
	long(t)
	for _, k := range kinds() {
		if !slices.Contains([]string{"negative binomial", "ordinal probit", "serial", "crossed", "curve"}, k.name) {
			continue
		}
		t.Run(k.name, func(t *testing.T) {
			w, _ := k.simulate(slices.Repeat([]int{3}, 8), testkit.Stream(3))
			old, given := split(w.Frame(), 18)
			whole := fitted(t, w.Frame(), k.Model)
			part, err := k.Fit(t.Context(), old, options())
			if err != nil || !slices.Equal(part.Names(), whole.Names()) {
				t.Skip("under this seed the first subjects lack a category, or any variation")
			}
			rows := edited(w.Frame().Subset([]int{0, 23}), "t", func(int, float64) float64 { return 2.5 })
			got := testkit.Must(part.Predict(t.Context(), rows, mixed.Query{Of: mixed.Link, Given: given, Seed: *testkit.Seed}))
			for row, want := range predict(t, whole, rows, mixed.Query{Of: mixed.Link}) {
				// Weights that draw no warning leave at least 400 effective draws, as does the refit.
				testkit.Within(t, want.Name, got.Quantities[row].Mean, want.Mean, want.SD*math.Sqrt(2.0/400))
			}
		})
	}
}

func TestGivenWarnsOfPoorWeights(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + (1|id)"}
	truth := map[string]float64{"Intercept": 0, "t": 1, "sd(Intercept|id)": 1, "sigma": 1}
	old, given := split(testkit.Must(model.Simulate(visitsOf(41, 4), truth, *testkit.Seed)), 160)
	fit := fitted(t, old, model)
	if a := testkit.Must(fit.Predict(t.Context(), given, mixed.Query{Given: given})); a.Warnings != nil {
		t.Errorf("an ordinary subject draws %q", a.Warnings)
	}
	if a := testkit.Must(fit.Predict(t.Context(), old, mixed.Query{Draws: 100})); a.Warnings != nil {
		t.Errorf("a prediction without visits draws %q", a.Warnings)
	}
	given = edited(given, "y", func(_ int, y float64) float64 { return y + 20 })
	testkit.Mentions(t, testkit.Must(fit.Predict(t.Context(), given, mixed.Query{Given: given})).String(), "Pareto k", "refit")
	other := fitted(t, old, mixed.Model{Formula: "y ~ t + arm + (1|id)"})
	plain := testkit.Must(mixed.Average(t.Context(), old, mixed.Query{Draws: 100}, fit, other))
	if strings.Contains(plain.String(), "Query.Given") {
		t.Errorf("an average without visits draws %q", plain.Warnings)
	}
	average := testkit.Must(mixed.Average(t.Context(), given, mixed.Query{Given: given}, fit, mixed.Named("with arm", other)))
	testkit.Mentions(t, strings.Join(average.Warnings, " "), `the parameters of "with arm" too far`)
}

// The models' weights must be their probabilities given all the rows, which refits find another way.
func TestGivenUpdatesTheModelsWeights(t *testing.T) {
	// The fitted subjects are all in one arm, so only the new ones can tell the models apart.
	df := edited(visitsOf(22, 4), "arm", func(row int, _ float64) float64 { return float64(row / 80) })
	models := []mixed.Model{{Formula: "y ~ t + (1|id)"}, {Formula: "y ~ t + offset(arm) + (1|id)"}}
	truth := map[string]float64{"Intercept": 0, "t": 1, "sd(Intercept|id)": 1, "sigma": 1}
	df = testkit.Must(models[0].Simulate(df, truth, *testkit.Seed))
	df = edited(df, "y", func(row int, y float64) float64 { // the new subjects' noise would often hide the difference
		if row < 80 {
			return y
		}
		return 1.5 + float64(row%4)/2
	})
	old, given := split(df, 80)
	var parts, wholes []mixed.Fitted
	for _, m := range models {
		m.Prior = prior.Set{Beta: prior.Normal(0, 3), D: prior.SDCor(prior.HalfNormal(2), 1), Sigma: prior.HalfNormal(2)}
		parts, wholes = append(parts, fitted(t, old, m)), append(wholes, fitted(t, df, m))
	}
	title := testkit.Must(mixed.Average(t.Context(), given, mixed.Query{Given: given}, parts...)).Title
	share := testkit.Must(strconv.ParseFloat(regexp.MustCompile(`\((0\.\d+)\)`).FindStringSubmatch(title)[1], 64))
	want := testkit.Must(mixed.Compare(t.Context(), wholes...)).Models
	const nse = 0.015 // the target of each of four evidences, and about the error of each of two reweightings
	testkit.Within(t, "the log odds", math.Log(share/(1-share)), want[0].LogBF-want[1].LogBF, nse*math.Sqrt(6))
}
