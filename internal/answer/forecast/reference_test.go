package forecast_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/forecast"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// posteriorOf returns the parameters at each of a fit's draws, and fails if the world does not read them all.
func (w world) posteriorOf(t *testing.T, fit *mixed.Fit) (draws []*parameters) {
	t.Helper()
	f := answer.Of(fit)
	unread, values := map[string]bool{}, map[string][]float64{}
	for _, name := range f.Names() {
		known := cmp.Or(w.aliases[name], name)
		unread[known] = !strings.Contains(name, "sds(baseline)")
		values[known] = slices.Concat(testkit.Must(fit.Draws(name))...)
	}
	for k, draw := range f.Thinned(f.Total()) {
		p := w.parametersOf(func(name string) float64 {
			if values[name] == nil {
				return 0
			}
			unread[name] = false
			return values[name][k]
		})
		event := f.Outcomes()[len(f.Outcomes())-1]
		if spline, ok := event.Family.(*likelihood.Hazard); ok { // whose coefficients have no names
			p.hazards[0].logSpline = splineOf(spline, event.Posterior.Points([][]float64{draw}, nil)[0].Own)
		}
		draws = append(draws, p)
	}
	for name, isUnread := range unread {
		if isUnread {
			t.Fatalf("the reference does not know %s", name)
		}
	}
	return draws
}

func splineOf(basis *likelihood.Hazard, coefficients []float64) func(float64) float64 {
	known, columns := map[float64]float64{}, make([]float64, len(coefficients))
	return func(t float64) float64 {
		if _, ok := known[t]; !ok {
			basis.LogBaseline(columns, t)
			known[t] = floats.Dot(columns, coefficients)
		}
		return known[t]
	}
}

// sample is weighted draws of each curve at one time.
type sample struct {
	weights []float64
	curves  map[string][]float64
}

// referenceSteps leaves the midpoint rule an error of about 0.001 in a probability.
const referenceSteps = 12

// bruteForce draws effects from their prior at each draw of the parameters, and weights them by the patient's record.
// If the patient was fitted, each draw of the parameters keeps its weight. The site's effects are nil if it is new.
func bruteForce(
	draws []*parameters, site [][2]float64, p patient, landmark, time float64, isFitted bool, rng *random.Stream,
) sample {
	tries := 60
	if isFitted { // for a ratio of sums to have little bias
		tries = 240
	}
	s := sample{curves: map[string][]float64{}}
	for k, draw := range draws {
		weights := make([]float64, tries)
		for j := range weights {
			own := draw.newSite(rng)
			if site != nil {
				own = site[k]
			}
			c := draw.newCourse(p.arm, own, rng)
			reached, _ := c.fate(0, landmark, referenceSteps)
			weights[j] = reached * math.Exp(c.logLikelihood(p.visits))
			alive, incidence := c.fate(landmark, time, referenceSteps)
			names := [...]string{"y", "k", "survival", "incidence of dead", "incidence of cured"}
			for at, value := range [...]float64{c.y(time), math.Exp(c.logCount(time)), alive, incidence[0], incidence[1]} {
				s.curves[names[at]] = append(s.curves[names[at]], value)
			}
		}
		if isFitted {
			floats.Scale(1/floats.Sum(weights), weights)
		}
		s.weights = append(s.weights, weights...)
	}
	floats.Scale(1/floats.Sum(s.weights), s.weights)
	return s
}

// compare sets a point's mean and the ends of its band beside the sample's.
func (s sample) compare(t *testing.T, what string, point mixed.PrognosisPoint, draws int) {
	t.Helper()
	const evenness = 0.4 // the least share of its draws that a forecast of these patients is worth, after resampling
	variance := floats.Dot(s.weights, s.weights) + 1/(evenness*float64(draws))
	values := s.curves[point.Curve]
	mean, sd := stat.PopMeanStdDev(values, s.weights)
	testkit.Within(t, what+", the mean", point.Mean, mean, sd*math.Sqrt(variance))
	for level, end := range map[float64]float64{0.025: point.Lower, 0.5: point.Median, 0.975: point.Upper} {
		below := 0.0
		for j, value := range values {
			if value < end {
				below += s.weights[j]
			}
		}
		testkit.Within(t, what+", the share below a quantile", below, level, math.Sqrt(level*(1-level)*variance))
	}
}

func siteEffects(fit *mixed.Fit, label string) (effects [][2]float64) {
	f := answer.Of(fit)
	for _, draw := range f.Thinned(f.Total()) {
		var own [2]float64
		for k, o := range f.Outcomes() {
			level := slices.Index(o.Design.Groups[1].Subjects, label)
			own[k] = o.Posterior.Factors()[0].Effect(level, 0).Value(draw)
		}
		effects = append(effects, own)
	}
	return effects
}

func TestForecastsAgreeWithBruteForce(t *testing.T) {
	if testing.Short() {
		t.Skip("a Monte Carlo check")
	}
	agreeWithBruteForce(t, 300, 3000, byValue, competing)
}

func TestLongForecastsAgreeWithBruteForce(t *testing.T) {
	testkit.Long(t)
	agreeWithBruteForce(t, 1000, 8000, byValue, bySlope, competing, shared, bySite, byCurve)
}

