package answer_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

var (
	joint = together("y ~ t + (t | id)", weibull("time | event(left) ~ arm + value(y, t)"))
	apart = together("y ~ t + (t | id)", weibull("time | event(left) ~ arm"))
)

func converged(t *testing.T, df dataframe.DataFrame, m mixed.Model) *mixed.Fit {
	t.Helper()
	return testkit.Must(m.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))
}

func about(t *testing.T, fit *mixed.Fit, outcome string) *mixed.Fit {
	t.Helper()
	return testkit.Must(mixed.OutcomeOf(fit, outcome).Resolve(t.Context()))
}

// agree allows for the Monte Carlo error of two means, each from the 400 effective draws that convergence needs.
func agree(t *testing.T, what string, got, want []mixed.Quantity) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%s has %d quantities, want %d", what, len(got), len(want))
	}
	for k, q := range want {
		testkit.Within(t, what+", "+q.Name, got[k].Median, q.Median, (q.Upper-q.Lower)*answer.SDShare*math.Sqrt(math.Pi/400))
		testkit.Within(t, what+", the width of "+q.Name, (got[k].Upper-got[k].Lower)/(q.Upper-q.Lower), 1, 0.07)
	}
}

func TestLongIndependentOutcomesAnswerAsTheirOwnFitsDo(t *testing.T) {
	testkit.Long(t)
	ctx, df := t.Context(), cohort(40, 0, 2)
	outcomes := map[string]mixed.Outcome{
		"z":     {Formula: "log(z) ~ t + arm + (1 | id); log(sigma) ~ t"},
		"grade": {Formula: "grade ~ t + arm + (1 | id)", Family: family.Ordinal(family.Logit)},
		"y":     {Formula: "y ~ t + arm + (1 | id)"},
	}
	all := converged(t, df, together(outcomes["y"].Formula, outcomes["z"], outcomes["grade"]))
	rows := testkit.CSV("id,arm,t\n1,A,1\n4,B,3\n")
	bySubject, heaviest := map[string]float64{}, map[string]float64{}
	for name, o := range outcomes {
		own, alone := about(t, all, name), converged(t, df, mixed.Model{Formula: o.Formula, Family: o.Family})
		for what, ask := range map[string]func(*mixed.Fit) (mixed.Answer, error){
			"own subject": func(f *mixed.Fit) (mixed.Answer, error) { return f.Predict(ctx, rows, mixed.Query{Draws: 1000}) },
			"contrast":    func(f *mixed.Fit) (mixed.Answer, error) { return f.Contrast(ctx, mixed.Contrast{Of: "arm"}) },
			"explained":   (*mixed.Fit).Explained,
		} {
			agree(t, name+", "+what, testkit.Must(ask(own)).Quantities, testkit.Must(ask(alone)).Quantities)
		}
		if ratios, err := alone.Ratios(); err == nil {
			isAnothers := func(q mixed.Quantity) bool { return q.Name[:len(name)] != name }
			agree(t, name+", ratios", slices.DeleteFunc(testkit.Must(all.Ratios()).Quantities, isAnothers), ratios.Quantities)
		}
		if name != "grade" {
			matrixOf := func(f *mixed.Fit) []mixed.Quantity {
				return testkit.Must(f.Covariance(ctx, fitted)).Matrices[0].Covariances[1]
			}
			agree(t, name+", covariance", matrixOf(own), matrixOf(alone))
			want := testkit.Must(alone.Residuals(ctx)).Rows
			for k, r := range testkit.Must(own.Residuals(ctx)).Rows {
				testkit.Close(t, name+", a residual", r.Quantile, want[k].Quantile, 0.08) // the error of the parameters' means
			}
		}
		for _, u := range testkit.Must(mixed.CrossValidate(ctx, mixed.BySubject, alone)).Models[0].Units {
			bySubject[u.Name] += u.ELPD
			heaviest[u.Name] = max(heaviest[u.Name], u.ParetoK)
		}
	}
	for _, u := range testkit.Must(mixed.CrossValidate(ctx, mixed.BySubject, all)).Models[0].Units {
		spread := 0.05
		if max(u.ParetoK, heaviest[u.Name]) > 0.5 { // the ratios have no variance
			spread = 0.11 // as such a subject's gap varies from seed to seed
		}
		testkit.Within(t, "the score of "+u.Name, u.ELPD, bySubject[u.Name], spread)
	}
}

