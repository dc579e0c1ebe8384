package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// sparse is a trial with few events. Its two arms are coded −½ and ½.
type sparse struct {
	family           family.Family
	subjects, visits int      // the subjects are those of one arm
	events           [2][]int // by arm, for each subject who has any
}

func (s sparse) frame() dataframe.DataFrame {
	var text strings.Builder
	text.WriteString("id,arm,y")
	for arm, events := range s.events {
		for i := range s.subjects {
			for visit := range s.visits {
				y := 0
				if i < len(events) && visit < events[i] {
					y = 1
				}
				fmt.Fprintf(&text, "\n%d,%g,%d", arm*s.subjects+i, float64(arm)-0.5, y)
			}
		}
	}
	return testkit.CSV(text.String())
}

func (s sparse) model() mixed.Model {
	coefficients := map[string]prior.Dist{"Intercept": prior.Normal(-5, 4.5), "arm": prior.Normal(0, 9)}
	return mixed.Model{Formula: "y ~ arm + (1|id)", Family: s.family,
		Prior: prior.Set{Coef: coefficients, D: prior.SDCor(prior.HalfNormal(4.5), 1)}}
}

// onGrid integrates over the sd and each arm's level by the midpoint rule. The levels are independent under the model's prior.
func (s sparse) onGrid() *weighted {
	const step, lowest, highest, rootStep = 0.2, -45.0, 5.0, 0.05
	level := distuv.Normal{Mu: -5, Sigma: 4.5 * math.Sqrt2}
	w := &weighted{ess: math.Inf(1)}
	for root := rootStep / 2; root < 4; root += rootStep { // the sd is root², to resolve values near zero
		sd := root * root
		var byArm [2][]float64
		for a := lowest; a < highest; a += step {
			for arm, events := range s.events {
				log := level.LogProb(a) + math.Log(step) + float64(s.subjects-len(events))*s.logSubject(0, a, sd)
				for _, count := range events {
					log += s.logSubject(count, a, sd)
				}
				byArm[arm] = append(byArm[arm], log)
			}
		}
		logPrior := math.Log(2 * distuv.Normal{Sigma: 4.5}.Prob(sd) * 2 * root * rootStep)
		for sum := range 2*len(byArm[0]) - 1 { // the two levels' places add up to this
			var logs []float64
			for k := max(0, sum-len(byArm[0])+1); k <= min(sum, len(byArm[0])-1); k++ {
				logs = append(logs, byArm[0][k]+byArm[1][sum-k])
			}
			w.add(logPrior+floats.LogSumExp(logs), map[string]float64{"Intercept": lowest + step*float64(sum)/2, "sd(Intercept|id)": sd})
		}
	}
	return w
}

// logSubject returns the log likelihood of a subject with so many events, by the trapezoidal rule.
func (s sparse) logSubject(events int, level, sd float64) float64 {
	step, sum := 0.5/max(1, sd), 0.0
	for z := -8.0; z <= 8; z += step {
		eta := level + sd*z
		var log float64
		if s.family == poisson {
			log = float64(events)*eta - float64(s.visits)*math.Exp(eta)
		} else {
			log = float64(events)*eta - float64(s.visits)*math.Log1p(math.Exp(eta))
		}
		sum += step * math.Exp(log-z*z/2)
	}
	return math.Log(max(sum, 1e-300)) - math.Log(2*math.Pi)/2
}

// seeds returns n seeds that no other run of the tests shares.
func seeds(n int) (all []uint64) {
	for k := range n {
		all = append(all, 1000**testkit.Seed+uint64(k))
	}
	return all
}

// With few events a large sd is possible, if the intercept falls to match. The ridge is
// long and curved, and a chain that never climbs it has a good R-hat and too small an sd.
func TestRareEventsAgainstGrid(t *testing.T) {
	long(t)
	for name, s := range map[string]sparse{
		"seven events": {logit, 110, 6, [2][]int{{1, 1}, {1, 1, 1, 1, 1}}},
		"ten events":   {logit, 150, 4, [2][]int{{1, 1, 1, 1}, {1, 1, 1, 1, 1, 1}}},
		"counts":       {poisson, 100, 6, [2][]int{{1, 1, 1}, {1, 1, 1, 1, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want, df := s.onGrid(), s.frame()
			for k, seed := range seeds(8) {
				fit := testkit.Must(s.model().Fit(t.Context(), df, mixed.Options{Draws: 6000, Seed: seed}))
				want.checkMoments(t, fit)
				if k == 0 {
					want.checkEvidence(t, fit)
				}
			}
		})
	}
}

// sites returns binary data on subjects within three sites.
func sites() dataframe.DataFrame {
	rng := testkit.Stream(0)
	var text strings.Builder
	text.WriteString("site,id,t,y")
	for id := range 36 {
		effect := rng.NormFloat64()
		for visit := range 4 {
			eta := effect + 0.4*float64(id%3-1) + 0.2*float64(visit)
			fmt.Fprintf(&text, "\n%d,%d,%d,%g", id%3, id, visit, testkit.Respond(logit, eta, 1, 0, rng))
		}
	}
	return testkit.CSV(text.String())
}

// The subjects' sd is so uncertain that a quadrature rule which suits one draw of it fails at others.
func TestLongNestedNSEMatchesTheSpreadOverSeeds(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	model, df := mixed.Model{Formula: "y ~ t + (1|site/id)", Family: logit}, sites()
	var estimates, errors []float64
	for _, seed := range seeds(40) {
		fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 10, Seed: seed}))
		e := testkit.Must(fit.Evidence(t.Context()))
		estimates = append(estimates, e.LogML)
		errors = append(errors, e.NSE)
	}
	median := slices.Sorted(slices.Values(estimates))[len(estimates)/2]
	for k, logML := range estimates {
		testkit.Within(t, "one seed's log marginal likelihood", logML, median, errors[k])
	}
	if ratio := stat.StdDev(estimates, nil) / stat.Mean(errors, nil); ratio > 1.5 {
		t.Errorf("the spread is %.1f times the NSE", ratio)
	}
}
