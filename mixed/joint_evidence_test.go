package mixed_test

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// informativeTrial loses those whose marker is rising. Its measurements are too noisy to say who they are.
var informativeTrial = jointTrial{
	subjects: 120, slope: 0.3, sdIntercept: 0.5, sdSlope: 0.5, sigma: 1,
	level: -2.5, shape: 1.2, association: 1, followUp: 4.5,
}

func evidenceOf(t *testing.T, m mixed.Model, df dataframe.DataFrame, nse float64) mixed.Evidence {
	t.Helper()
	fit := answered(m.Fit(t.Context(), df, mixed.Options{Chains: 2, Draws: 200, Seed: *testkit.Seed}))(t)
	return answered(fit.Evidence(t.Context(), mixed.TargetNSE(nse)))(t)
}

// The priors are the defaults, so this also shows that each outcome has those that it would have alone.
func TestEvidenceWithoutAssociationIsTheSumOfItsParts(t *testing.T) {
	const marker, nse = "y ~ t + (t | id)", 0.03
	long(t)
	j := informativeTrial
	j.subjects = 60
	df := longFrame(j.simulate(testkit.Stream(0)))
	once := answered(frame.Where(df, "t == 0"))(t)
	first := evidenceOf(t, mixed.Model{Formula: marker}, df, nse)
	for _, f := range []family.Family{family.Weibull(), family.Hazard()} {
		second := evidenceOf(t, mixed.Model{Formula: "time | event(event) ~ arm", Family: f}, once, nse)
		apart, fixed := jointModel(marker, "arm"), jointModel(marker, "arm + value(y, t)")
		fixed.Prior.Coef = map[string]prior.Dist{"time:value(y)": prior.Normal(0, 1e-5)}
		for name, m := range map[string]mixed.Model{"without value()": apart, "with it fixed at zero": fixed} {
			m.With[0].Family = f
			whole := evidenceOf(t, m, df, nse)
			what, spread := fmt.Sprint("the log evidence of ", f, " ", name), math.Hypot(whole.NSE, math.Hypot(first.NSE, second.NSE))
			testkit.Within(t, what, whole.LogML, first.LogML+second.LogML, spread)
			t.Logf("%s is %.3f against %.3f ± %.3f", what, whole.LogML, first.LogML+second.LogML, spread)
		}
	}
}

// The curve oral() is the same with its two rates exchanged, so the evidence is that of two modes.
func TestLongEvidenceWithACurveIsTheSumOfItsParts(t *testing.T) {
	testkit.Long(t)
	const nse = 0.05
	df := withColumns(datasets.Theophylline(), "end = 25 + dose^2", "event = dose > 4")
	marker := mixed.Model{Formula: "conc ~ oral(time, dose, lcl - lv, lka, lcl); lv ~ (1 | id); lka + lcl ~ 1"}
	first := evidenceOf(t, marker, df, nse)
	event := mixed.Model{Formula: "end | event(event) ~ 1", Family: family.Weibull()}
	second := evidenceOf(t, event, answered(frame.Where(df, "time == 0"))(t), nse)
	marker.With = []mixed.Outcome{{Formula: event.Formula + " + value(conc, time)", Family: event.Family}}
	marker.Prior.Coef = map[string]prior.Dist{"end:value(conc)": prior.Normal(0, 1e-5)}
	whole := evidenceOf(t, marker, df, nse)
	spread := math.Hypot(whole.NSE, math.Hypot(first.NSE, second.NSE))
	testkit.Within(t, "the log evidence", whole.LogML, first.LogML+second.LogML, spread)
}

