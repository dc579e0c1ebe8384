package plotting

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func reloaded(t *testing.T, df dataframe.DataFrame, formula string, f family.Family) *mixed.Fit {
	path := filepath.Join(t.TempDir(), "a.fit")
	testkit.Must(0, testkit.Must(mixed.Model{Formula: formula, Family: f}.Fit(t.Context(), df, mixed.Options{})).Save(path))
	return testkit.Must(mixed.Load(path))
}

func TestFiguresOfAnAnalysis(t *testing.T) {
	for name, c := range map[string]struct {
		df                    dataframe.DataFrame
		family                family.Family
		formula, y, x, id, by string
	}{
		"sleep":    {datasets.Sleepstudy(), family.Gaussian(), "reaction ~ days + (days|subject)", "reaction", "days", "subject", ""},
		"ddi":      {datasets.DDI(), family.Gaussian(), "sqrt_cd4 ~ (month + hinge(month, 2))*ddi + aids + (month|id)", "sqrt_cd4", "month", "id", "ddi"},
		"epilepsy": {datasets.Epilepsy(), family.Poisson(), "seizures ~ treat*post + visit + offset(log(weeks)) + (post|id)", "seizures", "visit", "id", "treat"},
		"wheeze":   {datasets.SixCities(), family.Bernoulli(family.Logit), "wheeze ~ age + smoke + (1|id)", "wheeze", "age", "id", "smoke"},
	} {
		if testing.Short() && name != "sleep" {
			continue
		}
		fit := reloaded(t, c.df, c.formula, c.family)
		fit.Summary()
		for kind, figure := range map[string]*Figure{
			"against " + c.x + " for": Trajectories(c.df, c.y, c.x, c.id, c.by), "population mean": Curve(fit, c.x, c.by), "partially pooled lines": Subjects(fit, c.x),
			"Unpooled and": Shrinkage(fit), "intervals of the effects": Caterpillar(fit), "from the posterior": Predictive(fit), "from the prior": PriorPredictive(fit),
			"Quantile residuals": Residuals(fit), "Joint posteriors": Pairs(fit), "Rank plots": Ranks(fit),
		} {
			testkit.Mentions(t, render(t, name+" "+kind, figure), kind)
		}
	}
}

// render returns a figure's description, logs its time, and keeps it if there is a gallery.
func render(t *testing.T, name string, figure *Figure) string {
	var picture bytes.Buffer
	began := time.Now()
	description := testkit.Must(figure.Render(t.Context(), &picture, "png"))
	t.Logf("%s: %.2f s", name, time.Since(began).Seconds())
	if *gallery != "" {
		testkit.Must(0, os.WriteFile(filepath.Join(*gallery, name+".png"), picture.Bytes(), 0o666))
	}
	return description
}

func TestSensitivityFigure(t *testing.T) {
	a, b := sleep(t, "reaction ~ days + (1|subject)", mixed.Options{}), sleep(t, "reaction ~ days + I(days^2) + (1|subject)", mixed.Options{})
	var picture bytes.Buffer
	testkit.Must(Sensitivity(testkit.Must(mixed.PriorSensitivity(t.Context(), mixed.Named("line", a), mixed.Named("parabola", b)))).Render(t.Context(), &picture, "svg"))
	testkit.Mentions(t, picture.String(), "parabola", "× 0.25", "width of the priors of I(days^2)")
}

func TestUnpooledIsEachSubjectsOwnRegression(t *testing.T) {
	df, fit := datasets.Sleepstudy(), sleep(t, "reaction ~ days + (days|subject)", mixed.Options{})
	testkit.Must(ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		intercept, slope := stat.LinearRegression(df.Col("days").Float()[:10], df.Col("reaction").Float()[:10], nil, false)
		b, means := testkit.Must(v.subjectsLike(ctx, nil)).Unpooled(0), fit.Summary().Parameters
		testkit.Close(t, "intercept", b[0]+means[0].Mean, intercept, 1e-9)
		testkit.Close(t, "slope", b[1]+means[1].Mean, slope, 1e-9)
		return nil, nil
	}).sheet(t.Context()))
	wheeze := reloaded(t, datasets.SixCities(), "wheeze ~ 1 + (1|id)", family.Bernoulli(family.Logit))
	mixedRecords := 0
	for y := range slices.Chunk(datasets.SixCities().Col("wheeze").Float(), 4) {
		if slices.Min(y) != slices.Max(y) {
			mixedRecords++
		}
	}
	testkit.Mentions(t, testkit.Must(Shrinkage(wheeze).sheet(t.Context())).description, fmt.Sprint(mixedRecords, " of 537"))
}

func TestContoursOfANormalAreItsEllipses(t *testing.T) {
	rng, points := testkit.Stream(0), make([][2]float64, 200_000)
	for k := range points {
		points[k] = [2]float64{cells/2 + 6*rng.NormFloat64(), cells/2 + 6*rng.NormFloat64()}
	}
	density, heights := smoothed(points, 1)
	for _, s := range levelSet(density, heights[len(heights)/2]) {
		if radius := math.Hypot(s[0][0]-cells/2, s[0][1]-cells/2); math.Abs(radius-6*math.Sqrt(2*math.Ln2)) > 0.5 { // half a cell
			t.Errorf("the 50%% contour passes at a radius of %g", radius)
		}
	}
}

