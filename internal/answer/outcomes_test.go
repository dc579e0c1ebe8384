package answer_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/plotting"
)

var gallery = flag.String("gallery", "", "a folder in which to keep the figures of several outcomes")

// cohort simulates subjects with yearly visits, by formulas that share nothing with the library. The hazard of
// leaving is exp(−2 + association·m(t)), where m is the mean of y, and a third of those who leave have moved.
//
// Subject 3 has no y, subject 5 no z, and subject 7 no record of how their follow-up ended.
func cohort(subjects int, association float64, stream int) dataframe.DataFrame {
	const end = 4.5
	rng := testkit.Stream(stream)
	var b strings.Builder
	b.WriteString("id,site,arm,t,y,z,grade,ill,time,status,left,start,relapse,relapsed\n")
	for id := 1; id <= subjects; id++ {
		level, slope := rng.NormFloat64(), 0.3+0.4*rng.NormFloat64()
		other := 0.6*level + 0.8*rng.NormFloat64()
		rate := association * slope
		time := rng.ExpFloat64() / math.Exp(-2+association*level)
		if rate != 0 {
			time = math.Log(max(0, 1+rate*time)) / rate // infinite if the hazard dies away first
		}
		status := []string{"dead", "dead", "moved"}[rng.IntN(3)]
		if time > end {
			time, status = end, "alive"
		}
		relapse := min(3*rng.ExpFloat64(), end)
		for t := 0.0; t < time; t++ {
			latent := other + 0.2*t + rng.NormFloat64()
			cells := []any{
				id, "s" + fmt.Sprint(id%4), []string{"A", "B"}[id/4%2], t,
				level + slope*t + 0.5*rng.NormFloat64(), 10 + other - 0.2*t + 0.4*rng.NormFloat64(),
				1 + count(latent > -0.5) + count(latent > 1), count(latent > 0.3),
				time, status, count(status != "alive"), count(t == 0), relapse, count(relapse < end),
			}
			if blank, has := map[int]int{3: 4, 5: 5, 7: 8}[id]; has {
				cells[blank] = "NA"
			}
			b.WriteString(strings.ReplaceAll(strings.TrimSpace(fmt.Sprintln(cells...)), " ", ",") + "\n")
		}
	}
	return testkit.CSV(b.String())
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func weibull(formula string) mixed.Outcome {
	return mixed.Outcome{Formula: formula, Family: family.Weibull()}
}

func together(first string, further ...mixed.Outcome) mixed.Model {
	return mixed.Model{Formula: first, With: further}
}

func under(effects family.Effects, m mixed.Model) mixed.Model {
	m.Effects = effects
	return m
}

// An outcome's kind decides which questions have a meaning.
const (
	normal    = 'n' // Gaussian visits
	discrete  = 'd'
	curved    = 'c'
	record    = 'r' // an event that counts once
	following = 'f' // one whose hazard follows markers
	ungrouped = 'u' // an event of a model without subjects
)

var severalOutcomes = []struct {
	name     string
	model    mixed.Model
	outcomes []string
	kinds    string
}{
	{"joint", together("y ~ t*arm + (t | p | id)", mixed.Outcome{Formula: "z ~ t + arm + (1 | p | id)"},
		weibull("time | event(left) ~ arm + value(y, t)")), []string{"y", "z", "time"}, "nnf"},
	{"ordinal and binary", together("log(z) ~ t + arm + (1 | p | id)",
		mixed.Outcome{Formula: "grade ~ t + arm + (1 | p | id)", Family: family.Ordinal(family.Logit)},
		mixed.Outcome{Formula: "ill ~ t + arm + (1 | id)", Family: family.Bernoulli(family.Logit)}),
		[]string{"z", "grade", "ill"}, "ndd"},
	{"smooths and sites", together("y ~ s(t, k = 4) + arm + (1 | id) + (1 | site)",
		mixed.Outcome{Formula: "z ~ s(t, k = 4) + arm + (1 | id) + (1 | site)"},
		mixed.Outcome{Formula: "time | event(left) ~ arm + value(y, t) + (1 | site)", Family: family.Hazard()}),
		[]string{"y", "z", "time"}, "nnf"},
	{"sigma and car1", together("y ~ t + arm + (1 | p | id) + car1(t)",
		mixed.Outcome{Formula: "z ~ t + arm + (1 | p | id); log(sigma) ~ t"}), []string{"y", "z"}, "nn"},
	{"car1 in the further", together("z ~ t + arm + (1 | id)", mixed.Outcome{Formula: "y ~ t + arm + (1 | id) + car1(t)"},
		weibull("time | event(left) ~ arm*value(y, t)")), []string{"z", "y", "time"}, "nnf"},
	{"by arm", together("y ~ t + arm + (1 | p | gr(id, by = arm))",
		mixed.Outcome{Formula: "z ~ t + arm + (1 | p | gr(id, by = arm))"}), []string{"y", "z"}, "nn"},
	{"t effects and a frailty", under(family.StudentTEffects(5), together("y ~ t + arm + (1 | p | id)",
		weibull("time | event(left) ~ arm + (1 | p | id)"))), []string{"y", "time"}, "nr"},
	{"mixture", under(family.MixtureEffects(2), together("y ~ t + arm + (1 | id)",
		mixed.Outcome{Formula: "z ~ t + arm + (1 | id)"})), []string{"y", "z"}, "nn"},
	{"competing risks", together("y ~ t + arm + (t | id)",
		weibull(`time | event(status == "dead") ~ arm + value(y, t) + slope(y, t)`),
		weibull(`time | event(status == "moved") ~ arm`)), []string{"y", "time[dead]", "time[moved]"}, "nfr"},
	{"curve", together("y ~ t + arm + (1 | id)", mixed.Outcome{Formula: "z ~ a*exp(-b*t); a ~ arm + (1 | id); b ~ 1"},
		weibull("time | event(left) ~ arm + value(z, t)")), []string{"y", "z", "time"}, "ncf"},
	{"two events", mixed.Model{Formula: "time | event(left) ~ arm", Family: family.Weibull(),
		With: []mixed.Outcome{weibull("relapse | event(relapsed) ~ arm")}}, []string{"time", "relapse"}, "uu"},
}

// question is something to ask of one outcome. Those of the kinds in refusing must say why they cannot answer.
type question struct {
	name, refusing string
	ask            func(context.Context, mixed.Fitted) (fmt.Stringer, error)
}

func asking[T fmt.Stringer](name, refusing string, ask func(*mixed.Fit, context.Context) (T, error)) question {
	return question{name, refusing, func(ctx context.Context, fitted mixed.Fitted) (fmt.Stringer, error) {
		return ask(testkit.Must(fitted.Resolve(ctx)), ctx)
	}}
}

func predicting(name, refusing string, rows dataframe.DataFrame, q mixed.Query) question {
	q.Draws = 20
	return asking(name, refusing, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) { return f.Predict(ctx, rows, q) })
}