func TestLongARowIsScoredAsItsOwnFitWouldIfTheOutcomesAreIndependent(t *testing.T) {
	testkit.Long(t)
	df := cohort(30, 0, 3)
	const z = "log(z) ~ t + (1 | id)"
	both := mixed.OutcomeOf(converged(t, df, together("y ~ t + (1 | id)", mixed.Outcome{Formula: z})), "z")
	v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.ByRow, both, converged(t, df, mixed.Model{Formula: z})))
	for k, u := range v.Models[0].Units {
		testkit.Within(t, "the score of "+u.Name, u.ELPD, v.Models[1].Units[k].ELPD, 0.03)
	}
	testkit.Mentions(t, v.String(), "Only the rows of z")
}

func TestLongAJointModelScoresASubjectByTheRatioOfTwoEvidences(t *testing.T) {
	testkit.Long(t)
	model := together("y ~ t + (1 | id)", weibull("time | event(left) ~ value(y, t)"))
	model.Prior = prior.Set{ // the defaults would follow the data
		Beta: prior.Normal(0, 2), Sigma: prior.HalfNormal(2), SD: map[string]prior.Dist{"sd(Intercept|id)": prior.HalfNormal(2)},
	}
	df := cohort(80, 0.5, 12)
	ids := df.Col("id").Float()
	df = with(df, "y", "y", func(row int, y float64) float64 { return y + 9*float64(count(ids[row] == 2)) }) // an outlier
	all := converged(t, df, model)
	v := testkit.Must(mixed.CrossValidate(t.Context(), mixed.BySubject, all))
	t.Log(v.Warnings)
	units := v.Models[0].Units
	if units[1].ParetoK > 0.7 && !units[1].Refitted {
		t.Errorf("the outlier has k = %.2f, and was not refitted", units[1].ParetoK)
	}
	whole := testkit.Must(all.Evidence(t.Context()))
	// The errors are of the two evidences, and for the outlier the most that a bridge may have without a warning.
	for id, standardError := range map[int]float64{1: 0.025, 2: 0.25} {
		rest := testkit.Must(converged(t, testkit.Must(frame.Where(df, fmt.Sprint("id != ", id))), model).Evidence(t.Context()))
		t.Log(units[id-1], whole.LogML-rest.LogML)
		testkit.Within(t, "the score of "+units[id-1].Name, units[id-1].ELPD, whole.LogML-rest.LogML, standardError)
	}
}

func TestLeavingOutASubjectTakesAwayJustTheirLikelihood(t *testing.T) {
	model := together("y ~ t + (1 | id) + (1 | site)", mixed.Outcome{Formula: "z ~ t + (1 | id)"},
		weibull("time | event(left) ~ arm + value(y, t)"))
	f := answer.Of(testkit.Must(model.Fit(t.Context(), cohort(12, 0.7, 4), mixed.Options{Chains: 1, Warmup: -1, Draws: 1})))
	each := func(p *problem.Problem) (logs []float64) {
		m := p.Posterior.Whole()
		point, integral := m.Points(f.Thinned(1), nil)[0], subject.NewIntegral(m, testkit.Stream(0))
		for i := range m.Subjects() {
			integral.Prepare(i, subject.AllRows, point, 1e-5)
			logs = append(logs, integral.Log(i, subject.AllRows, point))
		}
		return logs
	}
	want := each(f.Problem)
	want[1] = 0
	for i, got := range each(f.WithoutSubject(1)) {
		testkit.Close(t, "a subject's log likelihood", got, want[i], 1e-4)
	}
	fewer := f.Outcome(1).Without([]int{0})
	if len(fewer.Design.Rows) != len(f.Outcome(1).Design.Rows)-1 || len(fewer.Outcomes()[0].Design.Rows) != len(f.Design.Rows) {
		t.Error("a row should leave its own outcome, and no other")
	}
}