// agreeWithBruteForce fits few patients, so that one more moves the parameters.
func agreeWithBruteForce(t *testing.T, fitted, draws int, worlds ...world) {
	const ahead = 1.5
	none := math.NaN()
	visits := []visit{{0, 2.4, 3}, {0.8, none, 1}, {1.5, 3.9, none}}
	cases := []struct {
		patient
		landmark float64
	}{
		{patient{"later", "s1", 1, visits}, 2.5},
		{patient{"elsewhere", "new", 0, visits}, 0},
		{patient{"unseen", "s2", 1, []visit{{0, none, none}}}, 0},
		{patient{"alive", "new", 0, []visit{{0, none, none}}}, 2},
		{patient{"p3", "s1", 1, visits}, 0},
	}
	for k, w := range worlds {
		rng := testkit.Stream(k)
		fit := briefly(t, w.model, w.trial(60, rng), fitted)
		posterior := w.posteriorOf(t, fit)
		for _, c := range cases {
			q := mixed.Forecast{Landmark: c.landmark, Ahead: []float64{ahead}, Draws: draws, Seed: *testkit.Seed}
			got := testkit.Must(fit.Forecast(t.Context(), frameOf(c.patient), q))
			var site [][2]float64
			if w.name == bySite.name && c.site != "new" {
				site = siteEffects(fit, c.site)
			}
			landmark := max(c.landmark, c.visits[len(c.visits)-1].t)
			want := bruteForce(posterior, site, c.patient, landmark, landmark+ahead, c.id == "p3", rng)
			compared := 0
			for _, point := range got.Points {
				if point.Time == landmark+ahead {
					want.compare(t, fmt.Sprintf("under %s, the %s of %s", w.name, point.Curve, c.id), point, draws)
					compared++
				}
			}
			if curves := 3*len(w.events) - 1; compared != curves {
				t.Errorf("under %s there are %d curves, want %d", w.name, compared, curves)
			}
		}
	}
}

// A patient whose visits are far noisier than the fit's σ favours the draws with a large one. Their band is then wider
// than that of a fitted patient with the same visits, who may not move the parameters a second time.
func TestOnlyANewRecordReweightsTheParameters(t *testing.T) {
	if testing.Short() {
		t.Skip("a Monte Carlo check")
	}
	const draws = 8000
	rng := testkit.Stream(0)
	fit := briefly(t, byValue.model, byValue.trial(16, rng), 1000)
	posterior := byValue.posteriorOf(t, fit)
	sigma := stat.Mean(slices.Concat(testkit.Must(fit.Draws("sigma"))...), nil)
	noisy := patient{site: "s0"}
	for k := range 20 { // all at time zero, so that the level's posterior is normal at each draw
		noisy.visits = append(noisy.visits, visit{0, 2 + 1.5*sigma*float64(1-k%2*2), math.NaN()})
	}
	n := float64(len(noisy.visits))
	var squares float64
	for _, v := range noisy.visits {
		squares += (v.y - 2) * (v.y - 2)
	}
	var means, variances, weights []float64
	for _, p := range posterior {
		prior, noise := p.root.At(0, 0)*p.root.At(0, 0), p.sigma*p.sigma/n
		means = append(means, (2*prior+p.intercept*noise)/(prior+noise))
		variances = append(variances, prior*noise/(prior+noise))
		between := logNormal(2, p.intercept, prior+noise)
		weights = append(weights, math.Exp(between-(n-1)*math.Log(p.sigma)-squares/(2*p.sigma*p.sigma)))
	}
	for id, weights := range map[string][]float64{"p0": nil, "stranger": weights} {
		noisy.id = id
		q := mixed.Forecast{Times: []float64{0}, Draws: draws, Seed: *testkit.Seed}
		got := pointOf(t, testkit.Must(fit.Forecast(t.Context(), frameOf(noisy), q)), id, "y", 0)
		want := math.Sqrt(stat.Mean(variances, weights) + stat.PopVariance(means, weights))
		worth := float64(draws) / 2
		if weights != nil {
			worth *= math.Pow(floats.Sum(weights), 2) / floats.Dot(weights, weights) / float64(len(weights))
		}
		t.Logf("%s: sd %.4f, want %.4f ± %.4f", id, got.SD, want, want/math.Sqrt(2*worth))
		testkit.Within(t, "the sd of the level of "+id, got.SD, want, want/math.Sqrt(2*worth))
	}
}

// logNormal is a normal's log density, but for a constant.
func logNormal(x, mean, variance float64) float64 {
	return -((x-mean)*(x-mean)/variance + math.Log(variance)) / 2
}

func TestMarginalCurvesAgreeWithBruteForce(t *testing.T) {
	if testing.Short() {
		t.Skip("a Monte Carlo check")
	}
	const draws, tries, at = 100, 800, 20
	for k, w := range []world{competing, shared} {
		rng := testkit.Stream(k)
		fit := briefly(t, w.model, w.trial(100, rng), draws)
		cohort := forecast.Cohorts(answer.Of(fit))[0]
		arms := fit.Data().Subset(cohort.Rows).Col("arm").Float()
		treated, _ := floats.Find(nil, func(arm float64) bool { return arm == 1 }, arms, -1)
		curves := testkit.Must(cohort.Curves(t.Context(), treated))
		want := make([][]float64, 3)
		for _, p := range w.posteriorOf(t, fit) {
			var sums [3]float64
			for range tries {
				alive, incidence := p.newCourse(1, [2]float64{}, rng).fate(0, curves[0].Times[at], referenceSteps)
				floats.Add(sums[:], []float64{alive, incidence[0], incidence[1]})
			}
			for j, sum := range sums {
				want[j] = append(want[j], sum/tries)
			}
		}
		for j, c := range curves {
			// A patient's own curve has an sd below 0.3, and the library draws 400 patients at each point.
			mean, sd := stat.MeanStdDev(want[j], nil)
			testkit.Within(t, w.name+": "+c.Name, c.Values[at].Mean, mean, 0.3*math.Sqrt((1.0/tries+1.0/400)/draws))
			testkit.Within(t, w.name+": the sd of "+c.Name, c.Values[at].SD, sd, 0.05*sd)
		}
	}
}
