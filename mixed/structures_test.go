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
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// peers holds what testdata/structures.R recorded.
type peers struct {
	Grids                    map[string]reference
	Aggression, Theophylline map[string][2]float64 // estimate and standard error
	Serial                   map[string]float64
	SerialLogLik             float64
}

func recordedStructures() peers { return testkit.JSON[peers]("testdata/structures.json") }

func TestNestedAndCrossedAgainstLme4(t *testing.T) {
	set := prior.Set{Beta: prior.Normal(0, 1e4), D: prior.SDCor(prior.HalfNormal(5), 1), Sigma: prior.HalfNormal(5)}
	check := func(t *testing.T, name string, df dataframe.DataFrame, formula string, opts mixed.Options) {
		want, fit := recordedStructures().Grids[name], testkit.Must(mixed.Model{Formula: formula, Prior: set}.Fit(t.Context(), df, opts))
		want.checkPosterior(t, fit)
		want.checkEvidence(t, testkit.Must(fit.Evidence(t.Context())))
	}
	check(t, "pastes", datasets.Pastes(), "strength ~ (1|batch/cask)", options())
	check(t, "penicillin", datasets.Penicillin(), "diameter ~ (1|sample) + (1|plate)", options())
	t.Run("insteval", func(t *testing.T) {
		long(t)
		check(t, "insteval", data(t, studies.InstEval), studies.InstEval.Model.Formula, mixed.Options{Chains: 2, Draws: 300, Warmup: 100, Seed: *testkit.Seed})
	})
}

// These peers approximate the likelihood and have no prior, so they can agree only to a part of a standard error.
func nearEstimates(t *testing.T, fit *mixed.Fit, estimates map[string][2]float64) {
	for name, e := range estimates {
		if got := estimate(fit, name); math.Abs(got.Mean-e[0]) > e[1]/4+testkit.Limit*got.MCSE {
			t.Errorf("%s is %.4f, against %.4f ± %.4f", name, got.Mean, e[0], e[1])
		}
	}
}

func TestCrossedLogitAgainstLme4(t *testing.T) {
	long(t)
	model := mixed.Model{Formula: "yes ~ anger + male + behaviour + situation + (1|id) + (1|item)", Family: logit}
	nearEstimates(t, fitted(t, datasets.Aggression(), model), recordedStructures().Aggression)
}

func TestTheophyllineAgainstNlme(t *testing.T) {
	long(t)
	model := mixed.Model{Formula: "conc ~ oral(time, dose, lke, lka, lcl); lke ~ 1; lka + lcl ~ (1||id)"}
	fit := fitted(t, datasets.Theophylline(), model)
	if nearEstimates(t, fit, recordedStructures().Theophylline); len(fit.Summary().Warnings) > 0 {
		t.Error(fit)
	}
	model.Prior.Beta = prior.Normal(0, 10)
	testkit.Mentions(t, fitted(t, datasets.Theophylline(), model).String(), "Swapping lke and lka gives the same curve")
}

func TestSerialCorrelationAgainstNlme(t *testing.T) {
	want := recordedStructures()
	model := mixed.Model{Formula: "sqrt_cd4 ~ month + ddi + (1|id) + car1(month); sigma ~ aids"}
	fit := fitted(t, datasets.DDI(), model)
	m := answer.Of(fit).Posterior
	draw := testkit.Must(m.Layout.Draw(func(q parameter.Quantity) float64 { return want.Serial[q.Name] }))
	point, integral, sum := m.Points([][]float64{draw}, nil)[0], subject.NewIntegral(m, nil), 0.0
	for i := range m.Subjects() {
		sum += integral.Log(i, subject.AllRows, point)
	}
	testkit.Close(t, "log likelihood", sum, want.SerialLogLik, 1e-9)
	for name, value := range want.Serial {
		if mean, sd := stat.MeanStdDev(pooled(fit, name), nil); math.Abs(mean-value) > sd/2 {
			t.Errorf("%s is %.4f ± %.4f, against %.4f", name, mean, sd, value)
		}
	}
}

