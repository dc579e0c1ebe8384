package mixed_test

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// reloaded fits a model, and returns it by way of a file.
func reloaded(t *testing.T, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	path := filepath.Join(t.TempDir(), "a.fit")
	testkit.Must(0, fitted(t, df, model).Save(path))
	return testkit.Must(mixed.Load(path))
}

var fittedRows dataframe.DataFrame

func predict(t *testing.T, fit *mixed.Fit, df dataframe.DataFrame, q mixed.Query) []mixed.Quantity {
	t.Helper()
	q.Seed = *testkit.Seed
	return testkit.Must(fit.Predict(t.Context(), df, q)).Quantities
}

func pooled(fit *mixed.Fit, name string) []float64 {
	return slices.Concat(testkit.Must(fit.Draws(name))...)
}

// sameMean compares two sets of draws, allowing for an autocorrelation time of up to 4.
func sameMean(t *testing.T, what string, x, y []float64) {
	t.Helper()
	testkit.Within(t, what, stat.Mean(x, nil), stat.Mean(y, nil), 2*math.Sqrt(stat.Variance(x, nil)/float64(len(x))+stat.Variance(y, nil)/float64(len(y))))
}

func exactly(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s begins %v, want %v", what, got[:3], want[:3])
	}
}

func TestPredictionsByHand(t *testing.T) {
	df := edited(ordinary(poisson), "t", func(_ int, x float64) float64 { return x + 2000 })
	fit := testkit.Must(mixed.Model{Formula: "y ~ t + x + offset(log(n)) + (t|id)", Family: poisson}.Fit(t.Context(), df, mixed.Options{Draws: 1000, Seed: *testkit.Seed}))
	row := testkit.CSV("id,t,x,n\n3,2002,1,2\n")
	of := func(text string) []float64 { return testkit.Must(fit.Derive(text)).Quantities[0].Draws }
	const eta = "Intercept + 2002*t + x + log(2)"
	byHand := floats.AddScaledTo(make([]float64, 4000), pooled(fit, "Intercept"), 2002, pooled(fit, "t"))
	floats.Add(byHand, pooled(fit, "x"))
	floats.AddConst(math.Ln2, byHand)
	exactly(t, "Derive", of(eta), byHand)
	exactly(t, "the typical link", predict(t, fit, row, mixed.Query{For: mixed.Typical, Of: mixed.Link})[0].Draws, byHand)
	exactly(t, "the typical mean", predict(t, fit, row.Drop("id"), mixed.Query{For: mixed.Typical})[0].Draws, of("exp("+eta+")"))
	if got, want := predict(t, fit, row, mixed.Query{For: mixed.Population})[0].Draws,
		of("exp("+eta+" + (var(Intercept|id) + 2*2002*cov(Intercept,t|id) + 2002^2*var(t|id))/2)"); !floats.EqualApprox(got, want, 1e-7) { // by hand, 2002² cancels
		t.Errorf("the population mean begins %v, want %v", got[:3], want[:3])
	}
	floats.Add(byHand, pooled(fit, "b(Intercept|id)[3]"))
	floats.AddScaled(byHand, 2002, pooled(fit, "b(t|id)[3]"))
	own := predict(t, fit, row, mixed.Query{Of: mixed.Link})[0]
	sameMean(t, "a fitted subject", own.Draws, byHand)
	testkit.Within(t, "its sd", own.SD, stat.StdDev(byHand, nil), own.SD/math.Sqrt(1000))
	twin := edited(df.Subset([]int{18, 19, 20, 21, 22, 23}), "id", func(int, float64) float64 { return 99 })
	both := predict(t, fit, testkit.CSV("id,t,x,n\n3,2002,1,2\n99,2002,1,2\n"), mixed.Query{Of: mixed.Link, Given: twin})
	sameMean(t, "a new subject with the same visits", both[1].Draws, both[0].Draws)
	sameMean(t, "Effects", testkit.Must(fit.Effects(t.Context(), 0)).Quantities[7].Draws, pooled(fit, "b(t|id)[3]"))
}

