package plotting

import (
	"bytes"
	"flag"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

var gallery = flag.String("gallery", "", "keep the figures in this folder, to look at")

func sleep(t *testing.T, formula string, opts mixed.Options) *mixed.Fit {
	df := datasets.Sleepstudy()
	df = df.Rename("睡眠 <days> of $restriction$ since the beginning of the study", "days").Mutate(df.Col("days"))
	return testkit.Must(mixed.Model{Formula: formula}.Fit(t.Context(), df, opts))
}

func TestFiguresInEveryFormat(t *testing.T) {
	slopes, intercepts := sleep(t, "reaction ~ days + (days|subject)", mixed.Options{}), sleep(t, "reaction ~ days + (days||subject)", mixed.Options{})
	awkward := sleep(t, "I(reaction/1e9) ~ `睡眠 <days> of $restriction$ since the beginning of the study` + (1|subject)", mixed.Options{Chains: 9, Draws: 2})
	conjugate := mixed.Model{Formula: "reaction ~ days + (days|subject)", Prior: prior.Set{D: prior.WishartPrecision(3, mat.NewDiagDense(2, []float64{1.0 / 1500, 1.0 / 100}))}}
	race := testkit.Must(conjugate.CompareSamplers(t.Context(), datasets.Sleepstudy(), mixed.Options{Draws: 500}, nil,
		sampler.ChibCarlin{Algorithm: 1}, sampler.ChibCarlin{Algorithm: 1, Centered: true}, sampler.ChibCarlin{Algorithm: 2}, sampler.ChibCarlin{Algorithm: 3}, nil))
	plain, blocked := mixed.Named("Algorithm 1", race.Runs[0].Fit), mixed.Named("Algorithm 2", race.Runs[2].Fit)
	dir := t.TempDir()
	if *gallery != "" {
		dir = *gallery
	}
	for name, c := range map[string]struct {
		figure *Figure
		words  []string
	}{
		"trace":           {Trace(slopes), []string{"sd(days|subject)", "draw", "chain 4"}},
		"density":         {Density(slopes), []string{"cor(Intercept,days|subject)", "density", "prior"}},
		"autocorrelation": {Autocorrelation(slopes, "sigma"), []string{"sigma", "lag"}},
		"intervals":       {Intervals(slopes, slopes.EffectNames()...), []string{"b(days|subject)[372]", "95% interval"}},
		"comparison":      {Comparison(slopes, mixed.Named("no correlation", intercepts)), []string{"no correlation", "log Bayes factor"}},
		"mixing":          {Mixing(race), []string{"lag 5 autocorrelation", "ESS a second", "Algorithm 1, centred", "var(days|subject)"}},
		"running-mean":    {RunningMean(plain, "days", "sigma"), []string{"mean so far"}},
		"qq":              {QQ(plain, blocked, "Intercept", "days", "sigma"), []string{"Algorithm 1", "Algorithm 2"}},
		"qq-halves":       {QQ(plain, nil, "Intercept", "days", "sigma"), []string{"second half"}},
		"rao-blackwell":   {RaoBlackwell(blocked), []string{"Rao-Blackwell", "kernel"}},
		"awkward-density": {Density(awkward), []string{"□□ &lt;days&gt;", "…"}},
		"awkward-trace":   {Trace(awkward), []string{"e−0"}},
		"awkward-rows":    {Intervals(awkward), []string{"…"}},
	} {
		for format, mark := range map[string]string{"png": "\x89PNG", "svg": "<?xml", "PDF": "%PDF"} {
			path := filepath.Join(dir, name+"."+format)
			if err := c.figure.Save(path); err != nil {
				t.Fatal(err)
			}
			content := string(testkit.Must(os.ReadFile(path)))
			if !strings.HasPrefix(content, mark) {
				t.Errorf("%s is not in its format", path)
			}
			for _, word := range c.words {
				if format == "svg" && !strings.Contains(content, word) {
					t.Errorf("%s lacks %q", path, word)
				}
			}
		}
	}
}

func TestAwkwardLevelsAreText(t *testing.T) {
	const name = "my g[x_1<$b$=2]"
	df := testkit.CSV("id,my g,y\n1,a,1\n1,x_1<$b$=2,3\n2,a,2\n2,x_1<$b$=2,7\n3,a,0\n3,a,4\n")
	model := mixed.Model{Formula: "y ~ `my g` + (1|id)", Prior: prior.Set{Coef: map[string]prior.Dist{name: prior.Normal(40, 0.001)}}}
	fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 50}))
	testkit.Within(t, "its prior", testkit.Must(fit.Draws(name))[0][0], 40, 0.001)
	testkit.Mentions(t, fit.Summary().HTML(), "my g[x_1&lt;<span>$</span>b<span>$</span>=2]")
	path := filepath.Join(t.TempDir(), "a.svg")
	testkit.Must(0, Density(fit, name).Save(path))
	testkit.Mentions(t, string(testkit.Must(os.ReadFile(path))), "my g[x_1&lt;$b$=2]")
}

func TestRestyleAndResize(t *testing.T) {
	figure := Trace(sleep(t, "reaction ~ days", mixed.Options{}), "days").Resize(3*vg.Inch, 2*vg.Inch).
		Restyle(func(_ int, p *plot.Plot) { p.Y.Label.Text = "ms a day" })
	var svg, picture bytes.Buffer
	testkit.Mentions(t, testkit.Must(figure.Render(t.Context(), &svg, "svg")), "Trace plots of days")
	testkit.Mentions(t, svg.String(), "ms a day")
	testkit.Must(figure.Render(t.Context(), &picture, "png"))
	image := testkit.Must(png.Decode(&picture))
	if r, g, b, a := image.At(0, 0).RGBA(); image.Bounds().Dx() != 2*288 || min(r, g, b, a) != 0xffff {
		t.Errorf("want twice 96 dots an inch on opaque white, got %v and %v", image.Bounds(), image.At(0, 0))
	}
}

func TestMistakes(t *testing.T) {
	fit := testkit.Must(mixed.Model{Formula: "reaction ~ days", Prior: prior.Set{Beta: prior.Flat()}}.Fit(t.Context(), datasets.Sleepstudy(), mixed.Options{}))
	for want, figure := range map[string]*Figure{
		`did you mean "days"?`: Density(fit, "dyas"), "no fit": Trace(nil), "flat": Comparison(fit, fit), "empty": {}, "1 to 7 samplers": Mixing(mixed.Mixing{}),
		"from 1 to 50": Trace(fit).Resize(6, 4), "too many": Trace(fit, slices.Repeat([]string{"days"}, 61)...),
		"cannot draw": Autocorrelation(fit).Restyle(func(_ int, p *plot.Plot) { p.Y.Scale = plot.LogScale{} }),
	} {
		_, err := figure.Render(t.Context(), io.Discard, "png")
		testkit.Refused(t, err, want)
	}
	testkit.Refused(t, Density(fit).Save(filepath.Join(t.TempDir(), "a.gif")), "png, svg and pdf")
	testkit.Must(Density(fit).Render(t.Context(), io.Discard, "svg")) // a flat prior is just left out
}

func TestTraceKeepsExcursions(t *testing.T) {
	draws := make([]float64, 100003)
	draws[77777], draws[100002] = 5, -3
	if x, y := extremes(draws, 250); len(x) > 500 || x[floats.MaxIdx(y)] != 77778 || floats.Min(y) != -3 {
		t.Errorf("%d points from %g to %g", len(x), floats.Min(y), floats.Max(y))
	}
}
