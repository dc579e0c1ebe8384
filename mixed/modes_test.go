package mixed_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// wave is a balanced study of the curve m + a·shape(t, p), with a random m. Its two standard deviations
// are known, so that m, a and the effects integrate out, and leave a density in p alone.
type wave struct {
	formula   string
	shape     func(t, p float64) float64
	truth     func(t float64) float64
	a, p      distuv.Normal // their priors
	noise     float64
	separated bool // its modes are
}

const waveSubjects, waveVisits, waveSD, waveLevelSD = 10, 12, 0.5, 5.0

func (w wave) model() mixed.Model {
	return mixed.Model{Formula: "y ~ m + a*" + w.formula + "; m ~ (1|id); a + p ~ 1", Prior: prior.Set{
		Coef:  map[string]prior.Dist{"m": prior.Normal(0, waveLevelSD), "a": prior.Normal(w.a.Mu, w.a.Sigma), "p": prior.Normal(w.p.Mu, w.p.Sigma)},
		D:     prior.SDCor(prior.Normal(waveSD, 1e-4), 1),
		Sigma: prior.Normal(w.noise, 1e-4),
	}}
}

func (w wave) simulate() (dataframe.DataFrame, [][]float64) {
	rng := testkit.Stream(0)
	var id, times []float64
	y := make([][]float64, waveSubjects)
	for i := range y {
		level := 2 + waveSD*rng.NormFloat64()
		for t := range waveVisits {
			id, times = append(id, float64(i)), append(times, float64(t))
			y[i] = append(y[i], level+w.truth(float64(t))+w.noise*rng.NormFloat64())
		}
	}
	return dataframe.New(numbers("id", id), numbers("t", times), numbers("y", slices.Concat(y...))), y
}

// logML integrates over p by the midpoint rule. Only the visits' means depend on p.
func (w wave) logML(y [][]float64) float64 {
	const steps = 6000
	covariance := func(entry func(s, t int) float64, share float64) *mat.SymDense {
		c := mat.NewSymDense(waveVisits, nil)
		for s := range waveVisits {
			for t := range waveVisits {
				c.SetSym(s, t, entry(s, t)+share*waveSD*waveSD)
			}
			c.SetSym(s, s, c.At(s, s)+share*w.noise*w.noise)
		}
		return c
	}
	logNormal := func(x, mean []float64, c *mat.SymDense) float64 {
		normal, _ := distmv.NewNormal(mean, c, nil)
		return normal.LogProb(x)
	}
	means, none := make([]float64, waveVisits), func(_, _ int) float64 { return 0 }
	for _, own := range y {
		floats.AddScaled(means, 1.0/waveSubjects, own)
	}
	logGivenMeans := -logNormal(means, means, covariance(none, 1.0/waveSubjects))
	for _, own := range y {
		logGivenMeans += logNormal(own, means, covariance(none, 1))
	}
	logs, step := make([]float64, steps), 12*w.p.Sigma/steps
	for k := range logs {
		p, g := w.p.Mu+step*(float64(k)+0.5-steps/2), make([]float64, waveVisits)
		for t := range g {
			g[t] = w.shape(float64(t), p)
		}
		c := covariance(func(s, t int) float64 { return waveLevelSD*waveLevelSD + w.a.Sigma*w.a.Sigma*g[s]*g[t] }, 1.0/waveSubjects)
		floats.Scale(w.a.Mu, g)
		logs[k] = logNormal(means, g, c) + w.p.LogProb(p) + math.Log(step)
	}
	return logGivenMeans + floats.LogSumExp(logs)
}

func normal(mean, sd float64) distuv.Normal { return distuv.Normal{Mu: mean, Sigma: sd} }

func waves() map[string]wave {
	cosine := func(t, p float64) float64 { return math.Cos(2*math.Pi*t/12 + p) }
	daily := func(t float64) float64 { return cosine(t, 0.8) }
	return map[string]wave{
		"phase":       {"cos(2*pi*t/12 + p)", cosine, daily, normal(1, 4), normal(0.5, 4), 0.6, true},
		"vague phase": {"cos(2*pi*t/12 + p)", cosine, daily, normal(0, 3), normal(0, 15), 0.6, true},
		"weak signal": {"cos(2*pi*t/12 + p)", cosine, daily, normal(1, 4), normal(0.5, 4), 2.5, true},
		"one period":  {"cos(2*pi*t/12 + p)", cosine, daily, normal(1, 0.5), normal(0.5, 0.8), 0.6, false},
		"sign of a width": {"exp(-(t-5)^2/p^2)", func(t, p float64) float64 { return math.Exp(-(t - 5) * (t - 5) / (p * p)) },
			func(t float64) float64 { return 2 * math.Exp(-(t-5)*(t-5)/4) }, normal(2, 3), normal(1, 3), 0.4, true},
	}
}