func TestLongGivenOutcomesPredictAsARefitDoes(t *testing.T) {
	testkit.Long(t)
	model := together("y ~ t + (1 | p | id)", mixed.Outcome{Formula: "z ~ t + (1 | p | id)"},
		weibull("time | event(left) ~ value(y, t)"))
	df := cohort(100, 0.6, 5)
	const others = "id != 3 & id != 4" // subject 3 has no y
	all, rest := converged(t, df, model), converged(t, testkit.Must(frame.Where(df, others)), model)
	given, rows := testkit.Must(frame.Where(df, "!("+others+")")), testkit.CSV("id,t\n3,1\n4,1\n")
	for _, name := range []string{"y", "z"} {
		got := testkit.Must(about(t, rest, name).Predict(t.Context(), rows, mixed.Query{Given: given, Draws: 1000}))
		agree(t, name, got.Quantities, testkit.Must(about(t, all, name).Predict(t.Context(), rows, mixed.Query{})).Quantities)
		t.Log(got)
	}
	visitsOnly := testkit.Must(rest.Predict(t.Context(), rows, mixed.Query{Given: given.Drop("time"), Draws: 50}))
	testkit.Mentions(t, visitsOnly.String(), "no record of time for id 4 and 3")
	late := with(given, "time", "time", func(int, float64) float64 { return 1e-3 })
	late = with(late, "t", "t", func(_ int, t float64) float64 { return t + 1 })
	testkit.Refused(t, errorOf(rest.Predict(t.Context(), rows, mixed.Query{Given: late})), "after their")
}

func TestLongChecksAllowForDropOut(t *testing.T) {
	testkit.Long(t)
	fit := converged(t, cohort(300, 1.5, 6), joint)
	check := testkit.Must(fit.PredictiveCheck(t.Context()))
	t.Log(check)
	observed := check.Statistics[0]
	unit := (observed.Upper - observed.Lower) * answer.SDShare
	testkit.Within(t, "the mean of y", observed.Observed, observed.Median, unit)
	var plain []float64
	for _, q := range testkit.Must(fit.Predict(t.Context(), fitted, mixed.Query{For: mixed.Typical, Draws: 200})).Quantities {
		plain = append(plain, q.Mean)
	}
	if gap := (stat.Mean(plain, nil) - observed.Observed) / unit; gap < 5 {
		t.Errorf("new subjects at the same visits would be only %.1f sds from the data, so this tests nothing", gap)
	}
	var residuals []float64
	for _, r := range testkit.Must(fit.Residuals(t.Context())).Rows {
		residuals = append(residuals, r.Quantile)
	}
	mean, sd := stat.MeanStdDev(residuals, nil)
	testkit.Within(t, "the residuals' mean", mean, 0, 1/math.Sqrt(float64(len(residuals))))
	testkit.Within(t, "the residuals' sd", sd, 1, 1/math.Sqrt(float64(len(residuals))))
}

func TestLongTwoRoutesSayWhetherTheMarkerMatters(t *testing.T) {
	testkit.Long(t)
	ctx, df := t.Context(), cohort(50, 0.1, 7)
	with, without := converged(t, df, joint), converged(t, df, apart)
	c := testkit.Must(mixed.Compare(ctx, with, without))
	t.Log(c)
	testkit.Mentions(t, c.String(), "… + value(y, t)")
	null := testkit.Must(with.SavageDickey("time:value(y)"))
	t.Log(null)
	logBF := c.Models[1].Evidence.LogML - c.Models[0].Evidence.LogML
	testkit.Within(t, "the Savage-Dickey ratio", null.LogBF, logBF, math.Hypot(null.LogBFError, 0.02))
	s := testkit.Must(mixed.PriorSensitivity(ctx, with, without))
	t.Log(s)
	if !slices.Equal(s.Scaled, []string{"time:value(y)"}) {
		t.Errorf("the priors of %v were scaled", s.Scaled)
	}
	last := len(s.Points) - 2 // once a prior is wide, each further widening costs its log
	cost := s.Points[last-2].Evidence.LogML - s.Points[last].Evidence.LogML
	testkit.Within(t, "the cost of a wider prior", cost, math.Log(10.0/4), 0.03)
	averaged := testkit.Must(mixed.Average(ctx, testkit.CSV("t\n2\n"), mixed.Query{For: mixed.Population}, with, without))
	testkit.Mentions(t, averaged.Title, "averaged over")
}