func TestSerialCorrelationAcrossAGap(t *testing.T) {
	const rho, draws = 0.8, 4000
	known := prior.Set{Beta: prior.Normal(0, 1e-5), Sigma: prior.Normal(1, 1e-5), Decay: prior.Normal(-math.Log(rho), 1e-6)}
	df := testkit.CSV("id,t,y\na,5,0.3\na,0,1\na,4,-1\na,1,2\nb,0,0\n") // not in order of time
	fit := reloaded(t, df, mixed.Model{Formula: "y ~ 1 + car1(t, by = id)", Prior: known})
	step := func(y, before, r float64) float64 {
		return distuv.Normal{Mu: r * before, Sigma: math.Sqrt(1 - r*r)}.LogProb(y)
	}
	e := testkit.Must(fit.Evidence(t.Context()))
	testkit.Within(t, "evidence", e.LogML, step(1, 0, 0)+step(2, 1, rho)+step(-1, 2, rho*rho*rho)+step(0.3, -1, rho)+step(0, 0, 0), e.NSE)

	fresh := predict(t, fit, df, mixed.Query{For: mixed.NewSubject, Of: mixed.Observation})
	testkit.Within(t, "from 1 to 4", stat.Correlation(fresh[3].Draws, fresh[2].Draws, nil), rho*rho*rho, 1/math.Sqrt(draws))
	own := predict(t, fit, testkit.CSV("id,t\na,7\na,2\n"), mixed.Query{Of: mixed.Observation})
	testkit.Within(t, "a forecast", own[0].Mean, rho*rho*0.3, 1/math.Sqrt(draws))
	var weights mat.VecDense // of the visits at 1 and 4, on time 2
	testkit.Must(0, weights.SolveVec(mat.NewDense(2, 2, []float64{1, rho * rho * rho, rho * rho * rho, 1}), mat.NewVecDense(2, []float64{rho, rho * rho})))
	testkit.Within(t, "between visits", own[1].Mean, 2*weights.AtVec(0)-weights.AtVec(1), 1/math.Sqrt(draws))
	testkit.Within(t, "its sd", own[1].SD, math.Sqrt(1-rho*weights.AtVec(0)-rho*rho*weights.AtVec(1)), 1/math.Sqrt(2*draws))
	last := testkit.Must(fit.Residuals(t.Context())).Rows[0]
	testkit.Close(t, "a residual", last.Quantile, (0.3+rho)/math.Sqrt(1-rho*rho), 1e-4)
}

func TestAuxiliarySamplerOnCurvesAndTimes(t *testing.T) {
	long(t)
	injection := mixed.Model{Formula: "log(conc) ~ log(bolus(time, 25, lv, lke)); lv + lke ~ (1|id)"}
	frailty := mixed.Model{Formula: "I(time/50) | event(status) ~ center(female) + (1|id)", Family: family.Weibull()}
	for _, c := range []struct {
		df    dataframe.DataFrame
		model mixed.Model
	}{{datasets.Orange(), studies.Orange.Model}, {datasets.Indomethacin(), injection}, {datasets.Kidney(), frailty}} {
		theirs := testkit.Must(c.model.Fit(t.Context(), c.df, mixed.Options{Sampler: sampler.DamienWakefieldWalker{Thin: 25}, Draws: 1500, Seed: *testkit.Seed}))
		ours := fitted(t, c.df, c.model)
		for _, name := range ours.Names() {
			a, b := estimate(ours, name), estimate(theirs, name)
			testkit.Within(t, name, a.Mean, b.Mean, math.Hypot(a.MCSE, b.MCSE))
		}
	}
}

// A ready-made curve and the same written out must find the same starting values, and so the same posterior.
func TestCurvesWrittenByHand(t *testing.T) {
	set := prior.Set{Coef: map[string]prior.Dist{"rate": prior.Normal(0, 0.01)}, Beta: prior.Normal(0, 10), D: prior.SDCor(prior.HalfNormal(0.3), 1)}
	const parts = "; top ~ (1|tree); start + rate ~ 1"
	ready := fitted(t, datasets.Orange(), mixed.Model{Formula: "circumference ~ logistic(age, top, start, rate)" + parts, Prior: set})
	agree(t, ready, fitted(t, datasets.Orange(), mixed.Model{Formula: "circumference ~ exp(top)/(1 + exp(start + rate*age))" + parts, Prior: set}), 0, nil)
	rows := testkit.CSV("age\n900\n")
	exactly(t, "the typical tree", predict(t, ready, rows, mixed.Query{For: mixed.Typical, Draws: 1e5})[0].Draws, testkit.Must(ready.Derive("exp(top)/(1 + exp(start + 900*rate))")).Quantities[0].Draws)
	if got, want := predict(t, ready, rows, mixed.Query{For: mixed.Population, Draws: 1e5})[0].Draws,
		testkit.Must(ready.Derive("exp(top + var(top|tree)/2)/(1 + exp(start + 900*rate))")).Quantities[0].Draws; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("the population's mean begins %v, want %v", got[:3], want[:3])
	}
}