func TestPopulationAverages(t *testing.T) {
	known := prior.Set{Beta: prior.Normal(0, 1e-4), D: prior.SDCor(prior.Normal(1, 1e-4), 1)}
	fit, row := reloaded(t, ordinary(poisson), mixed.Model{Formula: "y ~ (1|id)", Family: poisson, Prior: known}), testkit.CSV("id,t\n1,2\n")
	for who, want := range map[mixed.Who]float64{mixed.Typical: 1, mixed.Population: math.Exp(0.5)} {
		a := testkit.Must(fit.Predict(t.Context(), row, mixed.Query{For: who}))
		testkit.Close(t, string(who), a.Quantities[0].Mean, want, 1e-4)
		testkit.Mentions(t, a.String(), string(who))
	}
	for _, link := range []family.Link{family.Logit, family.Probit, family.CLogLog} {
		fit := reloaded(t, ordinary(family.Bernoulli(link)), mixed.Model{Formula: "y ~ t + (t|id)", Family: family.Bernoulli(link)})
		sameMean(t, string(link), predict(t, fit, row, mixed.Query{For: mixed.Population})[0].Draws, predict(t, fit, row, mixed.Query{For: mixed.NewSubject, Of: mixed.Observation})[0].Draws)
	}
}

func TestNewDataAreMatchedByLabel(t *testing.T) {
	df := testkit.Must(frame.Read("../frame/testdata/panel.csv"))
	fit := reloaded(t, df, mixed.Model{Formula: "log(y) ~ poly(scale(x), 2) + b + offset(t/10) + (ns(t, 2) | id)"})
	typical := mixed.Query{For: mixed.Typical, Draws: 50}
	all := predict(t, fit, fittedRows, typical)
	for k, q := range predict(t, fit, df.Subset([]int{40, 3, 11}).Drop("y"), typical) {
		exactly(t, q.Name, q.Draws, all[[]int{40, 3, 11}[k]].Draws)
	}
	gaps := testkit.Must(fit.Predict(t.Context(), testkit.CSV("id,x,b,t,y\n1,NA,u,1,1\n77,2,w,1,NA\n1,2,w,1,NA\n"), mixed.Query{}))
	testkit.Mentions(t, gaps.String(), "no prediction for 1 row missing x", "no visits of theirs: 77", "row 2, id 77 (new)", "row 3, id 1 ", "log(y)")
	if rows := gaps.Frame().Col("row").Records(); !slices.Equal(rows, []string{"1", "2"}) {
		t.Error(rows)
	}
	for want, c := range map[string]struct {
		data string
		q    mixed.Query
	}{
		`b is "z" in row 1`: {"id,x,b,t\n1,1,z,1", typical}, `no column "t"`: {"id,x,b\n1,1,u", typical}, "for the offset": {"id,x,b,t\n1,1,u,\n1,1,u,1", typical},
		`no column "id" says whose they are; add it, or set Query.For`: {"x,b,t\n1,u,1", mixed.Query{}}, "who was fitted": {"id,x,b,t\n1,1,u,1", mixed.Query{Given: df}}, "lacks a column": {"id,x,b,t\n1,1,u,1", mixed.Query{Given: df.Drop("y")}},
		"Query.For is": {"x,b\n1,u", mixed.Query{For: "all"}}, "use mixed.Typical": {"x,b\n1,u", mixed.Query{For: mixed.Population, Of: mixed.Link}},
		"pass the limit": {"x,b,t\n1,u,1", mixed.Query{Prior: true, Draws: 1e9}},
	} {
		_, err := fit.Predict(t.Context(), testkit.CSV(c.data), c.q)
		testkit.Refused(t, err, want)
	}
}

