package classes_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// fromPrior draws the weights and the means of a random intercept's classes, and the sd within one, as the
// default prior is defined. The classes are in no order.
func fromPrior(count int, sd float64, rng *random.Stream) (weights, means []float64, within float64) {
	scale := 2 / math.Sqrt(rng.Gamma(2)/2)
	for range count {
		weights = append(weights, rng.Gamma(4))
		means = append(means, scale*rng.NormFloat64())
	}
	floats.Scale(1/floats.Sum(weights), weights)
	centre, between := stat.PopMeanVariance(means, weights)
	within = sd / math.Sqrt(1+between)
	floats.AddConst(-centre, means)
	floats.Scale(within, means)
	return weights, means, within
}

// Plain Monte Carlo from the prior visits every labelling. To miss them would cost log K!, which is 0.7 or more.
func checkEvidence(t *testing.T, count, draws int) {
	levels := []float64{-3.1, -2.8, -2.5, 0, 0.2, 0.4, 2.6, 2.9, 3.3}
	const half = 0.4 // of the gap between a subject's two rows
	text := "id,y\n"
	for i, level := range levels {
		text += fmt.Sprintf("%d,%g\n%[1]d,%[3]g\n", i, level-half, level+half)
	}
	m := mixed.Model{Formula: "y ~ 1 + (1 | id)", Effects: family.MixtureEffects(count), Prior: prior.Set{
		Beta: prior.Normal(0, 0.3), Sigma: prior.HalfNormal(0.5), D: prior.SDCor(prior.HalfNormal(3), 1),
	}}
	fit := testkit.Must(m.Fit(t.Context(), testkit.CSV(text), mixed.Options{Draws: 100, Warmup: 200, Seed: *testkit.Seed}))
	got := testkit.Must(fit.Evidence(t.Context(), mixed.TargetNSE(0.03)))

	rng, likelihoods := testkit.Stream(1), make([]float64, draws)
	for d := range likelihoods {
		intercept, noise := 0.3*rng.NormFloat64(), math.Pow(0.5*rng.NormFloat64(), 2)
		weights, means, within := fromPrior(count, math.Abs(3*rng.NormFloat64()), rng)
		along := noise + 2*within*within // the variance of two rows' sum over √2
		likelihoods[d] = 1
		for _, level := range levels {
			sum := 0.0
			for k, weight := range weights {
				gap := level - intercept - means[k]
				sum += weight * math.Exp(-gap*gap/along-half*half/noise)
			}
			likelihoods[d] *= sum / (2 * math.Pi * math.Sqrt(along*noise))
		}
	}
	mean, sd := stat.MeanStdDev(likelihoods, nil)
	nse := math.Hypot(got.NSE, sd/mean/math.Sqrt(float64(draws)))
	t.Logf("%d classes: %.3f, and by Monte Carlo %.3f; error %.3f", count, got.LogML, math.Log(mean), nse)
	testkit.Within(t, fmt.Sprint(count, " classes"), got.LogML, math.Log(mean), nse)
}

func TestEvidenceCountsEveryLabelling(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	checkEvidence(t, 3, 200_000)
}

func TestLongEvidenceOfOtherNumbersOfClasses(t *testing.T) {
	testkit.Long(t)
	for _, count := range []int{2, 4, 5} {
		checkEvidence(t, count, 1_000_000)
	}
}

// Too few classes must lose by far. A spare one costs little, and seldom gains much.
func TestLongComparisonFindsTheNumberOfClasses(t *testing.T) {
	testkit.Long(t)
	const studies, mostWrong = 9, 2
	opts, wrong := mixed.Options{Draws: 250, Seed: *testkit.Seed}, 0
	for r := range studies {
		count := 1 + r%3
		s := truth{family.Gaussian(), []float64{0, 3.5, 7}[:count], []float64{0, 0, 0}}.simulate(150, 5, testkit.Stream(r))
		var fits []mixed.Fitted
		for k := 1; k <= count+1; k++ {
			fits = append(fits, fitOf(t, s, "y ~ t + (1 | id)", family.Gaussian(), k, opts))
		}
		c := testkit.Must(mixed.CompareClasses(t.Context(), fits...))
		t.Logf("%d classes: enough %d, log BF %.2f", count, c.Enough+1, c.Frame().Col("log_bf").Float())
		if c.Enough != count-1 {
			wrong++
		}
		if count > 1 && c.Models[count-2].Probability > 0.001 {
			t.Errorf("with %d classes:\n%v", count, c)
		}
	}
	if wrong > mostWrong {
		t.Errorf("the choice is wrong in %d of %d studies", wrong, studies)
	}
}