// With two clear components the posterior has two mirror images. This sums over both, in the mixture's usual parameters.
func TestMixtureEvidenceCountsBothLabellings(t *testing.T) {
	rng, text := testkit.Stream(0), "id,y"
	var y [][2]float64
	for i := range 40 {
		level := 6*float64(i%3/2) + 0.7*rng.NormFloat64()
		y = append(y, [2]float64{level + 0.5*rng.NormFloat64(), level + 0.5*rng.NormFloat64()})
		text += fmt.Sprintf("\n%d,%v\n%[1]d,%[3]v", i, y[i][0], y[i][1])
	}
	set := prior.Set{Beta: prior.Normal(0, 5), D: prior.SDCor(prior.HalfNormal(3), 1), Sigma: prior.Normal(0.5, 1e-4)}
	fit := fitted(t, testkit.CSV(text), mixed.Model{Formula: "y ~ (1|id)", Effects: family.MixtureEffects(2), Prior: set})
	var want weighted
	proposal, _ := distmv.NewStudentsT([]float64{2, math.Log(2.9), 0.33, 8}, mat.NewDiagDense(4, []float64{0.3, 0.015, 0.008, 4}), 5, rng)
	const draws = 60000
	for range draws {
		x := proposal.Rand(nil) // the mean, the log of the whole sd, a weight, and the gap in sds within a component
		mean, sd, weight, gap := x[0], math.Exp(x[1]), x[2], x[3]
		if weight <= 0 || weight >= 1 || gap <= 0 {
			continue
		}
		within := sd / math.Sqrt(1+weight*(1-weight)*gap*gap)
		log := math.Log(2.0/draws) - proposal.LogProb(x) + distuv.Normal{Sigma: 5}.LogProb(mean) + math.Log(2*sd*distuv.Normal{Sigma: 3}.Prob(sd)) +
			distuv.Beta{Alpha: 4, Beta: 4}.LogProb(weight) + distuv.StudentsT{Sigma: 2 * math.Sqrt2, Nu: 4}.LogProb(gap)
		for _, pair := range y {
			at := func(centre float64) float64 {
				return distuv.Normal{Mu: centre, Sigma: math.Sqrt(within*within + 0.125)}.Prob((pair[0] + pair[1]) / 2)
			}
			log += math.Log(weight*at(mean+(1-weight)*gap*within)+(1-weight)*at(mean-weight*gap*within)) + distuv.Normal{Sigma: math.Sqrt(0.5)}.LogProb(pair[0]-pair[1])
		}
		want.add(log, map[string]float64{"Intercept": mean, "weight(id)[2]": weight, "sd(Intercept|id)[within]": within, "mean(Intercept|id)[1]": -weight * gap * within})
	}
	want.ess = 1 / floats.Dot(want.weights(), want.weights())
	want.logMLError = 1 / math.Sqrt(want.ess)
	want.check(t, fit)
}

// Each subject's two rows disagree, so that under t errors its effect has two modes.
func TestTwoModesUnderTErrors(t *testing.T) {
	long(t)
	f, df := family.StudentT(2), testkit.CSV("id,y\na,-3\na,2\nb,0\nb,4\nc,1\nc,1.2\nd,-2\nd,3\nd,3.1\n")
	model := mixed.Model{Formula: "y ~ 1 + (1|id)", Family: f, Prior: halfNormal(3, 4)}
	model.Prior.Sigma = prior.Normal(0.2, 1e-5)
	onGrid(f, testkit.Must(frame.Build(df, model.Formula)), 3).check(t, fitted(t, df, model))
}

