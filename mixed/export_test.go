package mixed_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// testdata/export holds files that Export wrote, and what posterior and ArviZ read from them.
func TestExportsAreWhatThePeersRead(t *testing.T) {
	fit, dir := testkit.Must(mixed.Load("testdata/format1/gaussian.fit")), t.TempDir()
	if *record {
		dir = "testdata/export"
	}
	for file, peer := range map[string]string{"draws.csv": "posterior.json", "draws.json": "arviz.json"} {
		testkit.Must(0, fit.Export(filepath.Join(dir, file)))
		words := func(dir string) []string {
			return strings.FieldsFunc(string(testkit.Must(os.ReadFile(filepath.Join(dir, file)))), func(r rune) bool { return strings.ContainsRune(",[]\n", r) })
		}
		if !slices.EqualFunc(words(dir), words("testdata/export"), func(a, b string) bool { return a == b || len(a) > 14 && len(b) > 14 && a[:10] == b[:10] }) {
			t.Errorf("%s has changed, by more than another processor's rounding", file)
		}
		if *record {
			continue
		}
		read := testkit.JSON[map[string][][]float64]("testdata/export/" + peer)
		for _, name := range fit.Names() {
			for c, chain := range testkit.Must(fit.Draws(name)) {
				exactly(t, peer+" "+name, read[name][c], chain)
			}
		}
	}
	back := testkit.Must(frame.Read(filepath.Join(dir, "draws.csv")))
	for _, name := range fit.Names() {
		if want := pooled(fit, name); !slices.Equal(back.Col(name).Float(), want) || !slices.Equal(fit.Frame().Col(name).Float(), want) {
			t.Errorf("%s lost precision", name)
		}
	}
	testkit.Refused(t, fit.Export(filepath.Join(dir, "draws.nc")), ".json for ArviZ")
	testkit.Refused(t, fit.Frame("sigm").Err, `did you mean "sigma"?`)
}

func TestNamesAreTextInEveryFormat(t *testing.T) {
	const name = "=a_1 $<b>|%"
	df := ordinary(family.Gaussian()).Rename(name, "x")
	fit := testkit.Must(mixed.Model{Formula: "y ~ `" + name + "` + (1|id)"}.Fit(t.Context(), df, mixed.Options{Draws: 20}))
	s := fit.Summary()
	testkit.Mentions(t, s.Markdown(), "**Warning:**", `| =a\_1 \$&lt;b>\|% |`, `| sd(Intercept\|id) |`)
	testkit.Mentions(t, s.LaTeX(), `\textbf{Warning:}`, `=a\_1 \$\textless{}b\textgreater{}\textbar{}\% & `, `\begin{tabular}{lrrrrrrrr}`)
	testkit.Mentions(t, s.CSV(), "name,mean,sd,mcse,lower,median,upper,rhat,bulk_ess,tail_ess\n", "\n'"+name+",")
	testkit.Mentions(t, fit.Equation().LaTeX(), `\mathrm{{=}a\_1\ \${<}b{>}{|}\%}_{ij}`)
	exactly(t, "a prediction", predict(t, fit, df.Subset(6), mixed.Query{For: mixed.Typical})[0].Draws, testkit.Must(fit.Derive("Intercept + `" + name + "`")).Quantities[0].Draws)
	if got := s.Frame().Col("mean").Float()[1]; got != s.Parameters[1].Mean {
		t.Error(got)
	}
}

func TestEquation(t *testing.T) {
	set := prior.Set{Beta: prior.Normal(0, 10), D: prior.SDCor(prior.HalfNormal(1), 2)}
	fit := reloaded(t, ordinary(poisson), mixed.Model{Formula: "y ~ t + offset(log(n)) + (t|id)", Family: poisson, Prior: set})
	const want = `y[ij] ~ Poisson(exp(η[ij]))
η[ij] = log(n)[ij] + β[0] + β[1] t[ij] + b[0i]
      + b[1i] t[ij]
(b[0i], b[1i]) ~ MultiNormal(0, D(Intercept,t|id))   for each id i
β[0], β[1] ~ Normal(0, 10)
sd(Intercept|id), sd(t|id) ~ HalfNormal(1)
cor(Intercept,t|id) ~ LKJ(2)`
	if got := fit.Equation().String(); got != want {
		t.Error(got)
	}
}

func TestProvenance(t *testing.T) {
	df, model := ordinary(family.Gaussian()), mixed.Model{Formula: "y ~ t + (1|id)"}
	fit := reloaded(t, df, model)
	p := fit.Provenance()
	again := testkit.Must(p.Model.Fit(t.Context(), fit.Data(), p.Options))
	if again.Provenance().String() != p.String() || !slices.Equal(pooled(again, "t"), pooled(fit, "t")) {
		t.Errorf("%v\nwant\n%v", again.Provenance(), p)
	}
	testkit.Mentions(t, p.String(), "go1.", "Seed")
	if fitted(t, edited(df, "y", func(_ int, y float64) float64 { return y * (1 + 1e-15) }), model).Provenance().DataHash == p.DataHash {
		t.Error("other data have the same hash")
	}
}