func TestFunctionsOfASubjectInPrediction(t *testing.T) {
	rng, text := testkit.Stream(0), "id,date,x,arm,y"
	for row := range 60 {
		text += fmt.Sprintf("\n%d,2024-01-%02d,%.2f,%s,%.2f", row/5, 1+row/5+3*(row%5), rng.NormFloat64(), []string{"drug", "placebo"}[row/5%2], 20+rng.NormFloat64())
	}
	df := testkit.CSV(text + "\n12,2024-02-01,1,other,NA")
	fit := reloaded(t, df, mixed.Model{Formula: `y ~ days(date) + within(x) + between(x) + I(arm == "drug") + (1|id)`})
	q := mixed.Query{Given: testkit.CSV("id,date,x,arm,y\n99,2024-05-01,0,drug,20\n99,2024-05-11,2,drug,21\n")}
	got := predict(t, fit, testkit.CSV("id,date,x,arm\n99,2024-05-31,4,drug\n99,2024-05-21,7,drug\n"), q)
	alone := predict(t, fit, testkit.CSV("id,date,x,arm\n99,2024-05-31,4,drug\n"), q)
	exactly(t, "a row alone", alone[0].Draws, got[0].Draws)
	first := predict(t, fit, testkit.CSV("id,date,x,arm\n99,2024-05-01,1,drug\n"), q)[0].Draws
	floats.Sub(got[0].Draws, first)
	known := predict(t, fit, testkit.CSV("id,date,x,arm\n0,2024-01-31,4,drug\n0,2024-01-01,1,drug\n"), q)
	floats.Sub(known[0].Draws, known[1].Draws)
	exactly(t, "30 days later, and 3 above the subject's mean", got[0].Draws, known[0].Draws)

	_, err := fit.Predict(t.Context(), testkit.CSV("id,date,x,arm\n1,2024-05-01,1,Drug\n"), mixed.Query{})
	testkit.Refused(t, err, `did you mean "drug"?`)
	testkit.Mentions(t, testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "x", Values: []any{0, 1}})).String(), "change within a subject")
	other := fitted(t, df, mixed.Model{Formula: "log(y) ~ between(x) + arm + lag(y, order = date) + (1|id)"})
	for want, c := range map[string]mixed.Contrast{"only through between()": {Of: "x", Values: []any{0, 1}}, "not one of y": {Of: "arm", Ratio: true}} {
		_, err = other.Contrast(t.Context(), c)
		testkit.Refused(t, err, want)
	}
	_, err = other.Predict(t.Context(), df.Subset(1), mixed.Query{})
	testkit.Refused(t, err, "include the visits before")
}

func TestNewSubjectsShareOneDraw(t *testing.T) {
	fit := reloaded(t, ordinary(poisson), mixed.Model{Formula: "y ~ offset(log(n)) + (1|id)", Family: poisson})
	rows := testkit.CSV("id,n\nA,1\nB,1\nA,2\nB,1\n")
	got := predict(t, fit, rows, mixed.Query{})
	exactly(t, "a doubled offset", got[2].Draws, floats.ScaleTo(make([]float64, len(got[0].Draws)), 2, got[0].Draws))
	exactly(t, "one subject's rows", got[3].Draws, got[1].Draws)
	links, centre := predict(t, fit, rows, mixed.Query{Of: mixed.Link}), predict(t, fit, rows, mixed.Query{For: mixed.Typical, Of: mixed.Link})[0].Draws
	floats.Sub(links[0].Draws, centre)
	floats.Sub(links[1].Draws, centre)
	products := floats.MulTo(make([]float64, len(centre)), links[0].Draws, links[1].Draws)
	testkit.Within(t, "the covariance of two subjects", stat.Mean(products, nil), 0, stat.StdErr(stat.StdDev(products, nil), float64(len(products))))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(predict(t, fit, rows, mixed.Query{}), got) {
		t.Error("one seed gave other draws")
	}
}

// covered returns the chance that y lies in the central 90% of the draws, with ties broken at random.
func covered(draws []float64, y float64) float64 {
	share := func(holds func(float64) bool) float64 {
		return float64(floats.Count(holds, draws)) / float64(len(draws))
	}
	below, upTo := share(func(x float64) bool { return x < y }), share(func(x float64) bool { return x <= y })
	upTo += 1e-9
	return max(0, min(upTo, 0.95)-max(below, 0.05)) / (upTo - below)
}