func TestFitsCompareIfAllTheirOutcomesHaveTheSameResponses(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs evidence")
	}
	ctx, df := t.Context(), cohort(25, 0.7, 8)
	quick := func(df dataframe.DataFrame, m mixed.Model) *mixed.Fit {
		return testkit.Must(m.Fit(ctx, df, mixed.Options{Chains: 1, Warmup: 100, Draws: 100}))
	}
	const y, z = "y ~ t + (1 | id)", "log(z) ~ t + (1 | id)"
	first, second := quick(df, together(y, mixed.Outcome{Formula: z})), quick(df, together(z, mixed.Outcome{Formula: y}))
	c := testkit.Must(mixed.Compare(ctx, first, mixed.OutcomeOf(second, "y")))
	other := c.Models[1-c.Best]
	testkit.Within(t, "the Bayes factor between two orders of the outcomes", other.LogBF, 0, other.LogBFError)
	atMean := testkit.Must(mixed.OutcomeOf(first, "z").Evidence(ctx, mixed.At(mixed.PosteriorMean)))
	usual := c.Models[0].Evidence
	testkit.Within(t, "the evidence at the posterior mean", atMean.LogML, usual.LogML, math.Hypot(atMean.NSE, usual.NSE))
	typical := mixed.Query{For: mixed.Typical, Draws: 10}
	testkit.Refused(t, errorOf(mixed.Average(ctx, fitted, typical, first, second)), "OutcomeOf")
	testkit.Must(mixed.Average(ctx, fitted, typical, first, mixed.OutcomeOf(second, "y")))
	testkit.Refused(t, errorOf(mixed.Compare(ctx, first, quick(df, mixed.Model{Formula: y}))), "one models y and z, and the other y")
	moved := with(df, "z", "z", func(_ int, z float64) float64 { return z + 1 })
	testkit.Refused(t, errorOf(mixed.Compare(ctx, first, quick(moved, first.Model()))), "for z, their rows hold different values")

	// Without its arm, a subject's marker has no path, so the hazard that follows it loses their record.
	gaps := with(df, "dose", "id", func(_ int, id float64) float64 { return id + 0/(id-2) })
	const marker = "y ~ t + dose + (1 | id)"
	follows := quick(gaps, together(marker, weibull("time | event(left) ~ value(y, t)")))
	plain := quick(gaps, together(marker, weibull("time | event(left) ~ 1")))
	testkit.Refused(t, errorOf(mixed.Compare(ctx, follows, plain)), "for time", "23 and 24", "OnCommonRows")
	common := testkit.Must(mixed.OnCommonRows(ctx, follows, mixed.OutcomeOf(plain, "time")))
	refit := testkit.Must(common[1].Resolve(ctx))
	if common[0] != mixed.Fitted(follows) || answer.Of(refit).Name() != "time" || len(answer.Of(refit).Design.Rows) != 23 {
		t.Errorf("only the plain event should be refitted, on 23 records:\n%v", refit)
	}
}