// A few subjects leave the association so vague that their stand-ins are poor, which the bridge must survive.
// Asking for a θ* gets Chib's method.
func TestLongEvidenceOfSmallStudiesIsTheSameByBothMethods(t *testing.T) {
	testkit.Long(t)
	const nse = 0.04
	for _, subjects := range []int{6, 12, 25, 50} {
		t.Run(fmt.Sprint(subjects), func(t *testing.T) {
			t.Parallel()
			j := informativeTrial
			j.subjects = subjects
			df := longFrame(j.simulate(testkit.Stream(subjects)))
			opts := mixed.Options{Sampler: sampler.Default{Hamiltonian: true}, Chains: 2, Draws: 500, Seed: *testkit.Seed}
			fit := answered(jointModel("y ~ t + (t | id)", "value(y, t)").Fit(t.Context(), df, opts))(t)
			own := answered(fit.Evidence(t.Context(), mixed.TargetNSE(nse)))(t)
			chib := answered(fit.Evidence(t.Context(), mixed.TargetNSE(nse), mixed.At(mixed.PosteriorMean)))(t)
			testkit.Within(t, "the log evidence", own.LogML, chib.LogML, math.Hypot(own.NSE, chib.NSE))
			t.Logf("%v against %v", own, chib)
		})
	}
}

func TestBayesFactorFindsAnAssociationOnlyIfItIsThere(t *testing.T) {
	long(t)
	for _, association := range []float64{0, 1} {
		j := informativeTrial
		j.association = association
		df := longFrame(j.simulate(testkit.Stream(1)))
		with := evidenceOf(t, jointModel("y ~ t + (t | id)", "value(y, t)"), df, 0.2)
		without := evidenceOf(t, jointModel("y ~ t + (t | id)", "1"), df, 0.2)
		lead := with.LogML - without.LogML
		t.Logf("an association of %g has a log Bayes factor of %.1f", association, lead)
		// A Bayes factor misleads by e^k with probability below e^−k.
		if isFound := lead > 3; isFound != (association > 0) {
			t.Errorf("an association of %g has a log Bayes factor of %.1f", association, lead)
		}
	}
}

// tallyOfIntervals counts the central 95% intervals that hold a truth.
type tallyOfIntervals struct {
	truth   float64
	means   []float64
	covered int
}

func (c *tallyOfIntervals) add(draws []float64) {
	below := 0.0
	for _, x := range draws {
		if x < c.truth {
			below++
		}
	}
	if math.Abs(below/float64(len(draws))-0.5) < 0.475 {
		c.covered++
	}
	c.means = append(c.means, stat.Mean(draws, nil))
}

func (c *tallyOfIntervals) rate() float64 { return float64(c.covered) / float64(len(c.means)) }

func (c *tallyOfIntervals) String() string {
	return fmt.Sprintf("%.1f%% of %d intervals hold %g, and the estimates average %.3f",
		100*c.rate(), len(c.means), c.truth, stat.Mean(c.means, nil))
}

// The association's coverage is only logged. So few noisy visits leave its posterior skewed, and its intervals too high.
func TestLongJointModelCoversTheSlopeUnderInformativeDropout(t *testing.T) {
	testkit.Long(t)
	const marker, replicates, nominal = "y ~ t + (t | id)", 200, 0.95
	j := informativeTrial
	joint, alone := &tallyOfIntervals{truth: j.slope}, &tallyOfIntervals{truth: j.slope}
	association := &tallyOfIntervals{truth: j.association}
	var mu sync.Mutex
	t.Run("replicates", func(t *testing.T) {
		for r := range replicates {
			t.Run(fmt.Sprint(r), func(t *testing.T) {
				t.Parallel()
				df := longFrame(j.simulate(testkit.Stream(r)))
				opts := mixed.Options{Chains: 2, Draws: 500, Seed: *testkit.Seed + uint64(r)}
				both := answered(jointModel(marker, "value(y, t)").Fit(t.Context(), df, opts))(t)
				first := answered(mixed.Model{Formula: marker}.Fit(t.Context(), df, opts))(t)
				mu.Lock()
				defer mu.Unlock()
				joint.add(pooled(both, "t"))
				association.add(pooled(both, "time:value(y)"))
				alone.add(pooled(first, "t"))
			})
		}
	})
	t.Logf("the joint model's slope: %v\nits association: %v\nthe marker's slope alone: %v", joint, association, alone)
	spread := math.Sqrt(nominal * (1 - nominal) / replicates)
	testkit.Within(t, "the coverage of the slope", joint.rate(), nominal, spread)
	if alone.rate() > nominal-testkit.Limit*spread {
		t.Errorf("the marker's model alone does as well: %v", alone)
	}
}