// Each replicate holds out one visit of ten subjects of each kind. Those that share
// a fit are not quite independent, so the error comes from the replicates.
func TestLongPredictiveIntervalsCover(t *testing.T) {
	testkit.Long(t)
	const replicates, fitted, visits = 40, 30, 5
	for _, f := range []family.Family{family.Gaussian(), poisson, family.Binomial(family.Logit)} {
		shares := map[string][]float64{}
		for r := range replicates {
			p := panel{family: f, subjects: fitted + 20, visits: visits, beta: [3]float64{0.8, 0.1, -0.5}, factor: [3]float64{0.7, 0, 0.15}, sigma: 1}
			model := mixed.Model{Formula: "y ~ t + x + (t|id)", Family: f}
			if f.Link != "" {
				p.trials, model.Formula = 20, "y | trials(n) ~ t + x + (t|id)"
			}
			df := p.simulate(testkit.Stream(r))
			pick := func(from, to, first, last int) dataframe.DataFrame {
				var rows []int
				for row := from * visits; row < to*visits; row++ {
					if first <= row%visits && row%visits <= last {
						rows = append(rows, row)
					}
				}
				return df.Subset(rows)
			}
			fit := testkit.Must(model.Fit(t.Context(), pick(0, fitted, 0, 3), mixed.Options{Draws: 250, Seed: uint64(r)}))
			for kind, from := range map[string]int{"fitted": 0, "new": fitted, "given": fitted + 10} {
				held, share := pick(from, from+10, 4, 4), 0.0
				query := mixed.Query{Of: mixed.Observation, Draws: 500}
				if kind == "given" {
					query.Given = pick(fitted+10, fitted+20, 0, 2)
				}
				for k, q := range predict(t, fit, held, query) {
					share += covered(q.Draws, held.Col("y").Float()[k]) / 10
				}
				shares[kind] = append(shares[kind], share)
			}
		}
		for kind, values := range shares {
			mean, sd := stat.MeanStdDev(values, nil)
			t.Logf("%v, %s subjects: %.3f", f, kind, mean)
			testkit.Within(t, fmt.Sprint(f, " ", kind), mean, 0.9, stat.StdErr(sd, replicates))
		}
	}
}

func TestPriorPrediction(t *testing.T) {
	set := prior.Set{Beta: prior.Normal(3, 2), D: prior.SDCor(prior.HalfNormal(1), 1), Sigma: prior.HalfNormal(3)}
	df := ordinary(family.Gaussian())
	q := predict(t, reloaded(t, df, mixed.Model{Formula: "y ~ t + (1|id)", Prior: set}), testkit.CSV("t,z\n2,0\n"), mixed.Query{Prior: true, Of: mixed.Observation, Draws: 40000})[0]
	testkit.Within(t, "mean", q.Mean, 9, math.Sqrt(30.0/40000))
	squares := floats.MulTo(make([]float64, 40000), q.Draws, q.Draws)
	testkit.Within(t, "mean square", stat.Mean(squares, nil), 81+4+16+1+9, stat.StdDev(squares, nil)/200)
	_, err := fitted(t, df, mixed.Model{Formula: "y ~ t", Prior: prior.Set{Beta: prior.Flat()}}).Predict(t.Context(), df, mixed.Query{Prior: true})
	testkit.Refused(t, err, "flat")
}