func TestEvidenceCountsEveryMode(t *testing.T) {
	for name, w := range waves() {
		t.Run(name, func(t *testing.T) {
			if name != "sign of a width" {
				long(t)
			}
			t.Parallel()
			df, y := w.simulate()
			fit := fitted(t, df, w.model())
			e := testkit.Must(fit.Evidence(t.Context()))
			testkit.Within(t, "log marginal likelihood", e.LogML, w.logML(y), e.NSE)
			if s := fit.Summary(); !s.Converged || strings.Contains(s.String(), "separate modes") != w.separated {
				t.Error(s)
			}
			if p := estimate(fit, "p"); p.Upper-p.Lower > math.Pi {
				t.Errorf("the draws cover more than one mode: %+v", p)
			}
		})
	}
}

// A curve with one bump can put it on either of two, which are not mirror images.
func TestTheHeavierOfTwoCurvesIsReported(t *testing.T) {
	long(t)
	t.Parallel()
	bump := func(t, p float64) float64 { return math.Exp(-(t - p) * (t - p)) }
	w := wave{formula: "exp(-(t-p)^2)", shape: bump, a: normal(1, 2), p: normal(4, 4), noise: 0.5}
	df, y := wave{truth: func(float64) float64 { return 0 }, noise: w.noise}.simulate()
	for _, own := range y { // the visits from 6 on mirror the first six, so that only the prior favours a bump
		for visit := range waveVisits / 2 {
			own[visit] += 1.5 * bump(float64(visit), 2)
			own[waveVisits-1-visit] = own[visit]
		}
	}
	fit := fitted(t, df.Mutate(numbers("y", slices.Concat(y...))), w.model())
	e := testkit.Must(fit.Evidence(t.Context()))
	testkit.Within(t, "log marginal likelihood", e.LogML, w.logML(y), e.NSE)
	testkit.Mentions(t, fit.String(), "separate modes", "a different curve")
	if p := estimate(fit, "p"); p.Upper > waveVisits/2 {
		t.Errorf("the bump is at %+v", p)
	}
}

func TestOtherModesSurviveAFile(t *testing.T) {
	long(t)
	t.Parallel()
	w := waves()["sign of a width"]
	df, _ := w.simulate()
	fit, path := fitted(t, df, w.model()), filepath.Join(t.TempDir(), "a.fit")
	testkit.Must(0, fit.Save(path))
	loaded := testkit.Must(mixed.Load(path))
	testkit.Mentions(t, loaded.String(), "2 separate modes", "p near -", "the same curve")
	identity := testkit.Must(loaded.Identity(t.Context()))
	testkit.Mentions(t, identity.String(), "P(this mode | y)")
	if loaded.String() != fit.String() || identity.Evidence != testkit.Must(fit.Evidence(t.Context())) {
		t.Errorf("it came back as\n%v\n%v", loaded, identity)
	}
}

func TestTooManyModesAreRefused(t *testing.T) {
	long(t)
	t.Parallel()
	w := waves()["phase"]
	w.p.Sigma = 1000
	df, _ := w.simulate()
	fit := fitted(t, df, w.model())
	testkit.Mentions(t, fit.String(), "over 1,000 separate modes")
	_, err := fit.Evidence(t.Context())
	testkit.Refused(t, err, "over 1,000 separate modes", "one period")
}

// drug has a volume, a clearance and a rate of absorption, and the sds between subjects of the logs of the first and the last.
type drug struct{ volume, clearance, absorption, volumeSD, absorptionSD float64 }

// doses has concentrations after one dose by mouth. A subject's size scales their volume and clearance.
func (d drug) doses(stream int) dataframe.DataFrame {
	rng := testkit.Stream(stream)
	var text strings.Builder
	text.WriteString("id,time,dose,size,y")
	for id := range 10 {
		size := d.volumeSD * rng.NormFloat64()
		v := d.volume * math.Exp(size+d.volumeSD*rng.NormFloat64())
		ka := d.absorption * math.Exp(d.absorptionSD*rng.NormFloat64())
		ke := d.clearance * math.Exp(0.75*size) / v
		for _, time := range []float64{0.5, 1, 2, 4, 8, 16, 32, 64} {
			mean := 100 / v * ka / (ka - ke) * (math.Exp(-ke*time) - math.Exp(-ka*time))
			fmt.Fprintf(&text, "\n%d,%g,100,%g,%g", id, time, size, mean+4.5/d.volume*rng.NormFloat64())
		}
	}
	return testkit.CSV(text.String())
}