func TestPredictionsOfOtherFamiliesByHand(t *testing.T) {
	all := mixed.Query{For: mixed.Typical, Draws: 1e5}
	with := func(of mixed.What, level float64) mixed.Query {
		q := all
		q.Of, q.Level = of, level
		return q
	}
	derive := func(fit *mixed.Fit, text string) []float64 { return testkit.Must(fit.Derive(text)).Quantities[0].Draws }

	wine := datasets.Wine()
	words := series.New(column.Pick([]string{"", "none", "mild", "fair", "firm", "harsh"}, testkit.Must(wine.Col("rating").Int())), series.String, "word")
	ordinal := reloaded(t, wine.Mutate(words), mixed.Model{Formula: `factor(word, levels = c("none", "mild", "fair", "firm", "harsh")) ~ temp + (1|judge)`, Family: family.Ordinal(family.Logit)})
	warm := testkit.CSV("temp\nwarm\n")
	chances := predict(t, ordinal, warm, with(mixed.Categories, 0))
	testkit.Mentions(t, chances[1].Name+ordinal.String(), "row 1: mild", "none < mild < fair")
	exactly(t, "a category", chances[1].Draws, derive(ordinal, "1/(1 + exp(temp[warm] - cut[2])) - 1/(1 + exp(temp[warm] - cut[1]))"))
	exactly(t, "an ordinal link", predict(t, ordinal, warm, with(mixed.Link, 0))[0].Draws, pooled(ordinal, "temp[warm]"))
	exactly(t, "an odds ratio", testkit.Must(ordinal.Ratios()).Quantities[0].Draws, derive(ordinal, "exp(temp[warm])"))

	weibull, woman := reloaded(t, datasets.Kidney(), mixed.Model{Formula: "time | event(status) ~ female + (1|id)", Family: family.Weibull()}), testkit.CSV("female\n1\n")
	exactly(t, "survival", predict(t, weibull, woman, with(mixed.Exceedance, 100))[0].Draws, derive(weibull, "exp(-exp(Intercept + female)*100^shape)"))
	exactly(t, "a Weibull link", predict(t, weibull, woman, with(mixed.Link, 0))[0].Draws, derive(weibull, "Intercept + female"))
	inYears := fitted(t, datasets.Kidney(), mixed.Model{Formula: "I(time/365) | event(status) ~ female + (1|id)", Family: family.Weibull()})
	days, years := testkit.Must(weibull.Evidence(t.Context())), testkit.Must(inYears.Evidence(t.Context()))
	testkit.Within(t, "evidence in other units", years.LogML, days.LogML, math.Hypot(days.NSE, years.NSE))
}

// The population's mean and exceedance must be those of new subjects' observations.
func TestLongPopulationsOfEveryKind(t *testing.T) {
	testkit.Long(t)
	for _, k := range kinds() {
		w, _ := k.simulate(slices.Repeat([]int{4}, 9), testkit.Stream(1))
		fit, row := testkit.Must(k.Fit(t.Context(), w.Frame(), mixed.Options{Draws: 1000, Warmup: 100})), w.Frame().Subset(2)
		fresh := predict(t, fit, row, mixed.Query{For: mixed.NewSubject, Of: mixed.Observation})[0].Draws
		mean := predict(t, fit, row, mixed.Query{For: mixed.Population})[0].Draws
		if k.Family == family.Binomial(family.Logit) {
			floats.Scale(3, mean)
		}
		above := make([]float64, len(fresh))
		for i, y := range fresh {
			above[i] = map[bool]float64{true: 1}[y > 1]
		}
		sameMean(t, k.name+" mean", mean, fresh)
		sameMean(t, k.name+" above 1", predict(t, fit, row, mixed.Query{For: mixed.Population, Of: mixed.Exceedance, Level: 1})[0].Draws, above)
	}
}

func TestNestedFactorsInPrediction(t *testing.T) {
	df := testkit.Must(frame.Read("../frame/testdata/panel.csv"))
	fit := reloaded(t, df, mixed.Model{Formula: "y ~ t + (t|site/id)"})
	testkit.Mentions(t, fit.String(), "3 levels of site", "12 subjects by site:id", "cor(Intercept,t|site:id)")
	site, id := df.Col("site").Records()[0], df.Col("id").Records()[0]
	rows := testkit.CSV(fmt.Sprintf("site,id,t\n%s,%s,2\n%[1]s,99,2\nfar,98,2\nfar,97,2\n", site, id))
	a := testkit.Must(fit.Predict(t.Context(), rows, mixed.Query{}))
	testkit.Mentions(t, a.String(), "new levels of site", "far")
	want := testkit.Must(fit.Derive("Intercept + 2*t")).Quantities[0].Draws
	sameMean(t, "a new site", a.Quantities[2].Draws, want)
	for k, level := range []string{"site)[" + site + "]", "site:id)[" + site + ":" + id + "]"} {
		floats.Add(want, pooled(fit, "b(Intercept|"+level))
		floats.AddScaled(want, 2, pooled(fit, "b(t|"+level))
		sameMean(t, level, a.Quantities[1-k].Draws, want)
	}
	if r := stat.Correlation(a.Quantities[2].Draws, a.Quantities[3].Draws, nil); r < testkit.Limit/math.Sqrt(4000) {
		t.Errorf("two subjects of one new site have the correlation %g", r)
	}
}
