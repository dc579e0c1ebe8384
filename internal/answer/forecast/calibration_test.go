package forecast_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// window is how far past each landmark the forecasts are judged.
const window = 2

// heldOut is a patient who was alive at their last visit, with what the forecast does not know.
type heldOut struct {
	patient
	course   course
	landmark float64
	died     bool // within the window
}

// holdOut simulates patients with one to four yearly visits.
func (w world) holdOut(count int, rng *random.Stream) (patients []heldOut) {
	truth := w.trueParameters()
	for len(patients) < count {
		h := heldOut{patient: patient{id: fmt.Sprint("h", len(patients)), site: "s0", arm: rng.IntN(2)}}
		h.course = truth.newCourse(h.arm, [2]float64{}, rng)
		h.landmark = float64(rng.IntN(4))
		time, event := h.course.end(h.landmark+window, rng)
		if time <= h.landmark {
			continue
		}
		h.died = event == 0
		for t := 0.0; t <= h.landmark; t++ {
			h.visits = append(h.visits, h.course.measure(t, rng))
		}
		patients = append(patients, h)
	}
	return patients
}

// verdict is a forecast beside the truth.
type verdict struct {
	risk, trueRisk                   float64
	died, coversPath, coversSurvival float64 // 1 for yes
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// judge fits one trial, and forecasts other patients from it.
func (w world) judge(t *testing.T, seed int) (verdicts []verdict) {
	const fitted, forecasts, draws, fineSteps = 300, 200, 500, 100
	rng := testkit.Stream(seed)
	options := mixed.Options{Chains: 2, Draws: 500, Seed: rng.Uint64()}
	fit := testkit.Must(w.model.Fit(t.Context(), w.trial(fitted, rng), options))
	held := w.holdOut(forecasts, rng)
	var patients []patient
	for _, h := range held {
		patients = append(patients, h.patient)
	}
	q := mixed.Forecast{Ahead: []float64{window}, Draws: draws, Seed: rng.Uint64()}
	p := testkit.Must(fit.Forecast(t.Context(), frameOf(patients...), q))
	for _, h := range held {
		time := h.landmark + window
		covers := func(curve string, truth float64) float64 {
			point := pointOf(t, p, h.id, curve, time)
			return indicator(point.Lower < truth && truth < point.Upper)
		}
		alive, incidence := h.course.fate(h.landmark, time, fineSteps)
		risk := 1 - pointOf(t, p, h.id, "survival", time).Mean
		if len(w.events) > 1 {
			risk = pointOf(t, p, h.id, "incidence of dead", time).Mean
		}
		verdicts = append(verdicts, verdict{
			risk: risk, trueRisk: incidence[0], died: indicator(h.died),
			coversPath: covers("y", h.course.y(time)), coversSurvival: covers("survival", alive),
		})
	}
	return verdicts
}

func meanOf(verdicts []verdict, of func(verdict) float64) (mean float64) {
	for _, v := range verdicts {
		mean += of(v) / float64(len(verdicts))
	}
	return mean
}

// overSpline returns the world with a model that does not know its baseline to be a Weibull's.
func (w world) overSpline() world {
	w.name += " over a spline"
	w.model.With = []mixed.Outcome{outcome(w.model.With[0].Formula, family.Hazard())}
	return w
}

// Each trial has a fit of its own, so that the errors of the parameters average out as the patients' do. In these
// worlds the data decide the associations. Where they do not, a band need not have its nominal coverage at one fixed truth.
func TestLongForecastsAreCalibrated(t *testing.T) {
	testkit.Long(t)
	const trials = 12
	for k, w := range []world{byValue, bySlopeAlone, competing, byValue.overSpline()} {
		t.Run(w.name, func(t *testing.T) {
			var byTrial [][]verdict
			for trial := range trials {
				byTrial = append(byTrial, w.judge(t, k*trials+trial))
			}
			checkDeciles(t, slices.Concat(byTrial...))
			checkBias(t, byTrial)
			checkCoverage(t, "the path", byTrial, func(v verdict) float64 { return v.coversPath })
			checkCoverage(t, "the survival", byTrial, func(v verdict) float64 { return v.coversSurvival })
		})
	}
}

func checkDeciles(t *testing.T, all []verdict) {
	slices.SortFunc(all, func(a, b verdict) int { return cmp.Compare(a.risk, b.risk) })
	check := func(name string, some []verdict) {
		predicted := meanOf(some, func(v verdict) float64 { return v.risk })
		observed := meanOf(some, func(v verdict) float64 { return v.died })
		se := math.Sqrt(meanOf(some, func(v verdict) float64 { return v.risk * (1 - v.risk) }) / float64(len(some)))
		truth := meanOf(some, func(v verdict) float64 { return v.trueRisk })
		t.Logf("%-9s predicted %.3f, true %.3f, observed %.3f ± %.3f", name, predicted, truth, observed, se)
		testkit.Within(t, "the share who died in "+name, observed, predicted, se)
	}
	const deciles = 10
	for k := range deciles {
		check(fmt.Sprint("decile ", k+1), all[k*len(all)/deciles:(k+1)*len(all)/deciles])
	}
	check("all", all)
}

// checkBias is sharper than the deciles, since a patient's true risk varies less than their fate.
func checkBias(t *testing.T, byTrial [][]verdict) {
	var gaps []float64
	for _, own := range byTrial {
		gaps = append(gaps, meanOf(own, func(v verdict) float64 { return v.risk - v.trueRisk }))
	}
	bias, sd := stat.MeanStdDev(gaps, nil)
	se := sd / math.Sqrt(float64(len(gaps)))
	t.Logf("the predicted risk less the true one is %.3f ± %.3f", bias, se)
	testkit.Within(t, "the bias in the risk", bias, 0, se)
}

// checkCoverage takes the error from the spread among the trials, unless the binomial one is larger.
func checkCoverage(t *testing.T, what string, byTrial [][]verdict, covers func(verdict) float64) {
	const nominal = 0.95
	var shares []float64
	for _, own := range byTrial {
		shares = append(shares, meanOf(own, covers))
	}
	share, sd := stat.MeanStdDev(shares, nil)
	se := max(sd, math.Sqrt(nominal*(1-nominal)/float64(len(byTrial[0])))) / math.Sqrt(float64(len(shares)))
	t.Logf("the band covers %s in %.3f ± %.3f", what, share, se)
	testkit.Within(t, "the coverage of "+what, share, nominal, se)
}