func TestContrastsAndDerivedQuantities(t *testing.T) {
	df := ordinary(poisson)
	fit := testkit.Must(mixed.Model{Formula: "y ~ t*factor(x) + (1|id)", Family: poisson}.Fit(t.Context(), df, mixed.Options{Draws: 500}))
	of := func(text string) []float64 { return testkit.Must(fit.Derive(text)).Quantities[0].Draws }
	const gap = "factor(x)[1] + 3*t:factor(x)[1]"
	at := map[string]any{"t": 3}
	for want, c := range map[string]mixed.Contrast{
		gap: {Of: "x", At: at, Link: true}, "exp(" + gap + ")": {Of: "x", At: at, Ratio: true},
		"exp(Intercept + 3*t)*(exp(" + gap + ") - 1)":                        {Of: "x", At: at, Typical: true},
		"exp(Intercept + 3*t + sd(Intercept|id)^2/2)*(exp(" + gap + ") - 1)": {Of: "x", At: at},
		"1.5*(t + t:factor(x)[1]/2)":                                         {Of: "t", Values: []any{1, 2.5}, Link: true}, // half the rows have x = 1
	} {
		exactly(t, want, testkit.Must(fit.Contrast(t.Context(), c)).Quantities[2].Draws, of(want))
	}
	exactly(t, "a rate ratio", testkit.Must(fit.Ratios()).Quantities[0].Draws, of("exp(t)"))
	chance := testkit.Must(fit.Probability("t:factor(x)[1] < 0"))
	testkit.Close(t, "a probability", chance.Probability, float64(floats.Count(func(x float64) bool { return x < 0 }, pooled(fit, "t:factor(x)[1]")))/2000, 1e-12)
	for want, c := range map[string]mixed.Contrast{
		`no covariate "id"`: {Of: "id"}, `is "2" in row`: {Of: "x", Values: []any{0, 2}}, `holds "late"`: {Of: "x", At: map[string]any{"t": "late"}},
		"cannot be set to <nil>": {Of: "x", At: map[string]any{"t": nil}}, "at least two": {Of: "x", Values: []any{1}}, "both": {Of: "t", At: at},
	} {
		_, err := fit.Contrast(t.Context(), c)
		testkit.Refused(t, err, want)
	}
	for statement, want := range map[string]string{"t": "not one comparison", "0 < t < 1": "", "Intercep > 0": `did you mean "Intercept"?`, "log(-1*t^2) > 0": "NaN", "1 > 0": "", "": ""} {
		_, err := fit.Probability(statement)
		testkit.Refused(t, err, want)
	}
}

func TestExplained(t *testing.T) {
	df := ordinary(family.Gaussian())
	fit := testkit.Must(mixed.Model{Formula: "y ~ t + (t|id)"}.Fit(t.Context(), df, mixed.Options{Draws: 200}))
	// t is 0 to 5, with mean 2.5, mean square 55/6 and variance 35/12.
	const fixed, subjects = "35/12*t^2", "(var(Intercept|id) + 5*cov(Intercept,t|id) + 55/6*var(t|id))"
	const total = "/(" + fixed + " + " + subjects + " + sigma^2)"
	want := testkit.Must(fit.Derive(subjects+"/("+subjects+" + sigma^2)", fixed+total, "("+fixed+" + "+subjects+")"+total))
	for k, q := range testkit.Must(fit.Explained()).Quantities {
		exactly(t, q.Name, q.Draws, want.Quantities[k].Draws)
	}
	binary := testkit.Must(mixed.Model{Formula: "y ~ (1|id)", Family: logit}.Fit(t.Context(), ordinary(logit), mixed.Options{Draws: 200}))
	exactly(t, "a logit ICC", testkit.Must(binary.Explained()).Quantities[0].Draws, testkit.Must(binary.Derive("1/(1 + pi^2/3/var(Intercept|id))")).Quantities[0].Draws)
	counts := testkit.Must(mixed.Model{Formula: "y ~ (1|id)", Family: poisson}.Fit(t.Context(), ordinary(poisson), mixed.Options{Draws: 200}))
	icc := fmt.Sprintf("1/(1 + log(1 + 1/%.17g)/var(Intercept|id))", ordinary(poisson).Col("y").Mean())
	exactly(t, "a Poisson ICC", testkit.Must(counts.Explained()).Quantities[0].Draws, testkit.Must(counts.Derive(icc)).Quantities[0].Draws)
	heavy := testkit.Must(mixed.Model{Formula: "y ~ (1|id)", Family: family.StudentT(5)}.Fit(t.Context(), df, mixed.Options{Draws: 200, Sampler: sampler.ChibCarlin{Algorithm: 2}}))
	exactly(t, "a t ICC", testkit.Must(heavy.Explained()).Quantities[0].Draws, testkit.Must(heavy.Derive("1/(1 + 5/3*sigma^2/var(Intercept|id))")).Quantities[0].Draws)
}