func TestAChosenOutcomeIsStillTheWholeFit(t *testing.T) {
	ctx, df := t.Context(), cohort(20, 0.7, 9)
	model := together("y ~ t + (1 | id)",
		weibull(`time | event(status == "dead") ~ 1`), weibull(`time | event(status == "moved") ~ 1`))
	fit := testkit.Must(model.Fit(ctx, df, mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
	chosen := about(t, about(t, fit, "time[moved]"), "time[dead]")
	path := filepath.Join(t.TempDir(), "fit")
	if err := chosen.Save(path); err != nil {
		t.Fatal(err)
	}
	for _, same := range []*mixed.Fit{chosen, testkit.Must(mixed.Load(path))} {
		if same.String() != fit.String() || same.Label() != fit.Label() || !slices.Equal(same.Names(), fit.Names()) {
			t.Errorf("the summary, label or names differ:\n%v", same)
		}
	}
	testkit.Mentions(t, fit.String(), "For time[dead] and time[moved]: There are visits but no complete record", "(id 7)")
	testkit.Mentions(t, fit.Provenance().String(), "moved", "Gaussian and Weibull and Weibull")
	testkit.Mentions(t, testkit.Must(chosen.Predict(ctx, fitted, mixed.Query{})).Title, "mean of time[dead]")
	testkit.Refused(t, errorOf(mixed.OutcomeOf(fit, "time").Resolve(ctx)), "time[dead] and time[moved]")
	testkit.Refused(t, errorOf(mixed.OutcomeOf(fit, "x").Resolve(ctx)), `no outcome "x"`)
	testkit.Refused(t, errorOf(mixed.OutcomeOf(nil, "y").Resolve(ctx)), "no fit")
	testkit.Refused(t, errorOf(mixed.OutcomeOf((*mixed.Fit)(nil), "y").Resolve(ctx)), "no fit")
}

func TestThePapersMethodsRefuseSeveralOutcomes(t *testing.T) {
	ctx, df := t.Context(), cohort(20, 0, 10)
	model := together("y ~ t + (1 | id)", mixed.Outcome{Formula: "z ~ t + (1 | id)"})
	fit := testkit.Must(model.Fit(ctx, df, mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
	for _, err := range []error{
		errorOf(model.MaximumLikelihood(ctx, df, 0)),
		errorOf(model.GEE(ctx, df)),
		errorOf(model.CompareSamplers(ctx, df, mixed.Options{}, nil, sampler.ChibCarlin{Algorithm: 2})),
		errorOf(fit.Evidence(ctx, mixed.ReducedRuns(mixed.RaoBlackwell))),
		errorOf(fit.RaoBlackwell(ctx, "t")),
		errorOf(fit.Dropout(ctx, mixed.Dropout{Contrast: mixed.Contrast{Of: "t"}})),
	} {
		testkit.Refused(t, err, "outcome")
	}
}

func TestAnUnpooledEffectComesFromItsOwnOutcomeAlone(t *testing.T) {
	df := cohort(20, 0, 11)
	model := together("y ~ t + (t | p | id)", mixed.Outcome{Formula: "z ~ (1 | p | id)"})
	z := answer.Of(about(t, testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: -1, Draws: 10})), "z"))
	lines := testkit.Must(plotdata.SubjectsAtMean(t.Context(), z))
	for i, rows := range z.Design.Subject().Members {
		effects := lines.Unpooled(i)
		if (effects == nil) != (len(rows) == 0) {
			t.Fatalf("subject %d has %d rows, and the effects %v", i+1, len(rows), effects)
		}
		if effects != nil {
			want := stat.Mean(column.Pick(z.Design.Response.Values, rows), nil)
			testkit.Close(t, "an unpooled mean", lines.Means(i, effects)[0], want, 1e-8)
		}
	}
}

func TestAWarningSaysWhichOutcomeItIsAbout(t *testing.T) {
	df := with(cohort(20, 0, 13), "year", "t", func(_ int, t float64) float64 { return 2000 + t })
	visits := df.Col("t").Float()
	df = with(df, "once", "z", func(row int, z float64) float64 { return z + 0/float64(count(visits[row] == 0)) })
	df = with(df, "coded", "z", func(row int, z float64) float64 { return []float64{z, -999}[count(row%20 == 0)] })
	const y = "y ~ t + (t | p | id)"
	far := together(y, mixed.Outcome{Formula: "z ~ year + (1 | id)"})
	far.Prior.Coef = map[string]prior.Dist{"z:Intercept": prior.Normal(0, 1)}
	for want, model := range map[string]mixed.Model{
		"": together(y, mixed.Outcome{Formula: "z ~ t + (1 | p | id)"}), // neither's effects count as the other's
		"For once: No subject has more rows than its 1 random effect": together(y, mixed.Outcome{Formula: "once ~ (1 | p | id)"}),
		"For z: No subject has more than one value of z:arm[B]":       together(y, mixed.Outcome{Formula: "z ~ (arm | id)"}),
		`For coded: Column "coded" holds -999`:                        together(y, mixed.Outcome{Formula: "coded ~ (1 | id)"}),
		"The prior of z:Intercept applies at year = 0":                far,
	} {
		if testing.Short() && model.Prior.Coef != nil {
			continue
		}
		fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 50, Draws: 50}))
		warnings := fit.Summary().Warnings[1:] // the first is of convergence
		testkit.Mentions(t, strings.Join(warnings, "\n"), want)
		if want == "" && len(warnings) > 0 {
			t.Errorf("a sound model has the warnings %q", warnings)
		}
	}
}

func TestTheEquationHasEveryOutcomeAndTheEffectsThatTheyShare(t *testing.T) {
	model := together("y ~ t + (1 | p | id)", mixed.Outcome{Formula: "z ~ t + (1 | p | id)"},
		weibull("time | event(left) ~ value(z, t) + slope(y, t)"))
	fit := testkit.Must(model.Fit(t.Context(), cohort(12, 0, 14), mixed.Options{Chains: 1, Warmup: -1, Draws: 1}))
	testkit.Mentions(t, fit.Equation().String(),
		"η[ij] = β[0] + β[1] t[ij] + b[0i]\n",
		"z[ij] ~ Normal(z:η[ij], z:σ)\nz:η[ij] = β[2] + β[3] t[ij] + b[1i]\n",
		"time:η[i](t) = β[4] + β[5] value(z)[i](t) + β[6] slope(y)[i](t)",
		"value(z)[i](t) = z:η[ij] at time t",
		"(b[0i], b[1i]) ~ MultiNormal(0, D(Intercept,z:Intercept|id))",
		"β[6] ~ Normal(0, ", "z:σ ~ HalfNormal")
}