func TestAbsorptionIsTheFasterHoweverTheRatesAreWritten(t *testing.T) {
	long(t)
	for _, c := range []struct {
		formula string
		rate    func(mean func(string) float64) float64 // the log of the rate of absorption
	}{
		{"oral(time, dose, lcl - lv, lka, lcl); lv ~ (1|id); lka + lcl ~ 1", func(mean func(string) float64) float64 { return mean("lka") }},
		{"oral(time, dose, log(cl/v), log(ka), log(cl)); v ~ (1|id); ka + cl ~ 1", func(mean func(string) float64) float64 { return math.Log(mean("ka")) }},
		{"oral(time, dose, lke, lka, lke + lv); lv ~ (1|id); lka + lke ~ 1", func(mean func(string) float64) float64 { return mean("lka") }},
		{"oral(time, dose, lcl - lv, -lt, lcl); lv ~ (1|id); lt + lcl ~ 1", func(mean func(string) float64) float64 { return -mean("lt") }},
		{"oral(time, dose, lcl - lv - size/4, lka, lcl + 0.75*size); lv ~ (1|id); lka + lcl ~ 1", func(mean func(string) float64) float64 { return mean("lka") }},
	} {
		t.Run(c.formula, func(t *testing.T) {
			t.Parallel()
			for k, d := range []drug{{8, 0.2, 0.7, 0.15, 0}, {40, 2.5, 1.2, 0.15, 0}, {0.6, 0.03, 0.5, 0.15, 0}} {
				model := mixed.Model{Formula: "y ~ " + c.formula}
				fit := testkit.Must(model.Fit(t.Context(), d.doses(k), mixed.Options{Draws: 50, Warmup: 60, Seed: *testkit.Seed}))
				got := c.rate(func(name string) float64 { return estimate(fit, name).Median })
				if math.Abs(got-math.Log(d.absorption)) > math.Abs(got-math.Log(d.clearance/d.volume)) {
					t.Errorf("absorption at %g is the rate of elimination:\n%v", math.Exp(got), fit)
				}
			}
		})
	}
}

// If absorption varies and only the volume has an effect, the swapped solution fits far better.
func TestOnlyPriorsCanMakeEliminationTheFaster(t *testing.T) {
	long(t)
	t.Parallel()
	df, opts := drug{8, 0.2, 0.7, 0, 0.5}.doses(0), mixed.Options{Draws: 50, Seed: *testkit.Seed}
	model := mixed.Model{Formula: "y ~ oral(time, dose, lcl - lv, lka, lcl); lv ~ (1|id); lka + lcl ~ 1"}
	between := (math.Log(0.7) + math.Log(0.2/8)) / 2

	usual := testkit.Must(model.Fit(t.Context(), df, opts))
	testkit.Mentions(t, usual.String(), "holds under 1% of it", "absorption is the faster")
	model.Prior.Coef = map[string]prior.Dist{"lka": prior.Normal(math.Log(0.2/8), 0.5)}
	swapped := testkit.Must(model.Fit(t.Context(), df, opts))
	testkit.Mentions(t, swapped.String(), "Elimination is faster")
	if estimate(usual, "lka").Lower < between || estimate(swapped, "lka").Upper > between {
		t.Errorf("%v\n%v", usual, swapped)
	}
}

// Under priors that treat the rates alike, the swapped mode is an exact mirror image, and doubles the evidence.
func TestSwappedRatesAreWarnedOfAndCounted(t *testing.T) {
	long(t)
	t.Parallel()
	df := drug{8, 0.2, 0.7, 0.15, 0}.doses(0)
	model := mixed.Model{Formula: "y ~ oral(time, dose, a, b, lcl); lcl ~ (1|id); a + b ~ 1", Prior: halfNormal(3, 1)}
	both := fitted(t, df, model)
	testkit.Mentions(t, both.String(), "Swapping a and b gives the same curve", "about 50% of it")

	// Narrow priors pick one mode. Reweighting its draws by the wide ones gives that mode's evidence under them.
	narrow := map[string]distuv.Normal{"a": normal(-3.7, 0.5), "b": normal(-0.4, 0.5)}
	model.Prior.Coef = map[string]prior.Dist{"a": prior.Normal(-3.7, 0.5), "b": prior.Normal(-0.4, 0.5)}
	one := fitted(t, df, model)
	logWeights := make([]float64, len(pooled(one, "a")))
	for name, own := range narrow {
		for k, x := range pooled(one, name) {
			logWeights[k] += normal(0, 3).LogProb(x) - own.LogProb(x)
		}
	}
	got, part := testkit.Must(both.Evidence(t.Context())), testkit.Must(one.Evidence(t.Context()))
	want := part.LogML + floats.LogSumExp(logWeights) - math.Log(float64(len(logWeights))) + math.Ln2
	testkit.Within(t, "log marginal likelihood", got.LogML, want, math.Hypot(got.NSE, part.NSE))
	if s := one.Summary(); len(s.Warnings) > 0 {
		t.Error(s)
	}
}