func TestMistakesInAnAnalysis(t *testing.T) {
	df, fit, flat := datasets.Sleepstudy(), sleep(t, "reaction ~ days + (1|subject)", mixed.Options{}), sleep(t, "reaction ~ days", mixed.Options{})
	for want, figure := range map[string]*Figure{
		`did you mean "days"?`: Curve(fit, "day", ""), "can colour from 1 to 7": Curve(fit, "days", "subject"), "no subject": Subjects(fit, "days", "1"),
		"no random effects": Caterpillar(flat), "two parameters": Pairs(fit, "days"), "no fit": Residuals(nil), `no column "y"`: Trajectories(df, "y", "days", "subject", ""),
		"PriorSensitivity": Sensitivity(mixed.Sensitivity{}), "has no random": Subjects(flat, "days"),
	} {
		_, err := figure.sheet(t.Context())
		testkit.Refused(t, err, want)
	}
}

func TestManyParameters(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	rng, text := testkit.Stream(0), "id,y,a rather long name of a factor"
	for row := range 2000 {
		text += fmt.Sprintf("\n%d,%g,level %d", row/4, rng.NormFloat64()+float64(row/4%3), rng.IntN(39))
	}
	fit := reloaded(t, testkit.CSV(text), "y ~ `a rather long name of a factor` + (1|id)", family.Gaussian())
	for name, figure := range map[string]*Figure{"ranks": Ranks(fit), "trace": Trace(fit), "density": Density(fit), "lags": Autocorrelation(fit),
		"means": RunningMean(fit), "qq": QQ(fit, nil), "intervals": Intervals(fit)} {
		testkit.Mentions(t, render(t, "many "+name, figure), "level 1")
	}
}

// With a binary covariate besides x, the band is that of a known mixture of the coefficients.
func TestCurveBand(t *testing.T) {
	df := datasets.DDI()
	fit := testkit.Must(mixed.Model{Formula: "sqrt_cd4 ~ month + aids + (1|id)"}.Fit(t.Context(), df, mixed.Options{Draws: 75}))
	testkit.Must(ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		profile, err := v.meanCurve(ctx, testkit.Must(v.Axis("month")), spaced(df.Nrow(), df.Nrow()))
		grid, means := profile.x, profile.means
		for k, month := range grid {
			want := testkit.Must(fit.Derive(fmt.Sprintf("Intercept + %g*month + %.17g*aids", month, df.Col("aids").Mean()))).Quantities[0]
			testkit.Close(t, "mean", means[k].Mean, want.Mean, 1e-9)
			testkit.Close(t, "lower", means[k].Lower, want.Lower, 1e-9)
			testkit.Close(t, "upper", means[k].Upper, want.Upper, 1e-9)
		}
		if len(grid) != 5 {
			t.Errorf("the curve is at %v", grid)
		}
		return nil, err
	}).sheet(t.Context()))
}

func TestFiguresOfOtherModels(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	kidney := reloaded(t, datasets.Kidney(), "time | event(status) ~ age + female + (1|id)", family.Weibull())
	testkit.Mentions(t, render(t, "kidney survival", Survival(kidney, "female")), "Kaplan-Meier")
	_, err := Curve(kidney, "age", "").sheet(t.Context())
	testkit.Refused(t, err, "use Survival")
	warm := datasets.Wine().Col("temp").Compare(series.Eq, "warm")
	wine := datasets.Wine().Mutate(series.New(warm.Float(), series.Float, "warm"))
	for name, c := range map[string]struct {
		fit *mixed.Fit
		x   string
	}{
		"kidney": {kidney, ""},
		"wine":   {reloaded(t, wine, "rating ~ warm + contact + (1|judge)", family.Ordinal(family.Logit)), "warm"},
		"theoph": {reloaded(t, datasets.Theophylline(), "conc ~ oral(time, dose, lke, lka, lcl); lke ~ 1; lka + lcl ~ (1|id)", family.Gaussian()), "time"},
		"pastes": {reloaded(t, datasets.Pastes(), "strength ~ (1|batch/cask)", family.Gaussian()), ""},
		"serial": {reloaded(t, datasets.Sleepstudy(), "reaction ~ days + (1|subject) + car1(days)", family.Gaussian()), "days"},
	} {
		figures := map[string]*Figure{"Unpooled": Shrinkage(c.fit), "intervals": Caterpillar(c.fit), "posterior": Predictive(c.fit), "prior": PriorPredictive(c.fit),
			"residuals": Residuals(c.fit), "densities": Density(c.fit)}
		if c.x != "" {
			figures["population"], figures["lines"] = Curve(c.fit, c.x, ""), Subjects(c.fit, c.x)
		}
		for kind, figure := range figures {
			testkit.Mentions(t, render(t, name+" "+kind, figure), kind)
		}
	}
}