func questionsOfRows(df dataframe.DataFrame) []question {
	visit := testkit.CSV("id,site,arm,t\n3,s3,A,2\n5,s1,B,2\n")
	newcomer := testkit.CSV("id,site,arm,t\n1000,s1,A,2\n")
	given := with(df.Subset([]int{0}), "id", "id", func(int, float64) float64 { return 1000 })
	return []question{
		predicting("fitted rows", "f", fitted, mixed.Query{}),
		predicting("subjects who lack an outcome", "f", visit, mixed.Query{Of: mixed.Observation}),
		predicting("population", "f", visit, mixed.Query{For: mixed.Population, Of: mixed.Exceedance, Level: 1}),
		predicting("prior", "f", visit, mixed.Query{Prior: true, Of: mixed.Link}),
		predicting("given", "fu", newcomer, mixed.Query{Given: given, Of: mixed.Observation}),
		asking("contrast", "f", func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) {
			return f.Contrast(ctx, mixed.Contrast{Of: "arm", Typical: true})
		}),
		asking("explained", "cf", func(f *mixed.Fit, _ context.Context) (mixed.Answer, error) { return f.Explained() }),
		asking("covariance", "cdrfu", func(f *mixed.Fit, ctx context.Context) (mixed.Covariance, error) {
			return f.Covariance(ctx, fitted)
		}),
		asking("variogram", "rfu", func(f *mixed.Fit, ctx context.Context) (mixed.Dependence, error) {
			return f.Variogram(ctx, "t", "id")
		}),
		asking("residuals", "f", (*mixed.Fit).Residuals),
		asking("check", "f", (*mixed.Fit).PredictiveCheck),
		asking("effects", "u", func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) { return f.Effects(ctx, 20) }),
	}
}

