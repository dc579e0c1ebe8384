package damien

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Any valid auxiliary variables pass Geweke's test. These tests tell the paper's from others, by the
// distribution of one iteration from a fixed point. Each sets ours beside the paper's formulas as printed,
// with the truncated densities drawn by plain rejection.

// checkIteration compares the last parameter of a draw after one iteration with the paper's.
func checkIteration(t *testing.T, w *geweke.World, start []float64, paper func(*random.Stream) float64) {
	t.Helper()
	const replicates = 20_000
	m, rng := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors)), testkit.Stream(0)
	last, draw := len(start)-1, make([]float64, len(start))
	var changes, squares []float64
	for range replicates {
		c := New(m.NewState(start, rng), w.Family, 1)
		c.Step()
		c.Report(draw)
		ours, theirs := draw[last]-start[last], paper(rng)-start[last]
		changes = append(changes, ours-theirs)
		squares = append(squares, ours*ours-theirs*theirs)
	}
	for name, gaps := range map[string][]float64{"mean change": changes, "mean square change": squares} {
		mean, sd := stat.MeanStdDev(gaps, nil)
		testkit.Within(t, name+" less the paper's", mean, 0, stat.StdErr(sd, replicates))
	}
}

// normalBelow draws from a normal distribution below a bound.
func normalBelow(mean, sd, bound float64, rng *random.Stream) float64 {
	for {
		if x := mean + sd*rng.NormFloat64(); x < bound {
			return x
		}
	}
}

func TestExamplesWithOneAuxiliaryVariable(t *testing.T) {
	const mu, sd, start = -0.5, 0.3, 0.2
	for name, c := range map[string]struct {
		formula string
		family  family.Family
		bound   func(n float64, rng *random.Stream) float64
	}{
		"3.1": {"y ~ 1", family.Poisson(), func(_ float64, rng *random.Stream) float64 {
			return math.Log(math.Exp(start) + rng.ExpFloat64())
		}},
		"5.1": {"y | trials(n) ~ 1", family.Binomial(family.Logit), func(n float64, rng *random.Stream) float64 {
			u := rng.Float64() * math.Pow(1+math.Exp(start), -n)
			return math.Log(1/math.Pow(u, 1/n) - 1)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			set := prior.Set{Coef: map[string]prior.Dist{"Intercept": prior.Normal(mu, sd)}}
			w := geweke.NewWorld(c.formula, c.family, set)
			checkIteration(t, w, []float64{start}, func(rng *random.Stream) float64 {
				nu, bound := 0.0, math.Inf(1)
				for row, y := range w.Model.Y {
					nu += y
					bound = min(bound, c.bound(w.Model.N[row], rng))
				}
				return normalBelow(mu+sd*sd*nu, sd, bound, rng)
			})
		})
	}
}

func TestShapeStepOfExample34(t *testing.T) {
	const mu, sd, beta, alpha = -1, 0.3, -0.5, 1.2
	const nearlyFlat = 1e-6
	set := prior.Set{Coef: map[string]prior.Dist{"Intercept": prior.Normal(mu, sd)}, Shape: prior.Exponential(nearlyFlat)}
	for name, times := range map[string][]float64{
		"product above one": {0.8, 1.5, 2, 1.3, 0.6},
		"product below one": {0.3, 1.5, 0.5, 1.1, 0.6},
	} {
		t.Run(name, func(t *testing.T) {
			w := geweke.NewWorldOf([]int{len(times)}, "time ~ 1", family.Weibull(), set, family.Effects{})
			copy(w.Model.Y, times)
			w.Model.N[0] = 0 // censored
			events, product := float64(len(times)-1), 1.0
			for _, time := range times[1:] {
				product *= time
			}
			checkIteration(t, w, []float64{beta, alpha}, func(rng *random.Stream) float64 {
				u, bound := make([]float64, len(times)), math.Inf(1)
				for i, time := range times {
					u[i] = math.Pow(time, alpha)*math.Exp(beta) + rng.ExpFloat64()
					bound = min(bound, math.Log(u[i]/math.Pow(time, alpha)))
				}
				newBeta := normalBelow(mu+sd*sd*events, sd, bound, rng)

				lower, upper := 0.0, math.Inf(1)
				for i, time := range times {
					if limit := (math.Log(u[i]) - newBeta) / math.Log(time); time < 1 {
						lower = max(lower, limit)
					} else {
						upper = min(upper, limit)
					}
				}
				v := rng.Float64() * math.Pow(product, alpha)
				for {
					x := lower + (upper-lower)*rng.Float64()
					if v < math.Pow(product, x) && rng.Float64() < math.Pow(x/upper, events) {
						return x
					}
				}
			})
		})
	}
}

// With every time at 1 nothing bounds α above. Its posterior is then the gamma prior times α^ñ.
func TestShapeWithoutAnUpperBound(t *testing.T) {
	const shape, rate, events, chains = 3, 4, 3, 4000
	w := geweke.NewWorldOf([]int{events}, "time ~ 0 + t", family.Weibull(), prior.Set{Shape: prior.Gamma(shape, rate)}, family.Effects{})
	copy(w.Model.Y, []float64{1, 1, 1})
	m, rng := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors)), testkit.Stream(0)
	ends := make([]float64, chains)
	for k := range ends {
		c := New(m.NewState([]float64{0, 1}, rng), w.Family, 50)
		c.Step()
		ends[k] = c.Shape[0]
	}
	mean, sd := stat.MeanStdDev(ends, nil)
	testkit.Within(t, "mean shape", mean, float64(shape+events)/rate, stat.StdErr(sd, chains))
}

// Under a prior this vague the density is exp(score·x) to 16 digits, so the gap to the bound is exponential.
func TestTruncatedUnderAVaguePrior(t *testing.T) {
	const score, precision, upper, draws = 300, 1e-16, 0.01, 10_000
	rng, gaps := testkit.Stream(0), make([]float64, draws)
	for k := range gaps {
		gaps[k] = upper - truncated(score, precision, math.Inf(-1), upper, rng)
	}
	testkit.Within(t, "mean gap", stat.Mean(gaps, nil), 1.0/score, stat.StdErr(1.0/score, draws))
}

// At a rate of e^7 the curve underflows within the study, though its log does not.
func TestLogOfACurveThatUnderflows(t *testing.T) {
	const logRate = 7
	w := geweke.NewWorld("y ~ log(bolus(t, 2, v, k)); v + k ~ (1|id)", family.Gaussian(), geweke.SDCor)
	m := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors))
	c := NewNonlinear(m.NewState([]float64{0, logRate, 1, 0, 1, 1}, testkit.Stream(0)), 1)
	c.Step()
	draw := make([]float64, w.Model.Layout.Size)
	if c.Report(draw); math.IsNaN(draw[0]) {
		t.Error("the chain broke down")
	}
}