// figuresOf returns each figure of one outcome, under its name and the kinds that must refuse it.
// After those, a question mark lets any but Gaussian visits refuse it, and on its own lets any.
func figuresOf(fit mixed.Fitted) map[[2]string]*plotting.Figure {
	return map[[2]string]*plotting.Figure{
		{"curve", "rfu"}:        plotting.Curve(fit, "t", "arm"),
		{"subjects", "rfu"}:     plotting.Subjects(fit, "t"),
		{"predictive", "f"}:     plotting.Predictive(fit),
		{"prior", "f"}:          plotting.PriorPredictive(fit),
		{"residuals", "f"}:      plotting.Residuals(fit),
		{"correlations", "rfu"}: plotting.FittedCorrelations(fit, "t", "id"),
		{"covariance", "cdrfu"}: plotting.Covariance(fit, fitted),
		{"shrinkage", "fu?"}:    plotting.Shrinkage(fit),
		{"intervals", ""}:       plotting.Intervals(fit),
		{"density", ""}:         plotting.Density(fit),
		// Whether these have anything to show depends on the formula.
		{"caterpillar", "?"}: plotting.Caterpillar(fit),
		{"classes", "?"}:     plotting.Classes(fit, "t"),
		{"smooths", "?"}:     plotting.Smooths(fit),
		{"contrast", "?"}:    plotting.Contrast(fit, mixed.Contrast{Of: "arm", By: "t", Typical: true}),
	}
}

func checkAnswer(t *testing.T, what, text string, err error, mustRefuse bool) {
	t.Helper()
	switch {
	case err != nil && !mustRefuse:
		t.Errorf("%s: %v", what, err)
	case err == nil && mustRefuse:
		t.Errorf("%s has no meaning, and gives\n%s", what, text)
	case err != nil:
		t.Logf("%s: %v", what, err)
	case strings.Contains(text, "NaN"):
		t.Errorf("%s is not a number:\n%s", what, text)
	default:
		t.Logf("%s:\n%s", what, text)
	}
}

func askEveryOutcome(t *testing.T, which int, drawsFigures bool) {
	c := severalOutcomes[which]
	df := cohort(30, 0.7, 1)
	if c.kinds[0] == ungrouped {
		df = df.Filter(dataframe.F{Colname: "start", Comparator: "==", Comparando: 1})
	}
	fit := testkit.Must(c.model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 100, Draws: 100}))
	askTheWhole(t, fit, c.kinds)
	for k, name := range c.outcomes {
		outcome, kind := mixed.OutcomeOf(fit, name), rune(c.kinds[k])
		for _, q := range questionsOfRows(df) {
			a, err := q.ask(t.Context(), outcome)
			checkAnswer(t, name+", "+q.name, a.String(), err, strings.ContainsRune(q.refusing, kind))
		}
		if drawsFigures {
			drawEveryFigure(t, outcome, c.name+" "+name, kind)
		}
	}
}

func drawEveryFigure(t *testing.T, outcome mixed.Fitted, name string, kind rune) {
	for key, figure := range figuresOf(outcome) {
		description, err := figure.Render(t.Context(), io.Discard, "svg")
		mayRefuse := key[1] == "?" || strings.HasSuffix(key[1], "?") && kind != normal
		mustRefuse := strings.ContainsRune(key[1], kind) || mayRefuse && err != nil
		checkAnswer(t, name+", figure of "+key[0], description, err, mustRefuse)
		if *gallery != "" && err == nil {
			_ = figure.Save(filepath.Join(*gallery, name+" "+key[0]+".png"))
		}
	}
}

// askTheWhole puts the questions that are about no one outcome.
func askTheWhole(t *testing.T, fit *mixed.Fit, kinds string) {
	checkAnswer(t, "summary", fit.String(), nil, false)
	checkAnswer(t, "equation", fit.Equation().String(), nil, false)
	ratios, err := fit.Ratios()
	hasRatios := strings.ContainsAny(kinds, "drfu") || strings.Contains(fit.Label(), "log(sigma)")
	checkAnswer(t, "ratios", ratios.String(), err, !hasRatios)
	for _, name := range fit.Names() {
		derived := testkit.Must(fit.Derive("2*" + name))
		testkit.Close(t, "twice "+name, derived.Quantities[0].Draws[0], 2*testkit.Must(fit.Draws(name))[0][0], 1e-12)
	}
	if names := fit.EffectNames(); names != nil {
		effects := testkit.Must(fit.Effects(t.Context(), 20)).Quantities
		if len(effects) != len(names) || fit.Frame(names[0], names[len(names)-1]).Err != nil {
			t.Errorf("there are %d effects for %d names, or one has no draws", len(effects), len(names))
		}
	}
}

func TestEachOutcomeOfAJointModelAnswersOrRefuses(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second")
	}
	askEveryOutcome(t, 0, false)
}

func TestLongEachOfSeveralOutcomesAnswersOrRefuses(t *testing.T) {
	testkit.Long(t)
	for k, c := range severalOutcomes {
		t.Run(c.name, func(t *testing.T) { askEveryOutcome(t, k, true) })
	}
}
